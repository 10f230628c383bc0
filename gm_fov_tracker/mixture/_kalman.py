"""Kalman's equations on stacked Gaussians."""

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture._linalg import PIVOT_FLOOR, blocks, transposed


def kalman_predict(means: Floats, covariances: Floats, transition: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Move `means` (n, D) and `covariances` (n, D, D) by F and Q, each (D, D)."""
    size = len(transition)
    # Two plain products are several times faster than a stack of small ones.
    half = (covariances.reshape(-1, size) @ transition.T).reshape(-1, size, size)
    return means @ transition.T, (transposed(half).reshape(-1, size) @ transition.T).reshape(half.shape) + noise


def kalman_update(
    means: Floats, covariances: Floats, jacobians: Floats, innovations: Floats, noises: Floats
) -> tuple[Floats, Floats]:
    """Correct each Gaussian by its own innovation (n, k), given H (n, k, D) or (k, D), and R (n, k, k)."""
    crosses = covariances @ transposed(jacobians)
    gains = crosses @ np.linalg.inv(jacobians @ crosses + noises)
    # Joseph's form stays positive definite when a very vague state meets a very sharp measurement.
    kept = np.eye(means.shape[1]) - gains @ jacobians
    narrowed = kept @ covariances @ transposed(kept) + gains @ noises @ transposed(gains)
    return means + (gains @ innovations[..., None])[..., 0], (narrowed + transposed(narrowed)) / 2


def mahalanobis(offsets: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The squared distance (n,) of each of `offsets` (n, k), and the root (n,) of each covariance's determinant."""
    if offsets.shape[1] == 2:  # By hand it takes a third of the time.
        (x, y), xx, xy, yy = offsets.T, covariances[:, 0, 0], covariances[:, 0, 1], covariances[:, 1, 1]
        slopes = xy / xx
        rest = np.maximum(yy - slopes * xy, PIVOT_FLOOR * yy)
        return x * x / xx + (y - slopes * x) ** 2 / rest, np.sqrt(xx * rest)
    pulls = np.linalg.solve(covariances, offsets[:, :, None])[:, :, 0]
    return np.abs((pulls * offsets).sum(axis=1)), np.sqrt(np.abs(np.linalg.det(covariances)))


def densities(points: Floats, noises: Floats, means: Floats, covariances: Floats) -> Floats:
    """The density (m, n) of each of n Gaussians at each of `points` (m, d), blurred by its noise (m, d, d)."""
    size, result = points.shape[1], np.zeros((len(points), len(means)))
    spreads, blurs = np.einsum("nii->n", covariances), np.einsum("nii->n", noises)
    for block in blocks(len(points), len(means)):
        offsets = points[block, None] - means
        # A trace bounds the variance in every direction, so the other pairs are over six deviations apart.
        rows, columns = np.nonzero(np.einsum("mni,mni->mn", offsets, offsets) < 40 * (blurs[block, None] + spreads))
        distances, scales = mahalanobis(offsets[rows, columns], noises[block][rows] + covariances[columns])
        result[block][rows, columns] = np.exp(-distances / 2) / scales
    return result * (2 * np.pi) ** (-size / 2)
