"""The one loop that splits components until a rule is content with all of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.splitting._library import SplitLibrary
from gm_fov_tracker.splitting._split import check_growth, split_along


class Fragments(NamedTuple):
    """Gaussians, each with the row of the component that it stems from."""

    parents: Indices  # (n,)
    weights: Floats  # (n,)
    means: Floats  # (n, D)
    covariances: Floats  # (n, D, D)


class Verdict(NamedTuple):
    """What a rule makes of n fragments."""

    coarse: Mask  # (n,): which to split.
    axes: Floats  # (k, D): for each of those, the direction of its split, one standard deviation long.
    notes: tuple[np.ndarray, ...] = ()  # Each (n, ...): what the rule found out, which the caller may want too.


def refine(
    weights: Floats,
    means: Floats,
    covariances: Floats,
    rule: Callable[[Fragments], Verdict],
    library: SplitLibrary,
    setting: str = "tolerance",
) -> tuple[Fragments, tuple[np.ndarray, ...]]:
    """The fragments that `rule` leaves whole, level by level, and its notes on them (the paper's Algorithm 1).

    If it never is content, the ValueError advises to raise `setting`.
    """
    level, size = Fragments(np.arange(len(weights)), weights, means, covariances), len(weights)
    children, leaves = len(library.weights), []
    while (verdict := rule(level)).coarse.any():
        coarse, fine = np.flatnonzero(verdict.coarse), np.flatnonzero(~verdict.coarse)
        leaves.append([column.take(fine, axis=0) for column in (*level, *verdict.notes)])
        size = check_growth(size + (children - 1) * len(coarse), setting)
        weights, means, covariances = (column.take(coarse, axis=0) for column in level[1:])
        parents = level.parents[coarse].repeat(children)
        level = Fragments(parents, *split_along(weights, means, covariances, verdict.axes, library))
    if not leaves:
        return level, verdict.notes
    columns = [np.concatenate(parts) for parts in zip(*leaves, (*level, *verdict.notes), strict=True)]
    return Fragments(*columns[:4]), tuple(columns[4:])
