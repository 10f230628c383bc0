"""The manual's tables are current, and its examples can be read."""

import re
import runpy

from gm_fov_tracker.files import read_log, read_scene


def examples(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert found
    return found


def test_the_tables_of_settings_are_current(project_root):
    page = (project_root / "docs/scene.md").read_text("utf-8")
    updated = runpy.run_path(str(project_root / "docs/update_tables.py"))["updated"]
    assert "| `detection_probability` |" in page
    assert updated(page) == page, "run: python docs/update_tables.py"


def test_the_example_scenes_can_be_read(project_root, saved):
    for text in examples(project_root / "docs/scene.md", "yaml"):
        assert "mug" in read_scene(saved(text)).classes


def test_the_example_log_can_be_read(project_root, saved):
    for text in examples(project_root / "docs/logs.md", "json")[:2]:
        assert len(list(read_log(saved(text), strict=True))) == text.count("\n") - text.count('"type": "camera"')
