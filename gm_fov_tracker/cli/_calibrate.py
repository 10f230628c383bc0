"""Estimate each sensor's settings from an event log, and print them as the `sensors` section of a scene.

It needs no ground truth: objects that the tracker grows sure of stand in for it. The log should
show several objects, from several distances, for some minutes. Only its first 50,000 scans are used.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import yaml

from gm_fov_tracker._names import fold
from gm_fov_tracker.cli._common import with_progress
from gm_fov_tracker.cli._recordings import add_bag_arguments, open_recording
from gm_fov_tracker.files import FileError, Recording, is_bag
from gm_fov_tracker.files._log import LogReader
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.runtime._screening import Screen
from gm_fov_tracker.tracking import Belief, ObjectClass, Run, Scan, Scene

_MOST_SCANS = 50_000
_PAUSE = 60.0  # Seconds that are put between two runs.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="INPUT", help="event log, or a bag's folder or file")
    parser.add_argument("--scene", help="gives the classes' motion and the walls; without it, the motion is guessed")
    add_bag_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    is_bare = not (arguments.scene or is_bag(arguments.log))
    log, scene = (LogReader(arguments.log), None) if is_bare else open_recording(arguments.log, arguments)
    runs = _end_to_end(list(_runs(log)))
    if scene is None and (scene := _bare_scene(runs)):
        screen = Screen(scene, lambda reason, detail: log.note(reason, detail, None))
        runs = [replace(one, scans=list(_screened(one.scans, screen))) for one in runs]
        scene = guess_motions(scene, [scan for one in runs for scan in one.scans])
    log.warn()
    if scene is None or not any(scan.detections for one in runs for scan in one.scans):
        raise FileError(arguments.log, "holds no detection to calibrate on")
    settings = estimate_settings(scene, runs, lambda scans: with_progress(scans, "calibrate"))
    if not settings:
        raise FileError(arguments.log, "is too short to calibrate on: no sensor found sure objects 30 times")
    print(yaml.safe_dump({"sensors": _section(settings)}, sort_keys=False, allow_unicode=True), end="")


def _runs(log: Recording) -> Iterator[Run]:
    """The log's first scans, cut wherever the recording tracker was started or reset."""
    scans: list[Scan] = []
    occupancy_map, count = None, 0
    for record in chain(log, [Belief(time=None)]):
        if isinstance(record, Scan):
            scans.append(record)
            count += 1
        elif isinstance(record, OccupancyMap):
            occupancy_map = record
        if scans and (isinstance(record, Belief) or count == _MOST_SCANS):
            yield Run(sorted(scans, key=lambda scan: scan.time), occupancy_map)
            scans = []
        if count == _MOST_SCANS:
            return


def _end_to_end(runs: list[Run]) -> list[Run]:
    """The runs on one clock, since each may have had its own."""
    joined = runs[:1]
    for one in runs[1:]:
        start, first = joined[-1].scans[-1].time + _PAUSE, one.scans[0].time
        joined.append(replace(one, scans=[replace(scan, time=scan.time - first + start) for scan in one.scans]))
    return joined


def _bare_scene(runs: list[Run]) -> Scene | None:
    """A scene with the classes that were detected, if any were. It is 3-D if some view is."""
    scans = [scan for one in runs for scan in one.scans]
    labels = sorted({detection.class_name for scan in scans for detection in scan.detections})
    classes = {name: ObjectClass() for name in {fold(label): label for label in labels}.values()}
    return Scene(classes=classes, dimensions=max(2, *(scan.view.dimension for scan in scans))) if classes else None


def _screened(scans: list[Scan], screen: Screen) -> Iterator[Scan]:
    """The scans as they would have been read with the screen's scene."""
    for scan in scans:
        rows = [(d.class_name, d.position, d.covariance, d.score, None) for d in scan.detections]
        try:
            yield screen.scan(scan.time, scan.sensor, scan.view, rows, scan.origin)
        except ValueError as error:
            screen.note("scan dropped", str(error))


def _section(settings: Settings) -> dict[str, object]:
    """Two significant digits are all that a log supports. An endless range is the default, so it is left out."""
    rounded = {
        sensor: {
            name: {key: float(f"{value:.2g}") for key, value in fit.items() if math.isfinite(value)}
            for name, fit in by_class.items()
        }
        for sensor, by_class in sorted(settings.items())
    }
    return {sensor: {"classes": by_class} for sensor, by_class in rounded.items()}
