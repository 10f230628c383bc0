"""A robot's grid map: where the walls are, and where there is room."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker._limits import MAX_COORDINATE, MAX_VERTICES
from gm_fov_tracker.regions._polygon import Polygon

MAX_MAP_CELLS = 144_000_000  # 600 m square at 5 cm.
MAX_MAP_EDGES = 1_000_000  # Of the cells' outline. A warehouse of 450 square metres has 4,000.
OCCUPIED = 65  # Per cent from which a cell is a wall, as in Nav2's map saver.
SMOOTHING = 0.9  # Cells. Under 1, so that a wall one cell thick keeps its four corners.
_FEW_RINGS = 1_000


class OccupancyMap:
    """A grid of `cells` (rows, columns) as in nav_msgs/OccupancyGrid: per cent occupied, or -1 for unknown.

    `resolution` is a cell's side in metres. `origin` (x, y, yaw) is the pose of the outer corner of
    `cells[0, 0]`; columns run along its x axis and rows along its y axis. A cell of 65 or more is
    a wall and a lesser one is free. An unknown cell is neither, and blocks nothing.
    """

    def __init__(self, cells: ArrayLike, resolution: float, origin: Sequence[float] = (0.0, 0.0, 0.0)) -> None:
        grid = np.asarray(cells)
        if grid.ndim != 2 or not 0 < grid.size <= MAX_MAP_CELLS:
            raise ValueError(f"a map needs rows and columns of 1 to {MAX_MAP_CELLS} cells, not the shape {grid.shape}")
        if grid.dtype.kind not in "iuf" or not (grid.min() >= -128 and grid.max() <= 127):
            raise ValueError("a map's cells must be numbers from 0 to 100, or -1 for unknown")
        if not 1e-4 <= resolution <= 1e3:
            raise ValueError(f"a map's resolution must lie between 0.0001 and 1000 m, not {resolution}")
        if len(origin) != 3 or not all(abs(value) <= MAX_COORDINATE for value in origin):
            raise ValueError(f"a map's origin must be x, y and yaw, finite and within {MAX_COORDINATE:g}")
        self.cells = grid.astype(np.int8)
        self.cells.flags.writeable = False
        self.resolution = float(resolution)
        self.origin = (float(origin[0]), float(origin[1]), float(origin[2]))
        cosine, sine = math.cos(origin[2]), math.sin(origin[2])
        self._axes = np.array([[cosine, sine], [-sine, cosine]])
        for mask in (self._occupied, self._free):
            if _corner_count(mask) > MAX_MAP_EDGES:
                raise ValueError(f"the map is noise: its outline has more than {MAX_MAP_EDGES} corners")

    def __repr__(self) -> str:
        rows, columns = self.cells.shape
        return f"<OccupancyMap of {columns} x {rows} cells of {self.resolution:g} m at {self.origin}>"

    @cached_property
    def walls(self) -> shapely.Geometry:
        """The occupied cells, exactly, as Shapely polygons."""
        walls = shapely.transform(_outline(self._occupied), self._to_world)
        shapely.prepare(walls)
        return walls

    @cached_property
    def free_space(self) -> Polygon:
        """The free cells, with their staircase outline smoothed by up to a cell."""
        outline, tolerance = _outline(self._free), SMOOTHING
        # Keeping every speck takes time that grows with the square of their number.
        parts = shapely.get_parts(outline)
        rings = len(parts) + shapely.get_num_interior_rings(parts).sum()
        smooth = shapely.simplify(outline, tolerance, preserve_topology=rings <= _FEW_RINGS)
        while shapely.get_num_coordinates(smooth) > MAX_VERTICES:
            tolerance *= 2
            smooth = shapely.simplify(outline, tolerance, preserve_topology=False)
        smooth = shapely.transform(smooth, self._to_world)
        # Rounding can push a corner that touched an edge across it.
        return Polygon.from_shapely(smooth if smooth.is_valid else shapely.buffer(smooth, 0))

    def is_free(self, points: ArrayLike) -> Mask:
        """Whether each of `points` (..., 2 or more) lies in a free cell."""
        values = self._values_at(np.asarray(points, dtype=float)[..., :2])
        return np.asarray((values >= 0) & (values < OCCUPIED))

    def crosses_wall(self, starts: ArrayLike, ends: ArrayLike) -> Mask:
        """Whether each straight path from `starts` to `ends` (..., 2 or more) touches a wall, ends included."""
        first, last = np.asarray(starts, dtype=float)[..., :2], np.asarray(ends, dtype=float)[..., :2]
        paths = np.stack(np.broadcast_arrays(first, last), axis=-2)
        touches = shapely.intersects(self.walls, shapely.linestrings(paths.reshape(-1, 2, 2)))
        return np.asarray(touches).reshape(paths.shape[:-2])

    def _values_at(self, points: Floats) -> np.ndarray:
        """The cell under each of `points` (..., 2). Off the map it is unknown."""
        column, row = np.moveaxis(self._to_grid(points), -1, 0)
        rows, columns = self.cells.shape
        on_map = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        values = self.cells[np.where(on_map, row, 0).astype(np.intp), np.where(on_map, column, 0).astype(np.intp)]
        return np.where(on_map, values, -1)

    @property
    def _occupied(self) -> Mask:
        return self.cells >= OCCUPIED

    @property
    def _free(self) -> Mask:
        return (self.cells >= 0) & (self.cells < OCCUPIED)

    def _to_grid(self, points: Floats) -> Floats:
        """Points (..., 2) as fractional (column, row)."""
        return (points - self.origin[:2]) @ self._axes.T / self.resolution

    def _to_world(self, corners: Floats) -> Floats:
        return corners * self.resolution @ self._axes + self.origin[:2]


def _corner_count(mask: Mask) -> int:
    """About how many corners the outline of the set cells has."""
    return int(np.count_nonzero(np.diff(np.diff(mask.view(np.int8), axis=0), axis=1)))


def _outline(mask: Mask) -> shapely.Geometry:
    """The union of the set cells, in (column, row) coordinates."""
    across, upward = (edges_along_rows(np.pad(cells, ((1, 1), (0, 0)))) for cells in (mask, mask.T))
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(np.concatenate([across, upward[..., ::-1]]))))
    column, row = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(np.intp).T
    return shapely.MultiPolygon(list(faces[mask[row, column]]))


def edges_along_rows(mask: Mask) -> Floats:
    """The longest stretches (n, 2, 2) of outline between one row and the next, with the set cells on their right.

    Corners are (column, row), where row 0 is the line between the first two rows.
    """
    side = np.pad(np.diff(mask.view(np.int8), axis=0), ((0, 0), (1, 1)))
    row, column = np.nonzero(side[:, 1:] != side[:, :-1])
    # A stretch runs from one change of side to the next, which the padding keeps in the same row.
    sides = side[row, column + 1]
    begins = np.flatnonzero(sides)
    backward = sides[begins] > 0
    corners = np.column_stack([column, row]).astype(float)
    return np.stack([corners[begins + backward], corners[begins + ~backward]], axis=1)
