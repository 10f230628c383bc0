"""Cut a mixture in two along the boundary of a region."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.mixture._checks import as_number
from gm_fov_tracker.mixture._coordinates import position_back, position_first
from gm_fov_tracker.mixture._linalg import cholesky, transposed, whiten
from gm_fov_tracker.mixture._reduction import merge
from gm_fov_tracker.regions import Region
from gm_fov_tracker.regions._region import Moments, as_region
from gm_fov_tracker.splitting._library import split_library
from gm_fov_tracker.splitting._split import check_growth, split_across
from gm_fov_tracker.splitting._truncation import truncated

# One wide split fits better than several narrow ones, and leaves fewer levels to work through.
_CHILDREN = 9
_REGULARIZATION = 1.5e-3
# A fragment with less than this share of its siblings' average weight is left out, and they make up for it.
_NEGLIGIBLE = 0.03
# Smaller shares of a component, inside and outside, have no moments to speak of: underflow and rounding error.
_LEAST_SHARE = np.array([[1e-280], [1e-13]])


def partition_by_means(
    mixture: GaussianMixture, region: Region, *, indices: Sequence[int] | None = None
) -> tuple[GaussianMixture, GaussianMixture]:
    """The components whose means are inside `region`, and the others: the paper's partition."""
    inside = region.contains(position_first(mixture, as_region(region).dimension, indices).means)
    first, second = (
        GaussianMixture._unchecked(mixture.weights[rows], mixture.means[rows], mixture.covariances[rows])
        for rows in (inside, ~inside)
    )
    return first, second


def partition(
    mixture: GaussianMixture, region: Region, *, tolerance: float = 1e-3, indices: Sequence[int] | None = None
) -> tuple[GaussianMixture, GaussianMixture]:
    """The part of `mixture` inside `region` and the part outside. Neither is normalised.

    The weight, mean and covariance of each part are exact, whatever the `tolerance`. That sets how
    sharp the cut is: a component is split across the boundary until no fragment has more than this
    share of the mixture's weight on its far side. `indices` names the coordinates of the state that
    the region applies to, if not the first.
    """
    tolerance = as_number(tolerance, "tolerance")
    if tolerance <= 0:
        raise ValueError(f"tolerance must be positive, not {tolerance:g}")
    mixture = position_first(mixture, as_region(region).dimension, indices)
    count = len(mixture)
    weights, means, covariances, parents = _with_fragments(mixture, region, min(tolerance, 1) * mixture.weights.sum())

    # From here on, rows stand for the inside of everything and then for the outside of everything.
    inside = region._moments(means, covariances)
    shares = np.array([inside.mass, 1 - inside.mass])
    shares[shares < _LEAST_SHARE] = 0
    masses = shares * weights
    exact = masses[:, parents]
    side, rows = np.nonzero((masses > _NEGLIGIBLE * exact / np.bincount(parents)[parents]) & (exact > 0))
    sign = 1.0 - 2 * side
    moments = Moments(shares[side, rows], sign[:, None] * inside.first[rows], sign[:, None, None] * inside.second[rows])
    parts = masses[side, rows], *truncated(means[rows], covariances[rows], moments)

    *arrays, kept = _fragments_for_wholes(*parts, side * count + parents[rows], rows >= count)
    first, second = (
        position_back(GaussianMixture._unchecked(*(array[side[kept] == which] for array in arrays)), indices)
        for which in (0, 1)
    )
    return first, second


def _with_fragments(mixture: GaussianMixture, region: Region, limit: float) -> tuple[Floats, Floats, Floats, Indices]:
    """The components, then the fragments of those that had to be split, and the component that each stems from."""
    weights, means, covariances = mixture.weights, mixture.means, mixture.covariances
    parents = np.arange(len(weights))
    batches = [(weights, means, covariances, parents)]
    size, total = region.dimension, len(weights)
    fullest = region.measure * (2 * np.pi) ** (-size / 2)
    # Determinants need no factoring after the first: each split narrows one direction by a known ratio.
    ceilings = fullest / np.einsum("nii->ni", cholesky(covariances, size)).prod(axis=1)
    narrowing = split_library(_CHILDREN, _REGULARIZATION, preserve_variance=True).sigma
    while True:
        depth, normals = region._boundary(means, covariances)
        # The far side holds about as much as lies beyond the nearest edge, unless the region is too small for that.
        splits = weights * np.minimum(ndtr(-np.abs(depth)), ceilings) > limit
        if total > len(mixture):
            batches.append((weights[~splits], means[~splits], covariances[~splits], parents[~splits]))
        if not splits.any():
            break
        weights, means, covariances = split_across(
            weights[splits], means[splits], covariances[splits], normals[splits], _CHILDREN, _REGULARIZATION
        )
        parents, ceilings = parents[splits].repeat(_CHILDREN), ceilings[splits].repeat(_CHILDREN) / narrowing
        total = check_growth(total + len(weights), "tolerance")
    weights, means, covariances, parents = map(np.concatenate, zip(*batches, strict=True))
    return weights, means, covariances, parents


def _fragments_for_wholes(
    weights: Floats, means: Floats, covariances: Floats, families: Indices, is_fragment: Mask
) -> tuple[Floats, Floats, Floats, Indices]:
    """Replace each family's whole by its fragments, if it has any, and say which rows are left.

    A split is only an approximation. So the fragments are scaled, moved and stretched, all by a
    little, until together they have exactly the weight, mean and covariance of their whole.
    """
    fragments, wholes = np.flatnonzero(is_fragment), np.flatnonzero(~is_fragment)
    if not len(fragments):
        return weights, means, covariances, wholes
    broken = np.bincount(families[fragments], minlength=families.max() + 1) > 0
    labels = (np.cumsum(broken) - 1)[families[fragments]]
    targets, intact = wholes[broken[families[wholes]]], wholes[~broken[families[wholes]]]

    totals, centres, spreads = merge(weights[fragments], means[fragments], covariances[fragments], labels)
    size = means.shape[1]
    # Row vectors times these are whitened by the fragments' covariance, then coloured by the whole's.
    whitening = whiten(cholesky(spreads, size), np.eye(size)[None])
    stretches = (whitening @ transposed(cholesky(covariances[targets], size)))[labels]
    offsets = np.einsum("ni,nij->nj", means[fragments] - centres[labels], stretches)
    stretched = transposed(stretches).copy() @ covariances[fragments] @ stretches
    return (
        np.concatenate([weights[intact], weights[fragments] * (weights[targets] / totals)[labels]]),
        np.concatenate([means[intact], means[targets][labels] + offsets]),
        np.concatenate([covariances[intact], (stretched + transposed(stretched)) / 2]),
        np.concatenate([intact, fragments]),
    )
