"""The Poisson density."""

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.rfs._density import SetDensity
from gm_fov_tracker.rfs._pmf import count_pmf
from gm_fov_tracker.rfs._stack import MixtureStack

MAX_POISSON_MEAN = 1e6  # Objects. The pmf has an entry for every count up to the mean and beyond.


class Poisson(SetDensity):
    """Objects that are independent of each other. The weights of `intensity` sum to their mean number.

    The series of the paper's Proposition 1 sums to a Poisson pmf, whose mean is the intensity's
    mass in the region.
    """

    def __init__(self, intensity: GaussianMixture) -> None:
        mixtures, counts = intensity_parts(intensity)
        super().__init__(MixtureStack(mixtures), counts)

    def _pmf(self, shares: Floats) -> Floats:
        return count_pmf([], shares @ self._expected_counts)


def intensity_parts(intensity: GaussianMixture) -> tuple[list[GaussianMixture], Floats]:
    """An intensity as a list of one density and its mean count (1,), or of none if it has no weight."""
    if not isinstance(intensity, GaussianMixture):
        raise ValueError("intensity must be a GaussianMixture")
    mean = float(intensity.weights.sum())
    if mean > MAX_POISSON_MEAN:
        raise ValueError(f"the weights of an intensity may sum to at most {MAX_POISSON_MEAN:g}, not {mean:g}")
    return ([intensity], np.array([mean])) if mean > 0 else ([], np.zeros(0))
