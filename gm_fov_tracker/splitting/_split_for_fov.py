"""The paper's Algorithms 1 and 2: refine a mixture along the boundaries of regions."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.mixture._checks import as_count, as_number
from gm_fov_tracker.mixture._coordinates import position_back, position_first
from gm_fov_tracker.mixture._linalg import blocks, principal_axes
from gm_fov_tracker.regions import Region
from gm_fov_tracker.regions._region import as_region
from gm_fov_tracker.splitting._library import split_library
from gm_fov_tracker.splitting._split import check_growth, split_along

MAX_GRID_SIZE = 51


def split_for_fov(
    mixture: GaussianMixture,
    regions: Region | Iterable[Region],
    *,
    min_weight: float = 0.01,
    count: int = 3,
    regularization: float = 1e-3,
    indices: Sequence[int] | None = None,
    grid_size: int = 15,
    grid_bound: float = 3.0,
) -> GaussianMixture:
    """Split the components that straddle the boundary of any of `regions`, until they are light.

    This is the paper's Algorithm 2, and with one region its Algorithm 1. The order of the regions
    does not matter. A region that fits between the points of the grid goes unnoticed, as it does in
    the paper; `partition` has no such blind spot.

    Args:
        mixture: What to refine.
        regions: Fields of view, or any other regions.
        min_weight: Lighter components are not split (w_min).
        count: Children of each split (R).
        regularization: The split library's lambda.
        indices: The coordinates of the state that the regions apply to. By default the first.
        grid_size: Collocation points along each axis (N_g).
        grid_bound: The grid's radius, in standard deviations (zeta).
    """
    regions = [as_region(region) for region in (regions if isinstance(regions, Iterable) else [regions])]
    min_weight = as_number(min_weight, "min_weight")
    if min_weight <= 0:
        raise ValueError(f"min_weight must be positive, not {min_weight:g}")
    library = split_library(count, regularization)
    dimension = max((region.dimension for region in regions), default=1)
    grid = _grid(dimension, as_count(grid_size, "grid_size", least=3), as_number(grid_bound, "grid_bound"))
    mixture = position_first(mixture, dimension, indices if regions else None)
    if not regions or not len(mixture):
        return position_back(mixture, indices if regions else None)

    weights, means, covariances = mixture.weights, mixture.means, mixture.covariances
    # A split along an eigenvector keeps all eigenvectors, so descendants share their ancestor's.
    variances, vectors = np.linalg.eigh(covariances)
    variances, vectors = np.maximum(variances, 0), vectors.swapaxes(1, 2)
    ancestors = np.arange(len(weights))
    finished, total = [], len(weights)
    while True:
        heavy = np.flatnonzero(weights >= min_weight)
        sigmas, axes = principal_axes(covariances[heavy, :dimension, :dimension])
        straddles, best = grid.test(regions, means[heavy, :dimension], sigmas[..., None] * axes)
        chosen = heavy[straddles]
        stays = np.ones(len(weights), bool)
        stays[chosen] = False
        finished.append((weights[stays], means[stays], covariances[stays]))
        if not len(chosen):
            break
        total = check_growth(total + (count - 1) * len(chosen), "min_weight")

        # The full-state eigenvector that is best aligned with the chosen position eigenvector (k*).
        each, ancestors, variances = np.arange(len(chosen)), ancestors[chosen], variances[chosen]
        alignment = np.einsum("nki,ni->nk", vectors[ancestors, :, :dimension], axes[straddles, best[straddles]])
        k = np.abs(alignment).argmax(axis=1)
        along = vectors[ancestors, k] * np.sqrt(variances[each, k, None])
        weights, means, covariances = split_along(weights[chosen], means[chosen], covariances[chosen], along, library)
        variances[each, k] *= library.sigma**2
        ancestors, variances = ancestors.repeat(count), variances.repeat(count, axis=0)
    return position_back(GaussianMixture._unchecked(*map(np.concatenate, zip(*finished, strict=True))), indices)


class _Grid:
    """The collocation points: those of a square grid in whitened coordinates that lie within a ball."""

    def __init__(self, dimension: int, size: int, bound: float) -> None:
        if size > MAX_GRID_SIZE:
            raise ValueError(f"grid_size must be at most {MAX_GRID_SIZE}, not {size}")
        if not 0 < bound <= 100:
            raise ValueError(f"grid_bound must be positive and at most 100, not {bound:g}")
        # In whole numbers, so that rounding cannot drop a point that is exactly on the ball.
        ticks = 2 * np.arange(size) - (size - 1)
        cells = ticks[np.indices((size,) * dimension).reshape(dimension, -1)]
        cells = cells[:, (cells**2).sum(axis=0) <= (size - 1) ** 2]
        self.points: Floats = cells.T.astype(float) * (bound / (size - 1))
        # Which points lie in each plane of constant y_j, (d * size, points), and in a last row all of them.
        planes = (cells[:, None] == ticks[:, None]).reshape(dimension * size, -1)
        self._members = np.vstack([planes, np.ones(len(self.points))]).astype(np.float32)
        self._sizes = self._members.sum(axis=1, keepdims=True)

    def test(self, regions: list[Region], centres: Floats, axes: Floats) -> tuple[Mask, Indices]:
        """Which Gaussians straddle a boundary, and the axis of each with the most consistent planes (j*).

        The rows of `axes` (n, d, d) are one standard deviation long, longest first, which breaks ties.
        """
        count, dimension = centres.shape
        mixed = np.zeros((len(self._members), count), bool)
        for rows in blocks(count, len(self.points) // 2):
            for region in regions:
                size = region.dimension
                inside = region._contains_grid(centres[rows, :size], axes[rows, :, :size], self.points)
                hits = self._members @ inside.astype(np.float32)
                mixed[:, rows] |= (hits > 0) & (hits < self._sizes)
        return mixed[-1], mixed[:-1].reshape(dimension, len(mixed[:-1]) // dimension, count).sum(axis=1).argmin(axis=0)


_grid = lru_cache(maxsize=8)(_Grid)
