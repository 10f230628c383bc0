"""The watch on a made-up room, in which each fault is put in with a known size."""

import math
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.rendered_room import ROOM, block, detect, looking, render, spoil
from gm_fov_tracker.sensing import BoxDetection, DepthImage, Pose, SetupWatch
from gm_fov_tracker.tracking import ObjectClass, Scene

SCENE = Scene(classes={"bottle": ObjectClass(), "chair": ObjectClass(), "widget": ObjectClass()})
THINGS = [("bottle", block(1, 0, 0.5, 0.07, 0.07, 0.24)), ("chair", block(2, 1, 0, 0.45, 0.45, 0.9))]


@cache
def walk(sideways=1.0):
    """Ninety frames, each with its depth image in millimetres."""
    random, solids = np.random.default_rng(0), [*(solid for _, solid in THINGS), *ROOM]
    poses = [looking((-1.5, sideways * math.sin(step / 15), 1.2), (1, 0, 0.4)) for step in range(90)]
    return [
        (detect(step / 10, pose, THINGS, [], random), spoil(render(pose, solids, (160, 120)), random))
        for step, pose in enumerate(poses)
    ]


def with_depth(factor=1.0, sideways=1.0):
    return [DepthImage(np.rint(pixels * float(factor)).astype("u2")).added_to(scan) for scan, pixels in walk(sideways)]


def found(scans, scene=SCENE, **learned):
    watch = SetupWatch(scene)
    for scan in scans:
        watch.observe(scan, lambda: {"camera": learned})
    return watch.suspicions.get("camera", {})


def number_after(words, text):
    return float(re.search(rf"{words} ([-+.\d]+\d|\d)", text)[1])


@pytest.mark.parametrize("sideways", [0, 1], ids=["parked", "moving"])
def test_a_sound_camera_raises_no_suspicion(sideways, caplog):
    assert not found(with_depth(sideways=sideways), time_offset=0.03, mount_pitch=0.02, mount_yaw=-0.02)
    assert not caplog.text


@pytest.mark.parametrize(("factor", "unit"), [(4, "quarter millimetres"), (5, "TUM"), (0.1, "centimetres")])
def test_parallax_names_the_unit_of_depth_once(factor, unit, caplog):
    ((kind, words),) = found(with_depth(factor)).items()
    assert (kind, unit in words) == ("depth scale", True)
    assert number_after(r"1\) by", words) == 1 / factor
    assert sum(unit in message for message in caplog.messages) == 1
    assert all("depth_scale" in message for message in caplog.messages)


def test_a_parked_camera_goes_by_the_sizes_of_things():
    assert number_after("about", found(with_depth(4, sideways=0))["sizes"]) == pytest.approx(4, rel=0.25)


def test_parallax_clears_the_depth_of_things_of_an_odd_size():
    assert not found(with_depth(), Scene(classes={"bottle": ObjectClass(size=1), "chair": ObjectClass(size=4)}))


@pytest.mark.parametrize("height", [-0.9, -0.25, 3])
def test_depth_shows_the_height_of_the_floor(height):
    scans = [
        replace(s, pose=Pose(s.pose.rotation, s.pose.translation + np.array([0, 0, height]))) for s in with_depth()
    ]
    ((kind, words),) = found(scans).items()
    assert (kind, number_after("z =", words)) == ("floor", pytest.approx(height, abs=0.03))


def test_a_camera_at_the_origin_is_not_above_the_floor():
    scans = [replace(scan, pose=Pose(scan.pose.rotation, np.zeros(3))) for scan, _ in walk()]
    assert "not above the floor" in found(scans)["floor"]


def test_a_table_that_fills_the_view_is_no_floor():
    pose, table = looking((0, 0, 1.4), (0.4, 0, 0.75)), block(0.4, 0, 0.7, 1.6, 2, 0.05)
    scan = DepthImage(render(pose, [table, *ROOM], (160, 120))).added_to(
        replace(walk()[0][0], pose=pose, detections=[])
    )
    assert not found([scan] * 90)


@pytest.mark.parametrize(("axis", "angle"), [("pitch", 0.1), ("pitch", -0.2), ("roll", 0.1)])
def test_depth_shows_what_to_add_to_the_mount(axis, angle):
    def told(pose):
        return Pose(pose.body().rotation @ Pose.from_angles((0, 0, 0), **{axis: -angle}).rotation, pose.translation)

    ((kind, words),) = found([replace(scan, pose=told(scan.pose).optical()) for scan in with_depth()]).items()
    assert (kind, number_after("add", words)) == ("tilt", pytest.approx(angle, abs=0.01))
    assert words.endswith(f"to its {axis}")


def boxed(edges, turn=0.0):
    """A frame for each box's left and right, of a camera that turns by `turn` radians between them."""
    return [
        replace(
            walk()[0][0],
            pose=Pose.from_angles((0, 0, 1), yaw=turn * step).optical(),
            detections=[BoxDetection(class_name="widget", box=((left + right) / 2, 100, right - left, 50))],
        )
        for step, (left, right) in enumerate(edges)
    ]


def test_boxes_that_are_cut_at_a_line_within_the_image_are_of_a_smaller_one():
    leaving = [(left, min(left + 100, 319)) for left in range(130, 310, 6)]
    assert "upper left 320 x 126 pixels of the 640 x 480 image" in found(boxed(leaving))["image size"]
    assert not found(boxed([*leaving, *[(600, 630)] * 15]))


def test_boxes_on_the_left_are_suspect_only_if_they_stay_there_as_the_camera_turns():
    edges = np.random.default_rng(0).normal((20, 200), 1, (30, 2))
    assert not found(boxed(edges))
    assert "network_size" in found(boxed(edges, turn=0.2))["image size"]


@pytest.mark.parametrize(
    ("learned", "kind", "words"),
    [
        ({"time_offset": 0.2}, "clock", "the pose of 0.20 s after they were taken"),
        ({"time_offset": -0.15}, "clock", "the pose of 0.15 s before they were taken"),
        ({"mount_pitch": 0.1, "mount_yaw": 0.01}, "mount", "5.7 degrees in pitch off what tf says"),
        ({"mount_pitch": 0.1, "mount_yaw": -0.07}, "mount", "add +0.100 rad to its pitch and -0.070 rad to its yaw"),
    ],
)
def test_large_errors_that_the_tracker_has_learned_are_told(learned, kind, words, caplog):
    assert words in found([scan for scan, _ in walk()], **learned)[kind]
    assert len(caplog.messages) == 1
