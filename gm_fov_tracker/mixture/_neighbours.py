"""The pairs of components that are worth pricing for a merge."""

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices

_NEIGHBOURS = 6
# Up to this many pairs, pricing them all is quicker than finding the near ones.
_FEW_PAIRS = 600


def neighbour_pairs(means: Floats, variances: Floats, groups: Indices) -> tuple[Indices, Indices]:
    """Pairs of near components of one group, each once, with the lower index first.

    `means` and `variances` are (n, D). Every component that is not alone in its group is in a pair.
    """
    count = len(groups)
    sizes = np.bincount(groups)
    if sizes @ (sizes - 1) <= 2 * _FEW_PAIRS and count <= 256:
        first, second = np.nonzero(groups[:, None] == groups)
        return first[first < second], second[first < second]

    from scipy.spatial import cKDTree

    points = _in_own_units(means, variances, groups, sizes)
    if sizes.max() < count:
        # One more axis sets the groups further apart than any two members of one.
        points = np.column_stack([points, groups * (2 * np.abs(points).sum(axis=1).max() + 1)])
    nearest = cKDTree(points).query(points, min(_NEIGHBOURS + 1, sizes.max()))[1]
    first, second = np.repeat(np.arange(count), nearest.shape[1]), nearest.ravel()
    together = groups[first] == groups[second]
    return distinct_pairs(first[together], second[together], count)


def distinct_pairs(first: Indices, second: Indices, count: int) -> tuple[Indices, Indices]:
    """Pairs of different indices below `count`, each once, with the lower first."""
    keys = (np.minimum(first, second) * count + np.maximum(first, second))[first != second]
    keys.sort()
    fresh = np.ones(len(keys), bool)
    fresh[1:] = keys[1:] != keys[:-1]
    return np.divmod(keys[fresh], count)


def _in_own_units(means: Floats, variances: Floats, groups: Indices, sizes: Indices) -> Floats:
    """Points (n, D + 1) between which squared distance is roughly the cost of a merge.

    They are the means, in the typical standard deviations of their group, and the logarithm of the size.
    """
    count, dimension = means.shape
    features = np.hstack([means, np.log(variances + 1e-200)])
    sums = np.zeros((len(sizes), 2 * dimension))
    np.add.at(sums, groups, features)
    averages = sums[groups] / sizes[groups, None]
    features -= averages
    extents = features[:, dimension:].sum(axis=1) / np.sqrt(2 * dimension)
    # Spread copies along a line. Otherwise all would name the same few as neighbours, and merge a few at a time.
    extents += 1e-6 / count * np.arange(count)
    return np.column_stack([features[:, :dimension] * np.exp(-0.5 * averages[:, dimension:]), extents])
