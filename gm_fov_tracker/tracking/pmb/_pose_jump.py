"""When everything shifts at once, it is the localisation that jumped.

A jolt in a sensor's pose suggests a jump, and so do several objects that are all found off their places. Detections
then decide. A row of `SensorRecord.jumps` is a suggestion: its time, its shift along x and y, its turn, the x and y
about which that is, and the logarithm of its odds.
"""

import math

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.tracking.pmb._hypotheses import Hypotheses, hypotheses_of
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._measurements import Measurements
from gm_fov_tracker.tracking.pmb._parameters import MOSTLY, UNLIKELY
from gm_fov_tracker.tracking.pmb._state import Components, State

_JOLT = (0.08, 0.05)  # Metres and radians off a steady course that are no jump, besides what acceleration adds.
_ACCELERATION = 2.0  # Metres and radians a second squared.
_LARGEST = (3.0, 0.8)  # Metres and radians.
_AFTER_JOLT, _UNANNOUNCED = -1.0, -14.0  # Logarithms of prior odds.
_PATIENCE = 120.0  # Seconds for which a suggestion waits to be tried.
_MOVED = 0.9  # The chance that an object's place is affected, since it may have been learned before the drift.


def note_jolt(look: Look) -> None:
    """Suggest a jump if the sensor is not where its last two poses pointed."""
    (earliest, *first), (latest, *second) = look.record.poses.tolist()
    if look.origin is None or not (latest > earliest and 0 < look.since <= 1):
        return
    pace = look.since / (latest - earliest)
    x, y = (end + pace * (end - start) for start, end in zip(first[:2], second[:2], strict=True))
    shift = float(look.origin[0]) - x, float(look.origin[1]) - y
    turn = math.remainder(look.heading - second[2] - pace * math.remainder(second[2] - first[2], math.tau), math.tau)
    sizes, slack = (math.hypot(*shift), abs(turn) if turn == turn else 0.0), _ACCELERATION * look.since**2
    turned, shifted = sizes[1] > _JOLT[1] + slack, sizes[0] > _JOLT[0] + slack
    if (turned or shifted) and sizes[0] < _LARGEST[0] and sizes[1] < _LARGEST[1]:
        look.record.jumps = np.vstack(
            [look.record.jumps[-1:], (latest, *shift, turn if sizes[1] else 0.0, x, y, _AFTER_JOLT)]
        )


def follow_jump(state: State, measurements: Measurements, hypotheses: Hypotheses) -> bool:
    """Weigh the suggested jumps by a scan's detections. If one is now likely, move the tracks along and say so."""
    look, table, components = measurements.look, state.bernoullis, state.components
    jumps = [jump for jump in look.record.jumps if look.scan.time - jump[0] < _PATIENCE]
    jumps += _unannounced(state, measurements, hypotheses)
    if not jumps:
        return False
    count, resting = len(measurements), ~look.model.classes.walks[table.classes]
    unexplained = measurements.clutter + UNLIKELY / measurements.volumes
    as_they_are = totals(hypotheses.columns, hypotheses.real, count) + unexplained
    undecided = []
    for jump in jumps:
        stale = resting & (table.last_seen <= jump[0])
        moved = _moved(components.take(stale[components.owners]), jump)
        if not len(moved):
            continue
        tried = hypotheses_of(state, moved, measurements)
        if_moved = totals(tried.columns, tried.real, count) + totals(
            hypotheses.columns, hypotheses.real * ~stale[hypotheses.owners], count
        )
        odds = jump[-1] + np.log((if_moved + unexplained) / as_they_are).sum()
        if odds > -math.log(UNLIKELY):
            moved.weights *= _MOVED
            components.weights = components.weights * np.where(stale[components.owners], 1 - _MOVED, 1.0)
            state.components, look.record.jumps = components.join(moved), look.record.jumps[:0]
            return True
        if odds > _AFTER_JOLT + math.log(UNLIKELY):
            undecided.append((*jump[:-1], odds))
    look.record.jumps = np.reshape(undecided[-2:], (-1, 7))
    return False


def _unannounced(state: State, measurements: Measurements, hypotheses: Hypotheses) -> list[Floats]:
    """The shifts from each object just seen to one detection, if there are several of both and none fits another."""
    look, table, components = measurements.look, state.bernoullis, state.components
    if measurements.boxed or len(measurements) < 3 or hypotheses.good.any():
        return []
    seen = ((table.last_seen == look.record.time) & table.established)[components.owners] & (
        components.weights > MOSTLY
    )
    shifts = measurements.values[0, :2] - components.means[seen, :2]
    shifts = shifts[np.hypot(*shifts.T) < _LARGEST[0]][:32] if np.count_nonzero(seen) >= 3 else shifts[:0]
    return [np.array([look.record.time, *shift, 0, 0, 0, _UNANNOUNCED]) for shift in shifts]


def _moved(components: Components, jump: Floats) -> Components:
    _, x, y, turn, *pivot, _ = jump.tolist()
    rotation = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    places = (components.means[:, :2] - pivot) @ rotation.T + pivot + (x, y)
    # The pose before the jump was only extrapolated.
    errors = (_JOLT[0] / 3) ** 2 + 0.01 * ((places - components.means[:, :2]) ** 2).sum(axis=1)
    components.covariances[:, :2, :2] += errors[:, None, None] * np.eye(2)
    components.means[:, :2] = places
    return components
