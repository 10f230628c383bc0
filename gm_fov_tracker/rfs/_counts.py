"""How many objects of a Poisson multi-Bernoulli density lie in each of many regions."""

from functools import cached_property

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.rfs._pmf import count_pmf


class Counts:
    """v counts, each a sum of Bernoulli trials (Proposition 3) and a Poisson number (Proposition 1).

    `chances` (v, n) is the probability that each known object is counted, and `poisson_means` (v,) the
    expected number of other objects. Each attribute is worked out when it is first read.
    """

    def __init__(self, chances: Floats, poisson_means: Floats) -> None:
        self._chances, self._poisson_means = chances.clip(0, 1), poisson_means.clip(0)

    def __len__(self) -> int:
        return len(self._poisson_means)

    @cached_property
    def pmf(self) -> Floats:
        """(v, k): `pmf[i, n]` is the probability that count i is exactly n."""
        return count_pmf(self._chances, self._poisson_means)

    @cached_property
    def mean(self) -> Floats:
        """(v,): the expected number of objects."""
        mean: Floats = self._chances.sum(axis=1) + self._poisson_means
        return mean

    @cached_property
    def variance(self) -> Floats:
        """(v,): the variance of that number, which the paper's sensor placement maximises."""
        variance: Floats = (self._chances * (1 - self._chances)).sum(axis=1) + self._poisson_means
        return variance

    @cached_property
    def void_probability(self) -> Floats:
        """(v,): the probability that there are none."""
        void: Floats = (1 - self._chances).prod(axis=1) * np.exp(-self._poisson_means)
        return void
