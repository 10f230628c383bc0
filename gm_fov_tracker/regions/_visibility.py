"""What can be seen from a point among walls, by one sweep over their edges."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.regions._occupancy import OccupancyMap
from gm_fov_tracker.regions._wall_edges import wall_edges

# Bearings are rounded to this many steps of a turn, 0.06 mm at 10 m. Then no sliver is so thin
# that rounding could make the outline cross itself, even at UTM coordinates.
_STEPS = 2**20
_STEP = 2 * math.pi / _STEPS
_NEAREST = 0.01  # Metres.
_SQUARE = np.array([[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]])
_HORIZON = np.stack([_SQUARE, np.roll(_SQUARE, -1, axis=0)], axis=1)


def visible_part(shape: shapely.Geometry, origin: ArrayLike, occupancy_map: OccupancyMap) -> shapely.Geometry:
    """The part of `shape` that no wall hides from `origin` (2 or 3,). It is `shape` itself if none does.

    Walls are smoothed by up to a cell, which opens no gap. A sensor within a wall, as one that
    is mounted on it may be, sees out of that wall.
    """
    if shape.is_empty:
        return shape
    eye = np.asarray(origin, dtype=float)[:2]
    low, high = shapely.bounds(shape).reshape(2, 2)
    return in_front_of(shape, eye, wall_edges(occupancy_map, np.minimum(low, eye), np.maximum(high, eye)) - eye)


def ray_depths(eyes: Floats, edges: Floats, rays: int, reach: float) -> Floats:
    """How far (k, rays) each of `eyes` (k, 2) sees among the walls' `edges` (n, 2, 2), up to `reach` metres.

    Ray `j` has the bearing `2 pi j / rays`.
    """
    depths, step = np.full(len(eyes) * rays, reach), 2 * math.pi / rays
    boxes = shapely.box(*(eyes - reach).T, *(eyes + reach).T)
    eye, edge = shapely.STRtree(shapely.linestrings(edges)).query(boxes)
    screens = edges[edge] - eyes[eye, None]
    moments = screens[:, 0, 0] * screens[:, 1, 1] - screens[:, 0, 1] * screens[:, 1, 0]
    eye, screens, moments = (values[moments > 0] for values in (eye, screens, moments))
    first, last = np.ceil(np.arctan2(screens[..., 1], screens[..., 0]) / step).astype(np.intp).T
    screen, ray = _spans(first, last, rays)
    (dx, dy), angles = (screens[:, 1] - screens[:, 0]).T, step * np.arange(rays)
    slants = np.cos(angles)[ray] * dy[screen] - np.sin(angles)[ray] * dx[screen]
    np.minimum.at(depths, eye[screen] * rays + ray, moments[screen] / np.maximum(slants, 1e-12))
    return depths.reshape(-1, rays)


def in_front_of(shape: shapely.Geometry, eye: Floats, screens: Floats) -> shapely.Geometry:
    """The part of `shape` that `screens` (n, 2, 2) leave in sight of `eye` (2,).

    Screens are segments relative to the eye. One hides only if it runs anticlockwise about it.
    """
    screens = screens[screens[:, 0, 0] * screens[:, 1, 1] > screens[:, 0, 1] * screens[:, 1, 0]]
    if not len(screens) or shape.is_empty:
        return shape
    reach = 2 * max(np.abs(screens).max(), np.abs(shapely.bounds(shape).reshape(2, 2) - eye).max())
    sight = shapely.polygons(_sight_outline(np.concatenate([screens, reach * _HORIZON])) + eye)
    seen = areas_of(shapely.intersection(shape, sight))
    return shape if seen.area >= shape.area * (1 - 1e-9) else seen


def areas_of(geometry: shapely.Geometry) -> shapely.Geometry:
    """`geometry` without the lines and points that an overlay leaves where outlines touch."""
    if isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon)])


def quiet_geos() -> np.errstate:
    """A context for overlays. The GEOS of Shapely 2.0 raises harmless floating-point flags at parallel edges."""
    return np.errstate(divide="ignore", invalid="ignore")


def _sight_outline(screens: Floats) -> Floats:
    """The outline (k, 2) of what is in sight of (0, 0), among screens that surround it."""
    bearings = np.rint(np.arctan2(screens[..., 1], screens[..., 0]) / _STEP).astype(np.intp) % _STEPS
    steps = np.unique(bearings)
    first, last = np.searchsorted(steps, bearings).T
    angles = np.append(steps, steps[0] + _STEPS) * _STEP
    (x, y), (dx, dy) = screens[:, 0].T, (screens[:, 1] - screens[:, 0]).T
    moment = x * dy - y * dx

    def distances(screen: Indices, angle: Floats) -> Floats:
        return moment[screen] / np.maximum(np.cos(angle) * dy[screen] - np.sin(angle) * dx[screen], 1e-12)

    # One screen is nearest throughout the wedge between two neighbouring bearings.
    screen, wedge = _spans(first, last, len(steps))
    distance = distances(screen, (angles[wedge] + angles[wedge + 1]) / 2)
    least = np.full(len(steps), np.inf)
    np.minimum.at(least, wedge, distance)
    wins = distance == least[wedge]
    nearest = np.empty(len(steps), np.intp)
    nearest[wedge[wins]] = screen[wins]

    # Where the nearest screen changes, the outline steps from the old one to the new.
    before = np.append(nearest[-1], nearest[:-1])
    changes = np.flatnonzero(nearest != before)
    screen = np.column_stack([before[changes], nearest[changes]]).ravel()
    angle = np.repeat(angles[changes], 2)
    farthest = np.hypot(screens[screen, :, 0], screens[screen, :, 1]).max(axis=1)
    radius = np.maximum(np.minimum(distances(screen, angle), farthest), _NEAREST)
    distinct = np.ones(len(radius), bool)
    distinct[1::2] = np.abs(radius[1::2] - radius[::2]) > 1e-3
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])[distinct]


def _spans(first: Indices, last: Indices, count: int) -> tuple[Indices, Indices]:
    """Each pair of a screen and a step from its `first` to before its `last`, on a circle of `count` steps."""
    spans = (last - first) % count
    screen = np.repeat(np.arange(len(first)), spans)
    return screen, (np.arange(len(screen)) + (first - np.cumsum(spans) + spans)[screen]) % count
