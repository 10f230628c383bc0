"""Cut a mixture along a region of the plane in one step, where `partition` takes several levels."""

import math
from functools import cache

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture, cholesky, cholesky_columns, outer, transposed, whiten
from gm_fov_tracker.regions import Moments, Region
from gm_fov_tracker.splitting._truncation import tidied, truncated

_FEWEST, _MOST = 32, 1024  # Points of a lattice.
_RADIUS = 3.5  # Standard deviations.
_CROWDING = 1.3  # Above 1, points lie closer together near the middle.
_WIDTH = 1.6  # A fragment's standard deviation, times the root of the number of points.
_LIGHT = 0.1  # Of the tolerance. A component with less weight than this across the boundary stays in one piece.
_LEAST_SHARE = 1e-13  # Of a component. Less is rounding error.
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def cut_on_lattice(mixture: GaussianMixture, region: Region, *, inside: bool, tolerance: float) -> GaussianMixture:
    """The part of `mixture` that is `inside` a 2-D `region`, or else the part outside.

    Each component that straddles the boundary becomes a lattice of narrow fragments, about 1 / `tolerance`
    in all. Those on the wanted side are kept, and are scaled, moved and stretched until together they have
    exactly the weight, mean and covariance of the component's part there.
    """
    moments = region._moments(mixture.means, mixture.covariances)
    if not inside:
        moments = Moments(1 - moments.mass, -moments.first, -moments.second)
    rows = np.flatnonzero(moments.mass * (mixture.weights > 0) > _LEAST_SHARE)
    moments = Moments(*(array[rows] for array in moments))
    weights, means, covariances = mixture.weights[rows], mixture.means[rows], mixture.covariances[rows]
    centres, spreads = truncated(means, covariances, moments)
    straddles = weights * np.minimum(moments.mass, 1 - moments.mass) > _LIGHT * tolerance * mixture.weights.sum()
    if not straddles.any():
        return GaussianMixture._unchecked(weights * moments.mass, centres, spreads)

    size = 2 ** math.floor(-math.log2(tolerance * len(mixture)))
    points, point_weights, variance = _lattice(min(max(size, _FEWEST), _MOST))
    within = region._contains_grid(means[straddles, :2], transposed(cholesky(covariances[straddles], 2)), points)
    shares = np.zeros((len(rows), len(points)))
    shares[straddles] = (inside == within.T) * point_weights
    # A single fragment is stretched into the whole part, so no region is too small to be noticed.
    shares[~shares.any(axis=1), 0] = 1
    shares /= shares.sum(axis=1, keepdims=True)

    middles = shares @ points
    scatters = (shares @ outer(points, points).reshape(-1, 4)).reshape(-1, 2, 2) - outer(middles, middles)
    # Row vectors of the lattice times these are whitened as the kept fragments, and coloured as the part.
    whitening = whiten(cholesky(scatters + variance * np.eye(2), 2), np.eye(2)[None])
    stretches = whitening @ transposed(cholesky_columns(spreads, 2))
    narrowed = tidied(spreads - transposed(stretches) @ scatters @ stretches)
    kept = shares > 0
    return GaussianMixture._unchecked(
        (shares * (weights * moments.mass)[:, None])[kept],
        (centres[:, None] + (points - middles[:, None]) @ stretches)[kept],
        narrowed.repeat(kept.sum(axis=1), axis=0),
    )


@cache
def _lattice(count: int) -> tuple[Floats, Floats, float]:
    """The standard normal as fragments on a sunflower's spiral: points (count, 2), weights and their one variance."""
    steps, variance = np.arange(count) + 0.5, _WIDTH**2 / count
    radii = _RADIUS * (steps / count) ** (_CROWDING / 2)
    points = radii[:, None] * np.column_stack([np.cos(_GOLDEN_ANGLE * steps), np.sin(_GOLDEN_ANGLE * steps)])
    # The density at each point, times the area that it stands for.
    weights = np.exp(-0.5 * radii**2 / (1 - variance)) * steps ** (_CROWDING - 1)
    return points, weights / weights.sum(), variance
