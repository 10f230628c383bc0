"""Many single-object densities in one set of arrays, so that a region weighs them all in one call."""

from collections.abc import Sequence

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Region, as_region
from gm_fov_tracker.rfs._detection import DetectionProbability, as_probability, detected_masses


class MixtureStack:
    """Mixtures, each scaled to weight one, over the leading coordinates that all of them have."""

    def __init__(self, mixtures: Sequence[GaussianMixture]) -> None:
        if not all(isinstance(mixture, GaussianMixture) for mixture in mixtures):
            raise ValueError("each density must be a GaussianMixture")
        size = min((mixture.means.shape[1] for mixture in mixtures), default=0)
        self._count = len(mixtures)
        self._owners = np.repeat(np.arange(self._count), [len(mixture) for mixture in mixtures])
        parts = [GaussianMixture._unchecked(np.zeros(0), np.zeros((0, size)), np.zeros((0, size, size))), *mixtures]
        weights = np.concatenate([part.weights for part in parts])
        totals = np.bincount(self._owners, weights, self._count)
        if not np.all(totals > 0):
            raise ValueError("each density must have some weight")
        self._all = GaussianMixture._unchecked(
            weights / totals[self._owners],
            np.concatenate([part.means[:, :size] for part in parts]),
            np.concatenate([part.covariances[:, :size, :size] for part in parts]),
        )

    def combined(self, scales: Floats) -> GaussianMixture:
        """The sum of the mixtures, each times its entry of `scales`."""
        weights = self._all.weights * scales[self._owners]
        return GaussianMixture._unchecked(weights, self._all.means.copy(), self._all.covariances.copy())

    def shares(self, region: Region, detection_probability: DetectionProbability) -> Floats:
        """For each mixture, the probability that a draw from it lies in `region` and is detected."""
        dimension = as_region(region).dimension
        if not callable(detection_probability):
            detection_probability = as_probability(detection_probability, "detection_probability")
        if not self._count:
            return np.zeros(0)
        if dimension > self._all.means.shape[1]:
            raise ValueError(f"the region has {dimension} dimensions, but a state only {self._all.means.shape[1]}")
        masses = detected_masses(region, self._all.means, self._all.covariances, detection_probability)
        return np.clip(np.bincount(self._owners, self._all.weights * masses, self._count), 0, 1)
