"""The tracks' update by a scan with detections: the Poisson multi-Bernoulli filter of Williams (2015)."""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture._linalg import cholesky, whiten
from gm_fov_tracker.tracking import _kalman
from gm_fov_tracker.tracking._association import Pairs, associate, pool
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._look import Look, Sightings
from gm_fov_tracker.tracking._table import leaders, totals
from gm_fov_tracker.tracking._tracks import LEAST_DOUBT, Tracks

_LIKELY = 10.0  # Odds of a pair, at which its track is not worth splitting for a miss.
_VAGUE = 4.0  # A track's variance over a detection's, above which the detection all but replaces it.
_LEAST_SHARE = 0.01  # Of a track's weight, for a hypothesis to keep a component of its own.
_ALIKE = 4.0  # Squared Mahalanobis distance within which a detected track's components merge.
_BIAS_MEMORY = 0.1  # Weight of the latest sighting in a track's bias.


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of each of m detections."""

    new: Floats  # The probability that it starts a track.
    ghost: Floats  # The probability that such a track is a ghost instead.
    makers: Indices  # The old track that probably made it, or -1.


def update_tracks(
    tracks: Tracks, look: Look, sightings: Sightings, births: Floats, fits: Floats | None, time: float
) -> Outcome:
    """Learn from `sightings`, at which first detections have the density `births` (m,).

    `fits` (tracks, m), if given, scales the likelihood of each pair.
    """
    count, records, size = len(tracks), tracks.records, sightings.positions.shape[1]
    hits, columns = _hit_hypotheses(tracks.components, look, sightings, fits)
    keys, pair_of_hit = np.unique(hits.owners * len(sightings) + columns, return_inverse=True)
    pairs = Pairs(*np.divmod(keys, len(sightings)), count, len(sightings))
    real = totals(pair_of_hit, hits.weights, len(keys))
    # A ghost is as likely to be detected as the object that it passes for.
    ghost_odds = (np.where(records.sensor == look.column, records.ghost, 0.0) / tracks.existence)[pairs.tracks]
    otherwise = sightings.clutter + births
    odds = real * (1 + ghost_odds) / otherwise[pairs.detections]

    evidence = tracks.miss(look, unsplit=pairs.by_track(odds) > _LIKELY)
    paired, missed, unpaired = associate(pairs, odds / evidence[pairs.tracks])
    new, false = unpaired * births / otherwise, unpaired * sightings.clutter / otherwise
    spreads = totals(pair_of_hit, hits.weights * np.einsum("nii->n", hits.covariances[:, :size, :size]), len(keys))
    vague = spreads > _VAGUE * real * np.einsum("nii->n", sightings.noises)[pairs.detections]
    emptied = np.zeros(count)
    if vague.any():
        paired, missed, new, emptied = pool(pairs, vague, paired, missed, new, tracks.existence)

    hits.weights *= (paired / (1 + ghost_odds) / np.maximum(real, 1e-300))[pair_of_hit]
    tracks.components.weights *= missed[tracks.components.owners]
    records.ghost = records.ghost * missed + pairs.by_track(paired * ghost_odds / (1 + ghost_odds))
    records.nothing = np.maximum(records.nothing * missed + emptied, LEAST_DOUBT)
    # A new ghost must go to whichever track would be taken for it, or the two would compete.
    shares = false / np.maximum(new + pairs.by_detection(paired), 1e-300)
    tracks.haunt(look.column, pairs.by_track(paired * shares[pairs.detections]))

    detected = pairs.by_track(paired)
    biases = pairs.by_track(paired * sightings.biases[pairs.detections])
    records.bias = records.bias + _BIAS_MEMORY * (biases - detected * records.bias)
    records.seen[detected > 0.5] = time
    _absorb(tracks, hits, columns, sightings)
    makers = np.full(len(sightings), -1)
    makers[pairs.detections[paired > 0.5]] = pairs.tracks[paired > 0.5]
    return Outcome(new, new * shares, makers)


def _hit_hypotheses(
    prior: Components, look: Look, sightings: Sightings, fits: Floats | None
) -> tuple[Components, Indices]:
    """A copy of each component for each detection that fits it, weighed but not yet corrected, and those detections."""
    rows, columns, likelihoods = _kalman.gated_likelihoods(
        prior.means, prior.covariances, sightings.positions, sightings.noises
    )
    hits = prior.take(rows)
    chances, hits.clarity[:, look.column] = look.hit_chances(prior, rows)
    hits.weights *= chances * likelihoods * (1.0 if fits is None else fits[hits.owners, columns])
    return hits, columns


def _absorb(tracks: Tracks, hits: Components, columns: Indices, sightings: Sightings) -> None:
    """Correct the hypotheses that matter, and fold them into their tracks."""
    count = len(tracks)
    existence = tracks.existence + hits.masses(count)
    worthwhile = hits.weights > _LEAST_SHARE * existence[hits.owners]
    # However many share a track's weight, its best one stays.
    best = leaders(hits.owners, hits.weights, count)
    worthwhile[best[(best >= 0) & (tracks.existence < existence / 2)]] = True
    components = tracks.components
    if worthwhile.any():
        hits, columns = hits.take(worthwhile), columns[worthwhile]
        hits.means, hits.covariances = _kalman.update(
            hits.means, hits.covariances, sightings.positions[columns], sightings.noises[columns]
        )
        hits.anchors = hits.means[:, :2].copy()
        chosen: Mask = np.bincount(hits.owners, minlength=count)[components.owners] > 0
        components = components.take(~chosen).join(_merged_into_heaviest(components.take(chosen).join(hits), count))
    components.weights *= (existence / np.maximum(components.masses(count), 1e-300))[components.owners]
    tracks.components = components


def _merged_into_heaviest(components: Components, count: int) -> Components:
    """Each mixture's heaviest component takes in those that are close to it, and the negligible are dropped."""
    heaviest = leaders(components.owners, components.weights, count)[components.owners]
    kept = components.weights >= _LEAST_SHARE * components.weights[heaviest]
    if np.count_nonzero(kept) == np.count_nonzero(heaviest == np.arange(len(components))):
        return components.take(kept)
    roots = cholesky(components.covariances[heaviest], components.means.shape[1])
    white = whiten(roots, (components.means - components.means[heaviest])[:, None])[:, 0]
    targets = np.where(np.einsum("ni,ni->n", white, white) < _ALIKE, heaviest, np.arange(len(components)))
    return components.take(kept).merged(np.unique(targets[kept], return_inverse=True)[1])
