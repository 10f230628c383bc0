"""Furniture as a sensor meets it: a slab between two heights, which a lidar may have mapped as a wall."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.tracking._scene import Place, Scene

_SLACK = 0.1  # Metres by which a map and a place's outline may disagree.
_WALL_RUN = 0.4  # Metres past a piece of furniture for which a wall must go on, to be known as one.
_LARGEST_UNMEASURED = 6.0  # Square metres. A larger place without a height may be a room that does not say so.


class Slab:
    """A place's outline, solid from `low` to `high` metres above the floor."""

    def __init__(self, outline: shapely.Geometry, low: float, high: float) -> None:
        self.outline = shapely.simplify(outline, 0.01)
        self.low, self.high = low, high
        # A millimetre wider, so that taking the top out of the slab's own shadow leaves no slivers.
        self.top = shapely.buffer(self.outline, 1e-3, join_style="mitre")
        self._pieces = [shapely.get_coordinates(piece) for piece in _convex_pieces(self.outline)]

    def holds(self, eye: Floats, height: float) -> bool:
        """Whether a sensor at `eye` (2,) and this height is within the slab, as on a shelf."""
        return self.low <= height < self.high and bool(shapely.intersects_xy(self.outline, *eye))

    def shadows(self, eye: Floats, height: float | None, low: float, high: float, reach: float) -> list[Floats]:
        """Point sets (k, 2) whose convex hulls hold all that is hidden between the heights `low` and `high`.

        The sensor is at `eye` (2,) and `height`, or level with what it looks at if that is None.
        The shadows are complete to `reach` metres from it.
        """
        if self.holds(eye, low if height is None else height):
            return []
        if height is None:
            ends = [(1.0, math.inf) if low < self.high and high >= self.low else None]
        else:
            ends = [self._scales(height, target) for target in {low, high}]
        scales = [scale for end in ends if end for scale in end]
        if not scales:
            return []
        nearest, farthest = min(scales) if all(ends) else 1.0, max(scales)
        enough = reach / max(shapely.distance(self.outline, shapely.points(eye)), 1e-3)
        if nearest > enough:
            return []
        factors = np.array([nearest, min(farthest, enough)])[:, None, None]
        return [eye + (factors * (piece - eye)).reshape(-1, 2) for piece in self._pieces]

    def _scales(self, height: float, target: float) -> tuple[float, float] | None:
        """The shadow at the height `target` is the outline, enlarged about the eye by every factor in this range."""
        if height == target:
            return (1.0, math.inf) if self.low <= target < self.high else None
        # The line of sight is within the slab's heights between these fractions of its length.
        enters, leaves = sorted((face - height) / (target - height) for face in (self.low, self.high))
        enters, leaves = max(enters, 0.0), min(leaves, 1.0)
        if enters > leaves or (enters == leaves and self.low < self.high) or leaves == 0 or enters == 1:
            return None
        return 1 / leaves, 1 / enters if enters else math.inf


def slabs_of(scene: Scene) -> list[Slab]:
    """The furniture that has a height, lowest first."""
    slabs = [
        Slab(place.region.footprint, place.clearance, place.height)
        for place in scene.places.values()
        if place.kind == "furniture" and place.height
    ]
    return sorted(slabs, key=lambda slab: slab.high)


def without_furniture(occupancy_map: OccupancyMap, places: Iterable[Place]) -> OccupancyMap:
    """The map with the cells of known furniture freed, but not those of a wall that it stands against."""
    return _without_furniture(occupancy_map, tuple(places))


@lru_cache(maxsize=2)  # The tracker and each query of a scene share one map, and so one index of its walls.
def _without_furniture(occupancy_map: OccupancyMap, places: tuple[Place, ...]) -> OccupancyMap:
    outlines = [
        place.region.footprint
        for place in places
        if place.kind == "furniture" and (place.height is not None or place.region.measure <= _LARGEST_UNMEASURED)
    ]
    if not outlines:
        return occupancy_map
    slack = max(_SLACK, 1.5 * occupancy_map.resolution)
    furniture = shapely.union_all(shapely.buffer(outlines, slack, join_style="mitre"))
    shapely.prepare(furniture)
    rows, columns = np.nonzero(occupancy_map._occupied)
    centres = occupancy_map._to_world(np.column_stack([columns, rows]) + 0.5)
    freed = shapely.intersects_xy(furniture, centres)
    if not freed.any():
        return occupancy_map
    for outline in outlines:
        left, bottom, right, top = outline.bounds
        reach = 2 * (slack + _WALL_RUN)
        near = np.all((centres > (left - reach, bottom - reach)) & (centres < (right + reach, top + reach)), axis=1)
        beyond = ~shapely.intersects_xy(furniture, centres[near])
        freed[near] &= ~_in_line_with_walls(outline, centres[near], beyond, slack, occupancy_map.resolution)
    cells = occupancy_map.cells.copy()
    cells[rows[freed], columns[freed]] = 0
    return OccupancyMap(cells, occupancy_map.resolution, occupancy_map.origin)


def _in_line_with_walls(outline: shapely.Geometry, cells: Floats, beyond: Mask, slack: float, step: float) -> Mask:
    """Which occupied `cells` (n, 2) line a side of `outline` along which a wall goes on, in cells `beyond` it."""
    kept = np.zeros(len(cells), bool)
    corners = shapely.get_coordinates(outline.convex_hull)
    stride = 1.5 * step  # A wall at any angle has a cell in every stride.
    strides = max(2, round(_WALL_RUN / stride))
    for start, side in zip(corners, np.diff(corners, axis=0), strict=False):
        length = math.hypot(*side)
        along, across = np.array([side, (-side[1], side[0])]) @ (cells - start).T / length
        # A round table's sides are short, and its slack reaches along the wall well past their ends.
        clear = slack + max(0.0, math.sqrt(slack * outline.length / math.pi) - length / 2) * (length < 2 * slack)
        for band in ((across >= 0) & (across <= slack), (across < 0) & (across >= -slack)):
            for past in (along - length - clear, -along - clear):
                if np.isin(np.arange(strides), past[band & beyond] // stride).all():
                    kept |= band
    return kept


def _convex_pieces(outline: shapely.Geometry) -> list[shapely.Geometry]:
    """Convex polygons that make up `outline`: itself, or else its parts between the x of one corner and the next."""
    if outline.convex_hull.area <= outline.area * (1 + 1e-6):
        return [outline]
    cuts = np.unique(shapely.get_coordinates(outline)[:, 0])
    _, bottom, _, top = outline.bounds
    parts = shapely.get_parts(shapely.intersection(outline, shapely.box(cuts[:-1], bottom - 1, cuts[1:], top + 1)))
    return [part for part in parts if part.area > 0]
