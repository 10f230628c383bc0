"""Where depth images have shown something level, as votes in small boxes of space."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.sensing import DepthGrid, Pose

CELL = 0.05  # Side of a voxel, m.

_MOST_VOTES = 16  # That a voxel keeps, so that a few looks undo what has stood for days.
_AGAINST = 2  # Votes that it loses when it is seen through. Errors of pose would otherwise widen every top.
_LOWEST, _HIGHEST = 0.2, 2.0  # Metres above the floor between which a top is looked for.
_NEAREST, _FARTHEST = 0.3, 3.5  # Metres of depth within which readings are good enough.
_STEEPEST = 0.2  # Slope of what counts as level.
_THROUGH = 0.12  # Metres below a voxel that a ray must reach, to show that no top is there.
_SPAN, _LAYERS = 2**26, 2**6  # Voxels along x and y, and along z, that a key can tell apart.


@dataclass(frozen=True, eq=False)
class Votes:
    """The voxels with sorted `keys` (n,), and for each its `counts` of votes and its mean height in metres.

    A value never changes, so a belief can keep it while the tracker goes on.
    """

    keys: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    counts: NDArray[np.int8] = field(default_factory=lambda: np.zeros(0, np.int8))
    heights: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, cells: Indices, counts: Indices, heights: Floats) -> "Votes":
        """From the `cells` (n, 3) that `Votes.cells` gave. Raises ValueError if they are unsound."""
        keys = _keys(cells)
        is_sound = len(keys) == len(counts) == len(heights) and (_cells(keys) == cells).all()
        if not (is_sound and (np.diff(keys) > 0).all() and ((counts > 0) & (counts <= _MOST_VOTES)).all()):
            raise ValueError("the votes for surfaces are unsound")
        if not ((heights >= 0) & (heights <= _HIGHEST)).all():
            raise ValueError("the heights of surfaces are unsound")
        return cls(keys, counts.astype(np.int8), heights)

    @property
    def cells(self) -> Indices:
        """Each voxel's numbers (n, 3) along x, y and z."""
        return _cells(self.keys)

    def after(self, points: Floats, grid: DepthGrid, pose: Pose) -> "Votes":
        """The votes after one more frame, which has these `level_points`."""
        if np.abs(pose.translation).max() > CELL * _SPAN / 2 - 10 * _FARTHEST:
            return self
        keys, firsts = np.unique(_keys(np.floor(points / CELL).astype(np.int64)), return_index=True)
        rows = self.keys.searchsorted(keys)
        is_known = self.keys.searchsorted(keys, "right") > rows
        found, seen = rows[is_known], points[firsts, 2]

        counts, heights = self.counts.copy(), self.heights.copy()
        counts[self._seen_through(grid, pose)] -= _AGAINST
        heights[found] += (seen[is_known] - heights[found]) / (self.counts[found] + 1)
        counts[found] = np.minimum(self.counts[found] + 1, _MOST_VOTES)

        keys = np.concatenate([self.keys, keys[~is_known]])
        counts = np.concatenate([counts, np.ones((~is_known).sum(), np.int8)])
        order = keys.argsort(kind="stable")  # Which merges two sorted runs in one pass.
        order = order[counts[order] > 0]
        return Votes(keys[order], counts[order], np.concatenate([heights, seen[~is_known]])[order])

    def _seen_through(self, grid: DepthGrid, pose: Pose) -> Indices:
        """The rows of the voxels through which the camera saw something lower."""
        (left, top, right, bottom), (rows, columns) = grid.bounds.tolist(), grid.cells.shape
        corners = np.array([[0, 0, 0], [left, top, 1], [left, bottom, 1], [right, top, 1], [right, bottom, 1]])
        reached = pose.apply(_FARTHEST * corners)[:, 0] / CELL
        ends = np.array([reached.min() - 1, reached.max() + 1], dtype=np.int64)
        first, last = self.keys.searchsorted((ends + _SPAN // 2) * _SPAN * _LAYERS)
        points = (_cells(self.keys[first:last]) + 0.5) * CELL
        points[:, 2] = self.heights[first:last]
        offsets = points - pose.translation
        x, y, z = (offsets @ pose.rotation).T
        in_view = (z > _NEAREST) & (z < _FARTHEST) & (x > left * z) & (x < right * z) & (y > top * z) & (y < bottom * z)
        x, y, z, drop = x[in_view], y[in_view], z[in_view], -offsets[in_view, 2]
        row = np.minimum((y / z - top) * (rows / (bottom - top)), rows - 1).astype(np.intp)
        column = np.minimum((x / z - left) * (columns / (right - left)), columns - 1).astype(np.intp)
        return first + np.flatnonzero(in_view)[drop * (grid.depths[row, column] / z - 1) > _THROUGH]


def level_points(grid: DepthGrid, pose: Pose) -> Floats:
    """The points (n, 3) where a camera, whose optical frame has `pose`, sees something level from above."""
    (left, top, right, bottom), (rows, columns), depths = grid.bounds.tolist(), grid.cells.shape, grid.depths
    across = left + (np.arange(columns) + 0.5) * (right - left) / columns
    down = top + (np.arange(rows)[:, None] + 0.5) * (bottom - top) / rows
    x, y, z = ((axis[0] * across + axis[1] * down + axis[2]) * depths for axis in pose.rotation)
    height = z + pose.translation[2]

    # Along a wall, one of the image's axes is level too. A top is level along both, to one side at least.
    below, beside = _is_level(x, y, z), _is_level(x.T, y.T, z.T).T
    level = np.zeros(depths.shape, bool)
    level[1:-1, 1:-1] = (below[:-1] | below[1:])[:, 1:-1] & (beside[:, :-1] | beside[:, 1:])[1:-1]
    level &= (depths > _NEAREST) & (depths < _FARTHEST) & (z < 0) & (height > _LOWEST) & (height < _HIGHEST)
    return np.column_stack([x[level], y[level], z[level]]) + pose.translation


def _is_level(x: Floats, y: Floats, z: Floats) -> Mask:
    """Whether each point of a grid is level with the one in the next row."""
    return (z[1:] - z[:-1]) ** 2 < _STEEPEST**2 * ((x[1:] - x[:-1]) ** 2 + (y[1:] - y[:-1]) ** 2)


def _keys(cells: Indices) -> NDArray[np.int64]:
    x, y, z = cells.astype(np.int64).T
    keys: NDArray[np.int64] = ((x + _SPAN // 2) * _SPAN + y + _SPAN // 2) * _LAYERS + z
    return keys


def _cells(keys: NDArray[np.int64]) -> Indices:
    columns = keys // _LAYERS
    return np.column_stack([columns // _SPAN - _SPAN // 2, columns % _SPAN - _SPAN // 2, keys % _LAYERS])
