"""The independent, identically distributed cluster density."""

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.rfs._density import SetDensity, checked_distribution
from gm_fov_tracker.rfs._stack import MixtureStack


class IidCluster(SetDensity):
    """A number of objects drawn from `pmf` (k,), each with a state drawn from `density` (Proposition 2)."""

    def __init__(self, pmf: ArrayLike, density: GaussianMixture) -> None:
        self._totals = checked_distribution(pmf, "pmf")
        super().__init__(MixtureStack([density]), np.array([self._totals @ np.arange(len(self._totals))]))

    def _pmf(self, shares: Floats) -> Floats:
        # Horner's rule on the generating function. The proposition's binomial coefficients would overflow.
        trial = np.array([1 - shares[0], shares[0]])
        pmf = self._totals[-1:].copy()
        for probability in self._totals[-2::-1]:
            pmf = np.convolve(pmf, trial)
            pmf[0] += probability
        return pmf
