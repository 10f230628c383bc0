import math
import re
import sys

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import String

from gm_fov_tracker import msg
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.planning import PlannerSettings
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.ros.conversions._messages import belief_to_message, make_header
from gm_fov_tracker.ros.conversions._navigation import map_from_message, map_to_message, planar_pose
from gm_fov_tracker.tracking import Belief, ObjectBelief


def believing(time, existence, frame="map"):
    mixture = GaussianMixture([1.0], [(7.0, 2.0)], [0.01 * np.eye(2)])
    keys = ObjectBelief(
        id=1,
        class_name="key",
        name="keys",
        existence=existence,
        position=mixture.mean,
        covariance=mixture.covariance,
        mixture=mixture,
    )
    return belief_to_message(Belief(time=time, objects=[keys], next_id=2), frame, 2)


def test_a_map_survives_its_message():
    occupancy = OccupancyMap([[0, 100, -1], [0, 0, 0]], 0.05, (5e5, -2.0, 0.3))
    message = map_to_message(occupancy, make_header(None, "map"))
    message.info.resolution = float(np.float32(0.05))
    copy = map_from_message(message)
    assert (copy.cells.tolist(), copy.origin) == (occupancy.cells.tolist(), pytest.approx(occupancy.origin))
    assert map_from_message(message, occupancy) is occupancy


def test_it_waits_for_a_map_survives_bad_messages_and_says_how_the_search_goes(ros, tmp_path):
    scene = tmp_path / "scene.yaml"
    scene.write_text("classes: {key: {}}\nobjects: {keys: {class: key}}\n")
    planner = ros.start("planner", scene=scene, max_range=3)
    goals, statuses = (
        ros.listen(PoseStamped, "next_view", latched=True),
        ros.listen(String, "search_status", latched=True),
    )
    beliefs, maps = ros.publisher(msg.Belief, "belief", latched=True), ros.publisher(OccupancyGrid, "map", latched=True)
    room = OccupancyMap(np.zeros((40, 80)), 0.1)

    maps.publish(map_to_message(room, make_header(None, "odom")))
    ros.wait_for(lambda: "Ignored a map: its frame is 'odom'" in planner.output, "a warning")
    beliefs.publish(believing(1.0, 0.6))
    maps.publish(map_to_message(room, make_header(None, "map")))
    ros.wait_for(lambda: goals, "a goal")
    assert goals[0].header.frame_id == "map"
    assert PlannerSettings(max_range=3).view_from(planar_pose(goals[0].pose)).contains([(7.0, 2.0)])[0]

    beliefs.publish(believing(2.0, math.nan))
    ros.wait_for(lambda: "Ignored a belief" in planner.output, "a warning")
    # The second of these comes within the planning period, and no later belief follows it.
    for count, (time, existence) in enumerate([(3.0, 0.99), (3.1, 0.001)], start=2):
        beliefs.publish(believing(time, existence))
        ros.wait_for(lambda count=count: len(statuses) == count, "a new status")
    assert [status.data for status in statuses] == [
        "searching for keys",
        "found keys at (7.0, 2.0)",
        "exhausted the search for keys",
    ]
    assert len(goals) == 1
    assert planner.stop() == 0


def test_an_unknown_subject_ends_it_with_one_line(ros, project_root):
    planner = ros.start("planner", scene=project_root / "config/demo.yaml", subject="mugg")
    assert planner.wait() == 1
    assert planner.output.strip() == "error: unknown object or class 'mugg'; did you mean 'mug'?"


def test_the_subscriber_in_the_manual_works(ros, project_root):
    code = re.search(r"```python\n(.*?)```", (project_root / "docs/planning.md").read_text(), re.DOTALL)[1]
    for executable in ("tracker", "speech"):
        ros.start(executable, scene=project_root / "config/demo.yaml")
    example = ros.run([sys.executable, "-c", code, "--ros-args", "-r", f"__ns:={ros.namespace}"])
    ros.wait_for(lambda: "Try the living room: 2" in example.output, "the largest room")
    speech = ros.publisher(String, "speech")
    # The two nodes may not have found each other yet.
    ros.node.create_timer(1.0, lambda: speech.publish(String(data="the mug is in the study")))
    ros.wait_for(lambda: re.search(r"Try the study: [89]\d%", example.output), "the room that was named")
