import os
from pathlib import Path

import pytest
from PIL import Image

from gm_fov_tracker.cli import main

pytestmark = pytest.mark.usefixtures("folder")
ROOM = "workspace: {polygon: [[0, 0], [4, 0], [4, 4], [0, 4]]}\n"


def test_a_sound_scene_is_summed_up_and_drawn(capsys):
    assert main(["check", "scene.yaml"]) == 0
    out, err = capsys.readouterr()
    assert "79.0 square metres" in out
    assert "classes: mug, person, plant" in out
    assert not err
    with Image.open("scene-check.png") as picture:
        assert picture.width > 600


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("classes: {mug: }", "there is no workspace or map"),
        (ROOM + "classes: {mug: {expected_count: 0}}", "the class 'mug' can have no objects"),
        (ROOM + "classes: {mug: {aliases: Cup}, cup: }", "the alias 'Cup' of 'mug' already stands for 'cup'"),
        (ROOM + "classes: {mug: }\nplaces: {shed: {disc: {center: [9, 9], radius: 1}}}", "'shed' lies outside"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(capsys, text, doubt):
    Path("scene.yaml").write_text(text)
    before = os.listdir()
    assert main(["check", "scene.yaml", "--no-picture"]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert doubt in warning
    assert os.listdir() == before
