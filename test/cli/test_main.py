import fcntl
import os
import pty
import struct
import subprocess
import sys
import termios

import pytest

from gm_fov_tracker.cli import main
from gm_fov_tracker.cli._main import _COMMANDS

REPLAY = ["replay", "log.jsonl", "--scene", "scene.yaml", "--out"]


@pytest.fixture
def start(folder, project_root):
    def start(*arguments, python=(), **streams):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(project_root), *sys.path])}
        command = [sys.executable, *python, "-m", "gm_fov_tracker", *arguments]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        return subprocess.Popen(command, env=environment, text=True, **streams)

    return start


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_command_has_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: gm-fov-tracker {command}" in capsys.readouterr().out


@pytest.mark.parametrize(("arguments", "message"), [([], "replay"), (["repaly"], "did you mean 'replay'")])
def test_wrong_usage_exits_with_2(capsys, arguments, message):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err


def test_an_error_is_one_line_that_a_terminal_will_not_act_on(folder, capsys):
    assert main(["check", "a\x1b[2J\nb.yaml"]) == 1
    message = r"gm-fov-tracker: error: a\x1b[2J\nb.yaml: cannot be read: no such file or directory"
    assert capsys.readouterr().err == message + "\n"


def test_replay_works_in_a_pipe_and_imports_nothing_slow(start, folder):
    process = start("replay", "-", *REPLAY[2:], "-", python=["-X", "importtime"], stdin=subprocess.PIPE)
    out, imports = process.communicate((folder / "log.jsonl").read_text("utf-8"), timeout=300)
    assert (process.returncode, len(out.splitlines())) == (0, 4)
    assert not [name for name in ("matplotlib", "PIL", "tqdm", "scipy.stats", "scipy.optimize") if name in imports]


def test_a_closed_pipe_ends_it_quietly(start):
    with start(*REPLAY, "-") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait(300)) == ("", 141)


def test_a_terminal_gets_a_progress_bar(start):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with start(*REPLAY, "out.jsonl", stderr=terminal) as process:
        assert process.wait(300) == 0
    os.write(terminal, b"end")
    assert b"replay   0%" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
