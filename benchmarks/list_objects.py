"""How long the tracker node takes to list thousands of objects, and how long frames wait meanwhile. Linux only.

    scripts/ros python benchmarks/list_objects.py

A frame's wait is that of a trivial request which is sent right after it, since the node takes both in one thread.
"""

import argparse
import gc
import os
import tempfile
import time
from functools import partial
from pathlib import Path

from live_node import cpu_seconds, running  # First, since it keeps DDS on loopback.

# isort: split
import numpy as np
import rclpy
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor

from gm_fov_tracker import msg
from gm_fov_tracker.files import read_scene, write_snapshot
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.ros.conversions import scan_to_messages
from gm_fov_tracker.srv import ListObjects
from gm_fov_tracker.tracking import Detection, Scan, Tracker

SHELF, RATE = 10, 30  # Objects in one view, and frames a second.


def shelf(index: int, stamp: float) -> Scan:
    corner = 6.0 * np.array(divmod(index, 20))
    view = Polygon(corner + np.array([[0, 0], [5, 0], [5, 2], [0, 2]]))
    cups = [Detection(class_name="cup", position=corner + (0.5 + n % 5, 0.5 + n // 5), score=0.9) for n in range(SHELF)]
    return Scan(time=stamp, sensor="camera", view=view, detections=cups)


def save_store(scene: Path, snapshot: Path, objects: int) -> None:
    tracker, shelves = Tracker(read_scene(scene)), np.repeat(np.arange(objects // SHELF), 3)
    for age, index in zip(range(len(shelves), 0, -1), shelves):
        tracker.update(shelf(index, time.time() - 1.1 * age))
    write_snapshot(snapshot, tracker.belief())


class Client:
    def __init__(self, namespace: str) -> None:
        self.node = node = rclpy.create_node("probe", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._fov = node.create_publisher(msg.FieldOfView, "fov", 1000)
        self._detections = node.create_publisher(msg.DetectionArray, "detections", 1000)
        self._ping = node.create_client(GetParameters, "tracker/get_parameters")
        self._lister = node.create_client(ListObjects, "list_objects")
        self.listed = 0

    def frames(self, seconds: float, *, listing: bool) -> tuple[list[float], list[float]]:
        """The wait of each frame and, with `listing`, the time for a list that is asked for once a second."""
        self._lister.wait_for_service()
        waits: list[float] = []
        lists: list[float] = []
        start = time.monotonic()
        for index in range(round(seconds * RATE)):
            for publisher, message in zip(
                (self._fov, self._detections), scan_to_messages(shelf(0, time.time()), "map")
            ):
                publisher.publish(message)
            self._time(self._ping, GetParameters.Request(), waits)
            if listing and index % RATE == 0:
                self._time(self._lister, ListObjects.Request(subject="cup"), lists)
            while (left := start + (index + 1) / RATE - time.monotonic()) > 0:
                self._executor.spin_once(timeout_sec=left)
        return waits, lists

    def _time(self, client: rclpy.client.Client, request: object, times: list[float]) -> None:
        client.call_async(request).add_done_callback(partial(self._on_answer, time.monotonic(), times))

    def _on_answer(self, sent: float, times: list[float], answer: rclpy.Future) -> None:
        times.append(1e3 * (time.monotonic() - sent))
        self.listed = len(getattr(answer.result(), "objects", ())) or self.listed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--objects", type=int, default=3000)
    parser.add_argument("--seconds", type=float, default=10.0, help="with and without lists")
    arguments = parser.parse_args()
    rclpy.init(args=[])
    with tempfile.TemporaryDirectory() as folder:
        scene, snapshot, namespace = Path(folder, "scene.yaml"), Path(folder, "memory.json"), f"/list_{os.getpid()}"
        scene.write_text("classes: {cup: {expected_count: 3000}}\nworkspace: {disc: {center: [45, 60], radius: 80}}")
        save_store(scene, snapshot, arguments.objects)
        with running("tracker", scene, namespace, f"snapshot:={snapshot}", "save_period:=0") as pid:
            client = Client(namespace)
            client.frames(3, listing=False)
            gc.freeze()  # Or the client's own collections would count as the tracker's time.
            before = cpu_seconds(pid)
            alone, _ = client.frames(arguments.seconds, listing=False)
            between = cpu_seconds(pid)
            waits, lists = client.frames(arguments.seconds, listing=True)
            cost = 1e3 * ((cpu_seconds(pid) - between) - (between - before)) / len(lists)
    print(f"A list of {client.listed} objects: median {np.median(lists):.0f} ms, at most {max(lists):.0f} ms.")
    print(f"Each takes {cost:.0f} ms of the tracker's CPU time.")
    for name, times in (("without lists", alone), ("with a list a second", waits)):
        print(f"A frame waits, {name}: median {np.median(times):.0f} ms, at most {max(times):.0f} ms.")
    rclpy.shutdown()


if __name__ == "__main__":
    main()
