"""Integrals of a standard normal along and beside straight edges.

Points of the plane are complex numbers here. An edge runs from `start` to `start + step`, with the
region on its left. Mass is a sum of the signed triangles that edges make with the mean, each given
by Owen's T function. By the divergence theorem, the moments are integrals along the edges.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, owens_t

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture import PIVOT_FLOOR

Points = NDArray[np.complex128]


def as_complex(points: Floats) -> Points:
    """The first two columns of `points` (n, 2 or more), as (n,)."""
    return np.ascontiguousarray(points[:, :2], dtype=float).view(complex)[:, 0]


def as_pairs(points: Points) -> Floats:
    """Complex `points` (...) as (..., 2)."""
    return points[..., None].view(float)


class Whitening(NamedTuple):
    """The maps z = L⁻¹(x - m) of n Gaussians: each mean, and the images of a step in x and a step in y."""

    mean: Points
    of_x: Points
    of_y: Points

    @classmethod
    def of(cls, means: Floats, covariances: Floats) -> "Whitening":
        """The whitening of the first two coordinates of `means` (n, D) and `covariances` (n, D, D)."""
        xx, xy, yy = covariances[:, 0, 0], covariances[:, 1, 0], covariances[:, 1, 1]
        slope = xy / xx
        of_y = 1j / np.sqrt(np.maximum(yy - slope * xy, PIVOT_FLOOR * yy))
        return cls(as_complex(means), xx**-0.5 - slope * of_y, of_y)

    def at(self, index: Indices | slice) -> "Whitening":
        """Some of the Gaussians."""
        return Whitening(self.mean[index], self.of_x[index], self.of_y[index])

    def edges(self, starts: Points, steps: Points) -> tuple[Points, Points]:
        """Whitened edges, broadcast against the Gaussians."""
        offsets = starts - self.mean
        return self.of_x * offsets.real + self.of_y * offsets.imag, self.of_x * steps.real + self.of_y * steps.imag

    def normals(self, directions: Points) -> Floats:
        """Unit normals (n, 2) of the lines whose whitened normals are `directions`."""
        directions = directions.conj()
        normals: Points = (self.of_x * directions).real + 1j * (self.of_y * directions).real
        return as_pairs(normals / np.abs(normals))


class Edges(NamedTuple):
    """Whitened edges, of any one shape, as seen from the mean."""

    tangent: Points
    height: Floats  # Distance to the edge's line: positive if the mean is on the region's side.
    ends: Floats  # (2, ...): where the edge starts and stops along its line, from the point nearest the mean.

    @classmethod
    def of(cls, starts: Points, steps: Points) -> "Edges":
        length = np.abs(steps)
        tangent = steps / length
        local = starts * tangent.conj()
        # The nudge keeps slopes finite. A triangle of no height has no mass, whichever side it is on.
        return cls(tangent, 1e-100 - local.imag, np.array([local.real, local.real + length]))

    def at(self, index: tuple[Indices, ...]) -> "Edges":
        """Some of the edges."""
        return Edges(self.tangent[index], self.height[index], np.array([end[index] for end in self.ends]))

    def squared_distances(self) -> Floats:
        """From the mean to the nearest point of each edge."""
        along = np.maximum(np.maximum(self.ends[0], -self.ends[1]), 0)
        squared: Floats = along * along + self.height * self.height
        return squared

    def turns(self) -> Floats:
        """The signed share of a full turn that each edge spans. Less its shadow, that is the mass of its triangle."""
        angles = np.arctan(self.ends / self.height)
        turns: Floats = (angles[1] - angles[0]) * (0.5 / np.pi)
        return turns

    def shadows(self) -> Floats:
        """The signed mass behind each edge, as seen from the mean. It vanishes for far edges."""
        parts = owens_t(self.height, self.ends / self.height)
        masses: Floats = parts[1] - parts[0]
        return masses

    def moments(self) -> tuple[Points, Floats, Points]:
        """Each edge's share of the integrals of z, of |z|² - 2 and of z², for complex z."""
        peak = np.exp(-0.5 * self.height**2) * (2 * np.pi) ** -0.5
        cumulative, density = ndtr(self.ends), np.exp(-0.5 * self.ends**2)
        along = peak * (cumulative[1] - cumulative[0])
        lean = peak * (density[1] - density[0]) * (2 * np.pi) ** -0.5
        trace = -self.height * along
        return 1j * along * self.tangent, trace, -(trace + 1j * lean) * self.tangent**2


def second_moments(trace: Floats, square: Points) -> Floats:
    """The matrices (n, 2, 2) of z z' - I, from the last two sums of `Edges.moments`."""
    entries = np.array([trace + square.real, square.imag, square.imag, trace - square.real])
    return (0.5 * entries.T).reshape(-1, 2, 2)
