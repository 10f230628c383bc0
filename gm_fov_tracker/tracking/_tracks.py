"""Objects that have been sighted: one Bernoulli each, updated by association (Williams, 2015).

A track is one of three things. It is a real object, with the weight of its components. Or it is a
ghost: a false alarm that repeats, looks just the same to its own sensor, and dies within about
`clutter_time`. Or nothing is there. A streak of hits thus confirms an object by outlasting a ghost.
"""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture._linalg import cholesky, whiten
from gm_fov_tracker.tracking import _kalman
from gm_fov_tracker.tracking._association import associate
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._look import Look, Sightings
from gm_fov_tracker.tracking._table import Table, leaders, totals

MOST_COMPONENTS = 12  # Of one track.
_TOLERANCE = 0.02  # Probability on the wrong side of a view's edge that splits a component.
_LEAST_SHARE = 1e-3  # Of a track's weight, for a component to be kept.
_ALIKE = 4.0  # Squared Mahalanobis distance within which a detected track's components merge.
_BIAS_MEMORY = 0.1  # Weight of the latest sighting in a track's bias.
_LEAST_DOUBT = 1e-200


@dataclass(eq=False)
class Records(Table):
    """What each track has besides its components. With their weights, `ghost` and `nothing` sum to one."""

    ids: Indices
    ghost: Floats
    nothing: Floats
    sensor: Indices  # Whose ghost it would be.
    seen: Floats  # The time of its last detection.
    bias: Floats  # The variance that its components leave out, since it does not average away.
    strayed: Floats  # The chance that it was carried elsewhere, given that it is not here.
    claims: Floats  # (tracks, seekers): see _identity.
    first_claims: Floats  # Their sum at birth.


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of each of m detections."""

    new: Floats  # The probability that it is the first of a new object.
    false: Floats  # The probability that it is a new ghost, less the share that old tracks took.
    tracks: Indices  # The old track that most likely made it, or -1 if none probably did.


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
        elsewhere = np.maximum(elsewhere, _LEAST_DOUBT)
        evidence = np.maximum(self.existence + self.doubt * elsewhere, 1e-300)
        components.weights /= evidence[components.owners]
        records.ghost = records.ghost * elsewhere / evidence
        records.nothing = np.maximum(records.nothing * elsewhere / evidence, _LEAST_DOUBT)

    def fade_ghosts(self, column: int, survival: float) -> None:
        records = self.records
        died = np.where(records.sensor == column, (1 - survival) * records.ghost, 0.0)
        records.ghost, records.nothing = records.ghost - died, records.nothing + died

    def moments(self, size: int) -> tuple[Floats, Floats]:
        """Each track's mean position (tracks, d) and its covariance (tracks, d, d), bias included."""
        merged = self.components.merged(self.components.owners)
        bias = self.records.bias[:, None, None] * np.eye(size)
        return merged.means[:, :size], merged.covariances[:, :size, :size] + bias

    def miss(self, look: Look) -> None:
        """Learn from a scan without detections."""
        before = self.existence
        self.components, likelihoods = look.miss(self.components, np.full(len(self), _TOLERANCE))
        if (likelihoods < 1).any():
            self._weigh_miss(look, likelihoods, before)
            self.components = self.components.reduced(np.full(len(self), MOST_COMPONENTS))

    def update(self, look: Look, sightings: Sightings, births: Floats, fits: Floats | None, time: float) -> Outcome:
        """Learn from a scan with detections.

        `births` (m,) is the density of first detections at each. `fits` (tracks, m), if given, scales the
        likelihood of each pair.
        """
        count, prior, records = len(self), self.components, self.records
        rows, columns, likelihoods = _kalman.gated_likelihoods(
            prior.means, prior.covariances, sightings.positions, sightings.noises
        )
        hits = prior.take(rows)
        chances, hits.clarity[:, look.column] = look.hit_chances(prior, rows)
        hits.weights *= chances * likelihoods * (1.0 if fits is None else fits[hits.owners, columns])
        pairs, pair_of_hit = np.unique(hits.owners * len(sightings) + columns, return_inverse=True)
        tracks, detections = np.divmod(pairs, len(sightings))
        before = self.existence
        real = totals(pair_of_hit, hits.weights, len(pairs))
        haunted = real * np.where(records.sensor == look.column, records.ghost, 0.0)[tracks] / before[tracks]
        otherwise = sightings.clutter + births

        likely = totals(tracks, (real + haunted) / otherwise[detections], count) > _SURELY
        self.components, misses = look.miss(prior, np.full(count, _TOLERANCE), unsplit=likely)
        evidence = self._weigh_miss(look, misses, before)
        odds = (real + haunted) / (evidence[tracks] * otherwise[detections])
        paired, missed, unpaired = np.zeros(0), np.ones(count), np.ones(len(sightings))
        if len(pairs):
            paired, missed[tracks], unpaired[detections] = associate(tracks, detections, odds)

        scale = paired / np.maximum(real + haunted, 1e-300)
        hits.weights *= scale[pair_of_hit]
        self.components.weights *= missed[self.components.owners]
        records.ghost = records.ghost * missed + totals(tracks, scale * haunted, count)
        records.nothing = np.maximum(records.nothing * missed, _LEAST_DOUBT)
        new, false = unpaired * births / otherwise, unpaired * sightings.clutter / otherwise
        # A new ghost must go to whichever track would be taken for it, or the two would compete.
        shares = false / np.maximum(new + totals(detections, paired, len(sightings)), 1e-300)
        self._haunt(look, totals(tracks, paired * shares[detections], count))

        detected = missed < 0.5
        biases = totals(tracks, paired * sightings.biases[detections], count)
        records.bias = records.bias + _BIAS_MEMORY * (biases - (1 - missed) * records.bias)
        records.seen[detected] = time
        self._absorb(hits, columns, sightings, detected)
        makers = np.full(len(sightings), -1)
        makers[detections[paired > 0.5]] = tracks[paired > 0.5]
        return Outcome(new, new * shares, makers)

    def _weigh_miss(self, look: Look, likelihoods: Floats, before: Floats) -> Floats:
        """Apply a miss to every track, and return how likely it was for each."""
        records, components = self.records, self.components
        components.weights = components.weights * likelihoods
        after = self.existence
        ghost = np.where(records.sensor == look.column, after / before, 1.0) * records.ghost
        evidence: Floats = after + ghost + records.nothing
        components.weights /= evidence[components.owners]
        records.ghost, records.nothing = ghost / evidence, records.nothing / evidence
        return evidence

    def _haunt(self, look: Look, ghosts: Floats) -> None:
        records = self.records
        ghosts = np.minimum(ghosts, 0.999 * records.nothing)
        records.sensor[ghosts > records.ghost] = look.column
        records.ghost, records.nothing = records.ghost + ghosts, records.nothing - ghosts

    def _absorb(self, hits: Components, columns: Indices, sightings: Sightings, detected: Mask) -> None:
        """Correct the components that were paired with a detection, and keep each track small."""
        count = len(self)
        existence = self.existence + hits.masses(count)
        worthwhile = hits.weights > _LEAST_SHARE * existence[hits.owners] / MOST_COMPONENTS
        hits, columns = hits.take(worthwhile), columns[worthwhile]
        hits.means, hits.covariances = _kalman.update(
            hits.means, hits.covariances, sightings.positions[columns], sightings.noises[columns]
        )
        hits.anchors = hits.means[:, :2].copy()
        chosen = detected[self.components.owners]
        chosen_hits = detected[hits.owners]
        merged = _merged_into_heaviest(self.components.take(chosen).join(hits.take(chosen_hits)), count)
        components = self.components.take(~chosen).join(merged)
        if not chosen_hits.all():
            components = components.join(hits.take(~chosen_hits))
        components.weights *= (existence / np.maximum(components.masses(count), 1e-300))[components.owners]
        self.components = components.reduced(np.full(count, MOST_COMPONENTS))


_SURELY = 10.0


def _merged_into_heaviest(components: Components, count: int) -> Components:
    """Each mixture's heaviest component takes in those that are close to it, and the negligible are dropped."""
    heaviest = leaders(components.owners, components.weights, count)[components.owners]
    kept = components.weights >= _LEAST_SHARE * components.weights[heaviest]
    roots = cholesky(components.covariances, components.means.shape[1])
    white = whiten(roots, (components.means - components.means[heaviest])[:, None])[:, 0]
    targets = np.where(np.einsum("ni,ni->n", white, white) < _ALIKE, heaviest, np.arange(len(components)))
    return components.take(kept).merged(np.unique(targets[kept], return_inverse=True)[1])
