import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from gm_fov_tracker.files import read_snapshot, write_snapshot
from gm_fov_tracker.language import Interpreter
from gm_fov_tracker.mapping import Layout, Placer
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.models import Additions, usual_class, with_additions
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.sensing import BoxScan, Calibration, DepthGrid, Frustum, Pose
from gm_fov_tracker.tracking import Edit, ObjectBelief, Place, Scene, Tracker

SCENE = Scene(classes={name: usual_class(name) for name in ("cup", "chair", "dining table")})
TABLE, ELSEWHERE = (-0.7, -0.4, 0.7, 0.4, 0.75), (5.3, -0.4, 6.7, 0.4, 0.75)
DESK = Edit(time=0, action="name_place", place="surface 1", name="desk")


def frame(boxes, x, y, yaw):
    """The floor and upright boxes (left, bottom, right, top, height), for a camera 1.2 m up."""
    pose = Pose.from_angles((x, y, 1.2), pitch=0.35, yaw=yaw).optical()
    across, down = np.meshgrid((np.arange(64) + 0.5) / 50 - 0.64, (np.arange(48) + 0.5) / 50 - 0.48)
    rays = np.stack([across, down, np.ones_like(down)], axis=-1) @ pose.rotation.T
    depths = np.where(rays[..., 2] < 0, -1.2 / rays[..., 2], np.inf)
    for left, bottom, right, top, height in boxes:
        ends = (np.array([[left, bottom, 0], [right, top, height]])[:, None, None] - pose.translation) / rays
        enters, leaves = ends.min(axis=0).max(axis=-1), ends.max(axis=0).min(axis=-1)
        depths = np.where((enters > 0) & (enters < leaves), np.minimum(depths, enters), depths)
    return DepthGrid.from_depths(np.where(depths < 20, depths, 0), (-0.64, -0.48, 0.64, 0.48)), pose


def circle(boxes, x=0.0):
    """The frames of a lap around (x, 0)."""
    angles = np.linspace(0, math.tau, 40, endpoint=False)
    return [frame(boxes, x - 2 * math.cos(angle), -2 * math.sin(angle), angle) for angle in angles]


def seen(frames, layout=None, objects=()):
    layout = layout or Layout()
    for grid, pose in frames:
        layout = layout.seeing(grid, pose)
    return layout.surveyed(objects, SCENE)


def places(layout, scene=SCENE):
    return layout.places(scene, unnamed_rooms=False)


def overlap(place, box):
    true, found = shapely.box(*box[:4]), place.region.footprint
    return (true & found).area / (true | found).area


def thing(class_name, x, y, **fields):
    position, covariance = np.array([x, y], dtype=float), 0.03**2 * np.eye(2)
    moments = {
        "position": position,
        "covariance": covariance,
        "mixture": GaussianMixture([1], [position], [covariance]),
    }
    return ObjectBelief(id=1, class_name=class_name, existence=0.99, last_seen=0.0, **moments, **fields)


@pytest.mark.parametrize("x", [0.0, 500_000.0])
def test_a_table_is_found_with_its_outline_and_height(x):
    box = (x - 0.7, -0.4, x + 0.7, 0.4, 0.75)
    (table,) = places(seen(circle([box], x)))
    assert overlap(table, box) > 0.75  # What is left if every side is out by one voxel of 5 cm, and a little more.
    assert table.height == pytest.approx(0.75, abs=0.02)


def test_a_floor_and_walls_give_no_surface():
    assert places(seen(circle([(2.5, -3, 2.7, 3, 2.5), (-3, 2.5, 3, 2.7, 2.5)]))) == []


def test_a_coffee_table_is_told_from_the_sofa_that_it_touches():
    sofa, low = (-0.9, 0.0, 0.9, 0.7, 0.48), (-0.5, -0.6, 0.5, 0.0, 0.35)
    first, second = sorted(places(seen(circle([sofa, low]))), key=lambda place: place.height)
    assert min(overlap(first, low), overlap(second, sofa)) > 0.7


def test_a_name_goes_with_a_table_that_is_taken_away_and_comes_back_where_it_is_put():
    layout = seen(circle([]), seen(circle([TABLE])).edited(DESK, SCENE))
    assert places(layout) == []
    (desk,) = places(seen(circle([ELSEWHERE], 6), layout))
    assert (desk.id, desk.name) == ("surface 1", "desk")
    assert overlap(desk, ELSEWHERE) > 0.75


def test_a_name_does_not_pass_to_a_twin_that_was_there_all_along():
    layout = seen(circle([TABLE])).edited(DESK, SCENE)
    layout = seen(circle([TABLE]), seen(circle([ELSEWHERE], 6), layout))
    assert [place.name for place in places(seen(circle([]), layout))] == [None]


@pytest.mark.parametrize(("class_name", "name"), [("dining table", "dining table"), ("chair", None), ("cup", None)])
def test_a_detection_names_a_top_that_could_be_its_own(class_name, name):
    assert places(seen(circle([TABLE]), objects=[thing(class_name, 0.1, 0)]))[0].name == name


@pytest.mark.parametrize(("existence", "name"), [(0.3, "dining table"), (0.05, None)])
def test_a_top_bears_out_a_doubtful_table(existence, name):
    table = replace(thing("dining table", 0.1, 0), existence=existence)
    assert places(seen(circle([TABLE]), objects=[table]))[0].name == name


def test_without_depth_a_fitted_table_serves():
    (table,) = places(seen([], objects=[thing("dining table", 2, 1, _extent=(1.2, 0.74))]))
    assert (table.name, table.height) == ("dining table", 0.74)
    assert table.region.bounds == pytest.approx(np.array([[1.4, 0.4], [2.6, 1.6]]))


def test_a_typed_place_wins():
    typed = replace(SCENE, places={"desk": Place(region=Polygon.from_shapely(shapely.box(*TABLE[:4])), height=0.7)})
    assert places(seen(circle([TABLE])), typed) == []


@pytest.mark.parametrize(
    ("class_name", "x", "height", "on"),
    [
        ("cup", 0.2, 0.8, "surface 1"),
        ("cup", 0.2, 0.05, None),
        ("cup", 0.2, 1.6, None),
        ("cup", 1.2, 0.8, None),
        ("chair", 0.2, 0.7, None),
    ],
)
def test_what_is_on_a_top(class_name, x, height, on):
    scene = with_additions(SCENE, Additions(places=tuple(places(seen(circle([TABLE]))))))
    assert Placer(scene).place([thing(class_name, x, 0, height=height, size=0.1)]) == [(on, None)]


def test_the_tracker_learns_a_surface_that_speech_names_and_a_snapshot_keeps(tmp_path):
    frustum = Frustum(Calibration(width=640, height=480, matrix=[[500, 0, 320], [0, 500, 240], [0, 0, 1]]))
    tracker = Tracker(SCENE)
    for time, (grid, pose) in enumerate(circle([TABLE])):
        tracker.update(BoxScan(time=time, sensor="head", frustum=frustum, pose=pose, depth=grid))
    interpreter = Interpreter(SCENE)
    assert interpreter.interpret("this is the counter", robot=(-2, 0, math.pi), belief=tracker.belief()).problem
    tracker.update(
        *interpreter.interpret("this is the counter", time=40, robot=(-2, 0, 0), belief=tracker.belief()).edits
    )
    write_snapshot(tmp_path / "belief.json", tracker.belief())
    resumed = Tracker(SCENE, read_snapshot(tmp_path / "belief.json").belief)
    assert resumed.scene.places["counter"].height == tracker.scene.places["counter"].height
    (report,) = interpreter.interpret("the cup is on the counter", belief=resumed.belief()).reports
    assert overlap(report, TABLE) > 0.75
    for time, (grid, pose) in enumerate(circle([]), start=50):
        resumed.update(BoxScan(time=time, sensor="head", frustum=frustum, pose=pose, depth=grid))
    assert not resumed.scene.places
