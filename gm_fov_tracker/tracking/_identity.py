"""Which track is which named, reported or lost object.

At its birth a track gets a claim from each seeker: that seeker's density of first detections there,
with column 0 for "none of them". A claim is a frozen piece of the seeker's belief, so it is
renormalised whenever the rest is. An object that turns out to be nowhere else thereby comes to be
recognised in a track that was born long before. A track that is bound to a seeker bears its id.
"""

from collections.abc import Callable

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.tracking._seekers import UNSEEN, Seekers
from gm_fov_tracker.tracking._tracks import Tracks

# Shares of a track's claims. They lie apart so that a name does not flicker, and below a half since
# a user is better served by a name that may be wrong than by a nameless object beside a lost one.
_BIND, _RELEASE = 1 / 3, 1 / 6
_CERTAIN = 1e9
_LARGEST_CLAIM = 1e100


def bindings(tracks: Tracks, seekers: Seekers) -> tuple[Indices, Indices]:
    """The rows of the tracks and of the seekers that are bound to each other."""
    rows, columns = np.nonzero(tracks.records.ids[:, None] == seekers.roster.ids[1:])
    return rows, columns + 1


def freedom(tracks: Tracks, seekers: Seekers) -> Floats:
    """The probability (seekers,) that each is not at a track of its own."""
    rows, columns = bindings(tracks, seekers)
    free = np.ones(len(seekers))
    free[columns] = tracks.doubt[rows]
    return free


def share_evidence(tracks: Tracks, seekers: Seekers, evidence: Floats, likelihoods: Floats | float = 1.0) -> None:
    """Pass on the `evidence` (seekers,) by which seekers were renormalised, with `likelihoods` for track components."""
    rows, columns = bindings(tracks, seekers)
    elsewhere = np.ones(len(tracks))
    elsewhere[rows] = evidence[columns]
    tracks.weigh(likelihoods, elsewhere)
    tracks.records.claims = np.minimum(tracks.records.claims / np.maximum(evidence, 1e-100), _LARGEST_CLAIM)


def insist(tracks: Tracks, row: int, column: int) -> None:
    """Make a track the only one that a seeker claims, because a detection bore its name."""
    records = tracks.records
    records.claims[:, column] = 0.0
    records.claims[row] /= _CERTAIN * max(records.claims[row].sum(), 1e-300)
    records.claims[row, column] = records.first_claims[row] = 1.0
    records.tagged[row] = True


def rebind(tracks: Tracks, seekers: Seekers, new_id: Callable[[], int]) -> Floats:
    """Bind and release tracks as their claims now stand. Return each track's total claim, over that at its birth."""
    records = tracks.records
    rows, columns = bindings(tracks, seekers)
    claims = records.claims * freedom(tracks, seekers)
    claims[rows, columns] = records.claims[rows, columns]
    total = np.maximum(claims.sum(axis=1), 1e-300)
    doubted = claims[rows, columns] < _RELEASE * np.maximum(claims[rows].max(axis=1, initial=0.0), 1e-300)
    for row in rows[doubted]:
        records.ids[row] = new_id()
    rows, columns = rows[~doubted], columns[~doubted]

    existence, doubt = tracks.existence, tracks.doubt
    # Of each pair: the track is real and is that seeker.
    chances = claims * (existence / (existence * total + doubt * records.first_claims + 1e-300))[:, None]
    held, holders = np.zeros(len(seekers)), dict(zip(columns.tolist(), rows.tolist(), strict=True))
    held[columns] = existence[rows]
    wanted = (chances > held) & ((claims > _BIND * total[:, None]) | (claims[:, [UNSEEN]] == 0))
    wanted[:, UNSEEN] = wanted[rows] = False
    while wanted.any():
        row, column = np.unravel_index(np.where(wanted, chances, -1.0).argmax(), wanted.shape)
        if column in holders:
            records.ids[holders[column]] = new_id()
            records.claims[holders[column], column] = 0.0
        records.ids[row] = seekers.roster.ids[column]
        records.claims[row, column] = claims[row, column]
        wanted[row] = wanted[:, column] = False
    standing: Floats = total / np.maximum(records.first_claims, 1e-300)
    return standing
