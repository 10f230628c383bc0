"""Cut a mixture in two along the boundary of a region."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.mixture._checks import as_number
from gm_fov_tracker.mixture._coordinates import position_back, position_first
from gm_fov_tracker.regions import Region
from gm_fov_tracker.regions._region import Moments, as_region
from gm_fov_tracker.splitting._split import check_growth, split_across
from gm_fov_tracker.splitting._truncation import truncated

_CHILDREN = 3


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


def partition(mixture, region, *, tolerance=2e-3, indices=None):
    tolerance = as_number(tolerance, "tolerance")
    mixture = position_first(mixture, as_region(region).dimension, indices)
    n = len(mixture)
    w, m, P = mixture.weights, mixture.means, mixture.covariances
    limit = tolerance * w.sum()
    parents = np.arange(n)
    done = []
    while True:
        depth, normals = region._boundary(m, P)
        split = w * ndtr(-np.abs(depth)) > limit
        stay = ~split
        done.append((w[stay], m[stay], P[stay], parents[stay]))
        if not split.any():
            break
        w, m, P = split_across(w[split], m[split], P[split], normals[split], _CHILDREN)
        parents = parents[split].repeat(_CHILDREN)
    w, m, P, parents = map(np.concatenate, zip(*done))
    exact = region._masses(mixture.means, mixture.covariances)
    M = region._moments(m, P)
    out = []
    for M, e in ((M, exact), (Moments(1 - M.mass, -M.first, -M.second), 1 - exact)):
        k = M.mass > 1e-12
        ww = (w * M.mass)[k]
        ww *= (e * mixture.weights)[parents[k]] / np.bincount(parents[k], ww, n)[parents[k]]
        out.append(position_back(GaussianMixture._unchecked(ww, *truncated(m[k], P[k], Moments(*(x[k] for x in M)))), indices))
    return tuple(out)
