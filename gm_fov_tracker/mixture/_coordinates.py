"""Choose which coordinates of a state count as its position."""

from collections.abc import Iterable, Sequence

import numpy as np

from gm_fov_tracker.mixture._checks import as_count
from gm_fov_tracker.mixture._gaussian_mixture import GaussianMixture


def position_first(mixture: GaussianMixture, dimension: int, indices: Sequence[int] | None) -> GaussianMixture:
    """`mixture` with the `dimension` coordinates at `indices` moved to the front. None means that they are there."""
    if not isinstance(mixture, GaussianMixture):
        raise ValueError(f"expected a GaussianMixture, not {type(mixture).__name__}")
    size = mixture.means.shape[1]
    if size < dimension:
        raise ValueError(f"a {dimension}-D region cannot hold a {size}-D mixture")
    if indices is None:
        return mixture
    chosen = [as_count(index, "an index", least=0) for index in indices] if isinstance(indices, Iterable) else []
    if len(chosen) != dimension or len(set(chosen)) != dimension or max(chosen) >= size:
        raise ValueError(f"indices must list {dimension} different coordinates below {size}, not {indices!r}")
    return _reordered(mixture, _order(size, chosen))


def position_back(mixture: GaussianMixture, indices: Sequence[int] | None) -> GaussianMixture:
    """Undo `position_first`."""
    if indices is None:
        return mixture
    return _reordered(mixture, np.argsort(_order(mixture.means.shape[1], indices)).tolist())


def _order(size: int, indices: Sequence[int]) -> list[int]:
    return [*indices, *(index for index in range(size) if index not in indices)]


def _reordered(mixture: GaussianMixture, order: list[int]) -> GaussianMixture:
    covariances = mixture.covariances.take(order, axis=1).take(order, axis=2)
    return GaussianMixture._unchecked(mixture.weights, mixture.means.take(order, axis=1), covariances)
