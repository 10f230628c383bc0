from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from benchmarks.bag_writer import TF, camera_messages, message, transform
from gm_fov_tracker.files.bags._transforms import TransformTree
from gm_fov_tracker.sensing import Pose

SECOND = 10**9


def add(tree, time, parent, child, pose, is_static=False):
    tree.add(message(TF, transform(time, parent, child, pose)), time, is_static=is_static)


def matrix(pose):
    return np.vstack([np.c_[pose], [0, 0, 0, 1]])


def random_poses(count, seed=0):
    random = np.random.default_rng(seed)
    return [Pose(Rotation.from_quat(random.normal(size=4)).as_matrix(), random.normal(size=3)) for _ in range(count)]


@pytest.mark.parametrize("seed", range(8))
def test_a_pose_goes_up_one_branch_and_down_another_between_two_stamps(seed):
    tree, (early, late, mount, corner) = TransformTree(), random_poses(4, seed)
    add(tree, 3, "/odom", "base", late)
    add(tree, 1, "odom", "/base", early)
    add(tree, 99, "base", "camera", mount, is_static=True)
    add(tree, 0, "odom", "map", corner, is_static=True)
    turn = Slerp([1, 3], Rotation.from_matrix([early.rotation, late.rotation]))(1.5).as_matrix()
    base = Pose(turn, 0.75 * early.translation + 0.25 * late.translation)
    expected = np.linalg.inv(matrix(corner)) @ matrix(base) @ matrix(mount)
    np.testing.assert_allclose(matrix(tree.pose("camera", "map", 3 * SECOND // 2)), expected, atol=1e-9)
    tree.now = 3
    np.testing.assert_allclose(matrix(tree.pose("base", "odom", 0)), matrix(late), atol=1e-9)


@pytest.mark.parametrize(
    ("frame", "target", "time", "cause"),
    [
        ("base", "odom", 4, "the link from 'odom' to 'base' ends at 3.000, 1.00 s before it is needed"),
        ("base", "odom", 9, "6.0 s before it is needed. Keep it published$"),
        ("base", "odom", 1e6, "of another clock or unit"),
        ("base", "odom", 0.5, "begins 0.50 s after the stamp 0.500"),
        ("base", "map", 2, "no transform joins 'base' to 'map': its chain ends at 'odom'"),
        ("camera", "odom", 2, "no transform names the frame 'camera'"),
    ],
)
def test_what_is_missing_is_named(frame, target, time, cause):
    tree = TransformTree()
    for stamp, pose in zip((1, 3), random_poses(2)):
        add(tree, stamp, "odom", "base", pose)
    with pytest.raises(LookupError, match=cause):
        tree.pose(frame, target, int(time * SECOND))


def test_loops_bad_numbers_and_a_clock_that_starts_again_do_no_harm():
    tree, (old, new) = TransformTree(), random_poses(2)
    add(tree, 50, "a", "b", old)
    add(tree, 1, "a", "b", new)
    add(tree, 2, "a", "b", Pose(np.eye(3), np.full(3, np.nan)))
    np.testing.assert_allclose(matrix(tree.pose("b", "a", 0)), matrix(new), atol=1e-9)
    add(tree, 1, "b", "a", old)
    with pytest.raises(LookupError):
        tree.pose("a", "map", SECOND)


def test_only_recent_transforms_are_kept():
    tree, (pose,) = TransformTree(), random_poses(1)
    for time in range(1, 100):
        tree.now = time
        add(tree, time, "a", "b", pose)
    tree.pose("b", "a", 90 * SECOND)
    with pytest.raises(LookupError):
        tree.pose("b", "a", 70 * SECOND)


@pytest.mark.parametrize("delay", [0.8, 2.8, 45])
def test_frames_wait_for_transforms_that_are_recorded_late(bag, read, walk, assert_same, delay):
    (mount,) = random_poses(1)
    messages = [each for each in camera_messages(walk) if each[1] != "/tf"]
    for scan in walk:
        base = matrix(scan.pose) @ np.linalg.inv(matrix(mount))
        messages.append(
            (scan.time + delay, "/tf", TF, transform(scan.time, "map", "base", Pose(base[:3, :3], base[:3, 3])))
        )
    messages.append((200, "/tf_static", TF, transform(0, "base", "camera_optical_frame", mount)))
    assert_same(read(bag(messages), strict=True), walk)


def test_a_pose_just_before_the_first_transform_goes_on_along_the_arc():
    def on_circle(time):
        return Pose.from_angles((2 * np.sin(time / 5), 2 - 2 * np.cos(time / 5), 0), yaw=time / 5)

    tree = TransformTree()
    for step in range(20):
        add(tree, 10 + step / 10, "odom", "base", on_circle(10 + step / 10))
    np.testing.assert_allclose(matrix(tree.pose("base", "odom", 9_400_000_000)), matrix(on_circle(9.4)), atol=1e-8)


def test_only_frames_long_before_the_first_transform_are_dropped(bag, read, walk, assert_same, caplog):
    still = [replace(scan, pose=walk[0].pose) for scan in walk]
    messages = [each for each in camera_messages(still) if each[1] != "/tf" or each[0] > walk[15].time]
    messages.append((105, "/tf", TF, transform(105, "map", "camera_optical_frame", walk[0].pose)))
    assert_same(read(bag(messages)), still[3:])
    assert "to 'camera_optical_frame' begins 1.88 s after the stamp 100.000" in caplog.text


def test_a_link_that_stops_is_named_with_the_frame_that_needs_it_not(bag, read, walk, scene, assert_same, caplog):
    messages = camera_messages(walk)
    for *_, fields in messages:
        for each in fields.get("transforms", ()):
            each["header"]["frame_id"] = "odom"
    path = bag([*messages, (99, "/tf", TF, transform(99, "map", "odom", Pose.from_angles((0, 0, 0))))])
    assert not read(path)
    assert "(tf behind): the link from 'map' to 'odom' ends at 99.000" in caplog.text
    assert "(tf stopped)" in caplog.text
    assert "`frame: odom`" in caplog.text
    assert_same(read(path, replace(scene, frame="odom"), strict=True), walk)


def test_looking_ahead_does_not_spoil_the_next_run_of_a_clock_that_starts_again(bag, read, walk, assert_same):
    run = camera_messages(walk)
    cut = [each for each in run if each[1] != "/tf" or each[0] < walk[-1].time]
    messages = [*cut, *((time + 5 * lap, *rest) for lap in (1, 2) for time, *rest in run)]
    assert_same(read(bag(messages)), [*walk[:-1], *walk, *walk])


def test_each_robot_has_the_transforms_of_its_own_namespace(bag, read, walk, assert_same):
    messages = []
    for robot, scans in (("/one", walk), ("/two", walk[::-1])):
        scans = [type(scan)(**vars(scan) | {"time": other.time}) for scan, other in zip(scans, walk)]
        messages += [(time, robot + topic, *rest) for time, topic, *rest in camera_messages(scans)]
    assert_same(read(bag(messages), detections=["/two/yolo/detections"], strict=True), scans)
