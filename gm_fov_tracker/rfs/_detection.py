"""The probability of detection: a number, or a function of where the object is."""

from collections.abc import Callable

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import as_floats, as_number, blocks, cholesky, outer, transposed
from gm_fov_tracker.regions import Region

DetectionProbability = float | Callable[[Floats], Floats]

_NODES = 12  # Along each axis.
_FAINT = 1e-9  # Below this mass, rounding error swamps the moments of a Gaussian's part.


def as_probability(value: object, name: str) -> float:
    """One number in [0, 1]."""
    probability = as_number(value, name)
    if not 0 <= probability <= 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {probability:g}")
    return probability


def evaluated(function: Callable[[Floats], Floats], points: Floats, name: str, high: float = 1.0) -> Floats:
    """What a caller's `function` gives for `points` (n, d), checked to be n finite numbers in [0, high]."""
    values = as_floats(function(points), f"the values of {name}")
    if values.shape != (len(points),):
        raise ValueError(f"{name} must give one value for each of {len(points)} points, not shape {values.shape}")
    if not np.all(np.isfinite(values) & (values >= 0) & (values <= high)):
        raise ValueError(f"the values of {name} must be finite and lie between 0 and {high:g}")
    return values


def detected_masses(region: Region, means: Floats, covariances: Floats, probability: DetectionProbability) -> Floats:
    """The integral (n,) over `region` of each Gaussian times the probability of detection.

    A function is averaged by Gauss-Hermite quadrature, over the Gaussian that has the mean and
    covariance of the part inside. That is exact for a quadratic, and close for anything smooth.
    """
    if not callable(probability):
        return probability * region._masses(means, covariances)
    size = region.dimension
    masses, first, second = region._moments(means, covariances)
    scale = np.where(masses > _FAINT, 1 / np.maximum(masses, _FAINT), 0.0)
    shifts = first * scale[:, None]
    variances, axes = np.linalg.eigh(second * scale[:, None, None] + np.eye(size) - outer(shifts, shifts))
    roots = cholesky(covariances, size)
    centers = means[:, :size] + np.einsum("nij,nj->ni", roots, shifts)
    spreads = transposed(roots @ axes * np.sqrt(np.abs(variances))[:, None])

    ticks, tick_weights = np.polynomial.hermite_e.hermegauss(_NODES)
    grid = np.indices((_NODES,) * size).reshape(size, -1).T
    nodes, weights = ticks[grid], (tick_weights / tick_weights.sum())[grid].prod(axis=1)
    for rows in blocks(len(means), len(nodes)):
        points = (centers[rows, None] + nodes @ spreads[rows]).reshape(-1, size)
        masses[rows] *= evaluated(probability, points, "detection_probability").reshape(-1, len(nodes)) @ weights
    return masses
