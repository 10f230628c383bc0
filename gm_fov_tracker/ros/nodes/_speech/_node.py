"""The node itself, which gathers what is so at the moment of speaking."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header, String

from gm_fov_tracker import msg
from gm_fov_tracker._names import printable, quote
from gm_fov_tracker.language import Dialogue, Interpreter, Understanding, checked_point, pose_in
from gm_fov_tracker.regions import OccupancyMap, Region
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros._qos import qos
from gm_fov_tracker.ros.conversions import (
    belief_from_message,
    check_frame,
    map_from_message,
    report_to_message,
    stamp_from_message,
    stamp_to_message,
    text_to_message,
    view_from_message,
    yaw_from_message,
)
from gm_fov_tracker.ros.nodes._speech._orders import Orders
from gm_fov_tracker.ros.nodes._speech._utterances import Utterances
from gm_fov_tracker.ros.tf import TransformQueue
from gm_fov_tracker.runtime import Screen, moved_heading, moved_region
from gm_fov_tracker.sensing import Pose
from gm_fov_tracker.tracking import Belief

_DEPTH = 100
_FRESH_STAMP = 1.0  # Seconds after its arrival for which a view's stamp is the present.
_TF_TIMEOUT = 1.0
_DISCOVERY = 5.0  # Seconds for which the first report waits for a subscriber.


class _Heard(NamedTuple):
    """A message, the pose of its frame in the scene's, and when it came by the steady clock."""

    message: Any
    pose: Pose
    arrival: float


class SpeechNode(Node):
    """Keeps the latest view, belief, map and click as they came, and reads them only when someone speaks."""

    def __init__(self) -> None:
        super().__init__("speech")
        self._scene = parameters.scene(self)
        self._reliability = parameters.number(
            self, "reliability", 0.9, "Probability that a plain statement or a click is true.", high=1
        )
        self._robot_sensor = parameters.text(
            self, "robot_sensor", "", 'The sensor_id whose pose is "you". Empty: the first one heard.'
        )
        self._speaker_sensor = parameters.text(
            self, "speaker_sensor", "", "The sensor_id of the speaker's own field of view, if there is one."
        )
        self._pose_timeout = parameters.number(
            self, "pose_timeout", 30.0, "Time after a sensor's last view for which its pose is trusted, s."
        )
        self._click_timeout = parameters.number(
            self, "click_timeout", 15.0, 'Time after a click for which it is "here" or "there", s.'
        )
        subject = parameters.text(self, "click_subject", "", "Object or class that a click reports by itself.")
        self._north = parameters.number(
            self, "north", 90.0, "Direction of north, degrees anticlockwise from +x.", low=-360, high=360
        )
        timeout = parameters.number(self, "dialogue_timeout", 60.0, 'Silence after which "it" means nothing, s.')
        action = parameters.text(self, "find_action", "find", "The planner's action.")
        self._screen = Screen(self._scene)
        self._click_subject = subject and self._screen.subject(subject)
        self._dialogue = Dialogue(self._new_interpreter(), timeout=timeout)
        self._transforms = TransformQueue(
            self, self._scene.frame, timeout=_TF_TIMEOUT, on_drop=lambda _, detail: self._warn(detail)
        )
        self._views: dict[str, _Heard] = {}
        self._click: _Heard | None = None
        self._map: OccupancyGrid | None = None  # Until it has been taken in.
        self._belief: bytes | None = None
        self._belief_arrival = time.monotonic()
        self._details: bytes | None = None
        self._stamp: float | None = None
        self._stamp_arrival = -math.inf
        self._first_report_deadline: float | None = None

        self._reports = self.create_publisher(msg.RegionReport, "reports", **qos(_DEPTH))
        self._feedback = self.create_publisher(String, "speech_feedback", **qos(_DEPTH))
        self.create_subscription(msg.FieldOfView, "fov", self._on_view, qos_profile_sensor_data)
        self.create_subscription(msg.Belief, "belief", self._on_belief, raw=True, **qos(1, latched=True))
        self.create_subscription(
            msg.BeliefDetails, "belief_details", self._on_details, raw=True, **qos(1, latched=True)
        )
        self.create_subscription(OccupancyGrid, "map", self._on_map, **qos(1, latched=True))
        self.create_subscription(PointStamped, "clicked_point", self._on_click, **qos(_DEPTH))
        self._orders = Orders(self, action, self._say)
        self._utterances = Utterances(self, "speech", self._on_speech)

    def _new_interpreter(self) -> Interpreter:
        return Interpreter(self._scene, reliability=self._reliability, north=self._north)

    def _on_view(self, message: msg.FieldOfView) -> None:
        self._stamp, self._stamp_arrival = stamp_from_message(message.header.stamp), time.monotonic()
        if not self._robot_sensor and message.origin and message.sensor_id != self._speaker_sensor:
            self._robot_sensor = message.sensor_id
        if message.sensor_id in (self._robot_sensor, self._speaker_sensor):
            self._locate(message, lambda heard: self._views.update({message.sensor_id: heard}))

    def _on_belief(self, serialized: bytes) -> None:
        self._belief, self._belief_arrival = serialized, time.monotonic()

    def _on_details(self, serialized: bytes) -> None:
        self._details = serialized

    def _on_map(self, message: OccupancyGrid) -> None:
        self._map = message
        # A map's stamp is when it was loaded.
        message.header = Header(frame_id=message.header.frame_id)
        self._locate(message, self._set_map)

    def _set_map(self, heard: _Heard) -> None:
        if heard.message is self._map:
            self._map = None
            grid = map_from_message(heard.message)
            origin = moved_heading(*grid.origin, heard.pose)
            self._scene = replace(self._scene, map=OccupancyMap(grid.cells, grid.resolution, origin))
            self._dialogue.interpreter = self._new_interpreter()

    def _on_click(self, message: PointStamped) -> None:
        message.header = Header(frame_id=message.header.frame_id)  # RViz may run on another clock.
        self._locate(message, self._take_click)

    def _take_click(self, heard: _Heard) -> None:
        if self._click_subject:
            understanding = self._dialogue.interpreter._pointed_at(self._click_subject, _point(heard))
            self._publish(understanding)
            self._say(understanding.feedback)
        else:
            self._click = heard

    def _on_speech(self, text: str) -> None:
        if self._map:  # Its transform had not come in time.
            self._locate(self._map, self._set_map)
        robot, _ = self._pose_and_view(self._robot_sensor)
        speaker, view = self._pose_and_view(self._speaker_sensor) if self._speaker_sensor else (None, None)
        click, self._click = self._click, None
        pointed = self._guarded("click", _point, click) if click and _age(click) <= self._click_timeout else None
        belief = self._guarded("belief", self._read_belief, self._belief) if self._belief else None
        # The tracker's clock, run on by ours, so that a tracker that has stopped does not keep a sighting fresh.
        now = (belief.time or 0.0 if belief else 0.0) + time.monotonic() - self._belief_arrival
        understanding = self._dialogue.interpret(
            text, time=now, robot=robot, belief=belief, speaker=speaker, pointed=pointed, view=view
        )
        self.get_logger().info(f"Heard {quote(text)}.")
        self._publish(understanding)
        self._orders.carry_out(understanding.request, partial(self._reply, understanding))

    def _reply(self, understanding: Understanding, refusal: str | None) -> None:
        """Say the feedback, with any `refusal` in place of its promise."""
        if refusal is None:
            self._say(understanding.feedback)
        elif words := understanding.feedback.replace(understanding._promise, refusal).strip():
            self._say(words)

    def _say(self, sentence: str) -> None:
        self.get_logger().info(printable(sentence))
        self._feedback.publish(String(data=text_to_message(sentence)))

    def _publish(self, understanding: Understanding) -> None:
        if understanding.reports:
            self._await_listener()
        # Never this node's clock: the sensors may follow a simulator's or a bag's. To the tracker, zero means now.
        stamp = self._stamp if time.monotonic() - self._stamp_arrival <= _FRESH_STAMP else None
        for report in understanding.reports:
            message = report_to_message(report, self._scene.frame)
            message.header.stamp = stamp_to_message(stamp)
            self._reports.publish(message)

    def _await_listener(self) -> None:
        """Just after the start DDS may not have found the tracker yet, and would drop a report unheard."""
        self._first_report_deadline = self._first_report_deadline or time.monotonic() + _DISCOVERY
        while not self._reports.get_subscription_count() and time.monotonic() < self._first_report_deadline:
            time.sleep(0.02)

    def _pose_and_view(self, sensor: str) -> tuple[tuple[float, ...] | None, Region | None]:
        heard = self._views.get(sensor)
        if heard is None or _age(heard) > self._pose_timeout:
            return None, None
        return self._guarded("view", self._read_view, heard) or (None, None)

    def _read_view(self, heard: _Heard) -> tuple[tuple[float, ...] | None, Region]:
        view, origin = view_from_message(heard.message, self._screen)
        pose = pose_in(view, origin)
        if origin is not None and heard.message.has_orientation:
            pose = origin[0], origin[1], yaw_from_message(heard.message.orientation)
        return pose and checked_point(moved_heading(*pose, heard.pose)), moved_region(view, heard.pose)

    def _read_belief(self, serialized: bytes) -> Belief:
        message = deserialize_message(serialized, msg.Belief)
        check_frame(message.header, self._scene.frame)
        if message.dimensions != self._scene.dimensions:
            raise ValueError(f"it has {message.dimensions} dimensions, and the scene {self._scene.dimensions}")
        return belief_from_message(message, self._details and deserialize_message(self._details, msg.BeliefDetails))

    def _locate(self, message: Any, use: Callable[[_Heard], None]) -> None:
        """Call `use` once the pose of the message's frame is known."""
        header, arrival = message.header, time.monotonic()
        guarded = partial(self._guarded, type(message).__name__, use)
        nanoseconds = header.stamp.sec * 10**9 + header.stamp.nanosec
        self._transforms.submit(
            [header.frame_id], nanoseconds, lambda pose: guarded(_Heard(message, pose, arrival)), or_latest=True
        )

    def _guarded(self, what: str, use: Callable[[Any], Any], value: Any) -> Any:
        try:
            return use(value)
        except ValueError as error:
            self._warn(f"ignored a {what}: {error}")
            return None

    def _warn(self, detail: str) -> None:
        self.get_logger().warning(printable(detail), throttle_duration_sec=5.0)


def _age(heard: _Heard) -> float:
    return time.monotonic() - heard.arrival


def _point(click: _Heard) -> tuple[float, ...]:
    point = click.message.point
    return checked_point(click.pose.apply(np.array(checked_point((point.x, point.y, point.z)))))
