"""Objects that have been sighted: one Bernoulli each.

A track is one of three things. It is a real object, with the weight of its components. Or it is a
ghost: a false alarm that repeats, looks just the same to its own sensor, and dies within about
`clutter_time`. Or nothing is there. A streak of hits thus confirms an object by outlasting a ghost.
"""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._look import Look
from gm_fov_tracker.tracking._table import Table, leaders

MOST_COMPONENTS = 12  # Of one track.
MOSTLY = 0.8  # Share of a mixture at which one sighting stands for the whole.
LEAST_DOUBT = 1e-200
_SHARED_BIAS = 0.5  # Correlation of two sensors' biases: they are localised in one map.
_KEPT_SHARE = 0.4  # Of MOST_COMPONENTS, when a track is reduced.
_TOLERANCE = 0.05  # Probability on the wrong side of a view's edge that splits a component.


@dataclass(eq=False)
class Records(Table):
    """What each track has besides its components. With their weights, `ghost` and `nothing` sum to one."""

    ids: Indices
    ghost: Floats
    nothing: Floats
    sensor: Indices  # Whose ghost it would be.
    seen: Floats  # The time of its last detection.
    bias: Floats  # (tracks, sensors): the error, m, that each sensor's bias has left in it.
    lean: Floats  # (tracks, d): the mean offset of its latest detections, m.
    strayed: Floats  # The chance that it was carried elsewhere, given that it is not here.
    claims: Floats  # (tracks, seekers): see _identity.
    first_claims: Floats  # Their sum at birth.
    tagged: Mask  # Whether a detection bore its name.


class Tracks:
    def __init__(self, records: Records, components: Components) -> None:
        self.records, self.components = records, components

    def __len__(self) -> int:
        return len(self.records.ids)

    @property
    def existence(self) -> Floats:
        """The probability (tracks,) of a real object where the track is."""
        return self.components.masses(len(self))

    @property
    def doubt(self) -> Floats:
        """One less `existence`, with its precision kept."""
        return self.records.ghost + self.records.nothing

    @property
    def bias(self) -> Floats:
        """The variance (tracks,) that the components leave out, since it does not average away."""
        bias = self.records.bias
        return (1 - _SHARED_BIAS) * np.einsum("ns,ns->n", bias, bias) + _SHARED_BIAS * bias.sum(axis=1) ** 2

    def copy(self) -> "Tracks":
        return Tracks(self.records.copy(), self.components.copy())

    def add(self, records: Records, components: Components) -> None:
        """Append tracks, whose components are owned from 0."""
        components.owners = components.owners + len(self)
        self.records, self.components = self.records.join(records), self.components.join(components)

    def keep(self, kept: Mask) -> None:
        if not kept.all():
            self.records, self.components = self.records.take(kept), self.components.of_owners(kept)

    def weigh(self, likelihoods: Floats | float, elsewhere: Floats | float) -> None:
        """Bayes' rule, given the likelihood of each component and, for each track, that of no object there."""
        records, components = self.records, self.components
        components.weights = components.weights * likelihoods
        elsewhere = np.maximum(elsewhere, LEAST_DOUBT)
        evidence = np.maximum(self.existence + self.doubt * elsewhere, 1e-300)
        components.weights /= evidence[components.owners]
        records.ghost = records.ghost * elsewhere / evidence
        records.nothing = np.maximum(records.nothing * elsewhere / evidence, LEAST_DOUBT)

    def fade_ghosts(self, column: int, survival: float) -> None:
        records = self.records
        died = np.where(records.sensor == column, (1 - survival) * records.ghost, 0.0)
        records.ghost, records.nothing = records.ghost - died, records.nothing + died

    def moments(self, size: int) -> tuple[Floats, Floats]:
        """Each track's position (tracks, d) and covariance (tracks, d, d), bias included.

        They are those of its heaviest component if that has most of the weight, since a faint far
        alternative would otherwise hide how well the position is probably known.
        """
        components = self.components
        merged, heaviest = (
            components.merged(components.owners),
            leaders(components.owners, components.weights, len(self)),
        )
        rows = np.flatnonzero(components.weights[heaviest] >= MOSTLY * merged.weights)
        merged.means[rows], merged.covariances[rows] = (
            components.means[heaviest[rows]],
            components.covariances[heaviest[rows]],
        )
        bias = self.bias[:, None, None] * np.eye(size)
        return merged.means[:, :size], merged.covariances[:, :size, :size] + bias

    def miss(self, look: Look, unsplit: Mask | None = None) -> Floats:
        """Learn that no track was detected. Return how likely that was for each."""
        records, before = self.records, self.existence
        self.components, likelihoods = look.miss(self.components, np.full(len(self), _TOLERANCE), unsplit)
        if likelihoods is None:
            return np.ones(len(self))
        self.components.weights *= likelihoods
        after = self.existence
        ghost = np.where(records.sensor == look.column, after / before, 1.0) * records.ghost
        evidence: Floats = after + ghost + records.nothing
        self.components.weights /= evidence[self.components.owners]
        records.ghost, records.nothing = ghost / evidence, records.nothing / evidence
        return evidence

    def scale(self, shares: Floats, emptied: Floats) -> None:
        """Keep `shares` of all that each track may be, and add `emptied` to its being nothing."""
        self.components.weights *= shares[self.components.owners]
        self.records.ghost = self.records.ghost * shares
        self.records.nothing = np.maximum(self.records.nothing * shares + emptied, LEAST_DOUBT)

    def haunt(self, column: int, ghosts: Floats) -> None:
        """Turn some of each track's `nothing` into a ghost of this sensor."""
        records = self.records
        ghosts = np.minimum(ghosts, 0.999 * records.nothing)
        records.sensor[ghosts > records.ghost] = column
        records.ghost, records.nothing = records.ghost + ghosts, records.nothing - ghosts

    def tidy(self) -> None:
        """Keep each mixture small."""
        if len(self.components) - len(self) >= MOST_COMPONENTS:
            self.components = self.components.reduced(np.full(len(self), MOST_COMPONENTS), _KEPT_SHARE)
