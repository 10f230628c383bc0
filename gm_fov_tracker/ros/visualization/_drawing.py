"""What RViz shows of a belief, as lines, tiles, ellipses and labels. Needs no ROS."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._names import printable
from gm_fov_tracker.regions import Region
from gm_fov_tracker.ros.visualization._density_grid import DensityGrid
from gm_fov_tracker.tracking import Belief, Report, Scene

LINES, TILES, ELLIPSE, LABEL = "lines", "tiles", "ellipse", "label"
MAX_DRAWN_OBJECTS = 300
HEAT_MAP_CELLS = 4_000

Color = tuple[float, float, float, float]

_WHITE, _GREY = (1.0, 1.0, 1.0, 1.0), (0.7, 0.7, 0.7, 0.9)
_VIEW, _OBJECT = (0.3, 0.75, 1.0, 1.0), (0.3, 1.0, 0.45)
_CLAIM, _DENIAL = (1.0, 0.5, 0.9, 1.0), (1.0, 0.3, 0.25, 1.0)
_HEAT = np.array([(0.15, 0.1, 0.45, 0.1), (0.55, 0.15, 0.55, 0.45), (0.95, 0.45, 0.2, 0.7), (1.0, 0.95, 0.5, 0.9)])
_HEAT_LEVELS = 20
_TILE_SIDES = (4, 2, 1)  # Cells.
_LEAST_EXISTENCE = 0.1
_ELLIPSE_SIGMAS = 2.4477  # Holds 95% in the plane.
_LOST = 5.0  # Metres. The middle of a longer ellipse says little.
_MOST_VERTICES = 500  # Of one outline.
_LONGEST_LABEL = 100
_THIN = 0.002  # Metres.
_LIFT = 0.03  # Metres by which lines clear the heat map.


@dataclass(frozen=True, eq=False)
class Figure:
    """One marker. `points` (n, 3) are the ends of lines in pairs, the centres of tiles, or a single position.

    `scale` is as RViz reads it for that kind, in metres, and `yaw` in radians.
    """

    namespace: str
    id: int
    kind: str
    points: Floats
    scale: tuple[float, float, float]
    color: Color
    text: str = ""
    yaw: float = 0.0


def draw_heat_map(grid: DensityGrid) -> Iterator[Figure]:
    """One figure for each shade and size of tile. Every point costs, so an even patch takes one large tile."""
    levels = np.round(grid.brightness * _HEAT_LEVELS).astype(int)
    levels = np.pad(levels, [(0, -length % _TILE_SIDES[0]) for length in levels.shape])
    for index, side in enumerate(_TILE_SIDES):
        patches = levels.reshape(len(levels) // side, side, -1, side).swapaxes(1, 2)
        even = np.where(np.ptp(patches, axis=(2, 3)) == 0, patches[:, :, 0, 0], 0)
        patches[even > 0] = 0
        size = side * grid.resolution
        for level in np.unique(even[even > 0]).tolist():
            centres = grid.corner + (np.argwhere(even == level)[:, ::-1] + 0.5) * size
            number = level * len(_TILE_SIDES) + index
            yield Figure("density", number, TILES, _at_height(centres, 0.01), (size, size, _THIN), _heat(level))


def draw_objects(belief: Belief) -> Iterator[Figure]:
    """The 95% ellipse, name and existence of each object that is named or not unlikely."""
    shown = [each for each in belief.objects if each.name or each.existence >= _LEAST_EXISTENCE]
    for each in sorted(shown, key=lambda each: (each.name is None, -each.existence))[:MAX_DRAWN_OBJECTS]:
        number, (x, y, z) = each.id % 2**31, np.append(each.position, 0.0)[:3].tolist()
        variances, axes = np.linalg.eigh(each.covariance[:2, :2])
        width, length = np.maximum(2 * _ELLIPSE_SIGMAS * np.sqrt(variances.clip(0)), _THIN).tolist()
        # A wide ellipse fades, so that a lost object does not hide the heat map that says where it may be.
        color = (*_OBJECT, max(0.8 * each.existence / max(length * width, 1.0), 0.05))
        centre, yaw = np.array([[x, y, z + _LIFT]]), math.atan2(axes[1, 1], axes[0, 1])
        yield Figure("ellipses", number, ELLIPSE, centre, (length, width, _THIN), color, yaw=yaw)
        name = each.name or f"{each.class_name} {each.id}"
        text = f"{name} {each.existence:.0%}{', place unsure' * (length > _LOST)}"
        yield _label("names", number, (x, y, z + 0.3), text, _WHITE)


def draw_places(scene: Scene) -> Iterator[Figure]:
    for index, (name, place) in enumerate(scene.places.items()):
        height = _LIFT + (place.height or 0.0)
        yield from _outline("places", index, place.region.footprint, height, _GREY)
        yield from _caption("place_names", index, place.region.footprint, height + 0.1, name, _GREY)


def draw_view(index: int, regions: Iterable[Region], counts: Mapping[str, float]) -> Iterator[Figure]:
    """The widest of the regions that one sensor covers for each class, and the expected `counts` in them."""
    shape = max((region.footprint for region in regions), key=lambda each: each.area, default=shapely.Polygon())
    yield from _outline("views", index, shape, _LIFT, _VIEW)
    fullest = sorted(counts, key=counts.__getitem__, reverse=True)[:4]
    text = ", ".join(f"{name} {counts[name]:.1f}" for name in fullest)
    yield from _caption("counts", index, shape, 0.6, f"in view: {text}", _VIEW)


def draw_report(report: Report) -> Iterator[Figure]:
    color, shape = _DENIAL if report.negated else _CLAIM, report.region.footprint
    text = report.text.strip() or f"{report.subject} is {'not ' * report.negated}here"
    yield from _outline("report", 0, shape, 2 * _LIFT, color)
    yield from _caption("report", 1, shape, 1.2, text, color)


def _heat(level: int) -> Color:
    stops = np.linspace(0, _HEAT_LEVELS, len(_HEAT))
    red, green, blue, alpha = (float(np.interp(level, stops, channel)) for channel in _HEAT.T)
    return red, green, blue, alpha


def _outline(namespace: str, index: int, shape: shapely.Geometry, height: float, color: Color) -> Iterator[Figure]:
    tolerance = 0.01
    while shapely.get_num_coordinates(shape) > _MOST_VERTICES:
        shape, tolerance = shapely.simplify(shape, tolerance, preserve_topology=False), 2 * tolerance
    corners, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    ends = np.stack([corners[:-1], corners[1:]], axis=1)[rings[:-1] == rings[1:]].reshape(-1, 2)
    if len(ends):
        yield Figure(namespace, index, LINES, _at_height(ends, height), (0.03, 0.0, 0.0), color)


def _caption(
    namespace: str, index: int, shape: shapely.Geometry, height: float, text: str, color: Color
) -> Iterator[Figure]:
    if not shape.is_empty:
        inside = shape.representative_point()
        yield _label(namespace, index, (inside.x, inside.y, height), text, color)


def _label(namespace: str, index: int, position: tuple[float, float, float], text: str, color: Color) -> Figure:
    text = printable(text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}...")
    return Figure(namespace, index, LABEL, np.array([position]), (0.0, 0.0, 0.18), color, text)


def _at_height(points: Floats, height: float) -> Floats:
    return np.column_stack([points, np.full(len(points), height)])
