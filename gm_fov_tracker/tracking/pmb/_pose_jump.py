"""When everything shifts at once, it is the localisation that jumped.

A jolt in a sensor's course suggests a jump, and so do several objects that are all found off their places. Detections
then decide. A jump moves what that sensor placed, by moving the poses that its viewpoints were taken from.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.tracking.pmb._edges import near
from gm_fov_tracker.tracking.pmb._hypotheses import Hypotheses, hypotheses_of
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._measurements import Measurements
from gm_fov_tracker.tracking.pmb._parameters import MOSTLY, TICK, UNLIKELY
from gm_fov_tracker.tracking.pmb._state import Components, Course, Jump, State

_JOLT_SHIFT, _JOLT_TURN = 0.08, 0.05  # Metres and radians off a steady course that are no jump.
_ACCELERATION = 2.0  # Metres and radians a second squared, which add to those.
_AFTER_JOLT, _UNANNOUNCED = -1.0, -14.0  # Logarithms of prior odds.
_SPARED = -2.0  # The same, that what was out of sight was placed before the drift, and should not have been moved.
_PATIENCE = 120.0  # Seconds for which a suggestion waits to be tried.
_STEADY = 1.0  # Seconds between two frames, beyond which a sensor may have gone anywhere.
_MOST_JUMPS = 3
_TURN_TIME = 0.3  # Seconds over which the rate of turn is smoothed.
_WITNESSES = 3  # Objects that must agree on a jump that no jolt announced.


def follow_course(look: Look) -> None:
    """Note where the sensor is, and suggest a jump if that is not where it was heading."""
    record, last, time = look.record, look.record.course, look.scan.time
    if look.origin is None or time <= last.time:
        return
    (x, y), seconds = look.origin[:2].tolist(), time - last.time
    if seconds > _STEADY + TICK:
        record.course = Course(time, x, y, look.heading)
        return
    turned = math.remainder(look.heading - last.heading, math.tau) if look.heading == look.heading else 0.0
    turned = turned if turned == turned else 0.0
    steady = last.steady_turn_rate + (turned / seconds - last.steady_turn_rate) * -math.expm1(-seconds / _TURN_TIME)
    pivot = last.x + last.x_rate * seconds, last.y + last.y_rate * seconds
    shift, turn, slack = (x - pivot[0], y - pivot[1]), turned - last.turn_rate * seconds, _ACCELERATION * seconds**2
    if math.hypot(*shift) > _JOLT_SHIFT + slack or abs(turn) > _JOLT_TURN + slack:
        record.jumps = (*record.jumps, Jump(last.time, shift, turn, pivot, _AFTER_JOLT))[-_MOST_JUMPS:]
        record.course = Course(time, x, y, look.heading, steady_turn_rate=steady)
    else:
        rates = (x - last.x) / seconds, (y - last.y) / seconds, turned / seconds
        record.course = Course(time, x, y, look.heading, *rates, steady)


def follow_jump(state: State, measurements: Measurements, hypotheses: Hypotheses) -> bool:
    """Weigh the suggested jumps by a scan's detections. If one is now likely, make it and say so."""
    look, components, count = measurements.look, state.components, len(measurements)
    jumps = [jump for jump in look.record.jumps if look.scan.time - jump.time < _PATIENCE]
    jumps += _unannounced(state, measurements, hypotheses)
    if not (jumps and look.keyframe):
        return False
    unexplained = measurements.clutter + UNLIKELY / measurements.volumes
    as_they_are = totals(hypotheses.columns, hypotheses.real, count) + unexplained
    weighed, placed = [], _placed_by(state, look)
    for jump in jumps:
        stale = placed & (state.bernoullis.last_seen <= jump.time)
        if not stale.any():
            continue
        moved = _moved(components.take(stale[components.owners]), jump)
        if_moved = totals(hypotheses.columns, hypotheses.real * ~stale[hypotheses.owners], count) + unexplained
        if len(rows := near(look.wide_view, moved.means, moved.covariances)):
            tried = hypotheses_of(state, moved.take(rows), measurements)
            if_moved += totals(tried.columns, tried.real, count)
        weighed.append(jump._replace(odds=jump.odds + float(np.log(if_moved / as_they_are).sum())))
    best = max(weighed, key=lambda jump: jump.odds, default=None)
    if best is None or best.odds < -math.log(UNLIKELY):
        look.record.jumps = tuple(jump for jump in weighed if jump.odds > _AFTER_JOLT + math.log(UNLIKELY))[
            -_MOST_JUMPS:
        ]
        return False
    _make(state, look.sensor, placed & (state.bernoullis.last_seen <= best.time), best)
    (x, y), (east, north) = best.pivot, best.shift
    look.record.jumps = (Jump(best.time, (-east, -north), -best.turn, (x + east, y + north), _SPARED),)
    return True


def _placed_by(state: State, look: Look) -> Mask:
    """Which Bernoullis rest where it is mostly this sensor that has put them."""
    table, views = state.bernoullis, state.viewpoints
    votes = np.bincount(views.owners, (views.counts > 0) * np.where(views.sensors == look.sensor, 1, -1), len(table))
    placed: Mask = np.where(votes == 0, table.sensors == look.sensor, votes > 0)
    return placed & ~look.model.classes.walks[table.classes]


def _unannounced(state: State, measurements: Measurements, hypotheses: Hypotheses) -> list[Jump]:
    """The shift that takes the most of the objects just seen to a detection, if none of them fits one as it is."""
    look, table, components = measurements.look, state.bernoullis, state.components
    if measurements.boxed or len(measurements) < _WITNESSES or look.since > _STEADY + TICK or hypotheses.good.any():
        return []
    seen = ((table.last_seen == look.record.time) & table.established)[components.owners] & (
        components.weights > MOSTLY
    )
    if np.count_nonzero(seen) < _WITNESSES:
        return []
    shifts = (measurements.values[:, None, :2] - components.means[seen, :2][:32]).reshape(-1, 2)
    distances, nearest = cKDTree(shifts).query(shifts, _WITNESSES)
    x, y = shifts[nearest[distances[:, -1].argmin()]].mean(axis=0).tolist()
    return [Jump(look.record.time, (x, y), 0.0, (0.0, 0.0), _UNANNOUNCED)]


def _rotation(jump: Jump) -> Floats:
    cosine, sine = math.cos(jump.turn), math.sin(jump.turn)
    return np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])


def _taken(points: Floats, jump: Jump) -> Floats:
    """Where (n, 2) a jump takes `points` (n, 2 or more)."""
    return (points[:, :2] - jump.pivot) @ _rotation(jump)[:2, :2].T + jump.pivot + jump.shift


def _moved(components: Components, jump: Jump) -> Components:
    places, rotation = _taken(components.means, jump), _rotation(jump)
    # The pose before the jump was only extrapolated.
    errors = (_JOLT_SHIFT / 3) ** 2 + (_JOLT_TURN / 3) ** 2 * ((places - jump.pivot - jump.shift) ** 2).sum(axis=1) * (
        jump.turn != 0
    )
    components.covariances[:, :3] = rotation @ components.covariances[:, :3]
    components.covariances[:, :, :3] = components.covariances[:, :, :3] @ rotation.T
    components.covariances[:, :2, :2] += errors[:, None, None] * np.eye(2)
    components.means[:, :2] = places
    return components


def _make(state: State, sensor: int, stale: Mask, jump: Jump) -> None:
    components, views, rotation = state.components, state.viewpoints, _rotation(jump)
    chosen = stale[components.owners]
    state.components = components.take(~chosen).join(_moved(components.take(chosen), jump))
    rows = (stale[views.owners] & (views.sensors == sensor)).nonzero()[0]
    views.eyes[rows, :2], views.rotations[rows] = _taken(views.eyes[rows], jump), rotation @ views.rotations[rows]
    views.biases[rows] = np.hypot(views.biases[rows], _JOLT_SHIFT / 3)
    rows = rows[~views.boxed[rows]]
    views.values[rows, :2] = _taken(views.values[rows], jump)
    views.noises[rows, :3, :3] = rotation @ views.noises[rows, :3, :3] @ rotation.T
