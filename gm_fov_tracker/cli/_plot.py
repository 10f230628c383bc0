"""Draw the belief, with the views, the places and the map.

INPUT is an event log, which is replayed; or estimates from `replay`; or a snapshot. A .png, .svg
or .pdf shows the last belief, and a .gif shows them all. Estimates hold no views, and give a full
heat map only if they were written with --mixtures.
"""

import argparse
import math
from collections.abc import Iterable, Iterator
from functools import partial

from gm_fov_tracker._names import unknown
from gm_fov_tracker.cli._common import picture_kind, refuse_to_overwrite, saved_belief, with_progress
from gm_fov_tracker.files import FileError, read_scene
from gm_fov_tracker.files._atomic import replacing
from gm_fov_tracker.files._estimates import read_estimates
from gm_fov_tracker.files._kinds import kind_of
from gm_fov_tracker.files._log import LogReader
from gm_fov_tracker.files._replay import Replay
from gm_fov_tracker.plots._animation import write_gif
from gm_fov_tracker.plots._picture import Moment, common_extent, picture_of, save_picture
from gm_fov_tracker.tracking import Belief, Scan, Scene

MAX_FRAMES = 1_000

_RECENT = 1.5  # Seconds for which a scan stays in the picture.
_REPORT_SHOWN = 4.0  # Seconds for which a report does.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="event log, estimates or snapshot")
    parser.add_argument("--scene", required=True, help="scene file (YAML)")
    parser.add_argument("--out", required=True, metavar="FILE", help="a .png, .svg, .pdf or .gif")
    parser.add_argument("--class", dest="class_name", metavar="CLASS", help="draw only this class")
    parser.add_argument("--until", type=float, default=math.inf, metavar="T", help="stop at this time of the input")
    parser.add_argument("--period", type=float, default=1.0, metavar="SECONDS", help="between beliefs (default: 1)")
    parser.add_argument("--frames", type=int, default=60, help="most frames; more are thinned evenly (default: 60)")


def run(arguments: argparse.Namespace) -> None:
    kind = picture_kind(arguments.out, "gif")
    if not 2 <= arguments.frames <= MAX_FRAMES:
        raise ValueError(f"--frames must lie between 2 and {MAX_FRAMES}, not {arguments.frames}")
    scene = read_scene(arguments.scene)
    refuse_to_overwrite(arguments.out, arguments.input, arguments.scene)
    if arguments.class_name is not None and arguments.class_name not in scene.classes:
        raise ValueError(unknown("class", arguments.class_name, scene.classes))
    with replacing(arguments.out) as out:
        moments = _thinned(_moments(arguments, scene), arguments.frames if kind == "gif" else 1)
        if not moments:
            raise FileError(arguments.input, f"holds no belief up to t = {arguments.until}")
        draw = partial(picture_of, class_name=arguments.class_name, extent=common_extent(moments))
        if kind == "gif":
            write_gif(out, map(draw, with_progress(moments, "draw")))
        else:
            save_picture(draw(moments[0]), out, kind=kind)


def _moments(arguments: argparse.Namespace, scene: Scene) -> Iterator[Moment]:
    kind = kind_of(arguments.input)
    if kind == "log":
        yield from _replayed(LogReader(arguments.input, scene), scene, arguments.period, arguments.until)
        return
    for belief in [saved_belief(arguments.input, scene)] if kind == "snapshot" else read_estimates(arguments.input):
        if belief.time is not None and belief.time > arguments.until:
            return
        yield Moment(scene=scene, belief=belief, title=_clock(belief))


def _replayed(log: LogReader, scene: Scene, period: float, until: float) -> Iterator[Moment]:
    replay, previous = Replay(log, scene), -math.inf
    for belief in with_progress(replay.beliefs(period), "replay", lambda: log.lines.share_read):
        now, report = belief.time or 0.0, replay.latest_report
        if now > until:
            break
        scans = [scan for scan in replay.latest_scans.values() if isinstance(scan, Scan) and now - scan.time <= _RECENT]
        # Classes differ in what hides them. The widest view is the one that the sensor has of any.
        seen = (replay.tracker.last_views.get(scan.sensor, {}).values() or [scan.view] for scan in scans)
        views = [max(regions, key=lambda region: region.measure) for regions in seen]
        report = report if report and report.time > min(previous, now - _REPORT_SHOWN) else None
        title = _clock(belief) + (f"   “{report.text}”" if report and report.text else "")
        yield Moment(scene=replay.tracker.scene, belief=belief, views=views, scans=scans, report=report, title=title)
        previous = now
    log.warn()


def _clock(belief: Belief) -> str:
    return "Before any evidence" if belief.time is None else f"t = {round(belief.time, 3):.15g} s"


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
