"""The `camera` node's parameters, subscriptions and publishers."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header

from gm_fov_tracker import msg
from gm_fov_tracker._names import quote
from gm_fov_tracker.files import read_calibration
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros._graph import type_name, unheard
from gm_fov_tracker.ros._log import LibraryLog
from gm_fov_tracker.ros._qos import qos
from gm_fov_tracker.ros._run import run
from gm_fov_tracker.ros.conversions import (
    appearances_to_message,
    box_scan_to_message,
    detections_to_message,
    diagnostics_to_message,
    rotation_to_message,
    view_to_message,
)
from gm_fov_tracker.ros.nodes._camera._detector_topic import DetectorTopic
from gm_fov_tracker.ros.tf import Mount
from gm_fov_tracker.runtime import (
    NETWORK_FITS,
    OK,
    PICTURES,
    WARN,
    CameraFeed,
    ColourPairing,
    Decoder,
    DepthPairing,
    DetectorOutput,
    Health,
    Pulse,
    Screen,
    Status,
    frame_name,
    nanoseconds_of,
)
from gm_fov_tracker.sensing import MAX_RANGE, Pose
from gm_fov_tracker.tracking import Scene

_DIAGNOSTICS_PERIOD = 1.0  # Seconds.
_TICK = 0.2  # Seconds between looks for detectors, and between the scans that stand for a detector's silence.


class CameraNode(Node):
    """Publishes each frame of the detector in the scene's frame: its boxes, and also its view and positions."""

    def __init__(self) -> None:
        super().__init__("camera")
        self._library_log = LibraryLog(self)
        self._scene = scene = parameters.scene(self)
        self._timeout = parameters.number(self, "sensor_timeout", 3.0, "Silence that /diagnostics reports, s.", low=0.1)
        self._silence = parameters.number(
            self,
            "empty_after",
            0.5,
            "Silence that means nothing seen, if the scene says so, s.",
            low=0.01,
            on_set=partial(setattr, self, "_silence"),
        )
        self._casts = parameters.switch(
            self,
            "cast",
            False,
            "Send the tracker no boxes, but the points where they meet the floor or listed furniture.",
            on_set=partial(setattr, self, "_casts"),
        )
        self._health = Health(self.get_logger().warning, self._timeout)
        self._feed = self._new_feed(scene)
        if calibration := parameters.text(
            self, "calibration", "", "Path of a calibration file. Empty: use camera_info."
        ):
            self._feed.calibrate(read_calibration(calibration))
        self._has_file = bool(calibration)
        self._mount = Mount(self, scene.frame, self._health.fault)
        self._depths = DepthPairing(self._timeout, self._health.fault)
        self._colours = ColourPairing(self._timeout, self._health.fault)
        self._infos, self._arrays, self._scans = Pulse(), Pulse(), Pulse()
        self._images = {"depth": Pulse(), "image": Pulse()}  # By topic.
        self._info_stamp = self._stamp = 0
        self._empty = DetectorOutput(0, "", [], is_boxes=True)  # What this detector would send if it saw nothing.
        self._absent = ""
        self._start, self._latency = time.monotonic(), 0.0

        self._boxes = self.create_publisher(msg.BoxScan, "boxes", **qos(100))
        self._appearances = self.create_publisher(msg.BoxAppearances, "appearances", **qos(100))
        self._views = self.create_publisher(msg.FieldOfView, "fov", **qos(100))
        self._detections = self.create_publisher(msg.DetectionArray, "detections", **qos(100))
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", **qos(10))
        self._info_input = self.create_subscription(CameraInfo, "camera_info", self._on_info, **qos(10, lossy=True))
        self._image_inputs: dict[str, Any] = {}  # By topic, once it has a publisher.
        self._inputs = [
            DetectorTopic(self, "detections_2d", "vision_msgs/msg/Detection2DArray", self._on_detections),
            DetectorTopic(self, "detections_3d", "vision_msgs/msg/Detection3DArray", self._on_detections),
        ]
        self._is_silent_when_empty = scene.sensor(self._feed.sensor, "").silent_when_empty
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_DIAGNOSTICS_PERIOD, self._diagnose, clock=steady)
        self.create_timer(_TICK, self._tick, clock=steady)

    def destroy_node(self) -> None:
        self._library_log.close()
        super().destroy_node()

    def _new_feed(self, scene: Scene) -> CameraFeed:
        sensor = parameters.text(self, "sensor", "", "Its name under `sensors` in the scene. Empty: the node's.")
        number, switch = partial(parameters.number, self), partial(parameters.switch, self)

        def adjust(name: str, value: float) -> None:
            check(optics | {name: value})
            self._feed.adjust(**{name: value})
            optics[name] = value

        def check(wanted: dict[str, Any]) -> None:
            if wanted["min_range"] >= wanted["max_range"]:
                raise ValueError("parameter min_range must be below max_range")

        def new_screen(min_score: float) -> Screen:
            return Screen(scene, self._health.fault, min_score=min_score)

        optics: dict[str, Any] = {
            name: number(name, default, description, low=low, high=high, on_set=partial(adjust, name))
            for name, default, description, low, high in (
                ("min_range", 0.2, "Least depth at which it sees, m.", 0, MAX_RANGE),
                ("max_range", 5.0, "Distance up to which a miss counts, m.", 0.01, MAX_RANGE),
                ("margin", 0.05, "Share of the image on each side in which a miss does not count.", 0, 0.49),
            )
        }
        optics["rectified"] = switch("rectified", False, "The detector runs on the rectified image.")
        check(optics)
        decoder = Decoder(
            network_size=parameters.numbers(
                self,
                "network_size",
                (),
                "Width and height of the network's input, if boxes are in its pixels.",
                lengths=(2,),
            ),
            network_fit=parameters.text(
                self, "network_fit", "letterbox", "How the image was fitted into network_size.", choices=NETWORK_FITS
            ),
            y_up=switch("y_up", False, "The y axis of the detector's positions points up, as depthai's does."),
        )
        min_score = number(
            "min_score",
            0.0,
            "Detections that score less are ignored.",
            high=1,
            on_set=lambda value: setattr(self._feed, "screen", new_screen(value)),
        )
        return CameraFeed(
            scene,
            sensor or self.get_fully_qualified_name().lstrip("/"),
            new_screen(min_score),
            decoder=decoder,
            optics=optics,
            angle_sigma=number("angle_sigma", 0.02, "Error of the camera's orientation when it casts, rad.", high=1),
            depth_scale=number(
                "depth_scale",
                1.0,
                "Factor on depth images that are not in millimetres or metres, such as 0.25.",
                low=1e-6,
                high=1e6,
                on_set=lambda value: setattr(self._feed, "depth_scale", value),
            ),
            pictures=parameters.text(
                self, "pictures", "things", "Of what to keep a small picture. Things are not people.", choices=PICTURES
            ),
        )

    def _on_info(self, info: CameraInfo) -> None:
        self._infos.beat(time.monotonic())
        self._info_stamp, self._mount.info_frame = nanoseconds_of(info.header), info.header.frame_id
        if not self._has_file:
            with self._health.guard("camera_info ignored"):
                self._feed.read_info(info)

    def _on_depth(self, image: Image) -> None:
        self._images["depth"].beat(time.monotonic())
        own, colour = frame_name(image.header.frame_id), frame_name(self._mount.info_frame)
        if own and colour and own != colour:
            detail = f"its frame is {quote(own)} and the camera's {quote(colour)}; take the one aligned to the camera"
            self._health.fault("depth image may not be aligned", detail)
        self._depths.add_image(image, time.monotonic())

    def _on_image(self, image: Image | CompressedImage) -> None:
        self._images["image"].beat(time.monotonic())
        self._colours.add_image(image, time.monotonic())

    def _on_detections(self, topic: str, kind: str, message: Any) -> None:
        self._arrays.beat(time.monotonic())
        if not self._is_calibrated():
            return
        with self._health.guard("scan dropped"):
            output = self._feed.decode(kind, message, topic)
            self._empty = output._replace(sightings=[])
            if not output.nanoseconds:
                self._health.fault("zero stamp", "the detector does not stamp its messages, so arrival time is used")
            self._look(output)

    def _tick(self) -> None:
        for topic in self._inputs:
            topic.refresh()
        self._find_images("depth", self._on_depth, Image)
        self._find_images("image", self._on_image, Image, CompressedImage)
        self._depths.work(time.monotonic())
        self._colours.work(time.monotonic())
        if self._is_silent_when_empty:
            self._on_silence()

    def _find_images(self, topic: str, take: Callable[[Any], None], *kinds: type) -> None:
        """Subscribe as reliably as the driver publishes: at best effort, one lost fragment loses a whole image."""
        if topic not in self._image_inputs and (drivers := self.get_publishers_info_by_topic(topic)):
            kind = next((each for each in kinds if type_name(each) == drivers[0].topic_type), kinds[0])
            lossy = any(each.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT for each in drivers)
            self._image_inputs[topic] = self.create_subscription(kind, topic, take, **qos(10, lossy=lossy))
            parameters.accept_unchanged(self)

    def _on_silence(self) -> None:
        """Publish an empty scan, if the detector can be heard and has nothing to say of a camera that runs."""
        now = time.monotonic()
        if min(self._arrays.silence(now), now - self._start) < self._silence:
            return
        if any(topic.trouble for topic in self._inputs) or not self._has_detector():
            return
        if self._infos.count and self._infos.silence(now) > _TICK:
            return
        stamp = self._info_stamp or self.get_clock().now().nanoseconds
        if stamp and stamp != self._stamp and self._is_calibrated():
            self._look(self._empty._replace(nanoseconds=stamp))

    def _is_calibrated(self) -> bool:
        if not self._feed.is_calibrated:
            self._health.fault("no calibration", f"nothing usable has come on {self._info_input.topic_name} yet")
        return self._feed.is_calibrated

    def _look(self, output: DetectorOutput) -> None:
        """Publish a frame, once its images and its pose are known."""
        self._stamp = stamp = output.nanoseconds or self.get_clock().now().nanoseconds or 1
        arrival, has_positions = time.monotonic(), any(each.box is None for each in output.sightings)

        def locate(depth: Any, image: Any) -> None:
            publish = partial(self._publish, output, stamp, arrival, depth, image)
            self._mount.find(output.frame_id, has_positions, output.nanoseconds, publish)

        def find_image(depth: Any) -> None:
            self._colours.add_frame(output.nanoseconds, partial(locate, depth), arrival)

        self._depths.add_frame(output.nanoseconds, find_image, arrival)

    def _publish(
        self, output: DetectorOutput, stamp: int, arrival: float, depth: Any, image: Any, pose: Pose, source: Pose
    ) -> None:
        header = Header(frame_id=self._scene.frame)
        header.stamp.sec, header.stamp.nanosec = divmod(stamp, 10**9)
        with self._health.guard("scan dropped"):
            if output.is_boxes and not self._casts:
                boxes = self._feed.box_scan(stamp / 1e9, output.sightings, pose, depth, image)
                if (appearances := appearances_to_message(boxes, header)).boxes:
                    self._appearances.publish(appearances)
                self._boxes.publish(box_scan_to_message(boxes, header))  # First, so that it is this form that counts.
                scan = self._feed.cast(boxes)
            else:
                scan = self._feed.scan(stamp / 1e9, output.sightings, pose, source)
            facing = rotation_to_message(pose.body())
            self._views.publish(view_to_message(scan.view, header, scan.sensor, scan.origin, facing))
            self._detections.publish(detections_to_message(scan.detections, header, scan.sensor))
            self._scans.beat(time.monotonic())
            self._latency = time.monotonic() - arrival

    def _has_detector(self) -> bool:
        return any(topic.has_publisher for topic in self._inputs)

    def _absent_input(self, now: float) -> str:
        """What the node is waiting for, if anything."""
        info, (flat, solid) = self._info_input.topic_name, (topic.name for topic in self._inputs)
        drivers = (
            unheard(self, "camera_info", self._info_input),
            *(unheard(self, topic, subscription) for topic, subscription in self._image_inputs.items()),
        )
        if trouble := next(filter(None, [*(topic.trouble for topic in self._inputs), *drivers]), ""):
            return trouble
        if not self._infos.count and not self._has_file:
            return f"nothing has come on {info}: remap it, or set the calibration parameter"
        if self._arrays.silence(now) <= self._timeout:
            return self._absent_images(now)
        if not self._has_detector():
            return f"nobody publishes {flat} or {solid}: start the detector, or remap one of them"
        if self._infos.count and self._infos.silence(now) > self._timeout:
            return f"{info} and the detector have both gone silent: is the camera running?"
        if self._is_silent_when_empty:
            return self._absent_images(now)
        return (
            "the detector is silent. "
            "Silence is not a miss: publish empty arrays, or set silent_when_empty for this sensor in the scene"
        )

    def _absent_images(self, now: float) -> str:
        for name, kind in (("depth", "depth"), ("image", "colour")):
            topic, images = self.resolve_topic_name(name), self._images[name]
            is_wanted = images.count or topic != self.resolve_topic_name(name, only_expand=True)
            if is_wanted and images.silence(now) > self._timeout:
                return f"no {kind} image comes on {topic}, so boxes go without"
        return ""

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
            "depth images per second": self._images["depth"].rate(now),
            "colour images per second": self._images["image"].rate(now),
            "detection arrays per second": self._arrays.rate(now),
            "scans per second": self._scans.rate(now),
            "latency, ms": f"{1e3 * self._latency:.1f}",
            "boxes on no surface in reach": str(self._feed.unplaced),
            "class numbers": self._feed.labels.classes.assumed_numbering,
            "labels ignored": ", ".join(map(quote, sorted(self._feed.labels.ignored))),
        } | {reason: str(count) for reason, count in sorted(self._health.faults.items())}
        status = Status("camera", WARN if troubles else OK, "; ".join(troubles) or "publishing", values)
        self._diagnostics.publish(diagnostics_to_message([status], self))


def main() -> int:
    return run(CameraNode)
