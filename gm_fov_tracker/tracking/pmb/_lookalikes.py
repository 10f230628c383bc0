"""Whether a track is of its class, or of some unlisted thing that the detector only takes for one.

Such a thing is really there, so it does not fade as a ghost does. It is detected less often, with the scores of false
alarms, and may have any size. Each of these is a trait of the whole track, so no number of frames makes one certain.

A row of `Bernoullis.traits` has the sums over scored detections of 1, of the logit, of the detections that were due and
of the seconds in view. Then come the latest detection probability, the evidence of its size, and
the recent logit.
"""

import math

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.tracking.pmb._classes import ANY_SIZE
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._state import SIZE, Components, State

# The mean and deviation of the logarithm of an object's detection rate over its sensor's, and of a lookalike's.
_RATE, _LOOKALIKE_RATE = (0.0, 0.7), (-2.0, 1.0)
_STEADY = 0.5  # The most that a high rate adds, since a lookalike that has lasted has one too.
_RECENT = 0.5  # Seconds. Scores rise as an object comes near, so the latest count if they are the better.
_OPEN = 2.0  # Correlation times.
_SCORES = 1.5  # How many independent scores a long track is worth.
_STRONGEST = 6.0  # The most that one trait adds to the logarithm of the odds.


def note_traits(state: State, look: Look, rows: Indices, hits: Components, logits: Floats) -> None:
    """Note that the tracks in `rows` were just detected as `hits`, with scores of these `logits`."""
    table, classes, scored = state.bernoullis, look.model.classes, logits == logits
    rows, means, variances = rows[scored], hits.means[scored], hits.covariances[scored, SIZE, SIZE]
    numbers, exposures = table.classes[rows], table.exposures[rows, look.sensor]
    usual = look.usual_chances(look.ranges(means), numbers) ** 2
    # The Savage-Dickey ratio, for a size that may be anything against the usual one, as far as parallax has shown it.
    sigmas = classes.size_sigmas[numbers]
    oddness = ((means[:, SIZE] - np.log(classes.sizes[numbers])) / sigmas) ** 2
    by_size = np.log(ANY_SIZE / sigmas) * np.maximum(1 - variances / sigmas**2, 0.0) - oddness / 2
    traits = table.traits[rows]
    traits[:, :4] += np.array(
        [np.ones(len(rows)), logits[scored], np.maximum(exposures[:, 0], 1.0) * usual, exposures[:, 3]]
    ).T
    traits[:, 4], traits[:, 5] = usual, by_size
    traits[:, 6] += (logits[scored] - traits[:, 6]) * np.maximum(
        1 / traits[:, 0], -math.expm1(-min(look.since, 1.0) / _RECENT)
    )
    table.traits[rows] = traits


def weigh_lookalikes(state: State, look: Look) -> None:
    """Weigh afresh the tracks that the sensor has just looked at or found. Without a score there is no lookalike."""
    table, settings = state.bernoullis, look.settings
    looks, seconds = table.exposures[:, look.sensor, ::3].T
    rows = ((table.traits[:, 0] > 0) & (table.names < 0) & ((looks > 0) | (table.last_seen == state.time))).nonzero()[0]
    if not len(rows):
        return
    numbers, (hits, logits, expected, watched, usual, by_size, recent) = table.classes[rows], table.traits[rows].T
    # Of a run of misses that is still open only the start counts, since the object may have gone.
    counted = np.minimum(_OPEN * settings.correlation_time[numbers] / (seconds[rows] + 1e-9), 1.0)
    expected, seconds = expected + counted * looks[rows] * usual, watched + counted * seconds[rows]
    priors = settings.lookalike_probability[numbers]
    streaks = 1 + seconds / (settings.correlation_time[numbers] + 1e-3)
    by_score = look.worth(np.maximum(logits / hits, recent), numbers) * (_SCORES - (_SCORES - 1) / streaks)
    rates = np.minimum(np.log(hits / (expected + 1e-9)), 0.0)
    by_rate = np.minimum(_log_normal(rates, *_RATE, streaks) - _log_normal(rates, *_LOOKALIKE_RATE, streaks), _STEADY)
    evidence = np.minimum(np.maximum([by_score, by_rate, by_size], -_STRONGEST), _STRONGEST).sum(axis=0)
    before = table.lookalike.copy()
    table.lookalike[rows] = priors / (priors + (1 - priors) * np.exp(evidence))
    if len(links := state.links):
        # A named object is no lookalike.
        links.weights = links.weights * np.where(
            table.names[links.parents] < 0, 1.0, ((1 - table.lookalike) / (1 - before))[links.children]
        )


def _log_normal(values: Floats, mean: float, sigma: float, count: Floats) -> Floats:
    variances = sigma**2 + 1 / count
    return -((values - mean) ** 2 / variances + np.log(variances)) / 2
