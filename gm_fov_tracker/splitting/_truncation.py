"""The Gaussian with the same mean and covariance as the part of another that is in a region."""

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import cholesky_columns, outer, transposed
from gm_fov_tracker.regions import Moments

# Of the original variance. It covers the rounding error of subtracting nearly all of that variance.
_LEAST_VARIANCE = 1e-14


def truncated(means: Floats, covariances: Floats, moments: Moments) -> tuple[Floats, Floats]:
    """The means (n, D) and covariances (n, D, D) of the parts that have these `moments`, of positive mass.

    The rest of the state follows the position by conditioning, which is exact.
    """
    dimension = moments.first.shape[1]
    identity = np.eye(dimension)
    shift = moments.first / moments.mass[:, None]
    change = moments.second / moments.mass[:, None, None] - outer(shift, shift)
    slivers = np.flatnonzero(moments.mass < 1e-4)
    if len(slivers):
        # In a sliver rounding error can exceed the variance, and then stands in for it.
        variances, vectors = np.linalg.eigh(change[slivers] + identity)
        change[slivers] = (vectors * np.abs(variances)[:, None]) @ transposed(vectors) - identity
    gains = cholesky_columns(covariances, dimension)
    update = gains @ change @ transposed(gains).copy()
    diagonals = np.einsum("nii->in", update)
    diagonals += np.einsum("nii->in", covariances) * (_LEAST_VARIANCE * (moments.mass < 1))
    return means + np.einsum("nij,nj->ni", gains, shift), covariances + (update + transposed(update)) / 2


def tidied(covariances: Floats) -> Floats:
    """Products that should be covariances, made symmetric and, in spite of rounding, positive definite."""
    return (covariances + transposed(covariances)) * (0.5 + _LEAST_VARIANCE * np.eye(covariances.shape[1]))
