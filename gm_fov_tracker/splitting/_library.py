"""The best way to write the standard normal as a mixture of narrower normals."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import as_count, as_number

MAX_SPLIT_COUNT = 100

# Each pass of the search looks at this many values, and keeps the stretch between the best one's neighbours.
_SAMPLES = 13
_PASSES = 10


class SplitLibrary(NamedTuple):
    """The `weights` (R,) and `means` (R,) of components that share one `sigma`. The arrays are read-only."""

    weights: Floats
    means: Floats
    sigma: float


def split_library(count: int, regularization: float, *, preserve_variance: bool = False) -> SplitLibrary:
    """The `count` components that minimise the paper's cost, L2 distance + `regularization` * sigma².

    The means are evenly spaced, as in the paper's Table I. A larger `regularization` gives narrower
    components and a rougher fit. The plain optimum has a variance a little below one, a loss that
    compounds over repeated splits; `preserve_variance` holds it at exactly one.
    """
    count, regularization = as_count(count, "count", least=2), as_number(regularization, "regularization")
    if count > MAX_SPLIT_COUNT:
        raise ValueError(f"count must be at most {MAX_SPLIT_COUNT}, not {count}")
    if not 0 < regularization < np.inf:
        raise ValueError(f"regularization must be positive and finite, not {regularization:g}")
    return _optimum(count, regularization, bool(preserve_variance))


@lru_cache(maxsize=64)
def _optimum(count: int, regularization: float, preserve_variance: bool) -> SplitLibrary:
    """Search over sigma and the spacing. For given values of both, the weights have a closed form."""
    steps: Floats = np.arange(count, dtype=float) - (count - 1) / 2

    def best_spacing(sigmas: Floats) -> tuple[Floats, Floats]:
        # At the least, the outermost pair must be far enough out to make up the variance.
        least = np.sqrt(1 - sigmas**2) / steps[-1] * (1 if preserve_variance else 1e-3)
        most = least if preserve_variance and count == 2 else np.sqrt(1 - sigmas**2) * 8 / steps[-1]
        return _minimise(lambda spacing: _fit(steps, spacing, sigmas[..., None], preserve_variance)[0], least, most)

    sigma, _ = _minimise(
        lambda sigmas: best_spacing(sigmas)[1] + regularization * sigmas**2, np.array(1e-5), np.array(1 - 1e-5)
    )
    spacing, _ = best_spacing(sigma)
    weights = np.maximum(_fit(steps, spacing, sigma, preserve_variance)[1], 0)
    weights, means = weights / weights.sum(), spacing * steps
    if preserve_variance:
        means *= np.sqrt((1 - sigma**2) / (weights @ means**2))
    weights.flags.writeable = means.flags.writeable = False
    return SplitLibrary(weights, means, float(sigma))


def _fit(steps: Floats, spacing: Floats, sigma: Floats, preserve_variance: bool) -> tuple[Floats, Floats]:
    """The least L2 distance (...) and its weights (..., R), for each `spacing` and `sigma` (...)."""
    # The unknowns are the weights of mirrored pairs.
    half = steps[steps >= 0]
    size = len(half)
    spacing, variance = spacing[..., None], sigma[..., None] ** 2
    means = spacing * half
    rows, columns, twice = means[..., None], means[..., None, :], 2 * variance[..., None]
    gram = (_normal(rows - columns, twice) + _normal(rows + columns, twice)) / 2
    target = _normal(means, 1 + variance)

    constraints = 2 if preserve_variance and size > 1 else 1
    system = np.zeros((*means.shape[:-1], size + constraints, size + constraints))
    system[..., :size, :size] = gram + 1e-14 * np.eye(size)
    system[..., size, :size] = system[..., :size, size] = 1
    wanted = np.ones(system.shape[:-1])
    wanted[..., :size] = target
    if constraints == 2:
        system[..., -1, :size] = system[..., :size, -1] = means**2
        wanted[..., -1:] = 1 - variance
    pairs = np.linalg.solve(system, wanted[..., None])[..., :size, 0]

    distance = (4 * np.pi) ** -0.5 + (pairs * ((gram @ pairs[..., None])[..., 0] - 2 * target)).sum(axis=-1)
    # A steep price on negative weights keeps the search among true mixtures.
    distance += 1e3 * np.maximum(-pairs, 0).sum(axis=-1)
    return distance, pairs[..., np.abs(steps).astype(int)] * np.where(steps == 0, 1, 0.5)


def _normal(offset: Floats, variance: Floats) -> Floats:
    density: Floats = np.exp(-0.5 * offset**2 / variance) / np.sqrt(2 * np.pi * variance)
    return density


def _minimise(cost: Callable[[Floats], Floats], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Where each of many functions is least between `low` and `high` (...), and its value there.

    SciPy's minimisers take one function at a time, and importing them would slow every tracker's start.
    """
    shares = np.linspace(0, 1, _SAMPLES)
    for _ in range(_PASSES):
        width = high - low
        costs = cost(low[..., None] + width[..., None] * shares)
        best = costs.argmin(axis=-1)
        where = low + width * shares[best]
        low, high = (low + width * shares[np.clip(best + side, 0, _SAMPLES - 1)] for side in (-1, 1))
    return where, costs.min(axis=-1)
