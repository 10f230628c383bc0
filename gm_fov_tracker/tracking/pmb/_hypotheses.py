"""Which track may have made which detection, and how well each fits."""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import kalman_predict, outer
from gm_fov_tracker.tracking.pmb._identity import identity_fits
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._measurements import Measurements, Pairs, Points
from gm_fov_tracker.tracking.pmb._missed_detection import hit_chances
from gm_fov_tracker.tracking.pmb._parameters import BACKGROUND, CARRYING, PICK_UPS, TICK, UNLIKELY
from gm_fov_tracker.tracking.pmb._prediction import transition
from gm_fov_tracker.tracking.pmb._state import CARRIED, EXTENT, GHOST, VELOCITY, Components, State
from gm_fov_tracker.tracking.pmb._table import Table

_RELIABLE = 0.6  # The detection probability from which a miss needs explaining.
_BACKGROUND_TIME = 3.0  # Seconds, the longest that an object's depth stays on the background.
_NOTICED = 0.3  # Seconds for which an object has been carried by the time that this shows.
_ARM, _HELD = 1.2, 0.02  # Metres from a sensor within which a thing may be on the robot, and the chance that it is.


@dataclass(eq=False)
class Hypotheses(Table):
    """Each says that one component made one detection. The first columns are those of `Pairs`."""

    rows: Indices  # Among the components that were tried.
    columns: Indices
    innovations: Floats
    jacobians: Floats
    spreads: Floats
    noises: Floats
    owners: Indices
    real: Floats  # The weight of its having been the object.
    ghost: Floats  # The weight of its having been the track's ghost.
    streaks: Floats  # The component's streak after this hit.
    distances: Floats  # Squared, by Mahalanobis. Of a box, only its centre counts.
    background: Mask  # Whether the depth is that of something behind the object.

    @property
    def pairs(self) -> Pairs:
        return Pairs(self.rows, self.columns, self.innovations, self.jacobians, self.spreads, self.noises)

    @property
    def good(self) -> Mask:
        return self.distances < 2 * min(self.innovations.shape[1], 3) + 3  # Of true pairs, 97% are.


def hypotheses_of(
    state: State, components: Components, measurements: Measurements, backgrounds: Pairs | None = None
) -> Hypotheses:
    """The pairs of one of `components` and a detection that fit, weighed by the prior and the likelihood.

    With `backgrounds`, only those pairs are tried.
    """
    look, table = measurements.look, state.bernoullis
    walks = look.model.classes.walks[table.classes[components.owners]]
    pairs = backgrounds or measurements.pairs(components, walks, look.scan.time - table.first_seen[components.owners])
    densities, distances = measurements.likelihoods(pairs, walks[pairs.rows] | (backgrounds is not None))
    densities *= identity_fits(state, measurements, components.owners[pairs.rows], pairs.columns)
    kept = densities.nonzero()[0]
    pairs = pairs.take(kept)
    owners, worth = components.owners[pairs.rows], measurements.worth[pairs.columns]
    numbers = table.classes[owners]
    chances, streaks = hit_chances(look, components, pairs.rows, numbers)
    real = components.weights[pairs.rows] * chances * densities[kept]

    # A lookalike's scores are those of false alarms.
    real *= 1 + table.lookalike[owners] * np.expm1(-worth)
    ghost = table.others[:, GHOST] * (table.sensors == look.sensor) / np.maximum(state.tracked, 1e-300)
    # Scores come in streaks too, so a frame brings only a part of a new one.
    news = -np.expm1(-min(look.since, 1e9) / (look.settings.correlation_time[numbers] + 1e-100))
    ghost = real * ghost[owners] * np.exp(-news * worth)
    return Hypotheses(
        *pairs, owners, real, ghost, streaks, distances[kept], np.full(len(kept), backgrounds is not None)
    )


def with_faults(state: State, hypotheses: Hypotheses, measurements: Measurements) -> tuple[Hypotheses, Components]:
    """Add what may have become of the objects at rest that were just now in sight, but have no good fit.

    One may have been picked up, or its position have fallen on the background. Both are too rare to try on the others.
    The components that the hypotheses' rows count along come too.
    """
    look, table, components = measurements.look, state.bernoullis, state.components
    reliable = measurements.boxed | (look.settings.detection_probability > _RELIABLE)
    unseen = look.scan.time - table.last_seen
    doubted = (~look.model.classes.walks & reliable)[table.classes] & (unseen < _BACKGROUND_TIME + TICK) & look.keyframe
    doubted[hypotheses.owners[hypotheses.good]] = False
    rows = (doubted[components.owners] & (components.modes != CARRIED)).nonzero()[0]
    if not len(rows):
        return hypotheses, components
    if isinstance(measurements, Points) and look.eye is not None:
        lasting = rows[table.established[components.owners[rows]]]
        tried = components.take(lasting)
        more = hypotheses_of(state, tried, measurements, measurements.backgrounds(tried))
        more.rows, more.real, more.ghost = lasting[more.rows], BACKGROUND * more.real, BACKGROUND * more.ghost
        # Whatever else were there would be hidden by the object.
        hidden = np.where(np.bincount(more.columns, minlength=len(measurements))[hypotheses.columns] > 0, UNLIKELY, 1.0)
        hypotheses.real, hypotheses.ghost = hypotheses.real * hidden, hypotheses.ghost * hidden
        hypotheses = hypotheses.join(more)
    rows = rows[unseen[components.owners[rows]] < _NOTICED + min(look.since, 1.0) + TICK]
    explained = set(hypotheses.columns[hypotheses.good & ~hypotheses.background].tolist())
    rows = rows[look.model.classes.move_rates[table.classes[components.owners[rows]]] > 0]
    if len(explained) == len(measurements) or not len(rows):
        return hypotheses, components
    resting = components.take(rows)
    if measurements.boxed and look.depth is None:
        _forget_parallax(resting, look, table.classes[resting.owners])
    lifted = _picked_up(state, look, resting).join(_held(state, look, resting))
    more = hypotheses_of(state, lifted, measurements)
    more.rows += len(components)
    return hypotheses.join(more.take(more.good & measurements.whole[more.columns])), components.join(lifted)


def _forget_parallax(components: Components, look: Look, classes: Indices) -> None:
    """Move `components` along their rays to their usual size, since a thing that moves gives a false parallax."""
    growth = (look.model.classes.extents[classes] - components.means[:, EXTENT]).mean(axis=1, keepdims=True)
    growth *= look.model.classes.has_size[classes, None]
    components.means[:, :3] = look.viewpoint + (components.means[:, :3] - look.viewpoint) * np.exp(growth)
    components.means[:, EXTENT] += growth


def _picked_up(state: State, look: Look, resting: Components) -> Components:
    """Some components of lasting tracks, as if somebody had just begun to carry them."""
    lifted = resting.take(state.bernoullis.established[resting.owners])
    rates = PICK_UPS * look.model.classes.move_rates[state.bernoullis.classes[lifted.owners]]
    lifted.weights, lifted.modes[:] = lifted.weights * np.minimum(rates * _NOTICED, 0.1), CARRIED
    lifted.covariances[:, VELOCITY, VELOCITY] = CARRYING.speed**2 * np.eye(2)
    step, noise = transition(CARRYING, _NOTICED, True)
    lifted.means, lifted.covariances = kalman_predict(lifted.means, lifted.covariances, step, noise)
    return lifted


def _held(state: State, look: Look, resting: Components) -> Components:
    """Those of some components that are within the robot's reach, as if they had moved with its sensor since."""
    course = look.record.course
    arms = resting.means[:, :2] - (course.x, course.y)
    velocities = (course.x_rate, course.y_rate) + course.turn_rate * arms[:, ::-1] * (-1, 1)
    kept = (np.hypot(*arms.T) < _ARM) & (np.hypot(*velocities.T) > CARRYING.speed / 10)
    held = resting.take(kept)
    held.weights, held.modes[:], held.means[:, VELOCITY] = _HELD * held.weights, CARRIED, velocities[kept]
    # A fit takes the start of a motion for noise, so it lags by a time that is not known.
    lags = velocities[kept] * _NOTICED
    held.means[:, :2] += lags + velocities[kept] * (look.scan.time - state.bernoullis.last_seen[held.owners, None])
    held.covariances[:, :2, :2] += outer(lags, lags)
    held.covariances[:, VELOCITY, VELOCITY] = (CARRYING.speed / 10) ** 2 * np.eye(2)
    return held
