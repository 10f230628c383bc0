"""Kalman's equations on stacked Gaussians whose leading coordinates are measured."""

import math

import numpy as np
from scipy.spatial import cKDTree

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture._linalg import blocks, cholesky, transposed, whiten

_GATE = 30.0  # Squared Mahalanobis distance, at which the likelihood is 3e-7 of its peak.
_WIDE_GATE = 100.0  # The same for heavy tails.
_MOST_PAIRS = 200_000


def predict(means: Floats, covariances: Floats, transition: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Move `means` (n, D) and `covariances` (n, D, D) by F and Q, each (D, D) or (n, D, D)."""
    moved = (transition @ means[..., None])[..., 0]
    return moved, transition @ covariances @ np.swapaxes(transition, -1, -2) + noise


def update(means: Floats, covariances: Floats, positions: Floats, noises: Floats) -> tuple[Floats, Floats]:
    """Correct each Gaussian by its own measured position (n, d), with noise (n, d, d)."""
    size = positions.shape[1]
    crosses = covariances[:, :, :size]
    gains = crosses @ np.linalg.inv(crosses[:, :size] + noises)
    corrected = means + (gains @ (positions - means[:, :size])[..., None])[..., 0]
    # Joseph's form stays positive definite when a very vague state meets a very sharp measurement.
    kept = np.eye(means.shape[1]) - gains @ np.eye(size, means.shape[1])
    narrowed = kept @ covariances @ transposed(kept) + gains @ noises @ transposed(gains)
    return corrected, (narrowed + transposed(narrowed)) / 2


def gated_likelihoods(
    means: Floats, covariances: Floats, positions: Floats, noises: Floats, freedom: float | None = None
) -> tuple[Indices, Indices, Floats]:
    """The pairs of a Gaussian and a measured position that fit: the index of each, and the likelihood.

    With degrees of `freedom`, the likelihood is Student's, whose heavy tails allow for outliers.
    """
    size, gate = positions.shape[1], _GATE if freedom is None else _WIDE_GATE
    means, covariances = means[:, :size], covariances[:, :size, :size]
    # A trace bounds the variance in every direction, so this first cut loses no pair.
    reaches = gate * (np.einsum("nii->n", covariances) + np.einsum("nii->n", noises).max())
    rows, columns = _pairs_within(means, positions, reaches)
    roots = cholesky(covariances[rows] + noises[columns], size)
    white = whiten(roots, (positions[columns] - means[rows])[:, None])[:, 0]
    distances = np.einsum("ni,ni->n", white, white)
    if freedom is None:
        kernels = np.exp(-distances / 2) * (2 * math.pi) ** (-size / 2)
    else:
        peak = math.exp(math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2)) * (freedom * math.pi) ** (
            -size / 2
        )
        kernels = peak * (1 + distances / freedom) ** (-(freedom + size) / 2)
    likelihoods = kernels / np.einsum("nii->ni", roots).prod(axis=1)
    fit = distances < gate
    return rows[fit], columns[fit], likelihoods[fit]


def _pairs_within(centres: Floats, points: Floats, squared_radii: Floats) -> tuple[Indices, Indices]:
    if len(centres) * len(points) > _MOST_PAIRS:
        # Only each centre's nearest points, so that a heap of detections cannot exhaust the memory.
        distances, nearest = cKDTree(points).query(centres, list(range(1, max(_MOST_PAIRS // len(centres), 4) + 1)))
        rows, ranks = np.nonzero(distances**2 < squared_radii[:, None])
        return rows, nearest[rows, ranks]
    found = [np.zeros((2, 0), np.intp)]
    for block in blocks(len(centres), len(points)):
        squared = sum((centre[:, None] - point) ** 2 for centre, point in zip(centres[block].T, points.T, strict=True))
        pairs = np.array(np.nonzero(squared < squared_radii[block, None]))
        pairs[0] += block.start
        found.append(pairs)
    rows, columns = np.concatenate(found, axis=1)
    return rows, columns
