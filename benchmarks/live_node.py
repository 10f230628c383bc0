"""The installed tracker node on one core, fed over DDS at camera rate. Linux only.

    scripts/ros python benchmarks/live_node.py

Latency runs from the publishing of a frame's detections to the arrival of the first belief_details that hold them.
The case `camera` measures the camera node instead, with depth images, and needs vision_msgs.
"""

import argparse
import importlib.util
import os
import struct
import subprocess
import tempfile
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
os.environ.setdefault("ROS_DOMAIN_ID", "42")

import numpy as np
import rclpy
from ament_index_python import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from office import drive, growing_map, office_map
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from rendered_room import FRUSTUM, ROOM, block, detect, looking, render, spoil
from sensor_msgs.msg import CameraInfo, Image
from visualization_msgs.msg import MarkerArray

from gm_fov_tracker import msg
from gm_fov_tracker.files import read_scene
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.ros.conversions import (
    box_scan_to_message,
    make_header,
    map_to_message,
    scan_to_messages,
    view_to_message,
)
from gm_fov_tracker.runtime import CameraFeed, Screen
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.srv import QueryCardinality
from gm_fov_tracker.tracking import Detection, Scan, Tracker

WARM_UP = 3.0  # Seconds that are left out.
MAP_PERIOD = 5.0  # Seconds, in the case `mapping`.
START = 1000.0  # The first stamp.
SCENE = """
workspace: {{polygon: [[0, 0], [40, 0], [40, 40], [0, 40]]}}
classes: {{thing: {{motion: {motion}, expected_count: {count}}}}}
"""
VIEW = np.array([[5, 5], [35, 5], [35, 35], [5, 35]])
COUNTS, MARKERS, GRID = (
    {"fov_cardinality": msg.FovCardinality},
    {"markers": MarkerArray},
    {"belief_grid": OccupancyGrid},
)
CASES = {  # Motion, or None for the office; which more topics have a listener; the candidates in each query.
    "coco": (None, {}, 0),
    "coco-rviz": (None, MARKERS, 0),
    "mapping": (None, {}, 0),
    "still": ("movable", COUNTS, 0),
    "walking": ("walking", COUNTS, 0),
    "rviz": ("walking", COUNTS | MARKERS | GRID, 0),
    "queries": ("walking", COUNTS, 1000),
}


def make_scans(count: int, walking: bool, rate: float, seconds: float) -> list[Scan]:
    """Objects that all stay in view, each found in nine frames of ten. Walkers circle at 0.5 m/s."""
    random = np.random.default_rng(0)
    side = int(np.ceil(np.sqrt(count)))
    centres = 8 + 24 * (np.indices((side, side)).reshape(2, -1).T[:count] + 0.5) / side
    phases, scans = random.uniform(0, 2 * np.pi, count), []
    for elapsed in np.arange(round(rate * seconds)) / rate:
        angles = phases + 0.5 * elapsed * walking
        positions = centres + np.column_stack([np.cos(angles), np.sin(angles)]) + random.normal(0, 0.05, (count, 2))
        found = [*positions[random.random(count) < 0.9], *random.uniform(5, 35, (random.poisson(0.1), 2))]
        detections = [Detection(class_name="thing", position=at, covariance=0.05**2 * np.eye(2)) for at in found]
        view = Polygon(VIEW + random.normal(0, 0.01, 2))
        scans.append(Scan(time=START + elapsed, sensor="camera", view=view, detections=detections, origin=(20, 0)))
    return scans


def serialized(scan: Scan | BoxScan, feed: CameraFeed) -> list[bytes]:
    """The view, the detections and, if it has them, the boxes, as the camera node sends them."""
    if isinstance(scan, Scan):
        return list(map(serialize_message, scan_to_messages(scan, "map")))
    return [
        *serialized(feed.cast(scan), feed),
        serialize_message(box_scan_to_message(scan, make_header(scan.time, "map"))),
    ]


def tracker_alone(scene: Path, scans: list[Scan] | list[BoxScan], first: int) -> float:
    """CPU seconds a frame for the updates from `first` on, without ROS and without beliefs."""
    tracker = Tracker(read_scene(scene))
    if isinstance(scans[0], BoxScan):
        tracker.set_map(office_map())
    for index, scan in enumerate(scans):
        if index == first:
            start = time.process_time()
        tracker.update(scan)
    return (time.process_time() - start) / (len(scans) - first)


@contextmanager
def running(name: str, scene: Path, namespace: str, *settings: str) -> Iterator[int]:
    """The id of a node's process that is held to one core."""
    executable = Path(get_package_prefix("gm_fov_tracker"), "lib", "gm_fov_tracker", name)
    arguments = ["--ros-args", "-r", f"__ns:={namespace}", "-p", f"scene:={scene}", "--log-level", "warn"]
    arguments += [word for setting in settings for word in ("-p", setting)]
    process = subprocess.Popen(["taskset", "-c", str(max(os.sched_getaffinity(0))), executable, *arguments])
    try:
        yield process.pid
    finally:
        process.terminate()
        process.wait()


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


class Probe:
    """The other end of the tracker's topics. It reads no more of a message than it must."""

    def __init__(self, namespace: str, heard: dict[str, type], candidates: int) -> None:
        self.node = node = rclpy.create_node("probe", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self.beliefs: list[tuple[float, float]] = []  # Stamp and arrival.
        self.counters: dict[str, str] = {}
        self.whole_beliefs: list[float] = []  # Arrival.
        self.answers = 0
        self.boxes = node.create_publisher(msg.BoxScan, "boxes", 1000)
        self.map = node.create_publisher(
            OccupancyGrid, "map", QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        )
        self.fov = node.create_publisher(msg.FieldOfView, "fov", 1000)
        self.detections = node.create_publisher(msg.DetectionArray, "detections", 1000)
        node.create_subscription(
            msg.Belief, "belief", lambda _: self.whole_beliefs.append(time.monotonic()), 10, raw=True
        )
        node.create_subscription(msg.BeliefDetails, "belief_details", self._on_belief, 100, raw=True)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 1)
        for topic, kind in heard.items():
            node.create_subscription(kind, topic, lambda _: None, 10, raw=True)
        self._client = node.create_client(QueryCardinality, "query_cardinality")
        corners = np.random.default_rng(1).uniform(0, 36, (candidates, 2))
        squares = [Polygon(corner + np.array([[0, 0], [4, 0], [4, 4], [0, 4]])) for corner in corners]
        self._query = QueryCardinality.Request(views=[view_to_message(s, make_header(None, ""), "") for s in squares])

    def spin_until(self, condition: Callable[[], object], deadline: float) -> None:
        while not condition() and (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def ask(self) -> None:
        if self._query.views:
            self._client.call_async(self._query).add_done_callback(self._on_answer)

    def _on_answer(self, future: rclpy.Future) -> None:
        self.answers += future.result().success

    def _on_belief(self, data: bytes) -> None:
        seconds, nanoseconds = struct.unpack_from("<iI", data, 4)  # The stamp follows four bytes of CDR header.
        self.beliefs.append((seconds + nanoseconds / 1e9, time.monotonic()))

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        if array.status and array.status[0].hardware_id.startswith(self.node.get_namespace()):
            self.counters = {each.key: each.value for each in array.status[0].values}


def measure(case: str, scene: Path, count: int, rate: float, seconds: float) -> str:
    motion, heard, candidates = CASES[case]
    scene.write_text(SCENE.format(motion=motion, count=count) if motion else "classes: coco")
    length, first = WARM_UP + seconds, round(WARM_UP * rate)
    scans = make_scans(count, motion == "walking", rate, length) if motion else drive(count, START, rate, length)
    feed = CameraFeed(read_scene(scene), "camera", Screen())
    feed.calibrate(FRUSTUM.calibration)
    frames = [serialized(scan, feed) for scan in scans]
    alone, namespace = tracker_alone(scene, scans, first), f"/live_{os.getpid()}_{case.replace('-', '_')}"
    probe, sent, random = Probe(namespace, heard, candidates), [], np.random.default_rng(0)
    maps = {
        round(rate * elapsed): map_to_message(growing_map(elapsed / length, random), make_header(None, "map"))
        for elapsed in np.arange(MAP_PERIOD, length, MAP_PERIOD)
        if case == "mapping"
    }
    with running("tracker", scene, namespace) as pid:
        if not motion:
            probe.map.publish(map_to_message(office_map(), make_header(None, "map")))
        probe.spin_until(lambda: probe.counters and probe.detections.get_subscription_count(), time.monotonic() + 60)
        probe.spin_until(lambda: False, time.monotonic() + 2)
        start = time.monotonic()
        for index, (view, found, *boxes) in enumerate(frames):
            probe.spin_until(lambda: False, start + index / rate)
            if index == first:
                cpu_before = cpu_seconds(pid)
            if index in maps:
                probe.map.publish(maps[index])
            sent.append(time.monotonic())
            for message in boxes:
                probe.boxes.publish(message)
            probe.fov.publish(view)
            probe.detections.publish(found)
            if index % round(2 * rate) == 0 and index >= first:
                probe.ask()
        probe.spin_until(lambda: probe.beliefs and probe.beliefs[-1][0] > scans[-1].time - 1e-6, time.monotonic() + 30)
        spent = cpu_seconds(pid) - cpu_before
        probe.spin_until(lambda: False, time.monotonic() + 2)
        memory = peak_megabytes(pid)
    probe.node.destroy_node()
    share = spent * rate / (int(probe.counters["scans"]) - first)  # What all frames would take, had any been shed.
    stamps, arrivals = zip(*probe.beliefs, (np.inf, np.inf))
    latencies = [arrivals[bisect_left(stamps, scan.time - 1e-6)] - at for scan, at in zip(scans, sent)][first:]
    median, worst = (1e3 * sorted(latencies)[int(part * len(latencies))] for part in (0.5, 0.99))  # Some may be inf.
    beliefs = sum(at > sent[first] for at in probe.whole_beliefs) / seconds
    name = f"{case} ({probe.answers} answered)" if candidates else case
    return (
        f"| {name} | {probe.counters['scans']} of {len(scans)} | {probe.counters['objects']} | {share:.0%} "
        f"| {alone * rate:.0%} | {memory:.0f} | {beliefs:.1f} | {median:.1f} | {worst:.1f} |"
    )


def measure_camera(scene: Path, seconds: float, rate: float = 15.0) -> str:
    """The camera node, with ten boxes and a depth image of 640 x 480 in each frame."""
    from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

    scene.write_text("classes: coco")
    random, pose = np.random.default_rng(0), looking((-2, 0, 1.2), (1, 0, 0.5))
    things = [("cup", block(1, y, 0.7, 0.08, 0.08, 0.1)) for y in np.linspace(-1, 1, 11)]
    info = CameraInfo(width=640, height=480, k=FRUSTUM.calibration.matrix.ravel())
    image, boxes = Image(width=640, height=480, step=1280, encoding="16UC1"), Detection2DArray()
    image.data.frombytes(spoil(render(pose, [*ROOM, *(solid for _, solid in things)]), random).tobytes())
    for each in detect(0, pose, things, ROOM, random).detections:
        boxes.detections.append(found := Detection2D(results=[ObjectHypothesisWithPose()]))
        found.results[0].hypothesis.class_id, found.results[0].hypothesis.score = each.class_name, each.score
        found.bbox.center.position.x, found.bbox.center.position.y, found.bbox.size_x, found.bbox.size_y = each.box
    namespace = f"/live_{os.getpid()}_camera"
    probe, scans = Probe(namespace, {}, 0), []
    probe.node.create_subscription(msg.BoxScan, "boxes", scans.append, 100)
    inputs = {"camera_info": info, "depth": image, "detections_2d": boxes}
    publishers = {topic: probe.node.create_publisher(type(each), topic, 10) for topic, each in inputs.items()}
    with running("camera", scene, namespace, f"pose:='-2 0 1.2 0 {np.arctan2(0.7, 3)} 0'") as pid:
        probe.spin_until(lambda: probe.counters, time.monotonic() + 60)
        start, first = time.monotonic(), round(WARM_UP * rate)
        for index in range(first + round(seconds * rate)):
            if index == first:
                cpu_before = cpu_seconds(pid)
            for topic, message in inputs.items():
                message.header = make_header(START + index / rate, "camera")
                publishers[topic].publish(message)
            probe.spin_until(lambda: False, start + (index + 1) / rate)
        share, memory = (cpu_seconds(pid) - cpu_before) / seconds, peak_megabytes(pid)
        probe.spin_until(lambda: False, time.monotonic() + 1)
    probe.node.destroy_node()
    ranged = sum(scan.header.stamp.sec >= START + WARM_UP and any(scan.depth.cells) for scan in scans)
    return (
        f"camera: {ranged} of {round(seconds * rate)} frames with depth, on {share:.0%} of a core, in {memory:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", nargs="+", choices=[*CASES, "camera"], default=[*CASES, "camera"])
    parser.add_argument("--objects", type=int, default=100)
    parser.add_argument("--rate", type=float, default=30.0, help="frames a second")
    parser.add_argument("--seconds", type=float, default=30.0, help="of each case")
    arguments = parser.parse_args()
    rclpy.init(args=[])
    print("| Case | Frames used | Objects | Core, node | Updates alone | Peak MB | Beliefs/s | Median ms | 99th ms |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder, "scene.yaml")
        for case in (case for case in arguments.cases if case in CASES):
            print(measure(case, scene, arguments.objects, arguments.rate, arguments.seconds), flush=True)
        if "camera" in arguments.cases and importlib.util.find_spec("vision_msgs"):
            print(measure_camera(scene, arguments.seconds))
    rclpy.shutdown()


if __name__ == "__main__":
    main()
