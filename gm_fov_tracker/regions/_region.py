"""What every region can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker._limits import MAX_COORDINATE
from gm_fov_tracker.mixture import (
    GaussianMixture,
    as_finite,
    as_points,
    blocks,
    cholesky,
    position_first,
    transposed,
    whiten,
)

if shapely.__version__.startswith("1."):  # As on Ubuntu 22.04. Every use of Shapely comes after this module.
    raise ImportError(f"gm_fov_tracker needs Shapely 2, not {shapely.__version__}: run pip install 'shapely>=2'")

# Standard deviations. A normal's tail beyond this is below the rounding error of one.
REACH = 8.3
# A mass below this, when it is what remains of a sum of terms near one, is only rounding error.
RESOLUTION = 1e-14
# Standard deviations. Over a region smaller than this, a cubature is more precise than such a sum.
_SMALL = 0.03


class Moments(NamedTuple):
    """Integrals of n Gaussians over a region, each in its own whitened coordinates z = L⁻¹(x - m).

    L is the lower Cholesky factor of the position covariance. Over all of space `first` and `second`
    vanish, so those of the complement are their negatives.
    """

    mass: Floats  # (n,): of 1.
    first: Floats  # (n, d): of z.
    second: Floats  # (n, d, d): of z z' - I.


class Region(ABC):
    """A closed set of positions, in metres. Regions do not change once made.

    A region of dimension d applies to the first d coordinates of a point or a state.
    """

    dimension: int

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """The lowest and the highest corner (2, d) of the box around the region."""

    @property
    @abstractmethod
    def measure(self) -> float:
        """The length, area or volume."""

    @property
    @abstractmethod
    def footprint(self) -> shapely.Geometry:
        """The region seen from above, as a Shapely geometry. It needs two dimensions or more."""

    def contains(self, points: ArrayLike) -> Mask:
        """Whether each of `points` (..., d or more) is inside or on the boundary."""
        points = as_points(points)
        if self.dimension == 1 and points.ndim == 0:
            points = points[None]
        if points.ndim == 0 or points.shape[-1] < self.dimension:
            raise ValueError(f"points must have shape (..., {self.dimension}) or more columns, not {points.shape}")
        if points.ndim == 2:
            return self._contains(points[:, : self.dimension])
        flat = points[..., : self.dimension].reshape(-1, self.dimension)
        return self._contains(flat).reshape(points.shape[:-1])[()]

    def mass(self, mixture: GaussianMixture, *, indices: Sequence[int] | None = None) -> float:
        """The integral of `mixture` over the region: a probability, or an intensity's expected count.

        `indices` names the coordinates of the state that the region applies to, if not the first.
        """
        mixture = position_first(mixture, self.dimension, indices)
        return float(mixture.weights @ self._masses(mixture.means, mixture.covariances))

    def transformed(self, rotation: ArrayLike, translation: ArrayLike) -> "Region":
        """The region of all `rotation @ x + translation`, for a rotation (d, d) and a translation (d,)."""
        rotation, translation = as_finite(rotation, "rotation"), as_finite(translation, "translation")
        size = self.dimension
        if rotation.shape != (size, size) or translation.shape != (size,):
            raise ValueError(
                f"a {size}-D region needs a rotation ({size}, {size}) and a translation ({size},), "
                f"not {rotation.shape} and {translation.shape}"
            )
        if np.abs(rotation).max() > 2 or np.abs(rotation @ rotation.T - np.eye(size)).max() > 1e-5:
            raise ValueError("rotation must be orthonormal")
        return self._transformed(rotation, translation)

    def _masses(self, means: Floats, covariances: Floats) -> Floats:
        """The share (n,) of each Gaussian, (n, D) and (n, D, D), that lies inside."""
        return self._integrate(means, covariances, False).mass

    def _moments(self, means: Floats, covariances: Floats) -> Moments:
        """The mass and the first two moments of each Gaussian, (n, D) and (n, D, D), inside."""
        return self._integrate(means, covariances, True)

    def _integrate(self, means: Floats, covariances: Floats, with_moments: bool) -> Moments:
        result = self._integrals(means, covariances, with_moments)
        low, high = self.bounds
        broad = np.flatnonzero(np.sqrt(covariances[:, 0, 0]) * _SMALL > high[0] - low[0])
        if len(broad) and self.measure > 0:
            roots = cholesky(covariances[broad], self.dimension)
            sides = whiten(roots, np.diag(high - low)[None])
            small = np.linalg.norm(sides, axis=2).sum(axis=1) < _SMALL
            if small.any():
                corners = low - means[broad[small], : self.dimension]
                for whole, part in zip(result, _by_cubature(corners, roots[small], *self._cubature()), strict=True):
                    whole[broad[small]] = part
        return result

    def _contains_grid(self, centres: Floats, axes: Floats, grid: Floats) -> Mask:
        """`contains` (g, n) for each point of `grid` (g, k) in each frame: `centres` (n, d) and `axes` (n, k, d)."""
        points = grid @ axes.swapaxes(0, 1).reshape(grid.shape[1], -1) + centres.ravel()
        return self._contains(points.reshape(-1, self.dimension)).reshape(len(grid), -1)

    @abstractmethod
    def _integrals(self, means: Floats, covariances: Floats, with_moments: bool) -> Moments:
        """`_moments` to within rounding error of one, in new arrays. Without `with_moments` only the mass counts."""

    @abstractmethod
    def _cubature(self) -> tuple[Floats, Floats]:
        """Points (k, d), from the lowest corner of `bounds`, and weights (k,) that integrate low polynomials."""

    @abstractmethod
    def _boundary(self, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """Each Gaussian's Mahalanobis distance (n,) to the boundary, and the outward unit normal (n, d) there.

        The distance is positive inside. Where it is not exact it errs towards zero.
        """

    @abstractmethod
    def _contains(self, points: Floats) -> Mask:
        """`contains` for points (n, d)."""

    @abstractmethod
    def _transformed(self, rotation: Floats, translation: Floats) -> "Region":
        """`transformed`, with good arguments."""


def as_region(region: object) -> Region:
    """`region`, if it is one."""
    if not isinstance(region, Region):
        raise ValueError(f"expected a region, not {type(region).__name__}")
    return region


def check_coordinates(coordinates: Floats, name: str) -> None:
    """Refuse coordinates that are not finite, or are too large to be metres."""
    if not np.abs(coordinates).max(initial=0.0) <= MAX_COORDINATE:
        if not np.isfinite(coordinates).all():
            raise ValueError(f"{name} must be finite")
        raise ValueError(f"{name} must lie within {MAX_COORDINATE:g} m of the origin")


def normal_density(values: Floats) -> Floats:
    """The standard normal density."""
    density: Floats = np.exp(-0.5 * values * values) * (2 * np.pi) ** -0.5
    return density


def no_moments(count: int, dimension: int) -> Moments:
    """Zeros, to be filled in."""
    return Moments(np.zeros(count), np.zeros((count, dimension)), np.zeros((count, dimension, dimension)))


def settled(masses: Floats) -> Floats:
    """Masses from sums that cancel, without the rounding error around zero and above one."""
    return np.where(masses < RESOLUTION, 0.0, np.minimum(masses, 1.0))


def _by_cubature(corners: Floats, roots: Floats, points: Floats, weights: Floats) -> Moments:
    """Moments for Gaussians with these `roots`, from whose means the region's lowest corner is at `corners`."""
    count, size = corners.shape
    result = no_moments(count, size)
    for rows in blocks(count, len(points)):
        white = whiten(roots[rows], corners[rows, None] + points)
        scales = np.einsum("nii->ni", roots[rows]).prod(axis=1)
        masses = normal_density(white).prod(axis=2) * weights / scales[:, None]
        result.mass[rows] = masses.sum(axis=1)
        result.first[rows] = np.einsum("nk,nki->ni", masses, white)
        result.second[rows] = transposed(white * masses[..., None]) @ white
    result.second[:] -= result.mass[:, None, None] * np.eye(size)
    return result
