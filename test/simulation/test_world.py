import math

import numpy as np
import pytest
import shapely

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.simulation._detector import Thing
from gm_fov_tracker.simulation._story import flat_path
from gm_fov_tracker.simulation._world import World


@pytest.fixture(scope="module")
def flat():
    return read_scene(flat_path())


def stare(flat, pose, position, frames, seed=0):
    """Whether the mug was detected in each frame at 5 Hz, and the number of false alarms in each."""
    mug = Thing(class_name="mug", position=np.array(position))
    world, counts = World(flat, [mug], pose, seed=seed), [(0, 0)]
    for _ in range(frames):
        detections = world.step(0.2).detections
        counts.append((mug.sightings, len(detections)))
    hits = np.diff(np.array(counts)[:, 0])
    return hits.astype(bool), np.array(counts)[1:, 1] - hits


def test_misses_and_false_alarms_come_in_streaks(flat):
    hits, ghosts = stare(flat, (6.5, 1.8, 0), (9.5, 1.8), 2500)
    assert 0.55 < hits.mean() < 0.8
    assert hits[1:][hits[:-1]].mean() > hits[1:][~hits[:-1]].mean() + 0.4
    haunted = ghosts > 0
    assert 0.01 < haunted.mean() < 0.08
    assert haunted[1:][haunted[:-1]].mean() > 0.5


def test_near_objects_are_found_more_often(flat):
    near, far = (stare(flat, (6.5, 1.8, 0), (x, 1.8), 600)[0].mean() for x in (7.5, 9.8))
    assert near > far + 0.1


@pytest.mark.parametrize(
    ("pose", "position"),
    [((4.5, 3, 0), (6, 3)), ((1, 3, -math.pi / 2), (1, 1.4)), ((6.5, 1.8, math.pi), (7.5, 1.8))],
    ids=["behind a wall", "behind the bookcase", "behind the robot"],
)
def test_what_is_hidden_is_never_detected(flat, pose, position):
    assert not stare(flat, pose, position, 50)[0].any()


def test_a_seed_repeats(flat):
    first, again, other = (stare(flat, (6.5, 1.8, 0), (9.5, 1.8), 100, seed)[0].tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_the_robot_keeps_to_its_limits_and_clear_of_walls(flat):
    world, goal = World(flat, [], (2.9, 5.9, 0)), (10.4, 2.0, 2.0)
    world.robot.go_to(goal)
    poses = [world.robot.pose]
    while not world.robot.idle:
        world.step(0.1)
        poses.append(world.robot.pose)
    poses = np.array(poses)
    route = shapely.LineString(poses[:, :2])
    assert poses[-1] == pytest.approx(goal, abs=0.15)
    assert route.distance(flat.map.walls) > 0.15
    assert world.robot.travelled == pytest.approx(route.length, rel=0.01)
    assert np.hypot(*np.diff(poses[:, :2], axis=0).T).max() <= 0.04 + 1e-9
    assert np.abs(np.diff(np.unwrap(poses[:, 2]))).max() <= 0.1 + 1e-9
    with pytest.raises(ValueError, match="finite"):
        world.robot.go_to((math.nan, 0, 0))
