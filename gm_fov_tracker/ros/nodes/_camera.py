"""The `camera` node: a camera driver and a detector in, the tracker's views and detections out."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Quaternion
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from gm_fov_tracker._limits import MAX_DETECTIONS
from gm_fov_tracker._names import fold, quote
from gm_fov_tracker.files import read_calibration
from gm_fov_tracker.msg import DetectionArray, FieldOfView
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros._qos import qos
from gm_fov_tracker.ros._run import run
from gm_fov_tracker.ros.conversions import (
    Sighting,
    detections_to_message,
    diagnostics_to_message,
    intrinsics_from_message,
    sightings_from_message,
    view_to_message,
)
from gm_fov_tracker.ros.tf import Mount
from gm_fov_tracker.runtime import OK, WARN, Health, Pulse, RawDetection, Screen, Status
from gm_fov_tracker.sensing import Calibration, Camera, Frustum, Pose
from gm_fov_tracker.sensing._frustum import MAX_RANGE
from gm_fov_tracker.sensing._labels import Labels

_DIAGNOSTICS_PERIOD = 1.0  # Seconds.
_EMPTY_SCAN_PERIOD = 0.2  # Seconds between the scans that stand for a detector's silence.


class CameraNode(Node):
    """Publishes a view and its detections, in the scene's frame, for each message of the detector."""

    def __init__(self) -> None:
        try:
            from vision_msgs.msg import Detection2DArray, Detection3DArray
        except ImportError:
            raise ValueError("the camera node needs the ROS package vision_msgs") from None
        super().__init__("camera")
        self._scene = scene = parameters.scene(self)
        sensor = parameters.text(self, "sensor", "", "Its name under `sensors` in the scene. Empty: the node's.")
        sensor = sensor or self.get_fully_qualified_name().lstrip("/")
        self._sensor = next((name for name in scene.sensors if fold(name) == fold(sensor)), sensor)
        calibration = parameters.text(self, "calibration", "", "Path of a calibration file. Empty: use camera_info.")
        number = partial(parameters.number, self)
        self._optics: dict[str, Any] = {
            "min_range": number("min_range", 0.2, "Least depth at which it sees, m.", high=MAX_RANGE),
            "max_range": number("max_range", 5.0, "Distance up to which a miss counts, m.", low=0.01, high=MAX_RANGE),
            "margin": number("margin", 0.05, "Share of the image on each side in which a miss does not.", high=0.49),
            "rectified": parameters.switch(self, "rectified", False, "The detector runs on the rectified image."),
        }
        if self._optics["min_range"] >= self._optics["max_range"]:
            raise ValueError("parameter min_range must be below max_range")
        self._angle_sigma = number("angle_sigma", 0.02, "Error of the camera's orientation, rad.", high=1)
        self._labels = Labels(scene, number("min_score", 0.0, "Detections that score less are ignored.", high=1))
        self._silence = number(
            "empty_after", 0.5, "Silence that means nothing seen, if the scene says so, s.", low=0.01
        )
        self._timeout = number("sensor_timeout", 3.0, "Silence that /diagnostics reports, s.", low=0.1)

        self._health = Health(self.get_logger().warning, self._timeout)
        self._screen = Screen(scene, self._health.fault)
        self._mount = Mount(self, scene.frame, self._health.fault)
        self._camera = self._new_camera(read_calibration(calibration)) if calibration else None
        self._has_file = bool(calibration)
        self._intrinsics: dict[str, Any] = {}
        self._infos, self._arrays, self._scans = Pulse(), Pulse(), Pulse()
        self._info_stamp = self._stamp = self._unplaced = 0
        self._frame_id, self._absent = "", ""
        self._start, self._latency = time.monotonic(), 0.0

        self._views = self.create_publisher(FieldOfView, "fov", **qos(100))
        self._detections = self.create_publisher(DetectionArray, "detections", **qos(100))
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", **qos(10))
        self._info_input = self._subscribe(CameraInfo, "camera_info", self._on_info)
        self._inputs = [
            self._subscribe(Detection2DArray, "detections_2d", self._on_detections),
            self._subscribe(Detection3DArray, "detections_3d", self._on_detections),
        ]
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_DIAGNOSTICS_PERIOD, self._diagnose, clock=steady)
        self._is_silent_when_empty = scene.sensor(self._sensor, "").silent_when_empty
        if self._is_silent_when_empty:
            self.create_timer(_EMPTY_SCAN_PERIOD, self._on_silence, clock=steady)

    def _subscribe(self, message_type: type, topic: str, callback: Any) -> Any:
        options = qos(10)
        # Only a best-effort subscriber hears drivers of both kinds.
        options["qos_profile"].reliability = ReliabilityPolicy.BEST_EFFORT
        return self.create_subscription(message_type, topic, callback, **options)

    def _new_camera(self, calibration: Calibration) -> Camera:
        frustum = Frustum(calibration, **self._optics)
        return Camera(self._scene, frustum, sensor=self._sensor, angle_sigma=self._angle_sigma)

    def _on_info(self, info: CameraInfo) -> None:
        self._infos.beat(time.monotonic())
        self._info_stamp, self._mount.info_frame = _nanoseconds(info.header), info.header.frame_id
        if not self._has_file and (intrinsics := intrinsics_from_message(info)) != self._intrinsics:
            with self._health.guard("camera_info ignored"):
                self._camera, self._intrinsics = self._new_camera(Calibration(**intrinsics)), intrinsics

    def _on_detections(self, message: Any) -> None:
        self._arrays.beat(time.monotonic())
        with self._health.guard("scan dropped"):
            if len(message.detections) > MAX_DETECTIONS:
                raise ValueError(f"a scan holds at most {MAX_DETECTIONS} detections, not {len(message.detections)}")
            # Some detectors fill in only the header of each detection.
            headers = [message.header, *(detection.header for detection in message.detections[:1])]
            self._frame_id = next((header.frame_id for header in headers if header.frame_id), "")
            stamp = next(filter(None, map(_nanoseconds, headers)), 0)
            if not stamp:
                self._health.fault("zero stamp", "the detector does not stamp its messages, so arrival time is used")
            self._look(stamp, sightings_from_message(message, self._labels))

    def _on_silence(self) -> None:
        """Publish an empty scan, if the detector is there and has nothing to say of a camera that runs."""
        now = time.monotonic()
        if min(self._arrays.silence(now), now - self._start) < self._silence or not self._has_detector():
            return
        if self._infos.count and self._infos.silence(now) > _EMPTY_SCAN_PERIOD:
            return
        stamp = self._info_stamp or self.get_clock().now().nanoseconds
        if stamp and stamp != self._stamp:
            self._look(stamp, [])

    def _look(self, stamp: int, sightings: Sequence[Sighting]) -> None:
        if self._camera is None:
            self._health.fault("no calibration", f"nothing usable has come on {self._info_input.topic_name} yet")
            return
        self._stamp = stamp or self.get_clock().now().nanoseconds or 1
        header = Header(frame_id=self._scene.frame)
        header.stamp.sec, header.stamp.nanosec = divmod(self._stamp, 10**9)
        publish = partial(self._publish, self._camera, header, sightings, time.monotonic())
        self._mount.find(self._frame_id, any(each.box is None for each in sightings), stamp, publish)

    def _publish(
        self, camera: Camera, header: Header, sightings: Sequence[Sighting], arrival: float, pose: Pose, source: Pose
    ) -> None:
        with self._health.guard("scan dropped"):
            view = camera.view(pose)
            if not view.measure:
                self._health.fault(
                    "empty view",
                    f"from {pose.translation[2]:.2f} m up, nowhere is in the image at the heights of all classes; "
                    "check the camera's tilt and camera_axes, and the classes' heights",
                )
            rows = self._cast(camera, pose, sightings) + self._moved(camera, pose, source, sightings)
            detections = detections_to_message(self._screen.detections(rows), header, self._sensor)
            x, y, z, w = pose.body().quaternion.tolist()
            facing = Quaternion(x=x, y=y, z=z, w=w)
            self._views.publish(view_to_message(view, header, self._sensor, pose.translation, facing))
            self._detections.publish(detections)
            self._scans.beat(time.monotonic())
            self._latency = time.monotonic() - arrival

    def _cast(self, camera: Camera, pose: Pose, sightings: Sequence[Sighting]) -> list[RawDetection]:
        boxed = [each for each in sightings if each.box]
        rows: list[RawDetection] = []
        for each, position, covariance in zip(
            boxed, *camera.cast(pose, [each.box or () for each in boxed]), strict=True
        ):
            if np.isfinite(position).all():
                rows.append((each.identity.class_name, position, covariance, each.identity.score, each.identity.name))
            else:
                self._unplaced += 1  # Far-off things and pictures on walls are no fault.
        return rows

    def _moved(self, camera: Camera, pose: Pose, source: Pose, sightings: Sequence[Sighting]) -> list[RawDetection]:
        rows: list[RawDetection] = []
        for identity, position, covariance, _ in sightings:
            if position is None:
                continue
            with np.errstate(all="ignore"):
                doubt = camera.doubt(pose, source.apply(position)) if position.any() else "its position is all zeros"
                turned = None if covariance is None else source.rotation @ covariance @ source.rotation.T
            if doubt:
                self._health.fault("detection dropped", f"{quote(identity.class_name)}: {doubt}")
            else:
                rows.append((identity.class_name, source.apply(position), turned, identity.score, identity.name))
        return rows

    def _has_detector(self) -> bool:
        return any(self.count_publishers(subscription.topic_name) for subscription in self._inputs)

    def _absent_input(self, now: float) -> str:
        """What the node is waiting for, if anything."""
        info, (flat, solid) = self._info_input.topic_name, (each.topic_name for each in self._inputs)
        if not self._infos.count and not self._has_file:
            return f"nothing has come on {info}: remap it, or set the calibration parameter"
        if self._arrays.silence(now) <= self._timeout:
            return ""
        if not self._has_detector():
            return f"nobody publishes {flat} or {solid}: start the detector, or remap one of them"
        if self._infos.count and self._infos.silence(now) > self._timeout:
            return f"{info} and the detector have both gone silent: is the camera running?"
        if self._is_silent_when_empty:
            return ""
        return (
            f"the detector is silent, or does not send Detection2DArray on {flat} or Detection3DArray on {solid}. "
            "Silence is not a miss: publish empty arrays, or set silent_when_empty for this sensor in the scene"
        )

    def _diagnose(self) -> None:
        now = time.monotonic()
        absent = self._absent_input(now)
        if absent != self._absent and now - self._start > self._timeout:
            self._absent = absent
            if absent:
                self.get_logger().warning(absent)
        if not self._diagnostics.get_subscription_count():
            return
        troubles = [absent] * bool(absent) + self._health.troubles()
        values = {
            "camera_info per second": self._infos.rate(now),
            "detection arrays per second": self._arrays.rate(now),
            "scans per second": self._scans.rate(now),
            "latency, ms": f"{1e3 * self._latency:.1f}",
            "boxes on no surface in reach": str(self._unplaced),
            "labels ignored": ", ".join(map(quote, sorted(self._labels.ignored))),
        } | {reason: str(count) for reason, count in sorted(self._health.faults.items())}
        status = Status("camera", WARN if troubles else OK, "; ".join(troubles) or "publishing", values)
        self._diagnostics.publish(diagnostics_to_message([status], self))


def _nanoseconds(header: Header) -> int:
    return int(max(0, header.stamp.sec * 10**9 + header.stamp.nanosec))


def main() -> int:
    return run(CameraNode)
