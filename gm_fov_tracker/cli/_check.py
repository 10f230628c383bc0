"""Validate a scene, sum it up, and draw it with the belief that a tracker starts from."""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path

import shapely

from gm_fov_tracker._names import fold, printable, quote
from gm_fov_tracker.cli._common import picture_kind, refuse_to_overwrite
from gm_fov_tracker.files import read_scene, replacing
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.tracking import Scene, Tracker

_logger = logging.getLogger(__name__)
_MOST_LISTED = 12
_ROOM = 6.0  # Square metres. A smaller piece of free space is the inside of some furniture.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE", help="scene file (YAML)")
    picture = parser.add_mutually_exclusive_group()
    picture.add_argument("--out", metavar="FILE", help="a .png, .svg or .pdf (default: NAME-check.png, here)")
    picture.add_argument("--no-picture", action="store_true", help="only validate")


def run(arguments: argparse.Namespace) -> None:
    name = Path(arguments.scene).stem
    out = arguments.out or f"{name}-check.png"
    kind = picture_kind(out)
    refuse_to_overwrite(out, arguments.scene)
    scene = read_scene(arguments.scene)
    belief = Tracker(scene).belief()
    print(*map(printable, _summary(scene)), sep="\n")
    for doubt in _doubts(scene):
        _logger.warning("%s", printable(f"{arguments.scene}: {doubt}"))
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
    for section in ("classes", "objects", "places", "sensors"):
        if names := list(getattr(scene, section)):
            more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
            yield f"  {section}: {', '.join(names[:_MOST_LISTED])}{more}"


def _doubts(scene: Scene) -> Iterator[str]:
    """What is allowed, but probably not meant."""
    if scene.floor is None:
        yield "there is no workspace or map: tracking and reports work, but searching needs one, or the map topic"
    else:
        # The hull, because a map's free space has holes just where the furniture stands.
        floor = scene.floor.footprint if scene.workspace else shapely.convex_hull(scene.floor.footprint)
        for name, place in scene.places.items():
            if not place.region.footprint.intersects(floor):
                yield f"the place {quote(name)} lies outside the workspace"
        for name, named in scene.objects.items():
            prior = named.prior
            if isinstance(prior, GaussianMixture) and scene.floor.mass(prior) < 0.01 * prior.weights.sum():
                yield f"the prior of {quote(name)} lies outside the workspace"
    if scene.map and not scene.workspace and (share := _share_outside_walls(scene.map)) > 0.5:
        yield (
            f"{share:.0%} of the map's free space lies outside its walls, where no robot inside can search; "
            "was unexplored space saved as free? Paint it grey, or give a workspace"
        )
    named_classes = {named.class_name for named in scene.objects.values()}
    for name, kind in scene.classes.items():
        if kind.expected_count == 0 and name not in named_classes:
            yield f"the class {quote(name)} can have no objects: its expected_count is 0 and none is named"
    for section in (scene.classes, scene.objects):
        owners = {fold(name): name for name in section}
        for name, entry in section.items():
            for alias in entry.aliases:
                if (owner := owners.setdefault(fold(alias), name)) != name:
                    yield f"the alias {quote(alias)} of {quote(name)} already stands for {quote(owner)}"


def _share_outside_walls(grid: OccupancyMap) -> float:
    """The share of the free space in its largest piece, if that surrounds a room that it has no way into."""
    pieces = sorted(shapely.get_parts(grid.free_space.footprint), key=shapely.area, reverse=True)
    if len(pieces) < 2:
        return 0.0
    enclosed = shapely.contains(shapely.Polygon(pieces[0].exterior), pieces[1:]) & (shapely.area(pieces[1:]) > _ROOM)
    return float(pieces[0].area / grid.free_space.measure) if enclosed.any() else 0.0
