"""How far a depth camera saw in each direction, coarse enough to send and to record with every frame."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gm_fov_tracker._arrays import Floats

_NEAREST = 0.1  # Metres: the depth of level 1.
_STEP = 1.025  # From one level to the next, so that level 255 is 53 m.
_DEPTHS = np.append(-np.inf, _NEAREST * _STEP ** np.arange(255))
_SLACK, _SLACK_PER_METRE = 0.02, 0.01  # Metres by which noise and rounding can make a reading too near.
# Where an object is probed, in radii from its centre: the middle, and a hexagon that is within any outline.
_PROBES = np.append(0, 0.6 * np.exp(1j * np.pi * np.arange(6) / 3))


class DepthGrid:
    """Depths along the optical axis, in `cells` (rows, columns) of one byte that divide `bounds` evenly.

    `bounds` are the least x / z and y / z of the optical frame, and then the greatest. A cell holds
    0 where there was no reading, and else the level n for a depth of 0.1 m x 1.025 ** (n - 1).
    """

    MAX_CELLS = 2**20

    def __init__(self, cells: ArrayLike, bounds: ArrayLike) -> None:
        self.cells: NDArray[np.uint8] = np.asarray(cells)
        if self.cells.dtype != np.uint8 or self.cells.ndim != 2 or not 0 < self.cells.size <= self.MAX_CELLS:
            raise ValueError(f"a depth grid must be rows and columns of bytes, 1 to {self.MAX_CELLS} in all")
        self.bounds = np.array(bounds, dtype=float)
        is_finite = self.bounds.shape == (4,) and np.abs(self.bounds).max() <= 1e3
        if not (is_finite and (self.bounds[2:] - self.bounds[:2]).min() > 1e-9):
            raise ValueError("the bounds of a depth grid must be the least x / z and y / z, and then the greatest")

    @classmethod
    def from_depths(cls, depths: Floats, bounds: ArrayLike) -> "DepthGrid":
        """The grid for `depths` (rows, columns) in metres, with 0 for no reading."""
        levels = 1 + np.log(np.maximum(depths, _NEAREST / _STEP) / _NEAREST) / np.log(_STEP)
        return cls(np.minimum(np.rint(levels), 255).astype(np.uint8), bounds)

    @property
    def depths(self) -> Floats:
        """The depth (rows, columns) of each cell in metres, or NaN."""
        return np.where(self.cells > 0, _DEPTHS[self.cells], np.nan)

    def reaches(self, points: Floats, radii: Floats) -> Floats:
        """The share (n,) of balls of `radii` (n,) at `points` (n, 3) of the optical frame that nothing nearer hid.

        Holes, and directions outside the grid, count as hidden: they do not show that the camera saw that far.
        With negative radii it is the share through which the camera saw something behind the ball.
        """
        (rows, columns), (left, top, right, bottom) = self.cells.shape, self.bounds.tolist()
        x, y, z = np.asarray(points, dtype=float).T
        ahead = np.maximum(z, 1e-3)
        across = ((x + _PROBES.real[:, None] * radii) / ahead - left) * (columns / (right - left))
        down = ((y + _PROBES.imag[:, None] * radii) / ahead - top) * (rows / (bottom - top))
        inside = (across >= 0) & (across < columns) & (down >= 0) & (down < rows) & (z > 0)
        cell = np.where(inside, np.floor(down) * columns + np.floor(across), 0).astype(np.intp)
        short = z - radii - _DEPTHS[self.cells.ravel()[cell]]
        clear = np.clip(1 - short / (_SLACK + _SLACK_PER_METRE * ahead), 0, 1)
        share: Floats = np.where(inside, clear, 0).mean(axis=0)
        return share
