"""Which detection came from which object, by belief propagation (Williams and Lau, 2014)."""

from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.tracking._table import leaders, totals

_MOST_ROUNDS = 50
_KEEP_ID = 0.3  # An old track inherits a detection even when it is only this likely, beside a new object.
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


class Pooled(NamedTuple):
    yielded: Floats  # (k,): the probability that each pair hands to its detection's heir.
    heirs: Indices  # (m,): a track, or -1 for a new one.
    taken: Floats  # (m,): the share of the new object's probability that an old track takes.
    missed: Floats  # (tracks,): the weight that each track's miss keeps.
    emptied: Floats  # (tracks,): the probability that each has lost.


def pool(pairs: Pairs, vague: Mask, paired: Floats, missed: Floats, new: Floats, existence: Floats) -> Pooled:
    """Give each detection's `vague` pairs, and its chance of being `new`, to the likeliest of them.

    Whichever of several lost objects made a detection, one is now there. Left as it is, that certainty
    would lie scattered over many tracks, and none would show it. Pooling only swaps labels between
    hypotheses, so it keeps the expected count. `existence` is each track's, given that it was missed.
    """
    offered = np.where(vague, paired, 0.0)
    # A track can inherit only the detection that suits it best.
    eligible = offered * (leaders(pairs.tracks, paired, pairs.track_count)[pairs.tracks] == np.arange(len(paired)))
    best = leaders(pairs.detections, eligible, pairs.detection_count)
    led = (best >= 0) & (eligible[best] > _KEEP_ID * new)
    heirs = np.where(led, pairs.tracks[best], -1)
    offered[best[led]] = 0.0

    # An heir gives up as much of its own miss as it takes, and that passes to those that yield.
    wanted = pairs.by_detection(offered) + new
    taken = np.where(led, np.minimum(missed[heirs] / np.maximum(wanted, 1e-300), 1.0), 1.0)
    yielded = offered * taken[pairs.detections]
    swapped = yielded * np.where(led, existence[heirs], 0.0)[pairs.detections]
    missed = missed + pairs.by_track(swapped)
    missed[heirs[led]] -= (wanted * taken)[led]
    return Pooled(yielded, heirs, taken * led, np.maximum(missed, 0.0), pairs.by_track(yielded - swapped))
