"""What a detection tells besides a position: of its object's class and sightlines, and of its sensor."""

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.tracking.pmb._hypotheses import Hypotheses
from gm_fov_tracker.tracking.pmb._lookalikes import note_traits
from gm_fov_tracker.tracking.pmb._measurements import PERSISTENT, Measurements
from gm_fov_tracker.tracking.pmb._missed_detection import Missed
from gm_fov_tracker.tracking.pmb._parameters import FREEDOM, MOSTLY
from gm_fov_tracker.tracking.pmb._sightlines import directions_of
from gm_fov_tracker.tracking.pmb._state import Components, State
from gm_fov_tracker.tracking.pmb._table import leaders

_WELL_KNOWN = 300.0  # Degrees of freedom.
_LABEL_MEMORY = 50.0  # Detections, after which a label has faded to a third.


def record_sightings(
    state: State,
    measurements: Measurements,
    hits: Components,
    columns: Indices,
    chances: Floats,
    gains: Floats,
    hypotheses: Hypotheses,
    missed: Missed,
) -> None:
    """Note, for each track, the likeliest of the `hits` that it has just made.

    Each has its detection in `columns`, its probability in `chances`, and in `gains` the share of its variance that
    it removed. The first ones come from `hypotheses`, and the rest are newborn.
    """
    look, table = measurements.look, state.bernoullis
    detected = totals(hits.owners, chances, len(table))
    detected[len(missed.evidence) :] = 1.0
    rows = (detected > 0.5).nonzero()[0]
    if not len(rows):
        return
    best = leaders(hits.owners, chances, len(table))[rows]
    hits = hits.take(best)
    columns, means, gains, sensor = columns[best], hits.means, gains[best], look.sensor
    labels, ranges = measurements.classes[columns], look.ranges(means)
    table.last_seen[rows] = look.scan.time
    table.hits[rows] += 1
    table.boxed[rows] |= measurements.boxed
    table.labels[rows] *= 1 - 1 / _LABEL_MEMORY
    table.labels[rows, labels] += 1
    if (labels != table.classes[rows]).any():
        nameless = rows[table.names[rows] < 0]
        table.classes[nameless] = table.labels[nameless].argmax(axis=1)

    # A sensor's bias enters a track by the same gain as its measurement does.
    biases = look.settings.bias[labels] + look.settings.bias_per_metre[labels] * ranges
    if look.is_unstated("bias"):
        biases = np.hypot(biases, PERSISTENT * measurements.errors(means, columns))
    table.bias[rows] *= 1 - gains[:, None]
    table.bias[rows, sensor] += gains * biases

    if look.eye is not None:
        if rows[-1] >= len(missed.evidence):
            table.bearings[rows] = np.where(rows < len(missed.evidence), table.bearings[rows], look.bearings(means))
        seen = rows, directions_of(look, means, table.bearings[rows])
        table.seen_ranges[seen] = np.maximum(table.seen_ranges[seen], ranges)
    if not np.isnan(measurements.logits).all():
        note_traits(state, look, rows, hits, measurements.logits[columns])
    old = (rows < len(missed.evidence)).nonzero()[0]
    rows, best, columns = rows[old], best[old], columns[old]
    table.seen_hidden[rows] += (missed.hidden[rows] - table.seen_hidden[rows]) / np.minimum(table.hits[rows], 10)
    teaching = (table.established[rows] & (detected[rows] > MOSTLY)).nonzero()[0]
    if len(teaching):
        teachers, columns = rows[teaching], columns[teaching]
        # Once the scale is well known, a few frames keep it so.
        due = look.record.statistics.errors[1] < _WELL_KNOWN or look.record.scans % 8 == 0
        errors = _errors(hypotheses.take(best[teaching]), measurements) if due else np.zeros(2)
        exposures = table.exposures[teachers, sensor]
        look.record.statistics.count_hits(exposures, missed.exposures[teachers], errors)
        scored = ~np.isnan(logits := measurements.logits[columns])
        if scored.any():
            teachers = teachers[scored]
            look.record.statistics.count_scores(table.classes[teachers], logits[scored], 1 - table.lookalike[teachers])
    table.exposures[rows, sensor] = 0.0


def _errors(hypotheses: Hypotheses, measurements: Measurements) -> Floats:
    """The squared errors in unscaled deviations, and their degrees of freedom: MacKay's step for a variance."""
    columns = hypotheses.columns
    inverses = np.linalg.inv(hypotheses.spreads + hypotheses.noises - measurements.biases[columns])
    pulls, scaled = np.einsum("nij,nj->ni", inverses, hypotheses.innovations), measurements.scaled[columns]
    # Outliers count for less, and normal errors come out as they are.
    robust = (FREEDOM + pulls.shape[1] + 2) / (FREEDOM + hypotheses.distances) * measurements.scales[columns] ** 2
    return np.array(
        [np.einsum("n,ni,nij,nj->", robust, pulls, scaled, pulls), np.einsum("nij,nij->", inverses, scaled)]
    )
