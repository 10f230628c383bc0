import dataclasses
import os
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from gm_fov_tracker.cli import main
from gm_fov_tracker.plots import draw_belief
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.tracking import ObjectClass, Scene, Tracker

pytestmark = pytest.mark.usefixtures("folder")
ROOM = "workspace: {polygon: [[0, 0], [4, 0], [4, 4], [0, 4]]}\n"


def test_a_sound_scene_is_summed_up_and_drawn(capsys):
    assert main(["check", "scene.yaml"]) == 0
    out, err = capsys.readouterr()
    assert "79.0 square metres" in out
    assert "3 classes (mug, person, plant)" in out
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
        (ROOM + "classes: [cups, chair]", "'cups' matches no label of a stock detector; did you mean 'cup'?"),
        (ROOM + "classes: [people, cart, keys]", "did you mean 'person'?"),
        (ROOM + "classes: [botle]", "did you mean 'bottle'?"),
        (ROOM + "classes: ['cup, bottle']", "is one class; write several as"),
        (ROOM + "classes: cup bottle", "is one class; write several as"),
        (ROOM + "classes: {mug: {height: 75}}", "the height of 'mug' is 75 m; if you mean centimetres, write 0.75"),
        (ROOM + "classes: {mug: {size: 10}}", "the size of 'mug' is 10 m"),
        (ROOM + "classes: [mug]\nplaces: {desk: {disc: {center: [2, 2], radius: 1}, height: 75}}", "write 0.75"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(capsys, text, doubt):
    Path("scene.yaml").write_text(text)
    before = os.listdir()
    assert main(["check", "scene.yaml", "--no-picture"]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert doubt in warning
    assert os.listdir() == before


@pytest.mark.parametrize(("outside", "doubt"), [(205, "set free_thresh to 0.196"), (254, "outside its walls")])
def test_a_map_whose_outside_reads_as_free_gets_a_warning(capsys, outside, doubt):
    image = Image.new("L", (100, 100), outside)
    image.paste(0, (30, 30, 70, 70))
    image.paste(254, (31, 31, 69, 69))
    image.save("room.pgm")
    Path("room.yaml").write_text("image: room.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nfree_thresh: 0.25")
    Path("scene.yaml").write_text("map: room.yaml\nclasses: [cup]")
    assert main(["check", "scene.yaml", "--no-picture"]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert doubt in warning


def test_unknown_ground_is_not_drawn_in_the_white_of_searched_ground():
    cells = np.zeros((60, 60))
    cells[20:40, 20:40] = -1
    scene = Scene(classes={"cup": ObjectClass()}, map=OccupancyMap(cells, 0.1))
    figure = Figure()
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    draw_belief(axes, scene, dataclasses.replace(Tracker(scene).belief(), unseen={}))
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    searched, unknown = (pixels[y, x] for x, y in axes.transData.transform([[1, 1], [3, 3]]).astype(int))
    assert searched.min() == 255
    assert unknown.max() < 240
