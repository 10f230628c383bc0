from itertools import pairwise
from pathlib import Path

import pytest
from PIL import Image

from gm_fov_tracker.cli import main
from gm_fov_tracker.cli._plot import _thinned

pytestmark = pytest.mark.usefixtures("folder")


def plot(source, out, *options):
    return main(["plot", source, "--scene", "scene.yaml", "--out", out, *options])


def test_a_log_becomes_an_animation():
    assert plot("log.jsonl", "run.GIF") == 0
    with Image.open("run.GIF") as picture:
        assert (picture.format, picture.n_frames) == ("GIF", 4)


def test_until_and_class_choose_what_is_drawn():
    assert plot("log.jsonl", "run.svg", "--until", "2.4", "--class", "mug") == 0
    picture = Path("run.svg").read_text("utf-8")
    assert "mug: 1 object known after 1 s" in picture
    assert ["t = 2 s" in picture, "said not to be here" in picture, "plant" in picture] == [True, True, False]


@pytest.mark.parametrize("name", ["CUP", "41"])
def test_a_class_may_be_given_by_any_of_its_names(name):
    assert plot("log.jsonl", "run.svg", "--class", name) == 0
    assert "(mug)" in Path("run.svg").read_text("utf-8")


def test_no_scene_is_needed(capsys):
    assert main(["replay", "log.jsonl", "--out", "out", "--save", "last"]) == 0
    assert "tracking cup, mug, person in the frame map" in capsys.readouterr().err
    for source in ("log.jsonl", "out", "last"):
        assert main(["plot", source, "--out", "a.svg", "--extent", "0", "0", "10", "4"]) == 0
        assert "x (m)" in Path("a.svg").read_text("utf-8")


def test_estimates_with_mixtures_and_a_snapshot_give_one_picture():
    assert main(["replay", "log.jsonl", "--scene", "scene.yaml", "--out", "out", "--mixtures", "--save", "last"]) == 0
    assert plot("out", "a.png") == plot("last", "b.png") == 0
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


def test_estimates_without_mixtures_show_the_objects():
    assert main(["replay", "log.jsonl", "--scene", "scene.yaml", "--out", "out"]) == plot("out", "a.svg") == 0
    assert "plant" in Path("a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("a.mp4", [], "must end in one of .png, .svg, .pdf, .gif"),
        ("a.png", ["--class", "mugs"], "did you mean 'mug'"),
        ("a.png", ["--until", "0"], "holds no belief up to t = 0"),
        ("a.png", ["--extent", "5", "0", "1", "4"], "--extent must be LEFT BOTTOM RIGHT TOP"),
        ("a.png", ["--max-range", "9"], "is not a bag"),
        ("a.gif", ["--frames", "0"], "--frames must lie between"),
    ],
)
def test_wrong_options_are_explained(capsys, out, options, message):
    assert plot("log.jsonl", out, *options) == 1
    assert message in capsys.readouterr().err
    assert not Path(out).exists()


@pytest.mark.parametrize("count", [1, 2, 9, 10, 11, 20, 21, 1000])
def test_thinning_is_even_and_keeps_both_ends(count):
    kept = _thinned(range(count), 10)
    assert (kept[0], kept[-1]) == (0, count - 1)
    assert min(count, 5) <= len(kept) <= 10
    assert len({later - earlier for earlier, later in pairwise(kept[:-1])}) <= 1
