"""Weigh who made each detection, as a Poisson multi-Bernoulli filter does, and fold that into the tracks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker._limits import MAX_OBJECTS
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.tracking.pmb._association import Matching
from gm_fov_tracker.tracking.pmb._birth import Births, births_of
from gm_fov_tracker.tracking.pmb._hypotheses import Hypotheses, hypotheses_of, with_faults
from gm_fov_tracker.tracking.pmb._measurements import Measurements
from gm_fov_tracker.tracking.pmb._missed_detection import Missed, miss_tracks
from gm_fov_tracker.tracking.pmb._parameters import MOSTLY, NEGLIGIBLE, TICK, UNLIKELY
from gm_fov_tracker.tracking.pmb._pose_jump import follow_jump
from gm_fov_tracker.tracking.pmb._pruning import merge_components
from gm_fov_tracker.tracking.pmb._sightings import Sightings, record_sightings
from gm_fov_tracker.tracking.pmb._state import (
    BRIEF,
    CARRIED,
    CONTINUED,
    FALSE,
    FITTED,
    GHOST,
    NEW_GROUND,
    OLD_GROUND,
    Components,
    Links,
    State,
)
from gm_fov_tracker.tracking.pmb._table import leaders, numbered

_LOST = 0.6  # Seconds without a detection, after which a walker may be vague.
_FREQUENT = 0.3  # New objects a frame.
_DECIDED = 0.8  # Probability at which a detection is left to the one track that has it.
_VAGUE = 1.5  # A track's variance over a detection's, above which the detection all but replaces it.


class Association(NamedTuple):
    """Marginal probabilities."""

    real: Floats  # Of each hypothesis, with the track's object.
    ghost: Floats  # Of each hypothesis, with the track's ghost.
    pairs: Floats  # For each hypothesis, of all that have its track and its detection.
    missed: Floats  # Of each Bernoulli, that it made no detection.
    unexplained: Floats  # Of each detection, that no track made it.


def update(state: State, measurements: Measurements) -> tuple[Indices, Indices]:
    """Learn from a scan's detections, and that all else was missed.

    Return the row (m,) that made each or -1, and the rows of all that were looked at or found.
    """
    hypotheses, clutter = hypotheses_of(state, state.components, measurements), measurements.clutter
    if follow_jump(state, measurements, hypotheses):
        hypotheses = hypotheses_of(state, state.components, measurements)
    hypotheses, prior = with_faults(state, hypotheses, measurements)
    # Births are weighed only where they could matter, so at first they are all taken to be frequent.
    otherwise = clutter + _FREQUENT / measurements.volumes
    likely = totals(hypotheses.owners, hypotheses.real / otherwise[hypotheses.columns], len(state.bernoullis)) > 10
    missed = miss_tracks(state, measurements.look, likely)
    associate = _associator(hypotheses, len(measurements), missed.evidence)
    association = associate(otherwise)
    pooled = _pooled(state, measurements, hypotheses, association)
    doubts = association.unexplained + totals(hypotheses.columns, association.real * pooled, len(measurements))
    columns, births = (doubts > 0.25).nonzero()[0], None
    if association.unexplained.max() > UNLIKELY or len(columns):
        otherwise = clutter.copy()
        if len(columns):
            births = births_of(state, measurements, columns)
            otherwise[columns] += births.components.weights
        association = associate(otherwise)
        pooled = _pooled(state, measurements, hypotheses, association)

    state.scale(association.missed[state.components.owners], association.missed[:, None])
    owners, newcomers = hypotheses.owners, None
    if births is not None:
        owners, newcomers = _start_tracks(
            state, measurements, hypotheses, association, pooled, births, columns, otherwise
        )
    return _correct(state, measurements, prior, hypotheses, association, owners, newcomers, missed)


def _associator(hypotheses: Hypotheses, count: int, evidence: Floats) -> Callable[[Floats], Association]:
    """The association of `count` detections as a function of the density (m,) of those that no track made.

    `evidence` (n,) is the chance of each Bernoulli's being missed.
    """
    keys, pair_of = numbered(hypotheses.owners * count + hypotheses.columns)
    matching = Matching(keys // count, keys % count, len(evidence), count)
    weights = np.maximum(totals(pair_of, hypotheses.real + hypotheses.ghost, len(keys)), 1e-300)

    def associate(otherwise: Floats) -> Association:
        pairs, missed, unexplained = matching.marginals(
            weights / (otherwise[matching.columns] * evidence[matching.rows])
        )
        factors = (pairs / weights)[pair_of]
        return Association(hypotheses.real * factors, hypotheses.ghost * factors, pairs[pair_of], missed, unexplained)

    return associate


def _pooled(state: State, measurements: Measurements, hypotheses: Hypotheses, association: Association) -> Mask:
    """The hypotheses of vague walkers about detections that no one track probably made.

    Whichever of them it was, someone is now there. Left in their own tracks, none of them would show it.
    """
    if association.pairs.min(initial=1.0) >= _DECIDED:
        return np.zeros(len(hypotheses.rows), bool)
    decided = np.bincount(hypotheses.columns[association.pairs >= _DECIDED], minlength=len(measurements)) > 0
    spreads, noises = hypotheses.spreads[:, :2, :2].trace(0, 1, 2), measurements.noises[:, :2, :2].trace(0, 1, 2)
    walks = measurements.look.model.classes.walks[state.bernoullis.classes[hypotheses.owners]]
    lost = measurements.look.scan.time - state.bernoullis.last_seen[hypotheses.owners] > _LOST + TICK
    pooled: Mask = walks & lost & ~decided[hypotheses.columns] & (spreads > _VAGUE * noises[hypotheses.columns])
    return pooled


def _start_tracks(
    state: State,
    measurements: Measurements,
    hypotheses: Hypotheses,
    association: Association,
    pooled: Mask,
    births: Births,
    columns: Indices,
    otherwise: Floats,
) -> tuple[Indices, tuple[Components, Indices] | None]:
    """Give a Bernoulli to each of the detections in `columns` that no sharp track probably made.

    Errors come in streaks too, and a track for each outlier would soon explain its streak better than the object does.
    Return the hypotheses' owners, and the newborn components with their detections.
    """
    look, count = measurements.look, len(measurements)
    factors = association.unexplained / otherwise
    real, ghost = (
        totals(hypotheses.columns, association.real * pooled, count),
        totals(hypotheses.columns, association.ghost * pooled, count),
    )
    real[columns] += factors[columns] * births.components.weights
    ghost += factors * measurements.clutter
    born = columns[((real + ghost > 0.5) & (real > 1e-30))[columns]]
    born = _distinct(measurements, born, real + ghost < MOSTLY)[: max(MAX_OBJECTS - len(state.bernoullis), 0)]
    if not len(born):
        return hypotheses.owners, None
    new, place = state.new_bernoullis(measurements.classes[born]), columns.searchsorted(born)
    new.others[:, GHOST], new.others[:, FALSE] = ghost[born], np.maximum(1 - real[born] - ghost[born], 0.0)
    new.anonymous = births.anonymous[place] * factors[born] / real[born]
    new.sensors[:], new.first_seen[:], new.labels[:] = look.sensor, look.scan.time, 0.0
    new.surprise = births.surprising[place] * factors[born] / real[born]
    new.stages = np.where(births.new_ground[place], NEW_GROUND, OLD_GROUND)
    rows = np.full(count, -1)
    rows[born] = state.append(new)

    links = births.links.take(rows[columns[births.links.children]] >= 0)
    detections = columns[links.children]
    links.children, links.weights = rows[detections], links.weights * factors[detections] / real[detections]
    links.shares = links.weights.copy()
    state.links = state.links.join(links)
    pooled = pooled & (rows[hypotheses.columns] >= 0)
    if pooled.any():
        _link_to_pooled(state, hypotheses, association, pooled, rows, real)
    newcomers = births.components.take(rows[columns[births.components.owners]] >= 0)
    detections = columns[newcomers.owners]
    newcomers.weights, newcomers.owners = newcomers.weights * factors[detections], rows[detections]
    newcomers.streaks = np.zeros((len(detections), len(state.sensors)))
    newcomers.streaks[:, look.sensor] = 1 - look.usual_chances(
        look.apparent_ranges(newcomers.means, measurements.classes[detections]), measurements.classes[detections]
    )
    return np.where(pooled, rows[hypotheses.columns], hypotheses.owners), (newcomers, detections)


def _distinct(measurements: Measurements, born: Indices, tracked: Mask) -> Indices:
    """Two bodies do not share a spot, so a second detection there starts no track. The best score does."""
    # By position last, so that ids do not depend on the order of the detections.
    born = born[np.lexsort((*measurements.values[born].T, -measurements.worth[born]))]
    if len(born) and len(measurements) > 1:
        ranks = np.where(tracked, -1, len(born))
        ranks[born] = np.arange(len(born))
        numbers = measurements.classes
        doubled = measurements.same_spot(born) & (ranks < ranks[born, None])
        doubled &= measurements.look.model.classes.confusable(numbers[born, None], numbers, measurements.boxed)
        born = born[~doubled.any(axis=1) | (measurements.names[born] >= 0)]
    return born


def _link_to_pooled(
    state: State, hypotheses: Hypotheses, association: Association, pooled: Mask, rows: Indices, real: Floats
) -> None:
    """Let the new tracks, in `rows` (m,) and `real` (m,) with these probabilities, continue the vague walkers."""
    table, count = state.bernoullis, len(rows)
    keys, pair_of = numbered(hypotheses.owners[pooled] * count + hypotheses.columns[pooled])
    (parents, columns), chances = np.divmod(keys, count), totals(pair_of, association.real[pooled], len(keys))
    shares = chances / real[columns]
    state.links = state.links.join(Links(rows[columns], parents, shares * (1 - chances), shares))
    table.others[:, CONTINUED] += totals(parents, chances, len(table))
    table.others[:, FALSE] += totals(hypotheses.owners[pooled], association.ghost[pooled], len(table))
    # A track that is mostly one of them is no birth, and goes on with that one's history.
    best = leaders(columns, shares, count)
    best = best[(best >= 0) & (shares[best] > 1 / 3)]
    for history in (table.stages, table.surprise, table.first_seen, table.hits, table.lookalike, table.labels):
        history[rows[columns[best]]] = history[parents[best]]
    table.stages[parents[best]] = np.maximum(table.stages[parents[best]], BRIEF)
    heirs = np.arange(len(table))
    heirs[parents[best]] = rows[columns[best]]
    state.viewpoints.owners = heirs[state.viewpoints.owners]


def _correct(
    state: State,
    measurements: Measurements,
    prior: Components,
    hypotheses: Hypotheses,
    association: Association,
    owners: Indices,
    newborn: tuple[Components, Indices] | None,
    missed: Missed,
) -> tuple[Indices, Indices]:
    """Give each hypothesis that matters a corrected component among those of its owner."""
    look, table = measurements.look, state.bernoullis
    table.others[:, GHOST] += totals(hypotheses.owners, association.ghost * (owners == hypotheses.owners), len(table))
    masses = state.tracked + totals(owners, association.real, len(table))
    # A faint hypothesis leaves its weight to the others, unless it begins a mode.
    real = association.pairs * association.real / np.maximum(association.real + association.ghost, 1e-300)
    matters = (
        (real > 2 * UNLIKELY * masses[owners])
        | (prior.modes[hypotheses.rows] >= CARRIED)
        | (owners != hypotheses.owners)
    )
    kept = (matters & (association.real > NEGLIGIBLE * masses[owners])).nonzero()[0]
    chosen = hypotheses.take(kept)
    chances = (association.real + association.ghost)[kept] * ~chosen.background
    hits, columns = prior.take(chosen.rows), chosen.columns
    hits.weights, hits.owners, hits.streaks[:, look.sensor] = association.real[kept], owners[kept], chosen.streaks
    gains = np.zeros(len(hits))
    if len(filtered := (hits.modes != FITTED).nonzero()[0]):
        part, pairs = (
            (hits, chosen.pairs) if len(filtered) == len(hits) else (hits.take(filtered), chosen.pairs.take(filtered))
        )
        before = part.spreads
        measurements.correct(part, table.classes[part.owners], pairs)
        hits.means[filtered], hits.covariances[filtered], gains[filtered] = (
            part.means,
            part.covariances,
            1 - part.spreads / before,
        )
    if newborn is not None:
        newcomers, detections = newborn
        masses += totals(newcomers.owners, newcomers.weights, len(table))
        real_shares = newcomers.weights / masses[newcomers.owners]
        chances = np.concatenate([chances, real_shares * (1 - table.others[newcomers.owners, FALSE])])
        hits, columns = hits.join(newcomers), np.concatenate([columns, detections])
        gains = np.concatenate([gains, np.ones(len(detections))])

    state.components = components = state.components.join(hits)
    components.weights *= (masses / np.maximum(state.tracked, 1e-300))[components.owners]
    merge_components(state, np.bincount(hits.owners, minlength=len(table)) > 0)

    known, detected = len(missed.evidence), totals(hits.owners, chances, len(table))
    detected[known:] = 1.0
    if len(rows := (detected > 0.5).nonzero()[0]):
        best = leaders(hits.owners, chances, len(table))[rows]
        old = best[rows < known]
        seen = Sightings(
            rows, columns[best], detected[rows], gains[best], chosen.pairs.take(old), chosen.distances[old]
        )
        record_sightings(state, measurements, seen, missed)
    detected[:known] += missed.looks[:, 0]
    best = leaders(columns, chances, len(measurements))
    return np.where(best >= 0, np.append(hits.owners, -1)[best], -1), detected.nonzero()[0]
