"""A belief as weighted points on the floor plan, which is all that ranking views needs."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.planning._targets import Targets

_POINTS = 8_000  # For one class, unless it has very many components or very few.


@dataclass(frozen=True, eq=False)
class Samples:
    """`points` (n, 2) with `weights` (n,) that sum, for each of the `owners` (n,), to its weight in `Targets`."""

    class_name: str
    points: Floats
    weights: Floats
    owners: Indices
    owner_count: int

    @classmethod
    def of(cls, targets: Targets, pinned: float = 0.0) -> "Samples":
        """Spread the same even pattern over each component, so that equal beliefs give equal plans.

        What a known object has within about `pinned` metres of its heaviest component is gathered at its mean.
        """
        count = len(targets.weights)
        pattern = _sunflower(min(max(_POINTS // max(count, 1), 16), 1024))
        variances, axes = np.linalg.eigh(targets.covariances[:, :2, :2])
        roots = axes * np.sqrt(variances.clip(0))[:, None]
        points = targets.means[:, None, :2] + pattern @ roots.transpose(0, 2, 1)
        owners = np.searchsorted(targets.starts, np.arange(count), side="right") - 1
        if pinned:
            heaviest = np.lexsort((-targets.weights, owners))[targets.starts[owners]]
            pins = targets.means[heaviest, :2]
            spreads = np.hypot(*(targets.means[:, :2] - pins).T) + np.sqrt(variances[:, 1].clip(0))
            close = (spreads < pinned) & (owners < len(targets.starts) - 1)
            points[close] = pins[close, None]
        weights = np.repeat(targets.weights / len(pattern), len(pattern))
        return cls(targets.class_name, points.reshape(-1, 2), weights, owners.repeat(len(pattern)), len(targets.starts))


@cache
def _sunflower(count: int) -> Floats:
    """Points (count, 2) that each stand for an equal share of a standard normal."""
    steps = np.arange(count)
    radii, angles = np.sqrt(-2 * np.log1p(-(steps + 0.5) / count)), steps * math.pi * (3 - math.sqrt(5))
    return radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
