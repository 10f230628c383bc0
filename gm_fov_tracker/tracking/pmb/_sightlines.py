"""What may hide a track from a sensor: walls, furniture, bodies, and things that nobody has listed."""

import math
from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._parameters import DIRECTIONS, OBSTRUCTION_ANGLE
from gm_fov_tracker.tracking.pmb._state import (
    SIZE,
    State,
    Z,
)
from gm_fov_tracker.visibility import behind_bodies, is_screen

_FARTHER = 1.5  # Times the range from which an object was seen, beyond which the sightline is a new one.


def clear_chances(streaks: Floats, usual: Floats) -> Floats:
    """The chance that each line of sight is clear. `streaks` is how far the latest scans have moved it."""
    return np.minimum(np.maximum(usual + streaks, 0.0), 1.0)


class Sightlines(NamedTuple):
    directions: Indices
    known: Mask  # Whether the object has been seen from there.
    chances: Floats  # That nothing unlisted is in the way.


def directions_of(look: Look, points: Floats, bearings: Floats) -> Indices:
    """From which of DIRECTIONS, counted from `bearings`, the sensor looks at each of `points`."""
    angles = look.bearings(points) - bearings
    return np.floor(angles * (DIRECTIONS / math.tau) + 0.5).astype(np.intp) % DIRECTIONS


def visibility_of(
    state: State, look: Look, rows: Indices, points: Floats, ranges: Floats
) -> tuple[Floats, Mask, Mask, Sightlines | None]:
    """The chance that nothing known hides each component, whether a thing or a walker seems to, and its sightline."""
    nothing = np.zeros(len(rows), bool)
    if look.eye is None:
        return np.ones(len(rows)), nothing, nothing, None
    table, owners = state.bernoullis, state.components.owners[rows]
    numbers = table.classes[owners]
    if look.depth is not None:
        return look.reached(points, np.exp(state.components.means[rows, SIZE]) / 2), nothing, nothing, None
    (by_walkers, by_bodies), (by_furniture, shut_in) = (
        behind_known_bodies(state, look, points, owners),
        look.furnished(points),
    )
    resting, statistics = ~look.model.classes.walks[numbers], look.record.statistics
    hidden = by_bodies | by_furniture | look.walled(points)
    visible = np.where(shut_in, 0.0, np.where(by_walkers, statistics.transparency * ~resting, 1.0))
    if not resting.any():
        return visible * ~hidden, hidden, by_walkers, None

    directions = directions_of(look, points, table.bearings[owners])
    around = owners[:, None], (directions[:, None] + np.arange(-1, 2)) % DIRECTIONS
    known = _FARTHER * table.seen_ranges[around] >= ranges[:, None]
    tried = np.where(known, 1.0, table.sightlines[around])
    usual = 1 - look.settings.obstruction_probability[numbers] * resting
    # An untried sightline is much like the one beside it.
    beside = np.maximum(tried[:, 0], tried[:, 2])
    guess = usual + (beside >= 0) * (beside - usual) * math.exp(-math.tau / DIRECTIONS / OBSTRUCTION_ANGLE)
    chances = np.where(usual < 1, np.where(tried[:, 1] < 0, guess, tried[:, 1]), 1.0)
    # What was seen through a wall or past a body, as in a mirror or over a low cupboard, can be missed so too.
    excused = hidden & ~(known[:, 1] & (table.seen_hidden[owners] > 0.5))
    return visible * ~excused, hidden, by_walkers & ~resting, Sightlines(directions, known[:, 1], chances)


def count_sightlines(state: State) -> Floats:
    """How many sightlines to known objects have been tried, and how many of those are probably obstructed."""
    table = state.bernoullis
    weights = state.tracked * table.established * (1 - table.lookalike)
    seen = table.seen_ranges > 0
    tried = ~seen & (table.sightlines >= 0)
    return np.array([weights @ (seen | tried).sum(axis=1), weights @ (tried * (1 - table.sightlines)).sum(axis=1)])


def bodies_of(state: State, look: Look) -> tuple[Indices, Floats]:
    """The components that are sure and sharp enough to hide others, and their radii."""
    components = state.components
    radii = look.model.classes.radii[state.bernoullis.classes[components.owners]]
    rows = is_screen(components.weights, components.spreads, radii).nonzero()[0]
    return rows, radii[rows]


def behind_known_bodies(state: State, look: Look, points: Floats, owners: Indices | None = None) -> tuple[Mask, Mask]:
    """Whether each of `points` is behind a walker, and whether behind a body at rest. Nothing hides its own owner."""
    (rows, radii), table = bodies_of(state, look), state.bernoullis
    if not len(rows) or look.eye is None:
        return np.zeros(len(points), bool), np.zeros(len(points), bool)
    means, bodies = state.components.means[rows], state.components.owners[rows]
    tops = np.where(table.boxed[bodies], means[:, Z] + np.exp(means[:, SIZE]) / 2, np.inf)
    hidden = behind_bodies(look.eye, points, means[:, :2], radii, tops)
    if owners is not None:
        hidden &= owners[:, None] != bodies
    walks = look.model.classes.walks[table.classes[bodies]]
    return hidden @ walks, hidden @ ~walks
