"""What a detection tells besides that its object is there: of its class, its place and extent, and of the sensor."""

from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import totals, transposed
from gm_fov_tracker.tracking.pmb._birth import relink
from gm_fov_tracker.tracking.pmb._cylinders import CENTRE, alignment_slopes
from gm_fov_tracker.tracking.pmb._identity import class_chances
from gm_fov_tracker.tracking.pmb._measurements import Measurements, Pairs
from gm_fov_tracker.tracking.pmb._missed_detection import Missed
from gm_fov_tracker.tracking.pmb._parameters import ERROR_TIME, FREEDOM, MOSTLY, VISIT
from gm_fov_tracker.tracking.pmb._resting import pin, refit, return_to_fits
from gm_fov_tracker.tracking.pmb._state import CARRIED, FITTED, SHAPE, State
from gm_fov_tracker.tracking.pmb._viewpoints import add_measurements, vantage_of, visited

_WELL_KNOWN = 300.0  # Degrees of freedom.
_LABEL_MEMORY = 50.0  # Votes, after which a label has faded to a third.
_UNABSORBED = 0.5  # The share of the variance of that error which the fits do not take up.
_POSE_TIME = 1.0  # Seconds for which the error of a pose stays much the same.


class Sightings(NamedTuple):
    """The k tracks that a scan has probably detected, in order. Those that it has started come last."""

    rows: Indices
    columns: Indices  # The detection of each.
    chances: Floats  # That it made it.
    gains: Floats  # The share of its variance that a Kalman update removed.
    pairs: Pairs  # Of those that are not new.
    distances: Floats  # Their squared Mahalanobis distances.


def record_sightings(state: State, measurements: Measurements, seen: Sightings, missed: Missed) -> None:
    """Note some sightings, in a state whose components have been corrected."""
    look, table, kinds, rows = measurements.look, state.bernoullis, measurements.look.model.classes, seen.rows
    old = np.arange(len(seen.distances))
    if kinds.learns_pace.any():
        stayed = rows[table.established[rows] & (table.last_seen[rows] > -np.inf)]
        seconds = (look.scan.time - table.last_seen[stayed]) * (1 - table.lookalike[stayed])
        state.stays += totals(table.classes[stayed], seconds, len(kinds))
    returned = look.scan.time - table.last_seen[rows] > VISIT
    table.last_seen[rows], table.staying[rows] = look.scan.time, 1.0
    table.hits[rows] += 1
    table.boxed[rows] |= measurements.boxed
    # A sensor's bias enters a filtered track by the same gain as its measurement does.
    table.bias[rows] += seen.gains * (measurements.pose_errors[seen.columns] - table.bias[rows])

    novelty = np.ones(len(rows))
    kept = (kinds.rests[table.classes[rows]] | ~np.isnan(measurements.logits[seen.columns])).nonzero()[0]
    if len(kept):
        viewpoints = _count_hits(state, measurements, rows[kept], seen.columns[kept])
        novelty[kept] = state.viewpoints.hits[viewpoints] ** -0.5
    _vote(state, measurements, seen, novelty)
    teachers = old[table.established[rows[old]] & (seen.chances[old] > MOSTLY)]
    if len(teachers):
        _teach(state, measurements, seen, teachers, missed)
    if len(kept) and kinds.rests[table.classes[rows]].any():
        _fit(state, measurements, seen, kept, viewpoints, returned)
    table.unconfirmed[rows, look.sensor] = 0.0


def _count_hits(state: State, measurements: Measurements, owners: Indices, columns: Indices) -> Indices:
    """Count a detection from the sensor's viewpoint of each of `owners`, and return those viewpoints."""
    look, points = measurements.look, state.components.means[state.heaviest[owners], :3]
    rows = visited(state, look, owners, vantage_of(state, look, owners, points).rows)
    views, logits = state.viewpoints, measurements.logits[columns]
    every = views.rows_of(owners, len(state.bernoullis))[0]
    views.due[every], views.overdue[every] = views.due[every] + views.overdue[every], 0.0
    views.hits[rows] += 1
    views.times[rows], views.clear[rows] = look.scan.time, 1.0
    scores = np.where(np.isnan(views.scores[rows]), logits, views.scores[rows])
    views.scores[rows] = scores + np.where(logits == logits, logits - scores, 0.0) / np.minimum(views.hits[rows], 10)
    return rows


def _vote(state: State, measurements: Measurements, seen: Sightings, weights: Floats) -> None:
    """Each detection votes for its label and its colours. A track whose class changes has other origins."""
    table, rows, labels = state.bernoullis, seen.rows, measurements.classes[seen.columns]
    fades = 1 - weights[:, None] / _LABEL_MEMORY
    table.labels[rows] *= fades
    table.labels[rows, labels] += weights * np.exp(measurements.worth[seen.columns].clip(-1, 1) / 2)
    if measurements.colours is not None:
        table.colours[rows] = table.colours[rows] * fades + weights[:, None] * measurements.colours[seen.columns]
    rows = rows[(np.count_nonzero(table.labels[rows], axis=1) > 1) & (table.names[rows] < 0)]
    if len(rows):
        likeliest = class_chances(state, measurements.look.model, rows).argmax(axis=1)
        if (changed := likeliest != table.classes[rows]).any():
            relink(state, measurements.look.model, rows[changed], likeliest[changed])


def _fit(
    state: State, measurements: Measurements, seen: Sightings, kept: Indices, viewpoints: Indices, returned: Mask
) -> None:
    """Add the detections of what rests to their `viewpoints`, and fit again. Those that `returned` begin a visit."""
    look, table = measurements.look, state.bernoullis
    if (state.components.modes == CARRIED).any():
        return_to_fits(state, seen.rows[kept], measurements.pose_errors[seen.columns[kept]])
    modes = state.components.modes[state.heaviest[seen.rows[kept]]]
    resting = look.model.classes.rests[table.classes[seen.rows[kept]]] & (modes != CARRIED)
    if not resting.any():
        return
    kept, viewpoints, modes = kept[resting], viewpoints[resting], modes[resting]
    rows = seen.rows[kept]
    if (modes != FITTED).any():
        pin(state, rows[modes != FITTED], kept[modes != FITTED] < len(seen.distances))
    new = measurements.viewpoints(seen.columns[kept])
    if measurements.boxed:
        new.counts *= np.where(state.viewpoints.counts[viewpoints] > 0, look.news(ERROR_TIME), 1.0)
    else:
        # An outlier moves a mean little.
        distances = np.append(seen.distances, np.zeros(len(seen.rows)))[kept]
        new.counts *= np.minimum((FREEDOM + 9) / (FREEDOM + distances), 1.0) ** 2
    add_measurements(state, look, viewpoints, new, state.components.means[state.heaviest[rows]][:, SHAPE])
    teaching = (kept < len(seen.distances)) & (modes == FITTED) & (table.hits[rows] > 3)
    sensitivities = refit(state, look, rows, measurements.boxed and teaching.any())
    if teaching.any():
        pairs, weights = seen.pairs.take(kept[teaching]), look.news(_POSE_TIME) * (1 - table.lookalike[rows[teaching]])
        # Within one visit the pose is off by much the same, which the fit has taken up.
        own, places = state.viewpoints.rows_of(rows[teaching], len(table))
        ages = look.scan.time - state.viewpoints.times[own]
        earlier = np.bincount(places, (ages > VISIT) & (ages < np.inf)) / np.bincount(places, ages < np.inf)
        _learn_bias(measurements, pairs, weights * np.maximum(earlier, returned[kept[teaching]]) ** 2)
        if sensitivities is not None:
            _learn_alignment(measurements, pairs, weights, sensitivities[teaching])


def _learn_bias(measurements: Measurements, pairs: Pairs, weights: Floats) -> None:
    """What the errors of different objects in one frame have in common is the pose's."""
    statistics, totals = measurements.look.record.statistics, (pairs.spreads + pairs.noises)[:, :2, :2].trace(0, 1, 2)
    if np.count_nonzero(weights) < 2 or not measurements.look.is_unstated("bias"):
        return
    errors, usual = pairs.innovations[:, :2], np.sqrt(measurements.biases[pairs.columns, 0, 0]) / statistics.bias_scale
    gains = np.sqrt(weights) * usual / (totals + (errors**2).sum(axis=1) / (6 * FREEDOM))
    pulls, norms = gains[:, None] * errors, gains * usual
    products, weight = (pulls.sum(axis=0) ** 2).sum() - (pulls**2).sum(), 2 * (norms.sum() ** 2 - (norms**2).sum())
    scale = weights.mean() / (weight + weights.mean() / statistics.bias_scale**4)
    statistics.count_shared_errors(scale * products / _UNABSORBED, scale * weight)


def _learn_alignment(measurements: Measurements, pairs: Pairs, weights: Floats, sensitivities: Floats) -> None:
    """An error of the mount or the clock shows as far as the objects' fits have not made up for it."""
    look = measurements.look
    slopes = alignment_slopes(measurements.values[pairs.columns], look.turn[None])
    slopes -= pairs.jacobians[:, CENTRE][..., SHAPE] @ sensitivities
    errors, variances = pairs.innovations[:, CENTRE], (pairs.spreads + pairs.noises).diagonal(0, 1, 2)[:, CENTRE]
    precisions = weights[:, None] / np.sqrt(len(weights)) / (variances + errors**2 / (4 * FREEDOM))
    weighted = transposed(slopes) * precisions[:, None]
    look.record.statistics.count_alignment((weighted @ slopes).sum(axis=0), np.einsum("nij,nj->i", weighted, errors))


def _teach(state: State, measurements: Measurements, seen: Sightings, teachers: Indices, missed: Missed) -> None:
    """Learn the sensor's rates, errors and scores from the sightings of tracks that have lasted."""
    look, table, rows = measurements.look, state.bernoullis, seen.rows[teachers]
    statistics = look.record.statistics
    # Once the scale is well known, a few frames keep it so.
    due = statistics.errors[1] < _WELL_KNOWN or look.record.scans % 8 == 0
    errors = _errors(seen.pairs.take(teachers), measurements) if due else np.zeros(2)
    real = 1 - table.lookalike[rows]
    statistics.count_hits(table.unconfirmed[rows, look.sensor], missed.looks[rows], real, errors)
    scored = ~np.isnan(logits := measurements.logits[seen.columns[teachers]])
    if scored.any():
        statistics.count_scores(table.classes[rows[scored]], logits[scored], real[scored])


def _errors(pairs: Pairs, measurements: Measurements) -> Floats:
    """The squared errors in unscaled deviations, and their degrees of freedom: MacKay's step for a variance."""
    # Most of the covariance of a fit to positions is error that persists, and so does not show here.
    shows = measurements.boxed | ~measurements.look.model.classes.rests[measurements.classes[pairs.columns]]
    inverses = np.linalg.inv(pairs.spreads * shows[:, None, None] + measurements.fresh[pairs.columns])
    pulls, scaled = np.einsum("nij,nj->ni", inverses, pairs.innovations), measurements.scaled[pairs.columns]
    # Outliers count for less, and normal errors come out as they are.
    distances = np.einsum("ni,ni->n", pulls, pairs.innovations)
    robust = (FREEDOM + min(pulls.shape[1], 4) + 1) / (FREEDOM + distances) * measurements.scales[pairs.columns] ** 2
    return np.array(
        [np.einsum("n,ni,nij,nj->", robust, pulls, scaled, pulls), np.einsum("nij,nij->", inverses, scaled)]
    )
