"""The `simulator` node: a robot in the demo's flat that drives to `next_view` and publishes what it sees."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from gm_fov_tracker.msg import DetectionArray, FieldOfView
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros._drawing import TILES, Figure
from gm_fov_tracker.ros._markers import Markers
from gm_fov_tracker.ros._messages import make_header, scan_to_messages, yaw_to_message
from gm_fov_tracker.ros._navigation import check_frame, map_to_message, planar_pose, pose_to_message
from gm_fov_tracker.ros._qos import qos
from gm_fov_tracker.ros._run import run
from gm_fov_tracker.simulation._story import FRAME_PERIOD, Story


class SimulatorNode(Node):
    """Its clock ticks once a frame, which costs other nodes nothing, and slows down if the machine does."""

    def __init__(self) -> None:
        super().__init__("simulator")
        scene = parameters.scene(self)
        speed = parameters.number(self, "speed", 1.0, "Multiple of real time.", low=0.01, high=100)
        seed = parameters.integer(self, "seed", 0, "Of the detector's misses and false alarms.")
        self._story, self._frame, self._markers = Story(scene, seed), scene.frame, Markers(scene.frame)

        self._ticks = self.create_publisher(ClockMessage, "/clock", 1)
        self._views = self.create_publisher(FieldOfView, "fov", **qos(100))
        self._detections = self.create_publisher(DetectionArray, "detections", **qos(100))
        self._speech = self.create_publisher(String, "speech", **qos(10))
        self._narration = self.create_publisher(String, "story", **qos(10, latched=True))
        self._poses = self.create_publisher(PoseStamped, "robot_pose", **qos(10))
        self._truth = self.create_publisher(MarkerArray, "truth", **qos(1, latched=True))
        if scene.map:
            maps = self.create_publisher(OccupancyGrid, "map", **qos(1, latched=True))
            maps.publish(map_to_message(scene.map, make_header(None, scene.frame)))
        # The first hears a goal that was latched before this node started; the second hears planners that do not latch.
        self.create_subscription(PoseStamped, "next_view", self._on_goal, qos(1, latched=True)["qos_profile"])
        self.create_subscription(PoseStamped, "next_view", self._on_goal, 1)
        self.create_timer(FRAME_PERIOD / speed, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._show_truth()

    def _on_goal(self, message: PoseStamped) -> None:
        try:
            check_frame(message.header, self._frame)
            self._story.go_to(planar_pose(message.pose))
        except ValueError as error:
            self.get_logger().warning(f"Ignored a goal: {error}", throttle_duration_sec=5.0)

    def _step(self) -> None:
        scan, event = self._story.step()
        pose = self._story.world.robot.pose
        view, detections = scan_to_messages(scan, self._frame, yaw_to_message(pose[2]))
        self._ticks.publish(ClockMessage(clock=view.header.stamp))
        self._views.publish(view)
        self._detections.publish(detections)
        self._poses.publish(pose_to_message(pose, view.header))
        if event:
            self.get_logger().info(event.text)
            self._show_truth()
            (self._speech if event.spoken else self._narration).publish(String(data=event.text))

    def _show_truth(self) -> None:
        figure = Figure("mug", 0, TILES, np.append(self._story.mug.position, 0.9)[None], 0.15, (1.0, 1.0, 1.0, 1.0))
        self._truth.publish(self._markers.array([figure]))


def main() -> int:
    return run(SimulatorNode)
