"""Estimate each sensor's settings from an event log, and print them as the `sensors` section of a scene.

It needs no ground truth: objects that the tracker grows sure of stand in for it. The log should
show several objects, from several distances, for some minutes. Only its first 50,000 scans are used.
"""

import argparse
import math
from itertools import islice

import yaml

from gm_fov_tracker.cli._common import with_progress
from gm_fov_tracker.files import FileError, read_log, read_scene
from gm_fov_tracker.tracking import Scan
from gm_fov_tracker.tracking._calibrate._estimate import Settings, estimate_settings, guess_scene

_MOST_SCANS = 50_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="event log (JSON Lines, may be gzipped)")
    parser.add_argument("--scene", help="gives the classes' motion and the walls; without it, the motion is guessed")


def run(arguments: argparse.Namespace) -> None:
    scene = read_scene(arguments.scene) if arguments.scene else None
    scans = list(islice((e for e in read_log(arguments.log, scene) if isinstance(e, Scan)), _MOST_SCANS))
    scans.sort(key=lambda scan: scan.time)
    if not any(scan.detections for scan in scans):
        raise FileError(arguments.log, "holds no detection to calibrate on")
    settings = estimate_settings(scene or guess_scene(scans), scans, lambda items: with_progress(items, "calibrate"))
    if not settings:
        raise FileError(arguments.log, "is too short to calibrate on: no sensor found sure objects 30 times")
    print(yaml.safe_dump({"sensors": _section(settings)}, sort_keys=False, allow_unicode=True), end="")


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
