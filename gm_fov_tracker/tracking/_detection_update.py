"""Fold weighed hypotheses about a scan's detections into the tracks."""

from collections.abc import Callable

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker._limits import MAX_OBJECTS
from gm_fov_tracker.mixture import _kalman
from gm_fov_tracker.mixture._linalg import cholesky, outer, whiten
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._hypotheses import Hypotheses
from gm_fov_tracker.tracking._look import Look, Sightings
from gm_fov_tracker.tracking._table import leaders, totals
from gm_fov_tracker.tracking._tracks import Records, Tracks

# A detection starts a track only if old tracks probably did not make it. Errors come in streaks too,
# and a track for each outlier would soon explain its streak better than the true object does.
_LEAST_BIRTH = 0.5
_LEAST_NEW_DOUBT = 1e-12
_LEAST_SHARE = 0.02  # Of a track's weight, for a hypothesis to keep a component of its own.
_LEAST_STATIC_SHARE = 0.5  # The same if it stays put, where a neighbour's sightings would pull it over for good.
_LEAN_GAIN = 0.02  # So the mean is of about fifty detections, which outlasts most streaks of error.
_NUDGE = 2.0  # Squared Mahalanobis size of a mean offset, by the error of one detection.
_ALIKE = 4.0  # Squared Mahalanobis distance within which a detected track's components merge.


def start_tracks(
    tracks: Tracks, hypotheses: Hypotheses, haunting: Floats, sightings: Sightings, enrol: Callable[[Indices], Records]
) -> Hypotheses:
    """Add records, from `enrol`, for the detections that are probably new. Return the hypotheses that have a track."""
    count, size, hits = len(tracks), len(tracks) + len(sightings), hypotheses.components
    masses = hits.masses(size)[count:]
    with_ghosts = totals(hits.owners, hits.weights * (1 + haunting[hypotheses.detections]), size)[count:]
    born = np.flatnonzero((with_ghosts > _LEAST_BIRTH) & (masses > 1e-30))
    rows = np.concatenate([np.arange(count), np.full(len(sightings), -1)])
    if len(born):
        # By position, so that ids do not depend on the order of the detections.
        born = born[np.lexsort(sightings.positions[born].T)][: max(MAX_OBJECTS - count, 0)]
        records = enrol(born)
        records.nothing = np.maximum(1 - masses[born], _LEAST_NEW_DOUBT)
        tracks.records = tracks.records.join(records)
        rows[count + born] = count + np.arange(len(born))
    hits.owners = rows[hits.owners]
    return hypotheses.take(hits.owners >= 0)


def update_tracks(
    tracks: Tracks, hypotheses: Hypotheses, haunting: Floats, look: Look, sightings: Sightings, time: float
) -> Indices:
    """Give each track its hypotheses. Return the track (m,) that most likely made each detection, or -1."""
    records, count, hits = tracks.records, len(tracks), hypotheses.components
    chances, detected = hits.weights, hits.masses(count)
    best = leaders(hypotheses.detections, chances, len(sightings))
    makers = np.where(best >= 0, hits.owners[best], -1) if len(hits) else best
    records.seen[detected > 0.5] = time
    _carry_bias(tracks, hypotheses, look, sightings)
    if look.static:
        _follow_nudges(records, hypotheses, sightings)

    hits.weights = chances / (1 + hypotheses.ghost_odds)
    records.ghost = records.ghost + totals(hits.owners, chances - hits.weights, count)
    # A new ghost must go to whichever track would be taken for it, or the two would compete.
    tracks.haunt(look.column, totals(hits.owners, chances * haunting[hypotheses.detections], count))
    _absorb(tracks, hypotheses, sightings, _LEAST_STATIC_SHARE if look.static else _LEAST_SHARE)
    return makers


def _carry_bias(tracks: Tracks, hypotheses: Hypotheses, look: Look, sightings: Sightings) -> None:
    """A sensor's bias enters a track by the same gain as its measurement does."""
    hits, columns, count = hypotheses.components, hypotheses.detections, len(tracks)
    spreads = hits.spreads(look.view.dimension)
    gains = hits.weights * np.where(hypotheses.from_track, spreads / (spreads + sightings.spreads[columns]), 1.0)
    gains /= np.maximum(hits.masses(count) + tracks.existence, 1e-300)[hits.owners]
    tracks.records.bias *= 1 - totals(hits.owners, gains, count)[:, None]
    tracks.records.bias[:, look.column] += totals(hits.owners, gains * sightings.biases[columns], count)


def _follow_nudges(records: Records, hypotheses: Hypotheses, sightings: Sightings) -> None:
    """Loosen a track whose detections keep falling to one side, since its object has been nudged or swapped.

    Each of them passes for an outlier, and a track of a thousand sightings would never move to meet them.
    """
    hits = hypotheses.components
    rows = np.flatnonzero(hypotheses.from_track & (hits.weights > 0.5))
    owners, columns = hits.owners[rows], hypotheses.detections[rows]
    leans = records.lean[owners] + _LEAN_GAIN * (sightings.positions[columns] - hits.means[rows] - records.lean[owners])
    white = whiten(cholesky(sightings.noises[columns], leans.shape[1]), leans[:, None])[:, 0]
    nudged = np.einsum("ni,ni->n", white, white) > _NUDGE
    if nudged.any():
        hits.covariances[rows[nudged]] += outer(leans[nudged], leans[nudged])
        leans[nudged] = 0.0
    records.lean[owners] = leans


def _absorb(tracks: Tracks, hypotheses: Hypotheses, sightings: Sightings, least_share: float) -> None:
    """Correct the hypotheses that matter, and fold them into their tracks. The others pass on their weight."""
    count, components, hits = len(tracks), tracks.components, hypotheses.components
    missed, found = tracks.existence, hits.masses(count)
    heaviest = hits.weights[leaders(hits.owners, hits.weights, count)[hits.owners]]
    worthwhile = (hits.weights > least_share * heaviest) & (found > least_share * missed)[hits.owners]
    if worthwhile.any():
        kept = hypotheses.take(worthwhile)
        hits, rows, columns = kept.components, np.flatnonzero(kept.from_track), kept.detections[kept.from_track]
        hits.weights *= found[hits.owners] / hits.masses(count)[hits.owners]
        hits.means[rows], hits.covariances[rows] = _kalman.update(
            hits.means[rows], hits.covariances[rows], sightings.positions[columns], sightings.noises[columns]
        )
        hits.anchors = hits.means[:, :2].copy()
        chosen = np.bincount(hits.owners, minlength=count)[components.owners] > 0
        components = components.take(~chosen).join(_merged_into_heaviest(components.take(chosen).join(hits), count))
    components.weights *= ((missed + found) / np.maximum(components.masses(count), 1e-300))[components.owners]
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
