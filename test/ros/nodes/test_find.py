"""The `find` action, with the tracker and the simulated robot."""

import math
import re
import sys

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from gm_fov_tracker.action import Find
from gm_fov_tracker.files import read_scene
from gm_fov_tracker.msg import RegionReport
from gm_fov_tracker.ros.conversions import report_to_message
from gm_fov_tracker.tracking import Report

ON_TABLE = (9.6, 5.2)


class Flat:
    """The nodes in the demo's flat, where nobody speaks, and a client of `find`."""

    def __init__(self, ros, scene, **options):
        self._ros, self._scene = ros, scene
        self.start("tracker", use_sim_time=True)
        self.planner = self.start("planner", use_sim_time=True, autostart=False, **options)
        self._client = ActionClient(ros.node, Find, "find")
        self.feedback, self.poses = [], ros.listen(PoseStamped, "robot_pose", connected=False)
        ros.wait_for(self._client.server_is_ready, "the action")

    def start(self, name, **options):
        return self._ros.start(name, "-r", "/clock:=clock", **{"scene": self._scene, **options})

    def find(self, subject):
        answer = self._client.send_goal_async(Find.Goal(subject=subject), lambda m: self.feedback.append(m.feedback))
        self._ros.wait_for(answer.done, "the goal to be accepted")
        return answer.result()

    def end_of(self, goal):
        end = goal.get_result_async()
        self._ros.wait_for(end.done, "the result", timeout=300)
        return end.result().status, end.result().result

    def wait_for_feedback(self, words):
        self._ros.wait_for(lambda: self.feedback and words in self.feedback[-1].message, words)

    def wait_until_robot(self, moving):
        def moves():
            return len({(each.pose.position.x, each.pose.orientation.z) for each in self.poses[-12:]}) > 1

        self.poses.clear()
        self._ros.wait_for(lambda: len(self.poses) > 12 and moves() == moving, "the robot to start or stop")


def test_a_goal_waits_is_replaced_is_canceled_and_at_last_finds_the_mug(ros, project_root):
    flat = Flat(ros, project_root / "config/demo.yaml")
    first = flat.find("mug")
    flat.wait_for_feedback("Waiting for a frame")
    status, result = flat.end_of(flat.find("mugg"))
    assert (status, result.found) == (GoalStatus.STATUS_ABORTED, False)
    assert "did you mean 'mug'" in result.message

    flat.start("simulator", speed=4, story=False)
    flat.wait_for_feedback("Looking")
    second = flat.find("cup")
    assert flat.end_of(first)[0] == GoalStatus.STATUS_ABORTED
    flat.wait_until_robot(moving=True)
    second.cancel_goal_async()
    assert flat.end_of(second)[0] == GoalStatus.STATUS_CANCELED
    flat.wait_until_robot(moving=False)

    status, result = flat.end_of(flat.find("mug"))
    assert (status, result.found, result.place, result.frame_id) == (GoalStatus.STATUS_SUCCEEDED, True, "table", "map")
    assert math.dist((result.position.x, result.position.y), ON_TABLE) < 0.3
    searching = [each for each in flat.feedback if each.state == "searching"]
    assert all(0 <= each.remaining <= 1 and each.view.header.frame_id == "map" for each in searching)
    assert {"kitchen", "table"} & {each.place for each in searching}
    assert flat.planner.stop() == 0


def test_the_client_in_the_manual_works(ros, project_root):
    code = re.search(r"```python\n([^`]*ActionClient[^`]*)```", (project_root / "docs/planning.md").read_text())[1]
    assert len(code.splitlines()) <= 20
    assert not re.search(r"import .*\b_|from \S*\._", code), "an example imports nothing private"
    flat = Flat(ros, project_root / "config/demo.yaml")
    flat.start("simulator", speed=8, story=False, start=[8.0, 5.2, 0.0])
    client = ros.run([sys.executable, "-c", code, "--ros-args", "-r", f"__ns:={ros.namespace}"])
    assert client.wait(timeout=300) == 0
    assert re.search(r"Looking.*% left.*I found the mug at the table.*x=9\.\d", client.output, re.DOTALL)


def test_through_nav2_it_waits_for_the_server_and_gets_round_a_blocked_door(ros, project_root, tmp_path):
    pytest.importorskip("nav2_msgs")
    scene = project_root / "config/demo.yaml"
    flat = Flat(ros, scene, navigate_action="navigate_to_pose")
    goal = flat.find("mug")
    # A robot that sees but takes no goals, as before Nav2 is up.
    early = flat.start("simulator", story=False, navigate_action="something_else")
    flat.wait_for_feedback("Waiting for navigation")
    early.stop()

    # Only the simulator knows of the boxes that fill the study's and the living room's half of the flat.
    boxes = "places:\n  boxes: {polygon: [[0, 3], [11, 3], [11, 3.6], [0, 3.6]], height: 0.3}\n"
    true_scene = tmp_path / "blocked.yaml"
    text = scene.read_text().replace("places:\n", boxes)
    true_scene.write_text(text.replace("demo_map.yaml", str(scene.with_name("demo_map.yaml"))))
    simulator = flat.start("simulator", scene=true_scene, speed=4, story=False, navigate_action="navigate_to_pose")
    hint = report_to_message(Report(time=0, subject="mug", region=read_scene(scene).places["desk"].region), "map")
    reports = ros.publisher(RegionReport, "reports")
    timer = ros.node.create_timer(1.0, lambda: reports.publish(hint))
    ros.wait_for(lambda: "Aborted a goal: there is no way" in simulator.output, "a goal that fails")
    ros.node.destroy_timer(timer)

    status, result = flat.end_of(goal)
    assert (status, result.found, result.place) == (GoalStatus.STATUS_SUCCEEDED, True, "table")
    flat.wait_until_robot(moving=False)
    assert "Traceback" not in flat.planner.output + simulator.output
