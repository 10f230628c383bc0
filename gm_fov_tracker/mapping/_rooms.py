"""Rooms: a map divided at its doorways, and then among the spots where people named them."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.regions import OCCUPIED, OccupancyMap

_MOST_CELLS = 250_000  # Of a plan.
_CELL = 0.1  # Metres. A finer map is coarsened to this.
_DOORWAYS = (1.3, 1.1, 0.9, 0.7)  # Widths of the openings that part rooms, m. The narrower ones part corridors too.
_LEAST_CORE = 0.4  # Square metres of a room that are clear of its walls by half a doorway.
_FURNITURE = 2.5  # Metres across, up to which what stands free is no wall.
_REACH = 7.0  # Metres of walking from where a room was named, beyond which an open plan does not take that name.
_INTO_WALLS = 0.2  # Metres by which a room reaches beyond its free floor.
_OFF_THE_FLOOR = 1.0  # Metres by which a spot may miss the free floor.


class FloorPlan:
    """The free floor of a coarse `grid`, divided at its doorways when that is first needed."""

    def __init__(self, grid: OccupancyMap) -> None:
        self.grid = grid
        self._latest: tuple[object, list[tuple[int | None, shapely.Polygon]]] = (None, [])

    @classmethod
    def of(cls, grid: OccupancyMap) -> "FloorPlan":
        """The plan of any map. A coarse cell is free if it holds free cells and no wall."""
        step = max(round(_CELL / grid.resolution), math.ceil(math.sqrt(grid.cells.size / _MOST_CELLS)))
        cells = grid.cells
        for axis in (0, 1):
            cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], step), axis=axis)
        cells = np.select([cells >= OCCUPIED, cells >= 0], [100, 0], -1)
        return cls(OccupancyMap(cells, step * grid.resolution, grid.origin))

    @classmethod
    def around(cls, spots: Floats) -> "FloorPlan":
        """Open floor around `spots` (n, 2), for a robot that has no map."""
        low, size = spots.min(axis=0) - _REACH, np.ptp(spots, axis=0) + 2 * _REACH
        most = math.sqrt(_MOST_CELLS)
        side = min(max(2 * _CELL, size.max() / most), _REACH)
        columns, rows = np.minimum(np.ceil(size / side), most).astype(int)
        return cls(OccupancyMap(np.zeros((rows, columns)), side, (*low, 0.0)))

    def rooms(self, spots: Floats, names: Sequence[str]) -> list[tuple[int | None, shapely.Polygon]]:
        """Each room, with the first of `spots` (n, 2) that gives it its name, or with None."""
        asked, rooms = self._latest
        if asked != (question := (spots.tobytes(), tuple(names))):
            rooms = self._outlined(self._named(spots, names), len(spots))
            self._latest = question, rooms
        return rooms

    @cached_property
    def _floor(self) -> Mask:
        """The free cells, and those of furniture that stands free, which would look like doorways."""
        free = self.grid.cells == 0
        obstacles, _ = ndimage.label(ndimage.binary_fill_holes(free) & ~free, np.ones((3, 3)))
        spans = [max(side.stop - side.start for side in box) for box in ndimage.find_objects(obstacles)]
        floor: Mask = free | (np.array([math.inf, *spans]) * self.grid.resolution <= _FURNITURE)[obstacles]
        return floor

    @cached_property
    def _spaces(self) -> Indices:
        """For each cell, the number of the space between doorways that it is in, from 1. Other cells have 0."""
        clearance = (ndimage.distance_transform_edt(np.pad(self._floor, 1))[1:-1, 1:-1] - 0.5) * self.grid.resolution
        cores = np.zeros(clearance.shape, np.intp)
        for width in _DOORWAYS:
            labels, count = ndimage.label(clearance > width / 2)
            is_new = np.bincount(labels.ravel(), minlength=count + 1) * self.grid.resolution**2 >= _LEAST_CORE
            is_new[0] = is_new[labels[cores > 0]] = False
            cores += np.where(is_new, cores.max() + is_new.cumsum(), 0)[labels]
        return _spread(cores, self._floor.astype(np.intp), math.inf)

    def _named(self, spots: Floats, names: Sequence[str]) -> Indices:
        """For each cell, 1 + the spot that names it, or else its space's number after those of the spots."""
        spaces, seeds = self._spaces, np.zeros(self._floor.shape, np.intp)
        cells, firsts = np.argwhere(spaces), dict[tuple[str, int], int]()
        for number, spot in enumerate(self.grid._to_grid(spots)[:, ::-1] - 0.5 if len(cells) else ()):
            gaps = np.linalg.norm(cells - spot, axis=1) * self.grid.resolution
            if gaps.min() <= _OFF_THE_FLOOR + self.grid.resolution:
                cell = tuple(cells[gaps.argmin()])
                seeds[cell] = firsts.setdefault((names[number], spaces[cell]), number + 1)
        named = _spread(seeds, spaces, _REACH / self.grid.resolution)
        return np.where((named > 0) | (spaces == 0), named, spaces + len(spots))

    def _outlined(self, labels: Indices, spots: int) -> list[tuple[int | None, shapely.Polygon]]:
        gaps, nearest = ndimage.distance_transform_edt(labels == 0, return_indices=True)
        labels = labels[tuple(nearest)] * (gaps <= _INTO_WALLS / self.grid.resolution + 1e-6)
        rooms: list[tuple[int | None, shapely.Polygon]] = []
        for number, box in enumerate(ndimage.find_objects(labels)):
            if box is not None:
                corner = self.grid._to_world(np.array([box[1].start, box[0].start], dtype=float))
                own = ndimage.binary_fill_holes(labels[box] == number + 1) & np.isin(labels[box], (0, number + 1))
                patch = OccupancyMap(100 * own, self.grid.resolution, (*corner, self.grid.origin[2]))
                outline = shapely.simplify(max(patch.walls.geoms, key=shapely.area), 1.5 * self.grid.resolution)
                rooms.append((number if number < spots else None, outline))
        return rooms


def _spread(seeds: Indices, areas: Indices, reach: float) -> Indices:
    """Give each cell the number of the seed that is nearest on foot, within `reach` cells, and in its own area.

    Both are grids, with 0 for no seed and for no area.
    """
    if not seeds.any():
        return seeds
    padded, width = np.pad(areas, 1).ravel(), areas.shape[1] + 2
    cells = np.flatnonzero(padded)
    starts, ends, lengths = [], [], []
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        # A diagonal step needs both cells beside it, or it would slip through a slanting wall.
        steps = (across, down * width, down * width + across)
        linked = cells[np.all([padded[cells + step] == padded[cells] for step in steps], axis=0)]
        starts.append(linked)
        ends.append(linked + steps[-1])
        lengths.append(np.full(len(linked), math.hypot(down, across)))
    links = np.concatenate(starts), np.concatenate(ends)
    graph = coo_matrix((np.concatenate(lengths), links), shape=(len(padded), len(padded))).tocsr()
    numbers = np.pad(seeds, 1).ravel()
    sources = dijkstra(graph, False, np.flatnonzero(numbers), return_predecessors=True, limit=reach, min_only=True)[2]
    spread: Indices = numbers[np.maximum(sources, 0)].reshape(-1, width)[1:-1, 1:-1]
    return spread
