"""Judge new tracks by how long they last, which teaches their sensors' false alarms and their classes' habits."""

import numpy as np

from gm_fov_tracker._arrays import Mask
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import HABIT_RADIUS
from gm_fov_tracker.tracking.pmb._state import State

# A track is established by this many detections over this many seconds, and has failed if that takes too long.
_HITS, _SECONDS, _PATIENCE = 4, 1.5, 10.0
_MOST_FINDS = 32  # Of one class.


def judge_tracks(state: State, model: Model) -> None:
    """Establish the tracks that have lasted, and note where movable things are found."""
    table, components = state.bernoullis, state.components
    assert state.time is not None
    if not table.established.all():
        table.established |= (table.hits >= _HITS) & (table.last_seen >= table.first_seen + _SECONDS)
        end_trials(state, table.established | (state.time > table.first_seen + _PATIENCE))
    due = ~table.found & (table.hits >= _HITS) & (model.classes.move_rates[table.classes] > 0)
    if due.any() and model.habitat.region:
        sure = (
            due[components.owners]
            & (components.weights > 0.9)
            & (components.spreads < HABIT_RADIUS**2)
            & ~components.carried
        )
        for row, mean in zip(components.owners[sure], components.means[sure], strict=True):
            table.found[row], earlier = True, np.flatnonzero(state.finds[:, 0] == table.classes[row])
            state.finds = np.vstack(
                [np.delete(state.finds, earlier[: 1 - _MOST_FINDS], axis=0), [table.classes[row], *mean[:3]]]
            )


def end_trials(state: State, chosen: Mask) -> None:
    """Tell their sensors how some tracks have turned out, unless that has been done."""
    table = state.bernoullis
    for row in (chosen & (table.trial[:, 1] >= 0)).nonzero()[0].tolist():
        seconds = float(table.last_seen[row] - table.first_seen[row])
        statistics = state.sensors[table.sensors[row]].statistics
        statistics.count_track(
            bool(table.established[row]), *table.trial[row].tolist(), min(max(seconds, 0.0), _SECONDS)
        )
        table.trial[row] = np.nan
