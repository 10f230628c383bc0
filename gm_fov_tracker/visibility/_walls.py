"""A map's walls, told apart from the furniture that a lidar mapped along with them."""

import math
from functools import lru_cache

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.models import Place
from gm_fov_tracker.regions import OccupancyMap, areas_of, visible_part

_SLACK = 0.11  # Metres by which a map and a place's outline may disagree.
_WALL_RUN = 0.4  # Metres past a piece of furniture for which a wall must go on, to be known as one.
_LARGEST_UNMEASURED = 6.0  # Square metres. A larger place without a height may be a room that does not say so.


class Walls:
    """Cuts shapes by the occupied cells of a map, but not by those that are furniture among `places`.

    Where furniture joins a wall, no map says for sure which cells are which. Sight then reaches
    its top but goes no further, so that a wrong guess opens no window into the next room. The map
    `for_tops` hides the `tops` of such furniture, if there is any, and `for_all` hides everything else.
    """

    def __init__(self, occupancy_map: OccupancyMap, places: tuple[Place, ...]) -> None:
        outlines = [
            place.region.footprint
            for place in places
            if place.kind == "furniture" and (place.height is not None or place.region.measure <= _LARGEST_UNMEASURED)
        ]
        slack = max(_SLACK, 1.1 * occupancy_map.resolution)
        cells = np.argwhere(occupancy_map._occupied) if outlines else np.empty((0, 2), np.intp)
        centres = occupancy_map._to_world(cells[:, ::-1].astype(float) + 0.5)
        furniture, apart, joined = np.zeros(len(cells), bool), np.zeros(len(cells), bool), []
        # Pieces that stand side by side count as one.
        for group in shapely.get_parts(shapely.union_all(shapely.buffer(outlines, slack, join_style="mitre"))):
            low, high = shapely.bounds(group).reshape(2, 2) + 2 * (slack + _WALL_RUN) * np.array([[-1], [1]])
            near = np.flatnonzero(((centres > low) & (centres < high)).all(axis=1))
            within = shapely.intersects_xy(group, centres[near])
            if not within.any():
                continue
            outline = shapely.buffer(group, -slack, join_style="mitre")
            own = within & ~_in_line_with_walls(outline, centres[near], ~within, slack, occupancy_map.resolution)
            if own.any():
                alone = own & ~_connected(cells[near], ~own)
                furniture[near[own]], apart[near[alone]] = True, True
                joined += [outline] * bool((own & ~alone).any())
        self.for_all = _freed(occupancy_map, cells[apart])
        self.for_tops = _freed(occupancy_map, cells[furniture]) if joined else self.for_all
        self.tops = shapely.union_all(joined) if joined else None

    def visible(self, shape: shapely.Geometry, eye: Floats) -> shapely.Geometry:
        """The part of `shape` that no wall hides from `eye` (2,). It is `shape` itself if none does."""
        seen = visible_part(shape, eye, self.for_all)
        if seen is shape or self.tops is None or not shapely.intersects(self.tops, shape):
            return seen
        return areas_of(seen | visible_part(areas_of(shape & self.tops), eye, self.for_tops))


@lru_cache(maxsize=2)
def walls_of(occupancy_map: OccupancyMap, places: tuple[Place, ...]) -> Walls:
    """The tracker and each query of one scene share their `Walls`, which take a while to index."""
    return Walls(occupancy_map, places)


def _freed(occupancy_map: OccupancyMap, cells: Indices) -> OccupancyMap:
    if not len(cells):
        return occupancy_map
    grid = occupancy_map.cells.copy()
    grid[cells[:, 0], cells[:, 1]] = 0
    return OccupancyMap(grid, occupancy_map.resolution, occupancy_map.origin)


def _connected(cells: Indices, seeds: Mask) -> Mask:
    """Which of `cells` (n, 2) are joined to one of the `seeds` among them, by sides or corners."""
    from scipy.ndimage import label

    rows, columns = (cells - cells.min(axis=0)).T
    grid = np.zeros((rows.max() + 1, columns.max() + 1), bool)
    grid[rows, columns] = True
    clumps = label(grid, np.ones((3, 3)))[0][rows, columns]
    return np.isin(clumps, clumps[seeds])


def _in_line_with_walls(outline: shapely.Geometry, cells: Floats, beyond: Mask, slack: float, step: float) -> Mask:
    """Which occupied `cells` (n, 2) line a side of `outline` along which a wall goes on, in cells `beyond` it."""
    kept = np.zeros(len(cells), bool)
    corners = shapely.get_coordinates(shapely.simplify(outline.convex_hull, 0.005))
    stride = 1.5 * step  # A wall at any angle has a cell in every stride.
    strides = np.arange(max(2, round(_WALL_RUN / stride)))
    for start, side in zip(corners, np.diff(corners, axis=0), strict=False):
        length = math.hypot(*side)
        # A hull runs clockwise, so `out` is positive outside it.
        along, out = np.array([side, (-side[1], side[0])]) @ (cells - start).T / length
        # Round furniture has short sides, and its slack reaches along a wall well past their ends.
        clear = max(slack, math.sqrt(slack * outline.length / math.pi) if length < 3 * slack else 0.0)
        for band in ((out >= 0) & (out <= slack + step), (out < 0) & (out >= -slack)):
            for past in (along - length - clear, -along - clear):
                if np.isin(strides, past[band & beyond] // stride).all():
                    kept |= band
    return kept
