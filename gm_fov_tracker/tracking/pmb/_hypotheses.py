"""Which track may have made which detection, and how well each fits."""

from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import kalman_predict
from gm_fov_tracker.tracking.pmb._identity import identity_fits
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._measurements import Measurements, Pairs, Points
from gm_fov_tracker.tracking.pmb._missed_detection import hit_chances
from gm_fov_tracker.tracking.pmb._parameters import BACKGROUND, CARRYING, PICK_UPS, TICK, UNLIKELY
from gm_fov_tracker.tracking.pmb._prediction import transition
from gm_fov_tracker.tracking.pmb._state import CARRIED, GHOST, VELOCITY, Components, State
from gm_fov_tracker.tracking.pmb._table import Table

_RELIABLE = 0.6  # The detection probability from which a miss needs explaining.
_BACKGROUND_TIME = 3.0  # Seconds, the longest that an object's depth stays on the background.
_NOTICED = 0.3  # Seconds for which an object has been carried by the time that this shows.
_ARRIVING = 0.02  # The chance that what has just appeared is still being carried.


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
    distances: Floats  # Squared, by Mahalanobis.
    background: Mask  # Whether the depth is that of something behind the object.

    @property
    def pairs(self) -> Pairs:
        return Pairs(self.rows, self.columns, self.innovations, self.jacobians, self.spreads, self.noises)

    @property
    def good(self) -> Mask:
        return self.distances < 2 * min(self.innovations.shape[1], 4) + 3  # Of true pairs, 97% are.


def hypotheses_of(
    state: State, components: Components, measurements: Measurements, backgrounds: Pairs | None = None
) -> Hypotheses:
    """The pairs of one of `components` and a detection that fit, weighed by the prior and the likelihood.

    With `backgrounds`, only those pairs are tried.
    """
    look, table = measurements.look, state.bernoullis
    walks = look.model.classes.walks[table.classes[components.owners]]
    pairs = backgrounds or measurements.pairs(components, walks)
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
        rows = rows[table.established[components.owners[rows]]]
        tried = components.take(rows)
        more = hypotheses_of(state, tried, measurements, measurements.backgrounds(tried))
        more.rows, more.real, more.ghost = rows[more.rows], BACKGROUND * more.real, BACKGROUND * more.ghost
        # Whatever else were there would be hidden by the object.
        hidden = np.where(np.bincount(more.columns, minlength=len(measurements))[hypotheses.columns] > 0, UNLIKELY, 1.0)
        hypotheses.real, hypotheses.ghost = hypotheses.real * hidden, hypotheses.ghost * hidden
        hypotheses = hypotheses.join(more)
    rows = rows[unseen[components.owners[rows]] < _NOTICED + min(look.since, 1.0) + TICK]
    explained = set(hypotheses.columns[hypotheses.good & ~hypotheses.background].tolist())
    if len(explained) == len(measurements) or not len(lifted := _picked_up(state, look, rows)):
        return hypotheses, components
    more = hypotheses_of(state, lifted, measurements)
    more.rows += len(components)
    return hypotheses.join(more.take(more.good)), components.join(lifted)


def _picked_up(state: State, look: Look, rows: Indices) -> Components:
    table, owners = state.bernoullis, state.components.owners[rows]
    rates = PICK_UPS * look.model.classes.move_rates[table.classes[owners]]
    chances = np.maximum(np.minimum(rates * _NOTICED, 0.1), _ARRIVING * ~table.established[owners])[rates > 0]
    lifted = state.components.take(rows[rates > 0])
    lifted.weights, lifted.modes[:] = lifted.weights * chances, CARRIED
    lifted.covariances[:, VELOCITY, VELOCITY] = CARRYING.speed**2 * np.eye(2)
    step, noise = transition(CARRYING, _NOTICED, True)
    lifted.means, lifted.covariances = kalman_predict(lifted.means, lifted.covariances, step, noise)
    return lifted
