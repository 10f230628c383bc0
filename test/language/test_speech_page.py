"""The examples in docs/speech.md print what they say."""

import re
import shlex

import pytest

from gm_fov_tracker.cli._main import main


@pytest.fixture
def page(project_root, monkeypatch):
    monkeypatch.chdir(project_root)
    return (project_root / "docs" / "speech.md").read_text(encoding="utf-8")


def test_the_commands(page, capsys):
    examples = re.findall(r"^\$ gm-fov-tracker (.*)\n((?:[^$`].*\n)+)", page, re.MULTILINE)
    assert examples
    for command, output in examples:
        assert main(shlex.split(command)) == 0
        assert capsys.readouterr().out == output


def test_the_program(page, capsys):
    (code,) = re.findall(r"```python\n(from gm_fov_tracker.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)", code, re.MULTILINE)
