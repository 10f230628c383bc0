"""Objects that are not in sight: where they may be, as misses carve it away.

Row 0 is the Poisson intensity of objects that nobody has seen or mentioned. Every other row is the
Bernoulli of an object that is named, reported or lost. While such an object has a track, which then
bears its id, the row is conditional: it says where the object is, given that it is not there.
"""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import GaussianMixture, _kalman
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._look import Look, Sightings
from gm_fov_tracker.tracking._table import Table, totals

UNSEEN = 0
# A component is split if it has more on the wrong side of a view's edge than this share of the
# weight that each would have in a full mixture.
_TOLERANCE = 0.06
_BLURRED = 4.0  # How much coarser that may be for objects that walk.
_LEAST_SHARE = 1e-7  # Of a mixture's weight, for a component to be kept.
_KEPT_SHARE = 0.75  # Of its limit, when a mixture is reduced.
_LEAST_MASS = 1e-100


@dataclass(eq=False)
class Roster(Table):
    """What each seeker has besides its components. With their weights, `adrift` and `absent` sum to one."""

    ids: Indices
    names: np.ndarray  # Of str or None.
    adrift: Floats  # Weight that is uniform over the workspace, and too slight yet to be given components.
    absent: Floats
    usual: Floats  # The existence, or for row 0 the count, to which it returns when nothing is known.
    indoors: Mask  # Whether it must stay in the workspace.
    limits: Indices  # The most components.

    @classmethod
    def one(
        cls, identifier: int, name: str | None, *, adrift: float, absent: float, usual: float, indoors: bool, limit: int
    ) -> "Roster":
        return cls(
            np.array([identifier]),
            np.array([name], object),
            np.array([adrift], float),
            np.array([absent], float),
            np.array([usual], float),
            np.array([indoors]),
            np.array([max(limit, 1)]),
        )


class Seekers:
    def __init__(self, roster: Roster, components: Components) -> None:
        self.roster, self.components = roster, components

    def __len__(self) -> int:
        return len(self.roster.ids)

    @property
    def laid_out(self) -> Floats:
        """The weight (seekers,) that has components."""
        return self.components.masses(len(self))

    @property
    def nameless(self) -> Mask:
        """Which rows are Bernoullis without a name."""
        nameless = np.array([name is None for name in self.roster.names])
        nameless[UNSEEN] = False
        return nameless

    def copy(self) -> "Seekers":
        return Seekers(self.roster.copy(), self.components.copy())

    def keep(self, kept: Mask) -> None:
        self.roster, self.components = self.roster.take(kept), self.components.of_owners(kept)

    def lay(self, row: int, mixture: GaussianMixture, scale: float = 1.0) -> None:
        """Add `mixture`, times `scale`, to one row."""
        self.components = self.components.join(Components.of(mixture, row, self.components.sensors, scale))

    def scale(self, shares: Floats) -> None:
        """Keep `shares` (seekers,) of all that each may be."""
        self.components.weights *= shares[self.components.owners]
        self.roster.adrift, self.roster.absent = self.roster.adrift * shares, self.roster.absent * shares

    def dissolve(self, chosen: Mask) -> None:
        """Forget where some components were, and keep their weight as `adrift`."""
        if chosen.any():
            self.roster.adrift = self.roster.adrift + self.components.take(chosen).masses(len(self))
            self.components = self.components.take(~chosen)

    def densities(self, sightings: Sightings, volume: float) -> Floats:
        """Each row's density (m, seekers) at the detections."""
        components = self.components
        densities = np.tile(self.roster.adrift / volume, (len(sightings), 1))
        if len(components):
            rows, columns, likelihoods = _kalman.gated_likelihoods(
                components.means, components.covariances, sightings.positions, sightings.noises
            )
            cells = columns * len(self) + components.owners[rows]
            densities += totals(cells, components.weights[rows] * likelihoods, densities.size).reshape(densities.shape)
        return densities

    def miss(self, look: Look) -> Floats:
        """Learn that none of them was detected. Return how likely that was for each row."""
        tolerances = _TOLERANCE * self.laid_out / self.roster.limits * (1.0 if look.static else _BLURRED)
        self.components, likelihoods = look.miss(self.components, tolerances)
        return np.ones(len(self)) if likelihoods is None else self.weigh(likelihoods, 1.0, 1.0)

    def weigh(self, likelihoods: Floats, adrift: Floats | float, absent: Floats | float) -> Floats:
        """Bayes' rule, given the likelihoods of each component, of `adrift` and of `absent`. Return the evidence."""
        roster, components = self.roster, self.components
        components.weights = components.weights * likelihoods
        roster.adrift, roster.absent = roster.adrift * adrift, roster.absent * absent
        evidence: Floats = np.maximum(self.laid_out + roster.adrift + roster.absent, 1e-300)
        evidence[UNSEEN] = 1.0
        components.weights /= evidence[components.owners]
        roster.adrift, roster.absent = roster.adrift / evidence, roster.absent / evidence
        self.tidy()
        return evidence

    def tidy(self) -> None:
        """Keep each mixture within its limit, and its weights clear of underflow."""
        components = self.components.pruned(_LEAST_SHARE, len(self)).reduced(self.roster.limits, _KEPT_SHARE)
        components.weights *= np.maximum(_LEAST_MASS / components.masses(len(self))[components.owners], 1.0)
        self.components = components
