"""A mixture times a smooth function of the state, as a mixture."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture, blocks, cholesky, outer, transposed
from gm_fov_tracker.splitting import Fragments, Verdict, refine, split_library

_POINTS = 256


def weighted(mixture: GaussianMixture, function: Callable[[Floats], Floats], tolerance: float) -> GaussianMixture:
    """`mixture` times `function`, which maps states (n, D) to values (n,) that are not negative.

    Each component takes the weight, mean and covariance of its product, found from a fixed set of
    points. It is split first if the function varies over it by more than `tolerance` of the whole integral.
    """
    settled = 0.0

    def judge(level: Fragments) -> Verdict:
        nonlocal settled
        roots = cholesky(level.covariances, level.means.shape[1])
        averages, deviations, shifts, spreads = _white_moments(function, level.means, roots)
        masses = level.weights * averages
        coarse = level.weights * deviations > tolerance * (settled + masses.sum())
        settled += masses[~coarse].sum()
        axes = np.einsum("nij,nj->ni", roots[coarse], _most_changed(shifts[coarse], spreads[coarse]))
        products = masses, level.means + np.einsum("nij,nj->ni", roots, shifts), roots @ spreads @ transposed(roots)
        return Verdict(coarse, axes, products)

    library = split_library(3, 1e-3, preserve_variance=True)
    _, products = refine(mixture.weights, mixture.means, mixture.covariances, judge, library)
    return GaussianMixture._unchecked(*(array[products[0] > 0] for array in products))


def _white_moments(
    function: Callable[[Floats], Floats], means: Floats, roots: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Under each Gaussian: the function's mean and mean deviation, and the product's whitened mean and covariance."""
    count, size = means.shape
    points = _normal_points(size)
    squares = outer(points, points).reshape(len(points), -1)
    averages, deviations = np.zeros((2, count))
    shifts, spreads = np.zeros((count, size)), np.zeros((count, size, size))
    for rows in blocks(count, len(points)):
        states = means[rows, None] + points @ transposed(roots[rows])
        values = function(states.reshape(-1, size)).reshape(-1, len(points))
        averages[rows] = values.mean(axis=1)
        deviations[rows] = np.abs(values - averages[rows, None]).mean(axis=1)
        shares = values / np.maximum(values.sum(axis=1, keepdims=True), 1e-300)
        shifts[rows] = shares @ points
        spreads[rows] = (shares @ squares).reshape(-1, size, size) - outer(shifts[rows], shifts[rows])
    # One point's worth of the old covariance keeps the new one definite, however few points carry the weight.
    return averages, deviations, shifts, spreads + (np.eye(size) - spreads) / len(points)


def _most_changed(shifts: Floats, spreads: Floats) -> Floats:
    """The whitened unit direction (n, D) in which each product differs most from its Gaussian."""
    change = spreads - np.eye(shifts.shape[1])
    directions: Floats = np.linalg.eigh(outer(shifts, shifts) + change @ change / 2)[1][:, :, -1]
    return directions


@lru_cache(maxsize=16)
def _normal_points(size: int) -> Floats:
    """Evenly spread points (2 * _POINTS, size) with exactly the standard normal's moments up to the third."""
    from scipy.stats import qmc

    half = ndtri(qmc.Sobol(size, seed=0).random(_POINTS))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / _POINTS), half.T).T
    return np.vstack([half, -half])
