"""Which track may have made which detection, and how well each fits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture import _kalman
from gm_fov_tracker.mixture._linalg import transposed
from gm_fov_tracker.tracking.pmb._measurements import Measurements
from gm_fov_tracker.tracking.pmb._missed_detection import hit_chances
from gm_fov_tracker.tracking.pmb._parameters import CARRIED, FREEDOM, PICK_UPS, TICK, WRONG_LABEL, WRONG_NAME
from gm_fov_tracker.tracking.pmb._prediction import transition
from gm_fov_tracker.tracking.pmb._state import GHOST, VELOCITY, Components, State
from gm_fov_tracker.tracking.pmb._table import Table

_GATE = 60.0  # Squared Mahalanobis distance.
_GOOD_FIT = 11.0
_MOST_PAIRS = 200_000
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
    distances: Floats  # Squared, by Mahalanobis.


def hypotheses_of(state: State, components: Components, measurements: Measurements) -> Hypotheses:
    """The pairs of one of `components` and a detection that fit, weighed by the prior and the likelihood."""
    look, table = measurements.look, state.bernoullis
    classes, size = look.model.classes, measurements.values.shape[1]
    values, jacobians = measurements.predicted(components.means)
    spreads = jacobians @ components.covariances @ transposed(jacobians)
    rows, columns = _near_pairs(values[:, :2], spreads[:, 0, 0] + spreads[:, 1, 1], measurements)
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
    distances, scales = _kalman.mahalanobis(innovations, spreads + measurements.noises[columns])
    kept = ((distances < _GATE) & (fits > 0)).nonzero()[0]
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
        rows, owners, columns, real, ghost, streaks, innovations[kept], jacobians, spreads[kept], distances
    )


def _near_pairs(values: Floats, spreads: Floats, measurements: Measurements) -> tuple[Indices, Indices]:
    """A first cut by the first two numbers. A trace bounds the variance in every direction, so it loses no pair."""
    points, noises = measurements.values[:, :2], measurements.noises[:, 0, 0] + measurements.noises[:, 1, 1]
    if len(values) * len(points) > _MOST_PAIRS:
        # Only each one's nearest detections, so that a heap of them cannot exhaust the memory.
        most = max(_MOST_PAIRS // len(values), 4)
        distances, nearest = cKDTree(points).query(np.nan_to_num(values), list(range(1, most + 1)))
        rows, ranks = np.nonzero(distances**2 < _GATE * (spreads[:, None] + noises.max()))
        return rows, nearest[rows, ranks]
    squares = (values[:, :1] - points[:, 0]) ** 2 + (values[:, 1:] - points[:, 1]) ** 2
    rows, columns = (squares < _GATE * (spreads[:, None] + noises)).nonzero()
    return rows, columns


def picked_up(state: State, measurements: Measurements, hypotheses: Hypotheses) -> Components | None:
    """The movable objects that were just now in sight, as they would be had someone picked them up.

    That is so unlikely in any one frame that it is tried only where neither object nor detection has a good fit.
    """
    look, table, components = measurements.look, state.bernoullis, state.components
    good = hypotheses.distances < _GOOD_FIT
    if len(set(hypotheses.columns[good].tolist())) == len(measurements):
        return None
    chances = np.minimum(PICK_UPS * look.model.classes.move_rates * _NOTICED, 0.1) * ~look.model.classes.walks
    chances = chances[table.classes] * (table.established & (look.scan.time - table.last_seen < 3 * _NOTICED + TICK))
    chances[hypotheses.owners[good]] = 0.0
    rows = (chances[components.owners] * ~components.carried).nonzero()[0]
    if not len(rows):
        return None
    lifted = components.take(rows)
    lifted.weights, lifted.carried[:] = lifted.weights * chances[lifted.owners], True
    lifted.covariances[:, VELOCITY, VELOCITY] = CARRIED.speed**2 * np.eye(2)
    step, noise = transition(CARRIED, _NOTICED, True)
    lifted.means, lifted.covariances = _kalman.predict(lifted.means, lifted.covariances, step, noise)
    return lifted
