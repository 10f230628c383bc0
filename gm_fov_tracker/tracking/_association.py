"""Which detection came from which object, by belief propagation (Williams and Lau, 2014)."""

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices

_MOST_ROUNDS = 50
_SETTLED = 1e-3


def associate(tracks: Indices, detections: Indices, odds: Floats) -> tuple[Floats, Floats, Floats]:
    """Marginal probabilities (k,) of k possible pairs, when a track takes at most one detection and vice versa.

    `odds` (k,) is the weight of each pair over that of leaving both unpaired. Also returned, for each pair,
    are the probabilities that its track and that its detection stay unpaired. They are not found by
    subtraction, so that a tiny one keeps its precision. The result is exact if the pairs form no loop.
    """
    available = np.ones(len(odds))
    for _ in range(_MOST_ROUNDS):
        bids = odds / (1 + _of_others(tracks, odds * available))
        available, before = 1 / (1 + _of_others(detections, bids)), available
        if (np.abs(available - before) <= _SETTLED * available).all():
            break
    weights = odds * available
    missed = 1 / (1 + np.bincount(tracks, weights)[tracks])
    return weights * missed, missed, 1 / (1 + np.bincount(detections, bids)[detections])


def _of_others(groups: Indices, values: Floats) -> Floats:
    """For each value, the sum of the others in its group."""
    return np.maximum(np.bincount(groups, values)[groups] - values, 0.0)
