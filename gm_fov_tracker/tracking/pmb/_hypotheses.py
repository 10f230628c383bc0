"""Which track may have made which detection, and how well each fits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import kalman_predict, mahalanobis, transposed
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._measurements import Measurements
from gm_fov_tracker.tracking.pmb._missed_detection import hit_chances
from gm_fov_tracker.tracking.pmb._parameters import (
    BACKGROUND,
    CARRIED,
    FREEDOM,
    PICK_UPS,
    TICK,
    UNLIKELY,
    WRONG_LABEL,
    WRONG_NAME,
)
from gm_fov_tracker.tracking.pmb._prediction import transition
from gm_fov_tracker.tracking.pmb._state import GHOST, VELOCITY, Components, State
from gm_fov_tracker.tracking.pmb._table import Table

_WALKING_GATE = 25.0
_GATE = 200.0  # Squared Mahalanobis distance.
_BACKGROUND_GATE = 11.0
_MOST_PAIRS = 200_000
_RELIABLE = 0.6
_BACKGROUND_TIME = 3.0  # Seconds, the longest that an object's depth stays on the background.
_NOTICED = 0.3  # Seconds for which an object has been carried by the time that this shows.


@dataclass(eq=False)
class Hypotheses(Table):
    """Each says that one component made one detection."""

    rows: Indices  # Among the components that were tried.
    owners: Indices
    columns: Indices  # Among the detections.
    real: Floats  # The weight of its having been the object.
    ghost: Floats  # The weight of its having been the track's ghost.
    streaks: Floats  # The component's streak after this hit.
    innovations: Floats  # (n, k)
    jacobians: Floats  # (n, k, STATE)
    spreads: Floats  # (n, k, k): H P H'.
    noises: Floats  # (n, k, k)
    distances: Floats  # Squared, by Mahalanobis.
    background: Mask  # Whether the depth is that of something behind the object.

    @property
    def good(self) -> Mask:
        return self.distances < 2 * self.innovations.shape[1] + 3  # Of true pairs, 97% are.


def hypotheses_of(
    state: State, components: Components, measurements: Measurements, background: bool = False
) -> Hypotheses:
    """The pairs of one of `components` and a detection that fit, weighed by the prior and the likelihood.

    With `background`, they are those that fit if the depth has fallen on something else.
    """
    look, table = measurements.look, state.bernoullis
    classes, size = look.model.classes, measurements.values.shape[1]
    values, jacobians = measurements.predicted(components.means)
    spreads = jacobians @ components.covariances @ transposed(jacobians)
    gates = np.where(classes.walks[table.classes[components.owners]], _WALKING_GATE, _GATE)
    if background:
        rows, columns, noises = measurements.backgrounds(values, spreads)
    else:
        rows, columns = _near_pairs(values[:, :2], spreads[:, 0, 0] + spreads[:, 1, 1], gates, measurements)
        noises = measurements.noises[columns]
    owners, labels = components.owners[rows], measurements.classes[columns]
    numbers = table.classes[owners]
    fits = np.ones(len(rows))
    if (numbers != labels).any():
        # Each object has its own way of being mislabelled, which is learned as it goes: a Dirichlet process.
        counts = table.labels[owners, labels] + WRONG_LABEL
        fits = np.where(
            numbers == labels,
            1.0,
            counts / (table.labels[owners, numbers] + counts) * classes.confusable(numbers, labels),
        )
    if measurements.names.max() >= 0:
        names, tags = table.names[owners], measurements.names[columns]
        fits = fits * np.where((names >= 0) & (tags >= 0) & (names != tags), WRONG_NAME, 1.0)

    innovations, spreads = measurements.values[columns] - values[rows], spreads[rows]
    distances, scales = mahalanobis(innovations, spreads + noises)
    kept = ((distances < (_BACKGROUND_GATE if background else gates[rows])) & (fits > 0)).nonzero()[0]
    rows, columns, owners, numbers, distances = rows[kept], columns[kept], owners[kept], numbers[kept], distances[kept]
    # A walker's next step absorbs an outlier. The track of what rests is too sharp to, and needs Student's tails.
    kernels = np.where(
        classes.walks[numbers], np.exp(-distances / 2), (1 + distances / FREEDOM) ** (-(FREEDOM + size) / 2)
    )
    chances, streaks = hit_chances(look, components, rows, numbers)
    real = components.weights[rows] * chances * kernels * (fits / scales)[kept] * math.tau ** (-size / 2)

    # A lookalike's scores are those of false alarms.
    real *= 1 + table.lookalike[owners] * np.expm1(-measurements.worth[columns])
    ghost = table.others[:, GHOST] * (table.sensors == look.sensor) / np.maximum(state.tracked, 1e-300)
    # Scores come in streaks too, so a frame brings only a part of a new one.
    news = -np.expm1(-min(look.since, 1e9) / (look.settings.correlation_time[numbers] + 1e-100))
    ghost = real * ghost[owners] * np.exp(-news * measurements.worth[columns])
    jacobians = jacobians[rows] if len(jacobians) == len(values) else jacobians.repeat(len(rows), axis=0)
    return Hypotheses(
        rows,
        owners,
        columns,
        real,
        ghost,
        streaks,
        innovations[kept],
        jacobians,
        spreads[kept],
        noises[kept],
        distances,
        np.full(len(kept), background),
    )


def _near_pairs(values: Floats, spreads: Floats, gates: Floats, measurements: Measurements) -> tuple[Indices, Indices]:
    """A first cut by the first two numbers. A trace bounds the variance in every direction, so it loses no pair."""
    points, noises = measurements.values[:, :2], measurements.noises[:, 0, 0] + measurements.noises[:, 1, 1]
    if len(values) * len(points) > _MOST_PAIRS:
        # Only each one's nearest detections, so that a heap of them cannot exhaust the memory.
        most = max(_MOST_PAIRS // len(values), 4)
        distances, nearest = cKDTree(points).query(np.nan_to_num(values), list(range(1, most + 1)))
        rows, ranks = np.nonzero(distances**2 < gates[:, None] * (spreads[:, None] + noises.max()))
        return rows, nearest[rows, ranks]
    squares = (values[:, :1] - points[:, 0]) ** 2 + (values[:, 1:] - points[:, 1]) ** 2
    rows, columns = (squares < gates[:, None] * (spreads[:, None] + noises)).nonzero()
    return rows, columns


def with_faults(state: State, hypotheses: Hypotheses, measurements: Measurements) -> tuple[Hypotheses, Components]:
    """Add what may have become of the objects at rest that were just now in sight, but have no good fit.

    One may have been picked up, or its depth have fallen on the background. Both are too rare to try on the others.
    The components that the hypotheses' rows count along come too.
    """
    look, table, components = measurements.look, state.bernoullis, state.components
    # Of a sensor that often misses, a miss needs no explaining.
    doubted = (
        table.established
        & (~look.model.classes.walks & (look.settings.detection_probability > _RELIABLE))[table.classes]
    )
    unseen = look.scan.time - table.last_seen
    doubted &= unseen < _BACKGROUND_TIME + TICK
    doubted[hypotheses.owners[hypotheses.good]] = False
    rows = (doubted[components.owners] & ~components.carried).nonzero()[0]
    if not len(rows):
        return hypotheses, components
    if look.eye is not None and (not measurements.boxed or measurements.values.shape[1] > 3):
        more = hypotheses_of(state, components.take(rows), measurements, background=True)
        more.rows, more.real, more.ghost = rows[more.rows], BACKGROUND * more.real, BACKGROUND * more.ghost
        # Whatever else were there would be hidden by the object.
        hidden = np.where(np.bincount(more.columns, minlength=len(measurements))[hypotheses.columns] > 0, UNLIKELY, 1.0)
        hypotheses.real, hypotheses.ghost = hypotheses.real * hidden, hypotheses.ghost * hidden
        hypotheses = hypotheses.join(more)
    rows = rows[unseen[components.owners[rows]] < _NOTICED + min(look.since, 1.0) + TICK]
    if len(set(hypotheses.columns[hypotheses.good & ~hypotheses.background].tolist())) < len(measurements) and len(
        lifted := _picked_up(state, look, rows)
    ):
        more = hypotheses_of(state, lifted, measurements)
        more.rows += len(components)
        more = more.take(~measurements.cut[more.columns])
        return hypotheses.join(more), components.join(lifted)
    return hypotheses, components


def _picked_up(state: State, look: Look, rows: Indices) -> Components:
    rates = PICK_UPS * look.model.classes.move_rates[state.bernoullis.classes[state.components.owners[rows]]]
    lifted = state.components.take(rows[rates > 0])
    lifted.weights, lifted.carried[:] = lifted.weights * np.minimum(rates[rates > 0] * _NOTICED, 0.1), True
    lifted.covariances[:, VELOCITY, VELOCITY] = CARRIED.speed**2 * np.eye(2)
    step, noise = transition(CARRIED, _NOTICED, True)
    lifted.means, lifted.covariances = kalman_predict(lifted.means, lifted.covariances, step, noise)
    return lifted
