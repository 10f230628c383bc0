"""Whether a track is of its class, or of some unlisted thing that the detector only takes for one.

Such a thing is really there, so it does not fade as a ghost does. It is detected less often, with the scores of false
alarms, and may have any size. Each of these is a trait of the whole track, so no number of frames makes one certain.
"""

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._state import SIZE, State

# The mean and deviation of the logarithm of an object's detection rate over its sensor's, and of a lookalike's.
_RATE, _LOOKALIKE_RATE = (0.0, 0.5), (-1.5, 1.0)
_STEADY = 0.5
_SCORES = 2.0  # How many independent scores a long track is worth.
_STRONGEST = 6.0  # The most that one trait adds to the logarithm of the odds.


def weigh_lookalikes(state: State, look: Look, rows: Indices, means: Floats, logits: Floats, exposures: Floats) -> None:
    """Weigh afresh the tracks in `rows`, just detected at `means` with scores of these `logits`.

    `exposures` (k, 4) are their looks since their previous detections. Without a score there is no lookalike.
    """
    table, settings, classes = state.bernoullis, look.settings, look.model.classes
    numbers = table.classes[rows]
    priors = settings.lookalike_probability[numbers] * (logits == logits) * (table.names[rows] < 0)
    if not priors.all():
        rows, numbers, means, logits, exposures, priors = (
            a[priors > 0] for a in (rows, numbers, means, logits, exposures, priors)
        )
        if not len(rows):
            return
    looks = np.maximum(exposures[:, 0], 1.0)
    expected = looks * look.usual_chances(look.ranges(means), numbers) ** 2
    table.traits[rows] += np.column_stack([np.ones(len(rows)), logits, expected, exposures[:, 3]])
    hits, logits, expected, seconds = table.traits[rows].T

    streaks = 1 + seconds / (settings.correlation_time[numbers] + 1e-3)
    by_score = look.worth(logits / hits, numbers) * (_SCORES - (_SCORES - 1) / streaks)
    rates = np.minimum(np.log(hits / (expected + 1e-9)), 0.0)
    by_rate = np.minimum(_log_normal(rates, *_RATE, streaks) - _log_normal(rates, *_LOOKALIKE_RATE, streaks), _STEADY)
    oddness = ((means[:, SIZE] - np.log(classes.sizes[numbers])) / classes.size_sigmas[numbers]) ** 2
    by_size = np.minimum(1 - oddness / 2, 0.0)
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
