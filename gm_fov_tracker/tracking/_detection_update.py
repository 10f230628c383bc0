"""The tracks' update by a scan with detections: the Poisson multi-Bernoulli filter of Williams (2015)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker._limits import MAX_OBJECTS
from gm_fov_tracker.mixture._linalg import cholesky, outer, whiten
from gm_fov_tracker.tracking import _kalman
from gm_fov_tracker.tracking._association import Pairs, associate, pool
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._look import Look, Sightings
from gm_fov_tracker.tracking._table import leaders, totals
from gm_fov_tracker.tracking._tracks import LEAST_DOUBT, Records, Tracks

_LIKELY = 10.0  # Odds of a pair, at which its track is not worth splitting for a miss.
# A detection starts a track only if old tracks probably did not make it. Errors come in streaks too,
# and a track for each outlier would soon explain its streak better than the true object does.
_LEAST_BIRTH = 0.5
_LEAST_NEW_DOUBT = 1e-12
_VAGUE = 1.5  # A track's variance over a detection's, above which the detection all but replaces it.
_LEAST_SHARE = 0.02  # Of a track's weight, for a hypothesis to keep a component of its own.
_LEAST_STATIC_SHARE = 0.5  # The same if it stays put, where a neighbour's sightings would pull it over for good.
_LEAN_GAIN = 0.02  # So the mean is of about fifty detections, which outlasts most streaks of error.
_NUDGE = 2.0  # Squared Mahalanobis size of a mean offset, by the error of one detection.
_ALIKE = 4.0  # Squared Mahalanobis distance within which a detected track's components merge.
# Degrees of freedom of the errors in seeing what stays put. Its track is too sharp to absorb an outlier otherwise.
_FREEDOM = 8.0


@dataclass(frozen=True, eq=False)
class Newcomers:
    """What each of m detections would be if it came from no track."""

    densities: Floats  # (m,): of first detections there.
    states: Components  # (m): not yet weighed.
    enrol: Callable[[Indices], Records]  # Records for the detections that do start a track.


def update_tracks(
    tracks: Tracks, look: Look, sightings: Sightings, newcomers: Newcomers, fits: Floats | None, time: float
) -> Indices:
    """Learn from `sightings`. Return the track (m,) that probably made each, or -1.

    `fits` (tracks, m), if given, scales the likelihood of each pair.
    """
    count, records, size = len(tracks), tracks.records, sightings.positions.shape[1]
    hits, columns = _hit_hypotheses(tracks.components, look, sightings, fits)
    keys, pair_of_hit = np.unique(hits.owners * len(sightings) + columns, return_inverse=True)
    pairs = Pairs(*np.divmod(keys, len(sightings)), count, len(sightings))
    real = np.maximum(totals(pair_of_hit, hits.weights, len(keys)), 1e-300)
    shares = hits.weights / real[pair_of_hit]
    # A ghost is as likely to be detected as the object that it passes for.
    ghost_odds = (np.where(records.sensor == look.column, records.ghost, 0.0) / tracks.existence)[pairs.tracks]
    otherwise = sightings.clutter + newcomers.densities
    odds = real * (1 + ghost_odds) / otherwise[pairs.detections]

    evidence = tracks.miss(look, unsplit=pairs.by_track(odds) > _LIKELY)
    paired, missed, unpaired = associate(pairs, odds / evidence[pairs.tracks])
    new, false = unpaired * newcomers.densities / otherwise, unpaired * sightings.clutter / otherwise
    # A new ghost must go to whichever track would be taken for it, or the two would compete.
    haunting = false / np.maximum(new + pairs.by_detection(paired), 1e-300)

    # Each hypothesis: its component, its detection, its probability, and that of its being a ghost.
    hits.weights, ghosts = paired[pair_of_hit] * shares, ghost_odds[pair_of_hit]
    births = newcomers.states
    births.weights, births.owners = new, count + np.arange(len(sightings))
    spreads = totals(pair_of_hit, shares * np.einsum("nii->n", hits.covariances[:, :size, :size]), len(keys))
    vague = spreads > _VAGUE * np.einsum("nii->n", sightings.noises)[pairs.detections]
    emptied = np.zeros(count)
    if vague.any():
        yielded, heirs, taken, missed, emptied = pool(pairs, vague, paired, missed, new, tracks.existence)
        heirs = np.where(heirs < 0, births.owners, heirs)
        rows = np.flatnonzero(yielded[pair_of_hit] > 0)
        hits = _handed(hits, rows, (yielded / np.maximum(paired, 1e-300))[pair_of_hit[rows]], heirs[columns[rows]])
        columns, ghosts = np.concatenate([columns, columns[rows]]), np.concatenate([ghosts, ghosts[rows]])
        births = _handed(births, np.arange(len(sightings)), taken, heirs)
    tracks.components.weights *= missed[tracks.components.owners]
    records.ghost = records.ghost * missed
    records.nothing = np.maximum(records.nothing * missed + emptied, LEAST_DOUBT)

    uncorrected = len(hits)
    hits, columns = hits.join(births), np.concatenate([columns, np.arange(len(births)) % len(sightings)])
    chances = hits.weights
    hits.weights = chances / (1 + np.concatenate([ghosts, np.zeros(len(births))]))
    hits.owners = _enrol(tracks, hits, chances * (1 + haunting[columns]), sightings, newcomers)[hits.owners]
    kept = hits.owners >= 0
    needs_correction = (np.arange(len(hits)) < uncorrected)[kept]
    hits, columns, chances = hits.take(kept), columns[kept], chances[kept]

    records, total = tracks.records, len(tracks)
    detected = totals(hits.owners, chances, total)
    records.nothing[count:] = np.maximum(1 - detected[count:], _LEAST_NEW_DOUBT)
    records.ghost = records.ghost + totals(hits.owners, chances - hits.weights, total)
    tracks.haunt(look.column, totals(hits.owners, chances * haunting[columns], total))
    # A sensor's bias enters a track by the same gain as its measurement does.
    variances = np.einsum("nii->n", hits.covariances[:, :size, :size])
    noises = np.einsum("nii->n", sightings.noises)[columns]
    gains = chances * np.where(needs_correction, variances / (variances + noises), 1.0)
    gains /= np.maximum(totals(hits.owners, chances, total) + tracks.existence, 1e-300)[hits.owners]
    records.bias *= 1 - totals(hits.owners, gains, total)[:, None]
    records.bias[:, look.column] += totals(hits.owners, gains * sightings.biases[columns], total)
    records.seen[detected > 0.5] = time
    best = leaders(columns, chances, len(sightings))
    makers = np.where(best >= 0, hits.owners[best], -1) if len(hits) else best
    if look.static:
        _follow_nudges(tracks.records, hits, columns, needs_correction & (chances > 0.5), sightings)
    _absorb(tracks, hits, columns, needs_correction, sightings, look.static)
    return makers


def _handed(hits: Components, rows: Indices, shares: Floats, heirs: Indices) -> Components:
    """`hits`, followed by the `shares` of some rows that they hand to other tracks."""
    handed = hits.take(rows)
    handed.weights, handed.owners = handed.weights * shares, heirs
    hits.weights[rows] *= np.maximum(1 - shares, 0.0)
    return hits.join(handed)


def _enrol(tracks: Tracks, hits: Components, chances: Floats, sightings: Sightings, newcomers: Newcomers) -> Indices:
    """Start tracks. Return the row of each old track and then of each detection's new one, or -1 if it has none."""
    count, size = len(tracks), len(tracks) + len(sightings)
    likely = (totals(hits.owners, chances, size) > _LEAST_BIRTH) & (hits.masses(size) > 1e-30)
    born = np.flatnonzero(likely[count:])
    rows = np.concatenate([np.arange(count), np.full(len(sightings), -1)])
    if len(born):
        # By position, so that ids do not depend on the order of the detections.
        born = born[np.lexsort(sightings.positions[born].T)][: max(MAX_OBJECTS - count, 0)]
        tracks.records = tracks.records.join(newcomers.enrol(born))
        rows[count + born] = count + np.arange(len(born))
    return rows


def _hit_hypotheses(
    prior: Components, look: Look, sightings: Sightings, fits: Floats | None
) -> tuple[Components, Indices]:
    """A copy of each component for each detection that fits it, weighed but not yet corrected, and those detections."""
    rows, columns, likelihoods = _kalman.gated_likelihoods(
        prior.means, prior.covariances, sightings.positions, sightings.noises, _FREEDOM if look.static else None
    )
    hits = prior.take(rows)
    chances, hits.clarity[:, look.column] = look.hit_chances(prior, rows)
    hits.weights *= chances * likelihoods * (1.0 if fits is None else fits[hits.owners, columns])
    return hits, columns


def _follow_nudges(records: Records, hits: Components, columns: Indices, sure: Mask, sightings: Sightings) -> None:
    """Loosen a track whose detections keep falling to one side, since its object has been nudged or swapped.

    Each of them passes for an outlier, and a track of a thousand sightings would never move to meet them.
    """
    rows = np.flatnonzero(sure)
    owners, columns = hits.owners[rows], columns[rows]
    leans = records.lean[owners] + _LEAN_GAIN * (sightings.positions[columns] - hits.means[rows] - records.lean[owners])
    white = whiten(cholesky(sightings.noises[columns], leans.shape[1]), leans[:, None])[:, 0]
    nudged = np.einsum("ni,ni->n", white, white) > _NUDGE
    if nudged.any():
        hits.covariances[rows[nudged]] += outer(leans[nudged], leans[nudged])
        leans[nudged] = 0.0
    records.lean[owners] = leans


def _absorb(
    tracks: Tracks, hits: Components, columns: Indices, uncorrected: Mask, sightings: Sightings, static: bool
) -> None:
    """Correct the hypotheses that matter, and fold them into their tracks."""
    count, components = len(tracks), tracks.components
    missed, found = tracks.existence, hits.masses(count)
    heaviest = hits.weights[leaders(hits.owners, hits.weights, count)[hits.owners]]
    least = _LEAST_STATIC_SHARE if static else _LEAST_SHARE
    worthwhile = (hits.weights > least * heaviest) & (found > least * missed)[hits.owners]
    if worthwhile.any():
        hits, columns, rows = hits.take(worthwhile), columns[worthwhile], np.flatnonzero(uncorrected[worthwhile])
        hits.weights *= found[hits.owners] / hits.masses(count)[hits.owners]
        hits.means[rows], hits.covariances[rows] = _kalman.update(
            hits.means[rows],
            hits.covariances[rows],
            sightings.positions[columns[rows]],
            sightings.noises[columns[rows]],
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
