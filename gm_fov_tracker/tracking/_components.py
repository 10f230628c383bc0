"""The Gaussian components of many mixtures, in one stack."""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.mixture._reduction import merge, merge_labels
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking._table import Table, totals

_REACH = 4.0  # Standard deviations, beyond which a component is taken not to touch a region.


@dataclass(eq=False)
class Components(Table):
    weights: Floats  # (n,): probabilities, or expected counts.
    means: Floats  # (n, D)
    covariances: Floats  # (n, D, D)
    owners: Indices  # (n,): the mixture that each belongs to.
    clarity: Floats  # (n, sensors): how much likelier than usual each sensor's line of sight is to be clear.
    anchors: Floats  # (n, 2): a recent position on the right side of every wall.

    @classmethod
    def of(cls, mixture: GaussianMixture, owners: int | Indices, sensors: int, scale: float = 1.0) -> "Components":
        """A copy of `mixture`, with weights times `scale`, that no sensor has looked at."""
        count = len(mixture)
        return cls(
            scale * mixture.weights,
            mixture.means.copy(),
            mixture.covariances.copy(),
            np.full(count, owners, np.intp),
            np.zeros((count, sensors)),
            mixture.means[:, :2].copy(),
        )

    @property
    def mixture(self) -> GaussianMixture:
        return GaussianMixture._unchecked(self.weights, self.means, self.covariances)

    @property
    def sensors(self) -> int:
        return self.clarity.shape[1]

    def masses(self, count: int) -> Floats:
        """The total weight of each of `count` owners."""
        return totals(self.owners, self.weights, count)

    def spreads(self, dimensions: int) -> Floats:
        """The trace (n,) of each position's covariance."""
        traces: Floats = np.einsum("nii->n", self.covariances[:, :dimensions, :dimensions])
        return traces

    def near(self, region: Region) -> Indices:
        """The rows that reach the box around `region`."""
        low, high = region.bounds
        positions = self.means[:, : region.dimension]
        gaps = np.maximum(np.maximum(low - positions, positions - high), 0.0)
        variances = np.einsum("nii->ni", self.covariances)[:, : region.dimension]
        return np.flatnonzero((gaps * gaps <= _REACH**2 * variances).all(axis=1))

    def merged(self, labels: Indices) -> "Components":
        """One component for each of the labels 0..k-1. No label may span two owners."""
        weights, means, covariances = merge(self.weights, self.means, self.covariances, labels)
        owners = np.zeros(len(weights), np.intp)
        owners[labels] = self.owners
        shares = (self.weights / np.maximum(weights, 1e-300)[labels])[:, None]
        clarity = np.zeros((len(weights), self.sensors))
        np.add.at(clarity, labels, shares * self.clarity)
        # The average of two anchors could lie in the wall between them.
        order = self.weights.argsort(kind="stable")
        anchors = np.zeros((len(weights), 2))
        anchors[labels[order]] = self.anchors[order]
        return Components(weights, means, covariances, owners, clarity, anchors)

    def reduced(self, limits: Indices, share: float) -> "Components":
        """If a mixture has outgrown its limit, merge all down to `share` of theirs, so that this is rare."""
        sizes = np.bincount(self.owners, minlength=len(limits))
        if (sizes <= limits).all():
            return self
        targets = np.ceil(share * limits).astype(np.intp)
        chosen = (sizes > (limits + targets) // 2)[self.owners]
        part = self.take(chosen)
        labels = merge_labels(part.weights, part.means, part.covariances, part.owners, targets)
        return self.take(~chosen).join(part.merged(labels))

    def pruned(self, share: float, count: int) -> "Components":
        """Drop components below `share` of their mixture, and give their weight to the rest."""
        masses = self.masses(count)
        kept = self.weights > share * masses[self.owners]
        if kept.all():
            return self
        rest = self.take(kept)
        rest.weights *= masses[rest.owners] / rest.masses(count)[rest.owners]
        return rest

    def of_owners(self, kept: Mask) -> "Components":
        """The components of the `kept` owners, which are numbered afresh."""
        rest = self.take(kept[self.owners])
        rest.owners = (np.cumsum(kept) - 1)[rest.owners]
        return rest

    def move(self, transition: Floats, noise: Floats) -> None:
        """Predict all components by one F and Q (D, D), as two plain matrix products."""
        size = len(transition)
        both_sides = (transition[:, None, :, None] * transition[None, :, None, :]).reshape(size**2, size**2)
        self.means = self.means @ transition.T
        self.covariances = (self.covariances.reshape(-1, size**2) @ both_sides.T).reshape(-1, size, size) + noise
