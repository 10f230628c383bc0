"""The installed tracker node on one core, fed over DDS at camera rate. Linux only.

    scripts/ros python benchmarks/live_node.py

Latency runs from the publishing of a frame's detections to the arrival of the first belief that holds them.
"""

import argparse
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
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import serialize_message
from visualization_msgs.msg import MarkerArray

from gm_fov_tracker import msg
from gm_fov_tracker.files import read_scene
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.ros.conversions import make_header, scan_to_messages, view_to_message
from gm_fov_tracker.srv import QueryCardinality
from gm_fov_tracker.tracking import Detection, Scan, Tracker

WARM_UP = 3.0  # Seconds that are left out.
START = 1000.0  # The first stamp.
SCENE = """
workspace: {{polygon: [[0, 0], [40, 0], [40, 40], [0, 40]]}}
classes: {{thing: {{motion: {motion}, expected_count: {count}}}}}
"""
VIEW = np.array([[5, 5], [35, 5], [35, 35], [5, 35]])
CASES = {  # Motion, whether RViz's topics have a listener, and the number of candidates in each query.
    "still": ("movable", False, 0),
    "walking": ("walking", False, 0),
    "rviz": ("walking", True, 0),
    "queries": ("walking", False, 1000),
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


def tracker_alone(scene: Path, scans: list[Scan]) -> float:
    """CPU seconds a frame for an update and its belief, without ROS."""
    tracker, start = Tracker(read_scene(scene)), time.process_time()
    for scan in scans:
        tracker.update(scan)
        tracker.belief()
    return (time.process_time() - start) / len(scans)


@contextmanager
def running_tracker(scene: Path, namespace: str) -> Iterator[int]:
    """The id of a tracker process that is held to one core."""
    executable = Path(get_package_prefix("gm_fov_tracker"), "lib", "gm_fov_tracker", "tracker")
    arguments = ["--ros-args", "-r", f"__ns:={namespace}", "-p", f"scene:={scene}", "--log-level", "warn"]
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

    def __init__(self, namespace: str, with_rviz: bool, candidates: int) -> None:
        self.node = node = rclpy.create_node("probe", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self.beliefs: list[tuple[float, float]] = []  # Stamp and arrival.
        self.counters: dict[str, str] = {}
        self.answers = 0
        self.fov = node.create_publisher(msg.FieldOfView, "fov", 1000)
        self.detections = node.create_publisher(msg.DetectionArray, "detections", 1000)
        node.create_subscription(msg.Belief, "belief", self._on_belief, 100, raw=True)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 1)
        heard = {"fov_cardinality": msg.FovCardinality}
        heard |= {"markers": MarkerArray, "belief_grid": OccupancyGrid} if with_rviz else {}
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
    motion, with_rviz, candidates = CASES[case]
    scene.write_text(SCENE.format(motion=motion, count=count))
    scans, first = make_scans(count, motion == "walking", rate, WARM_UP + seconds), round(WARM_UP * rate)
    frames = [[serialize_message(each) for each in scan_to_messages(scan, "map")] for scan in scans]
    alone, namespace = tracker_alone(scene, scans), f"/live_{os.getpid()}_{case}"
    probe, sent = Probe(namespace, with_rviz, candidates), []
    with running_tracker(scene, namespace) as pid:
        probe.spin_until(lambda: probe.counters and probe.detections.get_subscription_count(), time.monotonic() + 60)
        start = time.monotonic()
        for index, (view, found) in enumerate(frames):
            probe.spin_until(lambda: False, start + index / rate)
            if index == first:
                cpu_before = cpu_seconds(pid)
            probe.fov.publish(view)
            sent.append(time.monotonic())
            probe.detections.publish(found)
            if index % round(2 * rate) == 0 and index >= first:
                probe.ask()
        probe.spin_until(lambda: probe.beliefs and probe.beliefs[-1][0] > scans[-1].time - 1e-6, time.monotonic() + 10)
        share = (cpu_seconds(pid) - cpu_before) / (time.monotonic() - sent[first])
        probe.spin_until(lambda: False, time.monotonic() + 2)
        memory = peak_megabytes(pid)
    probe.node.destroy_node()
    stamps, arrivals = zip(*probe.beliefs, (np.inf, np.inf))
    latencies = [arrivals[bisect_left(stamps, scan.time - 1e-6)] - at for scan, at in zip(scans, sent)][first:]
    median, worst = 1e3 * np.percentile(latencies, [50, 99])
    name = f"{case} ({probe.answers} answered)" if candidates else case
    return (
        f"| {name} | {probe.counters['scans']} of {len(scans)} | {probe.counters['objects']} | {share:.0%} "
        f"| {alone * rate:.0%} | {memory:.0f} | {median:.1f} | {worst:.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--objects", type=int, default=100)
    parser.add_argument("--rate", type=float, default=30.0, help="frames a second")
    parser.add_argument("--seconds", type=float, default=30.0, help="of each case")
    arguments = parser.parse_args()
    rclpy.init(args=[])
    print("| Case | Frames used | Objects | Core, node | Core, library alone | Peak MB | Median ms | 99th ms |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for case in arguments.cases:
            row = measure(case, Path(folder, "scene.yaml"), arguments.objects, arguments.rate, arguments.seconds)
            print(row, flush=True)
    rclpy.shutdown()


if __name__ == "__main__":
    main()
