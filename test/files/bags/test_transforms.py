import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from benchmarks.bag_writer import TF, camera_messages, message, transform
from gm_fov_tracker.files.bags._transforms import TransformTree
from gm_fov_tracker.sensing import Pose

SECOND = 10**9


def add(tree, time, parent, child, pose, is_static=False):
    tree.add(message(TF, transform(time, parent, child, pose)), is_static=is_static)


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
    np.testing.assert_allclose(matrix(tree.pose("base", "odom", 0)), matrix(late), atol=1e-9)


@pytest.mark.parametrize(
    ("frame", "target", "time", "cause"),
    [
        ("base", "odom", 4, "the stamp 4.000 lies outside those of the frame 'base', 1.000 to 3.000"),
        ("base", "odom", 0.5, "lies outside"),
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
        add(tree, time, "a", "b", pose)
    tree.pose("b", "a", 90 * SECOND)
    with pytest.raises(LookupError):
        tree.pose("b", "a", 70 * SECOND)


def test_frames_wait_for_transforms_that_are_recorded_late(bag, read, walk, assert_same):
    (mount,) = random_poses(1)
    messages = [each for each in camera_messages(walk) if each[1] != "/tf"]
    for scan in walk:
        base = matrix(scan.pose) @ np.linalg.inv(matrix(mount))
        messages.append(
            (scan.time + 0.8, "/tf", TF, transform(scan.time, "map", "base", Pose(base[:3, :3], base[:3, 3])))
        )
    messages.append((200, "/tf_static", TF, transform(0, "base", "camera_optical_frame", mount)))
    assert_same(read(bag(messages), strict=True), walk)


def test_frames_before_the_first_transform_are_dropped_and_the_rest_are_kept(bag, read, walk, assert_same, caplog):
    assert_same(read(bag([m for m in camera_messages(walk) if m[1] != "/tf" or m[0] > walk[3].time])), walk[3:])
    assert "the stamp 100.000 lies outside those of the frame 'camera_optical_frame'" in caplog.text


def test_each_robot_has_the_transforms_of_its_own_namespace(bag, read, walk, assert_same):
    messages = []
    for robot, scans in (("/one", walk), ("/two", walk[::-1])):
        scans = [type(scan)(**vars(scan) | {"time": other.time}) for scan, other in zip(scans, walk)]
        messages += [(time, robot + topic, *rest) for time, topic, *rest in camera_messages(scans)]
    assert_same(read(bag(messages), detections=["/two/yolo/detections"], strict=True), scans)
