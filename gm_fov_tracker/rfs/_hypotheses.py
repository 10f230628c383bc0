"""Densities that weigh several hypotheses about which objects there are."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.rfs._density import SetDensity, checked_distribution
from gm_fov_tracker.rfs._multi_bernoulli import MultiBernoulli
from gm_fov_tracker.rfs._pmf import count_pmf
from gm_fov_tracker.rfs._stack import MixtureStack


class _Hypotheses(SetDensity):
    """Weighted lists of (existence, density). A density that several of them share is integrated once."""

    def __init__(self, weights: Sequence[float], hypotheses: Sequence[list[tuple[float, GaussianMixture]]]) -> None:
        self._weights = checked_distribution(weights, "the weights of the hypotheses")
        distinct = {id(density): density for objects in hypotheses for _, density in objects}
        places = {key: place for place, key in enumerate(distinct)}
        # One row a hypothesis, filled up with objects that do not exist.
        shape = len(hypotheses), max(map(len, hypotheses))
        self._existences, self._places = np.zeros(shape), np.zeros(shape, dtype=np.intp)
        for row, objects in enumerate(hypotheses):
            self._existences[row, : len(objects)] = [existence for existence, _ in objects]
            self._places[row, : len(objects)] = [places[id(density)] for _, density in objects]
        counts = np.zeros(len(distinct))
        np.add.at(counts, self._places, self._weights[:, None] * self._existences)
        super().__init__(MixtureStack(list(distinct.values())), counts)

    def _pmf(self, shares: Floats) -> Floats:
        return self._weights @ count_pmf(self._existences * shares[self._places], trim=False)


class MultiBernoulliMixture(_Hypotheses):
    """One of several multi-Bernoulli densities holds: `[(weight, MultiBernoulli), ...]`. The weights sum to one."""

    def __init__(self, hypotheses: Sequence[tuple[float, MultiBernoulli]]) -> None:
        if not all(isinstance(objects, MultiBernoulli) for _, objects in hypotheses):
            raise ValueError("each hypothesis must be a weight and a MultiBernoulli")
        super().__init__(
            [weight for weight, _ in hypotheses],
            [list(zip(objects._expected_counts, objects._densities, strict=True)) for _, objects in hypotheses],
        )


class Glmb(_Hypotheses):
    """A generalised labelled multi-Bernoulli density (Proposition 4): `[(weight, {label: density}), ...]`.

    Under each hypothesis exactly its labels exist. The weights sum to one.
    """

    def __init__(self, hypotheses: Sequence[tuple[float, Mapping[Hashable, GaussianMixture]]]) -> None:
        if not all(isinstance(tracks, Mapping) for _, tracks in hypotheses):
            raise ValueError("each hypothesis must be a weight and a mapping from labels to densities")
        super().__init__(
            [weight for weight, _ in hypotheses],
            [[(1.0, density) for density in tracks.values()] for _, tracks in hypotheses],
        )
