"""Which detection came from which object, by belief propagation (Williams and Lau, 2014)."""

from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.tracking._table import leaders, totals

_MOST_ROUNDS = 50
_SETTLED = 1e-2  # Relative change of every message in a round.


class Pairs(NamedTuple):
    """The k pairs of a track and a detection that may belong together."""

    tracks: Indices
    detections: Indices
    track_count: int
    detection_count: int

    def by_track(self, values: Floats) -> Floats:
        return totals(self.tracks, values, self.track_count)

    def by_detection(self, values: Floats) -> Floats:
        return totals(self.detections, values, self.detection_count)


def associate(pairs: Pairs, odds: Floats) -> tuple[Floats, Floats, Floats]:
    """The probability of each pair, of each track that it has no detection, and of each detection that it has no track.

    `odds` (k,) is the weight of each pair over that of leaving both alone. The last two results are not
    found by subtraction, so a tiny one keeps its precision. All are exact if the pairs form no loop.
    """
    available = np.ones(len(odds))
    for _ in range(_MOST_ROUNDS):
        weights = odds * available
        bids = odds / (1 + np.maximum(pairs.by_track(weights)[pairs.tracks] - weights, 0.0))
        demand = pairs.by_detection(bids)
        available, before = 1 / (1 + np.maximum(demand[pairs.detections] - bids, 0.0)), available
        if (np.abs(available - before) <= _SETTLED * available).all():
            break
    weights = odds * available
    missed = 1 / (1 + pairs.by_track(weights))
    return weights * missed[pairs.tracks], missed, 1 / (1 + demand)


def pool(
    pairs: Pairs, vague: Mask, paired: Floats, missed: Floats, new: Floats, existence: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Give each detection's `vague` pairs, and its chance of being `new`, to the likeliest of them.

    Whichever of several lost objects made a detection, one is now there. Left as it is, that certainty
    would lie scattered over many tracks, and none would show it. Pooling only swaps labels between
    hypotheses, so it keeps the expected count. `existence` is each track's, given that it was missed.
    Returns `paired`, `missed` and `new` anew, and the probability that each track has lost.
    """
    offered = np.where(vague, paired, 0.0)
    best = leaders(pairs.detections, offered, pairs.detection_count)
    own_best = leaders(pairs.tracks, paired, pairs.track_count)
    led = (best >= 0) & (offered[best] > new) & (own_best[pairs.tracks[best]] == best)
    heads, heirs = best[led], pairs.tracks[best[led]]
    offered[heads] = 0.0
    pools = pairs.by_detection(offered)

    # An heir that takes a detection gives up as much of its own miss, which passes to those that yield.
    wanted = pools[led] + new[led]
    taken, swapped = np.ones(pairs.detection_count), np.zeros(pairs.detection_count)
    taken[led] = np.minimum(missed[heirs] / np.maximum(wanted, 1e-300), 1.0)
    swapped[led] = existence[heirs]
    yielded = offered * taken[pairs.detections]
    paired, missed = paired - yielded, missed + pairs.by_track(yielded * swapped[pairs.detections])
    paired[heads] += wanted * taken[led]
    missed[heirs] = np.maximum(missed[heirs] - wanted * taken[led], 0.0)
    new = np.where(led, new * (1 - taken), new + pools)
    return paired, missed, new, pairs.by_track(yielded * (1 - swapped[pairs.detections]))
