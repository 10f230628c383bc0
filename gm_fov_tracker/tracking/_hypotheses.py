"""Who may have made each detection, and how probably, as a Poisson multi-Bernoulli filter weighs it."""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import _kalman
from gm_fov_tracker.tracking._association import Pairs, associate, pool
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._look import Look, Sightings
from gm_fov_tracker.tracking._table import totals
from gm_fov_tracker.tracking._tracks import Tracks

_LIKELY = 10.0  # Odds of a pair, at which its track is not worth splitting for a miss.
_VAGUE = 1.5  # A track's variance over a detection's, above which the detection all but replaces it.
# Degrees of freedom of the errors in seeing what stays put. Its track is too sharp to absorb an outlier otherwise.
_FREEDOM = 8.0


@dataclass(eq=False)
class Hypotheses:
    """Each says that one component made one detection, and has the probability of that as its weight.

    Among t tracks, the owner t + j stands for a new track at detection j.
    """

    components: Components
    detections: Indices
    ghost_odds: Floats  # That it was the track's ghost and not its object.
    from_track: Mask  # Whether the component is a prediction, which its detection has yet to correct.

    def take(self, rows: Indices | Mask) -> "Hypotheses":
        return Hypotheses(
            self.components.take(rows), self.detections[rows], self.ghost_odds[rows], self.from_track[rows]
        )

    def join(self, other: "Hypotheses") -> "Hypotheses":
        return Hypotheses(
            self.components.join(other.components),
            np.concatenate([self.detections, other.detections]),
            np.concatenate([self.ghost_odds, other.ghost_odds]),
            np.concatenate([self.from_track, other.from_track]),
        )

    def handing(self, rows: Indices, shares: Floats, heirs: Indices) -> "Hypotheses":
        """These, once some rows have handed `shares` of their weight to the `heirs` (m,) of their detections."""
        handed = self.take(rows)
        handed.components.weights *= shares
        handed.components.owners = heirs[handed.detections]
        self.components.weights[rows] *= np.maximum(1 - shares, 0.0)
        return self.join(handed)


def weigh_hypotheses(
    tracks: Tracks, look: Look, sightings: Sightings, newcomers: Components, fits: Floats | None
) -> tuple[Hypotheses, Floats]:
    """Associate, and leave in `tracks` only the weight of their having been missed.

    `newcomers` (m) is what each detection would be if it came from no track, weighed by the density of such
    first detections. `fits` (tracks, m), if given, scales the likelihood of each pair. Also returned are the
    odds (m,) that a detection is a new ghost, against all hypotheses about it.
    """
    count, records, each = len(tracks), tracks.records, np.arange(len(sightings))
    hits, columns = _fitting(tracks.components, look, sightings, fits)
    keys, pair_of_hit = np.unique(hits.owners * len(sightings) + columns, return_inverse=True)
    pairs = Pairs(*np.divmod(keys, len(sightings)), count, len(sightings))
    real = np.maximum(totals(pair_of_hit, hits.weights, len(keys)), 1e-300)
    shares = hits.weights / real[pair_of_hit]
    # A ghost is as likely to be detected as the object that it passes for.
    ghost_odds = (np.where(records.sensor == look.column, records.ghost, 0.0) / tracks.existence)[pairs.tracks]
    otherwise = sightings.clutter + newcomers.weights
    odds = real * (1 + ghost_odds) / otherwise[pairs.detections]

    evidence = tracks.miss(look, unsplit=pairs.by_track(odds) > _LIKELY)
    paired, missed, unpaired = associate(pairs, odds / evidence[pairs.tracks])
    new, false = unpaired * newcomers.weights / otherwise, unpaired * sightings.clutter / otherwise
    haunting = false / np.maximum(new + pairs.by_detection(paired), 1e-300)
    hits.weights = paired[pair_of_hit] * shares
    newcomers.weights, newcomers.owners = new, count + each
    old = Hypotheses(hits, columns, ghost_odds[pair_of_hit], np.ones(len(hits), bool))
    born = Hypotheses(newcomers, each, np.zeros(len(each)), np.zeros(len(each), bool))

    spreads = totals(pair_of_hit, shares * hits.spreads(look.view.dimension), len(keys))
    vague, emptied = spreads > _VAGUE * sightings.spreads[pairs.detections], np.zeros(count)
    if vague.any():
        yielded, heirs, taken, missed, emptied = pool(pairs, vague, paired, missed, new, tracks.existence)
        heirs, rows = np.where(heirs < 0, count + each, heirs), np.flatnonzero(yielded[pair_of_hit] > 0)
        old = old.handing(rows, (yielded / np.maximum(paired, 1e-300))[pair_of_hit[rows]], heirs)
        born = born.handing(each, taken, heirs)
    tracks.scale(missed, emptied)
    return old.join(born), haunting


def _fitting(prior: Components, look: Look, sightings: Sightings, fits: Floats | None) -> tuple[Components, Indices]:
    """A copy of each component for each detection that fits it, weighed by the likelihood, and those detections."""
    rows, columns, likelihoods = _kalman.gated_likelihoods(
        prior.means, prior.covariances, sightings.positions, sightings.noises, _FREEDOM if look.static else None
    )
    hits = prior.take(rows)
    chances, hits.clarity[:, look.column] = look.hit_chances(prior, rows)
    hits.weights *= chances * likelihoods * (1.0 if fits is None else fits[hits.owners, columns])
    return hits, columns
