"""The track of what rests is one Gaussian, which is the fit to its viewpoints and never slides."""

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.tracking.pmb._fit import alignment_sensitivities, fit
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._parameters import SHARED_BIAS
from gm_fov_tracker.tracking.pmb._state import CARRIED, FITTED, SHAPE, State, Viewpoints

_YOUNG = 6  # Detections, until which a fit may still be far from its optimum.


def pin(state: State, rows: Indices, has_past: Mask) -> None:
    """Let the heaviest components of some tracks be fitted from now on, since those objects have come to rest there.

    What was measured of them before was of another spot. If a track `has_past`, its Gaussian stands for that.
    """
    components, views, heaviest = state.components, state.viewpoints, state.heaviest[rows]
    chosen = np.zeros(len(state.bernoullis), bool)
    chosen[rows] = True
    rivals = chosen[components.owners] & (components.modes != CARRIED)
    components.weights[heaviest] = totals(components.owners, components.weights * rivals, len(chosen))[rows]
    components.modes[heaviest], rivals[heaviest] = FITTED, False
    if has_past.any():
        views.counts[chosen[views.owners]] = 0.0
        past = Viewpoints.of(rows[has_past], 0, np.full(3, np.nan))
        past.sensors, past.counts[:] = np.maximum(state.bernoullis.sensors[past.owners], 0), 1.0
        past.values[:, :3] = components.means[heaviest[has_past], :3]
        past.noises[:, :3, :3] = components.covariances[heaviest[has_past], :3, :3]
        state.viewpoints = views.join(past)
    if rivals.any():
        state.components = components.take(~rivals)


def refit(state: State, look: Look, rows: Indices, with_sensitivities: bool = False) -> Floats | None:
    """Fit some resting objects again. If asked, return how each (k, 5, 3) depends on the sensor's alignment."""
    table, components = state.bernoullis, state.components
    own, places = state.viewpoints.rows_of(rows, len(table))
    measured = state.viewpoints.counts[own] > 0
    views = state.viewpoints.take(own[measured])
    views.owners = places[measured]
    fitted_rows = np.zeros(len(table), np.intp)
    fitted_rows[components.owners[components.modes == FITTED]] = (components.modes == FITTED).nonzero()[0]
    targets = fitted_rows[rows]

    alignments = np.array([record.statistics.alignment for record in state.sensors])
    rounds = 2 if views.boxed.any() and (table.hits[rows] < _YOUNG).any() else 1
    fitted = fit(look.model, views, components.means[targets][:, SHAPE], table.classes[rows], alignments, rounds)
    components.means[targets[:, None], SHAPE] = fitted.shapes
    components.covariances[targets[:, None, None], SHAPE[:, None], SHAPE] = fitted.covariances

    # The fit takes the viewpoints' biases for independent. But one sensor's are the same, and two sensors' much alike.
    count, sensors = len(rows), len(state.sensors)
    weights = (fitted.terms.slopes[:, :2, :2] ** 2).sum(axis=(1, 2)) * fitted.terms.weights[:, 0] + 1e-300
    parts = weights / totals(views.owners, weights, count)[views.owners] * views.biases
    by_sensor = totals(views.owners * sensors + views.sensors, parts, count * sensors).reshape(count, sensors)
    shared = (1 - SHARED_BIAS) * (by_sensor**2).sum(axis=1) + SHARED_BIAS * by_sensor.sum(axis=1) ** 2
    table.bias[rows] = np.sqrt(np.maximum(shared - totals(views.owners, parts**2, count), 0.0))
    return alignment_sensitivities(views, fitted, look.sensor) if with_sensitivities else None
