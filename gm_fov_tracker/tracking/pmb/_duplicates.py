"""Two bodies do not share a spot, so two tracks that do are of one object, and their evidence is joined."""

import numpy as np

from gm_fov_tracker._arrays import Indices, Mask
from gm_fov_tracker.mixture import mahalanobis
from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._identity import colour_fits
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._parameters import NEGLIGIBLE, VISIT
from gm_fov_tracker.tracking.pmb._resting import refit
from gm_fov_tracker.tracking.pmb._state import EXTENT, FITTED, HEIGHT, WIDTH, State

_OVERLAP, _OTHER_OVERLAP = 0.7, 0.45  # Share of their half extents within which two of one class, or of two, are one.
_OF_A_SIZE = 0.9  # The most by which the logarithms of their extents then differ.
_TOGETHER = 0.25  # The share of its viewpoints' latest detections that one may have had in a frame with the other.


def merge_duplicates(state: State, look: Look) -> None:
    """Merge each track that was just detected with any other at its spot. The better known one stays."""
    table, components, tracked, kinds = state.bernoullis, state.components, state.tracked, look.model.classes
    owners = components.owners
    solid = table.boxed[owners] & (components.modes == FITTED)
    spacings = kinds.spacings[table.classes[owners]]
    rows = ((components.weights > tracked[owners] / 2) & (solid | (components.spreads < 2 * spacings**2))).nonzero()[0]
    reaches = np.where(solid, components.sizes / 2 + 2 * np.sqrt(components.spreads), spacings / 2)[rows]
    fresh, points = (table.last_seen[owners[rows]] == look.scan.time).nonzero()[0], components.means[rows, :2]
    squares = (points[fresh, :1] - points[:, 0]) ** 2 + (points[fresh, 1:] - points[:, 1]) ** 2
    first, second = (squares < (reaches[fresh, None] + reaches) ** 2).nonzero()
    first, second = rows[fresh[first]], rows[second]
    if len(first) == len(fresh):
        return
    first, second = first[first != second], second[first != second]
    same = np.where(
        solid[first] & solid[second], _overlap(state, first, second), _within_spacing(state, look, first, second)
    )
    same &= kinds.confusable(table.classes[owners[first]], table.classes[owners[second]], solid[first] & solid[second])
    same &= colour_fits(table.colours[owners[first]], table.colours[owners[second]]) > 0.5
    absorbed, winners = np.zeros(len(table), bool), []
    for one, other in zip(first[same].tolist(), second[same].tolist(), strict=True):
        kept, lost = sorted(
            (one, other), key=lambda row: (table.names[owners[row]] < 0, -table.hits[owners[row]], owners[row])
        )
        winner, loser = owners[kept], owners[lost]
        if absorbed[[winner, loser]].any() or table.names[loser] >= 0 or loser in winners:
            continue
        if solid[kept] and solid[lost] and _seen_together(state, winner, loser):
            continue
        absorbed[loser] = True
        _absorb(state, winner, loser, tracked[loser])
        if components.modes[kept] == components.modes[lost] == FITTED:
            state.viewpoints.owners[state.viewpoints.owners == loser] = winner
            winners.append(winner)
    if winners:
        refit(state, look, np.unique(winners))
    if absorbed.any():
        state.normalise()
        _undetected.release_slots(state, absorbed.nonzero()[0])
        state.keep(~absorbed)


def _overlap(state: State, first: Indices, second: Indices) -> Mask:
    """Whether the cylinders of each pair of components are of a size, and overlap as far as their errors allow."""
    table, components = state.bernoullis, state.components
    one, other = components.take(first), components.take(second)
    alike = table.classes[one.owners] == table.classes[other.owners]
    halves = (np.exp(one.means[:, [WIDTH, WIDTH, HEIGHT]]) + np.exp(other.means[:, [WIDTH, WIDTH, HEIGHT]])) / 2
    slack = (np.where(alike, _OVERLAP, _OTHER_OVERLAP)[:, None] * halves) ** 2
    # Within one visit the pose is off by much the same for both.
    loose = alike & (np.abs(table.last_seen[one.owners] - table.last_seen[other.owners]) > VISIT)
    slack += (loose * (table.bias[one.owners] ** 2 + table.bias[other.owners] ** 2))[:, None]
    spreads = (one.covariances + other.covariances)[:, :3, :3] * np.where(loose, 2.0, 0.5)[:, None, None]
    distances = mahalanobis(one.means[:, :3] - other.means[:, :3], spreads + slack[..., None] * np.eye(3))[0]
    overlap: Mask = (distances < 1) & (np.abs(one.means[:, EXTENT] - other.means[:, EXTENT]).max(axis=1) < _OF_A_SIZE)
    return overlap


def _within_spacing(state: State, look: Look, first: Indices, second: Indices) -> Mask:
    table, components = state.bernoullis, state.components
    one, other = components.owners[first], components.owners[second]
    offsets = components.means[first, :3] - components.means[second, :3]
    offsets[:, 2] *= (look.model.scene.dimensions == 3) | (table.boxed[one] & table.boxed[other])
    spacings = look.model.classes.spacings
    close: Mask = np.linalg.norm(offsets, axis=1) < np.minimum(
        spacings[table.classes[one]], spacings[table.classes[other]]
    )
    return close


def _seen_together(state: State, winner: int, loser: int) -> bool:
    views = state.viewpoints
    ours, theirs = (views.times[(views.owners == row) & (views.hits > 0)] for row in (winner, loser))
    return int((ours[:, None] == theirs).sum()) > _TOGETHER * min(len(ours), len(theirs), 12)


def _absorb(state: State, winner: int, loser: int, chance: float) -> None:
    """Give the `winner` the history of a `loser` that was at its spot with this `chance`."""
    table = state.bernoullis
    for column in (table.labels, table.colours, table.hits):
        column[winner] += column[loser]
    table.verdicts[winner] += table.verdicts[loser] * (table.verdicts[winner] == 0)
    if table.last_seen[loser] > table.last_seen[winner]:
        table.last_seen[winner], table.staying[winner] = table.last_seen[loser], table.staying[loser]
    if table.established[loser] and table.first_seen[loser] < table.first_seen[winner]:
        table.ids[winner], table.first_seen[winner] = table.ids[loser], table.first_seen[loser]
    factors = np.ones((len(table), 1))
    factors[winner] = 1 - chance + NEGLIGIBLE
    state.scale(1.0, factors)
