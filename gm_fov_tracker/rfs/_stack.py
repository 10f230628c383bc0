"""Many single-object densities in one set of arrays, so that a region weighs them all in one call."""

from collections.abc import Sequence

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Region
from gm_fov_tracker.regions._region import as_region
from gm_fov_tracker.rfs._detection import DetectionProbability, as_probability, detected_masses


class MixtureStack:
    """Mixtures, each scaled to weight one, over the leading coordinates that all of them have."""

    def __init__(self, mixtures: Sequence[GaussianMixture]) -> None:
        if not all(isinstance(mixture, GaussianMixture) for mixture in mixtures):
            raise ValueError("each density must be a GaussianMixture")
        size = min((mixture.means.shape[1] for mixture in mixtures), default=0)
        self._count = len(mixtures)
        self._owners = np.repeat(np.arange(self._count), [len(mixture) for mixture in mixtures])
        self._means = np.concatenate([np.zeros((0, size)), *(mixture.means[:, :size] for mixture in mixtures)])
        self._covariances = np.concatenate(
            [np.zeros((0, size, size)), *(mixture.covariances[:, :size, :size] for mixture in mixtures)]
        )
        weights = np.concatenate([[], *(mixture.weights for mixture in mixtures)])
        totals = np.bincount(self._owners, weights, self._count)
        if not np.all(totals > 0):
            raise ValueError("each density must have some weight")
        self._weights = weights / totals[self._owners]

    def combined(self, scales: Floats) -> GaussianMixture:
        """The sum of the mixtures, each times its entry of `scales`."""
        return GaussianMixture._unchecked(
            self._weights * scales[self._owners], self._means.copy(), self._covariances.copy()
        )

    def shares(self, region: Region, detection_probability: DetectionProbability) -> Floats:
        """For each mixture, the probability that a draw from it lies in `region` and is detected."""
        dimension = as_region(region).dimension
        if not callable(detection_probability):
            detection_probability = as_probability(detection_probability, "detection_probability")
        if not self._count:
            return np.zeros(0)
        if dimension > self._means.shape[1]:
            raise ValueError(f"the region has {dimension} dimensions, but a state only {self._means.shape[1]}")
        masses = detected_masses(region, self._means, self._covariances, detection_probability)
        return np.clip(np.bincount(self._owners, self._weights * masses, self._count), 0, 1)
