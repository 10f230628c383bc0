"""The `planner` node: turns the belief into goals for Nav2. Copy it to write a planner of your own."""

import math
from dataclasses import fields, replace
from functools import partial

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import String

from gm_fov_tracker.msg import Belief, FovCardinality
from gm_fov_tracker.planning import Plan, Planner, PlannerSettings
from gm_fov_tracker.planning._objectives import OBJECTIVES
from gm_fov_tracker.planning._query import select
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros._qos import qos
from gm_fov_tracker.ros._run import run
from gm_fov_tracker.ros.conversions import (
    belief_from_message,
    check_frame,
    map_from_message,
    pose_to_message,
    stamp_from_message,
)


class PlannerNode(Node):
    """Plans as beliefs arrive, on their clock, and publishes a goal or a status only when it changes."""

    def __init__(self) -> None:
        super().__init__("planner")
        self._scene = parameters.scene(self)
        objective = parameters.text(self, "objective", "find", "What a view is worth.", choices=list(OBJECTIVES))
        subject = parameters.text(self, "subject", "", "Object or class. Empty: the least certain named object.")
        self._sensor = parameters.text(self, "sensor", "", "The robot's sensor_id. Empty: the first one heard.")
        self._period = parameters.number(self, "period", 1.0, "Least time between plans, s.", low=0.01, high=1e4)
        select(self._scene, subject)
        self._make = partial(
            Planner, settings=self._settings(), objective=objective, subject=subject, sensor=self._sensor
        )
        self._planner = self._make(self._scene) if self._scene.floor else None
        self._position: list[float] | None = None
        self._plan: Plan | None = None
        self._planned_at = -math.inf
        self._belief: Belief | None = None
        self._news = False

        self._goals = self.create_publisher(PoseStamped, "next_view", **qos(1, latched=True))
        self._statuses = self.create_publisher(String, "search_status", **qos(1, latched=True))
        self.create_subscription(FovCardinality, "fov_cardinality", self._on_counts, **qos(50))
        self.create_subscription(Belief, "belief", self._on_belief, **qos(1, latched=True))
        self.create_subscription(OccupancyGrid, "map", self._on_map, **qos(1, latched=True))
        # A belief that comes too soon after the last is still used, even if no other follows it.
        self._catch_up = self.create_timer(self._period, self._replan, clock=Clock(clock_type=ClockType.STEADY_TIME))
        if not self._planner:
            self.get_logger().info("Waiting for a map, since the scene has neither a map nor a workspace.")

    def _settings(self) -> PlannerSettings:
        values = {}
        for setting in fields(PlannerSettings):
            default, rule = getattr(PlannerSettings, setting.name), setting.metadata
            values[setting.name] = parameters.number(
                self, setting.name, default, rule["doc"], low=rule["low"], high=rule["high"]
            )
        return PlannerSettings(**values)

    def _on_counts(self, message: FovCardinality) -> None:
        """The counts say where the camera stood, so the planner needs no tf2."""
        if len(message.origin) >= 2 and self._sensor in ("", message.sensor_id):
            self._sensor, self._position = message.sensor_id, list(message.origin)

    def _on_map(self, message: OccupancyGrid) -> None:
        try:
            check_frame(message.header, self._scene.frame)
            scene = replace(self._scene, map=map_from_message(message, self._scene.map))
            if scene.map is not self._scene.map:
                self._planner = self._make(scene)
                self._scene, self._news = scene, True
                self._replan()
        except ValueError as error:
            self.get_logger().warning(f"Ignored a map: {error}", throttle_duration_sec=5.0)

    def _on_belief(self, message: Belief) -> None:
        self._belief, self._news = message, True
        if not self._planned_at <= (stamp_from_message(message.header.stamp) or 0.0) < self._planned_at + self._period:
            self._replan()

    def _replan(self) -> None:
        if not (self._planner and self._belief and self._news):
            return
        self._news, self._planned_at = False, stamp_from_message(self._belief.header.stamp) or 0.0
        self._catch_up.reset()
        try:
            check_frame(self._belief.header, self._scene.frame)
            plan = self._planner.update(belief_from_message(self._belief), self._position)
        except ValueError as error:
            self.get_logger().warning(f"Ignored a belief: {error}", throttle_duration_sec=5.0)
            return
        last, self._plan = self._plan, plan
        if plan.goal and (not last or plan.goal != last.goal):
            self._goals.publish(pose_to_message(plan.goal, self._belief.header))
        if not last or (plan.status, plan.subject) != (last.status, last.subject):
            self.get_logger().info(str(plan))
            self._statuses.publish(String(data=str(plan)))


def main() -> int:
    return run(PlannerNode)
