"""Say what is wrong with a bag, an event log or a scene.

A recording is tracked from start to end. The report names its topics, their rates and latency, the chain of tf, how
many frames are usable and why the rest are not, and what the data shows to be wrong with the set-up. The exit
status is 0 if it is usable. A scene is validated, summed up, and drawn with the belief that a tracker starts from.
"""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path

from gm_fov_tracker._names import printable, quote
from gm_fov_tracker.cli._common import counted, picture_kind, refuse_to_overwrite
from gm_fov_tracker.cli._doctor import examine
from gm_fov_tracker.cli._recordings import SCENE_HELP, add_bag_arguments, open_recording
from gm_fov_tracker.files import is_recording, read_scene, replacing, scene_doubts
from gm_fov_tracker.sensing import numbering_of
from gm_fov_tracker.tracking import Scene, Tracker

_SECTIONS = {"classes": "class", "objects": "object", "places": "place", "sensors": "sensor"}

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a bag's folder or file, an event log, or a scene file (YAML)")
    parser.add_argument("--scene", help=f"for a recording: {SCENE_HELP}")
    picture = parser.add_mutually_exclusive_group()
    picture.add_argument("--out", metavar="FILE", help="a scene's .png, .svg or .pdf (default: NAME-check.png, here)")
    picture.add_argument("--no-picture", action="store_true", help="only validate a scene")
    add_bag_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.scene or is_recording(arguments.input)):
        _check_scene(arguments)
        return 0
    if arguments.out:
        raise ValueError("--out draws a scene; use `plot` to draw a recording")
    return 0 if examine(*open_recording(arguments.input, arguments, tell_doubts=False)) else 1


def _check_scene(arguments: argparse.Namespace) -> None:
    name = Path(arguments.input).stem
    out = arguments.out or f"{name}-check.png"
    kind = picture_kind(out)
    refuse_to_overwrite(out, arguments.input)
    scene = read_scene(arguments.input)
    belief = Tracker(scene).belief()
    print(*map(printable, _summary(scene)), sep="\n")
    doubts = list(scene_doubts(scene))
    if scene.floor is None:
        doubts += ["there is no workspace or map: tracking and reports work, but searching needs one, or the map topic"]
    for doubt in doubts:
        _logger.warning("%s", printable(f"{arguments.input}: {doubt}"))
    if arguments.no_picture:
        return
    from gm_fov_tracker.plots import Moment, picture_of, save_picture

    with replacing(out) as file:
        save_picture(
            picture_of(Moment(scene=scene, belief=belief, title=f"{name}, before any evidence")), file, kind=kind
        )
    print(printable(f"Drawn in {out}"))


def _summary(scene: Scene) -> Iterator[str]:
    yield f"A valid {scene.dimensions}-D scene in the frame {quote(scene.frame)}"
    if scene.floor:
        width, height = scene.floor.bounds[1] - scene.floor.bounds[0]
        source = "" if scene.workspace else ", the map's free space"
        yield f"  workspace: {scene.floor.measure:.1f} square metres within {width:.1f} x {height:.1f} m{source}"
    if scene.map:
        yield f"  map: {scene.map.cells.shape[1]} x {scene.map.cells.shape[0]} cells of {scene.map.resolution:g} m"
    for section, one in _SECTIONS.items():
        if names := list(getattr(scene, section)):
            yield f"  {counted(names, one, section)}"
    if numbering := numbering_of(scene):
        yield f"  a detector's class numbers are read as {numbering}"
