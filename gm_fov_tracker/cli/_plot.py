"""Draw the belief, with the views, the places and the map.

INPUT is an event log or a ROS 2 bag, which is replayed; or estimates from `replay`; or a snapshot.
A .png, .svg or .pdf shows the last belief, and a .gif shows them all. Estimates hold no views, and
give a full heat map only if they were written with --mixtures.
"""

import argparse
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timezone
from functools import partial
from itertools import takewhile

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._limits import MAX_COORDINATE
from gm_fov_tracker._names import Spellings, unknown
from gm_fov_tracker.cli._common import picture_kind, refuse_to_overwrite, with_progress
from gm_fov_tracker.cli._known import saved, scene_for
from gm_fov_tracker.cli._recordings import SCENE_HELP, add_bag_arguments, open_recording
from gm_fov_tracker.files import (
    FileError,
    Recording,
    Replay,
    kind_of,
    read_estimates,
    read_scene,
    replacing,
)
from gm_fov_tracker.models import coco_name
from gm_fov_tracker.plots import Moment, common_extent, picture_of, save_picture, write_gif
from gm_fov_tracker.regions import Polygon, Region
from gm_fov_tracker.runtime import origin_of
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking import Belief, Scan, Scene, Tracker, home_of, learned_scene
from gm_fov_tracker.visibility import walls_of

MAX_FRAMES = 1_000

_RECENT = 1.5  # Seconds for which a scan stays in the picture.
_REPORT_SHOWN = 4.0  # Seconds for which a report does.
_PATH_POINTS = 1_000  # Of one sensor. A longer path is thinned.
_UNIX_TIME = 1e9  # Seconds, from which a time is shown as a date too.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="event log, bag, estimates or snapshot")
    parser.add_argument("--scene", help=SCENE_HELP)
    parser.add_argument("--out", required=True, metavar="FILE", help="a .png, .svg, .pdf or .gif")
    parser.add_argument("--class", dest="class_name", metavar="CLASS", help="draw only this class, by any of its names")
    parser.add_argument("--until", type=float, default=math.inf, metavar="T", help="stop at this time of the input")
    parser.add_argument("--period", type=float, default=1.0, metavar="SECONDS", help="between beliefs (default: 1)")
    parser.add_argument("--frames", type=int, default=60, help="most frames; more are thinned evenly (default: 60)")
    corners = ("LEFT", "BOTTOM", "RIGHT", "TOP")
    parser.add_argument(
        "--extent", type=float, nargs=4, metavar=corners, help="the part of the plan to draw, in metres"
    )
    add_bag_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    kind = picture_kind(arguments.out, "gif")
    if not 2 <= arguments.frames <= MAX_FRAMES:
        raise ValueError(f"--frames must lie between 2 and {MAX_FRAMES}, not {arguments.frames}")
    extent = _extent(arguments.extent) if arguments.extent else None
    refuse_to_overwrite(arguments.out, arguments.input, arguments.scene, arguments.calibration)
    scene, all_moments = _moments(arguments)
    class_name = None if arguments.class_name is None else _class_called(arguments.class_name, scene)
    with replacing(arguments.out) as out:
        moments = _thinned(all_moments, arguments.frames if kind == "gif" else 1)
        if not moments:
            raise FileError(arguments.input, f"holds no belief up to t = {arguments.until}")
        draw = partial(picture_of, class_name=class_name, extent=common_extent(moments) if extent is None else extent)
        if kind == "gif":
            write_gif(out, map(draw, with_progress(moments, "draw")))
        else:
            save_picture(draw(moments[0]), out, kind=kind)


def _extent(corners: list[float]) -> Floats:
    extent = np.reshape(corners, (2, 2))
    if not (
        np.abs(extent).max() <= MAX_COORDINATE and (size := extent[1] - extent[0]).min() > max(1e-3, size.max() / 50)
    ):
        raise ValueError("--extent must be LEFT BOTTOM RIGHT TOP of a rectangle at most 50 times as long as it is wide")
    return extent


def _class_called(name: str, scene: Scene) -> str:
    spellings = Spellings({key: (*kind.aliases, *kind.detector_ids) for key, kind in scene.classes.items()})
    found = spellings.find(name) or spellings.find(name.replace("_", " "))
    if found := found or next((key for key in scene.classes if coco_name(key) == (coco_name(name) or "")), None):
        return found
    raise ValueError(unknown("class", name, scene.classes))


def _moments(arguments: argparse.Namespace) -> tuple[Scene, Iterator[Moment]]:
    path, kind = arguments.input, kind_of(arguments.input)
    if kind == "log":
        recording, scene = open_recording(path, arguments)
        return scene, _replayed(recording, scene, arguments.period, arguments.until)
    if kind == "snapshot":
        scene, belief = saved(path, arguments.scene)
        if scene.map is None and (plan := home_of(belief).layout.plan):
            scene = replace(scene, map=plan.grid)
        scene, beliefs = learned_scene(scene, belief), iter([belief])
    else:
        scene = read_scene(arguments.scene) if arguments.scene else scene_for(path, read_estimates(path))
        beliefs = read_estimates(path)
    shown = takewhile(lambda belief: belief.time is None or belief.time <= arguments.until, beliefs)
    return scene, (Moment(scene=scene, belief=belief, title=_clock(belief)) for belief in shown)


def _replayed(recording: Recording, scene: Scene, period: float, until: float) -> Iterator[Moment]:
    replay, previous, paths = Replay(recording, scene), -math.inf, _Paths()
    replay.on_scan = paths.add
    for belief in with_progress(replay.beliefs(period), "replay", lambda: recording.share_read):
        now, report = belief.time or 0.0, replay.latest_report
        if now > until:
            break
        scans = [scan for scan in replay.latest_scans.values() if now - scan.time <= _RECENT]
        views = [_view(scan, replay.tracker) for scan in scans]
        report = report if report and report.time > min(previous, now - _REPORT_SHOWN) else None
        title = _clock(belief) + (f"   “{report.text}”" if report and report.text else "")
        evidence = {"views": views, "scans": scans, "paths": paths.so_far(), "report": report}
        yield Moment(scene=replay.tracker.scene, belief=belief, title=title, **evidence)  # type: ignore[arg-type]
        previous = now
    recording.warn()


def _view(scan: Scan | BoxScan, tracker: Tracker) -> Region:
    if isinstance(scan, BoxScan):  # All that is in the image at any height, up to the walls.
        scene, plan = tracker.scene, scan.frustum.solid(scan.pose).footprint
        walls = scene.map and walls_of(scene.map, tuple(scene.places.values()))
        return Polygon.from_shapely(walls.visible(plan, scan.pose.translation[:2]) if walls else plan)
    # Classes differ in what hides them. The widest view is the one that the sensor has of any.
    return max(tracker.last_views.get(scan.sensor, {}).values(), key=lambda view: view.measure, default=scan.view)


class _Paths:
    """Where each sensor has been, in steps that grow with the length of its path."""

    def __init__(self) -> None:
        self._points: dict[str, list[list[float]]] = {}
        self._steps: dict[str, float] = {}

    def add(self, scan: Scan | BoxScan) -> None:
        if (origin := origin_of(scan)) is None:
            return
        points, step = self._points.setdefault(scan.sensor, []), self._steps.setdefault(scan.sensor, 0.03)
        if not points or math.dist(points[-1], origin[:2]) >= step:
            points.append(origin[:2].tolist())
        if len(points) > _PATH_POINTS:
            self._points[scan.sensor], self._steps[scan.sensor] = points[::2], 2 * step

    def so_far(self) -> list[Floats]:
        return [np.array(points) for points in self._points.values() if len(points) > 1]


def _clock(belief: Belief) -> str:
    if belief.time is None:
        return "Before any evidence"
    date = (
        f" ({datetime.fromtimestamp(belief.time, timezone.utc):%Y-%m-%d %H:%M:%S} UTC)"
        if belief.time > _UNIX_TIME
        else ""
    )
    return f"t = {round(belief.time, 3):.15g} s{date}"


def _thinned(moments: Iterable[Moment], most: int) -> list[Moment]:
    """At most `most` evenly spaced moments that end with the last, without ever holding twice as many."""
    kept: list[Moment] = []
    stride, last = 1, None
    for index, last in enumerate(moments):
        if index % stride == 0:
            kept.append(last)
        if len(kept) == 2 * most:
            kept, stride = kept[::2], 2 * stride
    if last is None:
        return []
    earlier = [moment for moment in kept if moment is not last]
    return [*earlier[:: math.ceil(len(earlier) / (most - 1)) or 1], last] if most > 1 else [last]
