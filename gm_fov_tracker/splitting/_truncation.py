"""The Gaussian with the same mean and covariance as the part of another that is in a region."""

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture._linalg import cholesky, cholesky_columns, outer, transposed
from gm_fov_tracker.regions._region import Moments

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
    slight = np.flatnonzero(moments.mass < 1e-3)
    if len(slight):
        # In a sliver rounding error can exceed the variance, and then stands in for it.
        spread = change[slight] + identity
        broken = np.einsum("nii->ni", cholesky(spread, dimension)).min(axis=1) < 1e-6
        if broken.any():
            variances, vectors = np.linalg.eigh(spread[broken])
            change[slight[broken]] = (vectors * np.abs(variances)[:, None]) @ transposed(vectors) - identity
    gains = cholesky_columns(covariances, dimension)
    update = gains @ change @ transposed(gains).copy()
    padded = covariances * (1 + (moments.mass < 1)[:, None, None] * (_LEAST_VARIANCE * np.eye(means.shape[1])))
    return means + np.einsum("nij,nj->ni", gains, shift), padded + (update + transposed(update)) / 2
