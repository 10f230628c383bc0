"""Densities of independent objects, each of which may or may not exist."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.rfs._density import SetDensity, checked_probabilities
from gm_fov_tracker.rfs._pmf import count_pmf
from gm_fov_tracker.rfs._poisson import intensity_parts
from gm_fov_tracker.rfs._stack import MixtureStack


class MultiBernoulli(SetDensity):
    """Object i exists with probability `existences[i]`, and then has `densities[i]` (Proposition 3).

    Each density is scaled to weight one. The pmf of n objects has n + 1 entries.
    """

    def __init__(self, existences: ArrayLike, densities: Sequence[GaussianMixture]) -> None:
        self._densities = list(densities)
        super().__init__(MixtureStack(self._densities), _checked_existences(existences, self._densities))

    def _pmf(self, shares: Floats) -> Floats:
        return count_pmf(shares * self._expected_counts, trim=False)


class LabeledMultiBernoulli(MultiBernoulli):
    """A multi-Bernoulli density given as `{label: (existence, density)}`. Labels do not change a count."""

    def __init__(self, tracks: Mapping[Hashable, tuple[float, GaussianMixture]]) -> None:
        super().__init__([existence for existence, _ in tracks.values()], [density for _, density in tracks.values()])


class PoissonMultiBernoulli(SetDensity):
    """Known objects as in `MultiBernoulli`, and unseen ones of the Poisson `intensity`: the tracker's belief."""

    def __init__(self, intensity: GaussianMixture, existences: ArrayLike, densities: Sequence[GaussianMixture]) -> None:
        unseen, unseen_count = intensity_parts(intensity)
        self._known = len(densities)
        super().__init__(
            MixtureStack([*densities, *unseen]),
            np.concatenate([_checked_existences(existences, densities), unseen_count]),
        )

    def _pmf(self, shares: Floats) -> Floats:
        counts = shares * self._expected_counts
        return count_pmf(counts[: self._known], counts[self._known :].sum(), trim=False)


def _checked_existences(values: ArrayLike, densities: Sequence[GaussianMixture]) -> Floats:
    existences = checked_probabilities(values, "existences")
    if len(existences) != len(densities):
        raise ValueError(f"there are {len(existences)} existences for {len(densities)} densities")
    return existences
