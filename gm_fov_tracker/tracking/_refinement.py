"""Split the components that straddle the boundary of a region."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.regions import Region
from gm_fov_tracker.splitting._split import split_across
from gm_fov_tracker.tracking._components import Components

_CHILDREN = 3
_MOST_LEVELS = 16


class Refined(NamedTuple):
    components: Components
    rows: Indices  # (k,): those near the region.
    depths: Floats  # (k,): Mahalanobis distance to the boundary, positive inside.
    sigmas: Floats  # (k,): standard deviation across the boundary, m.
    parents: Indices | None = None  # (k,): the row that each came from, if any was split.


def refine(components: Components, region: Region, tolerances: Floats, resolution: float) -> Refined:
    """Split until no component wider than `resolution` (m) has more than its owner's tolerance on the wrong side."""
    rows = components.near(region)
    if not len(rows):
        return Refined(components, rows, np.zeros(0), np.zeros(0))
    size = region.dimension
    parents = rows
    weights, means, covariances = components.weights[rows], components.means[rows], components.covariances[rows]
    leaves: list[tuple[np.ndarray, ...]] = []
    for level in range(_MOST_LEVELS + 1):
        depths, normals = region._boundary(means, covariances)
        sigmas = np.sqrt(np.abs(np.einsum("ni,nij,nj->n", normals, covariances[:, :size, :size], normals)))
        coarse = (weights * ndtr(-np.abs(depths)) > tolerances[components.owners[parents]]) & (sigmas > resolution)
        arrays = (parents, weights, means, covariances, depths, sigmas)
        if level == _MOST_LEVELS or not coarse.any():
            leaves.append(arrays)
            break
        fine = np.flatnonzero(~coarse)
        leaves.append(tuple(array[fine] for array in arrays))
        parents = parents[coarse].repeat(_CHILDREN)
        weights, means, covariances = split_across(
            weights[coarse], means[coarse], covariances[coarse], normals[coarse], _CHILDREN
        )
    if len(leaves) == 1:
        return Refined(components, rows, depths, sigmas)

    parents, weights, means, covariances, depths, sigmas = map(np.concatenate, zip(*leaves, strict=True))
    far = np.ones(len(components), bool)
    far[rows] = False
    refined = components.take(np.concatenate([parents, np.flatnonzero(far)]))
    count = len(parents)
    refined.weights[:count], refined.means[:count], refined.covariances[:count] = weights, means, covariances
    return Refined(refined, np.arange(count), depths, sigmas, parents)
