"""Judge new tracks by how long they last, which teaches their sensors' false alarms and their classes' habits."""

import numpy as np

from gm_fov_tracker._arrays import Mask
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import HABIT_RADIUS, MOSTLY, TICK
from gm_fov_tracker.tracking.pmb._state import State
from gm_fov_tracker.tracking.pmb._table import leaders

# A track is established by this many detections over this many seconds, and has failed if that takes too long.
_HITS, _SECONDS, _PATIENCE = 4, 1.5, 10.0
_LAPSED = 0.05
_MOST_FINDS = 32  # Of one class.


def judge_tracks(state: State) -> None:
    """Establish the tracks that have lasted, and mark those that are surely found."""
    table = state.bernoullis
    assert state.time is not None
    if not table.established.all():
        table.established |= (table.hits >= _HITS) & (table.last_seen >= table.first_seen + _SECONDS - TICK)
        end_trials(state, table.established | (state.time > table.first_seen + _PATIENCE + TICK))
    table.found |= (
        (table.hits >= _HITS) & (table.last_seen == state.time) & (state.tracked * (1 - table.lookalike) > MOSTLY)
    )


def note_finds(state: State, model: Model) -> None:
    """Remember where movable things were found, once they are probably there no longer."""
    table, components = state.bernoullis, state.components
    lapsed = table.found & (state.tracked < _LAPSED)
    if lapsed.any():
        table.found &= ~lapsed
        best = leaders(components.owners, components.weights, len(table))
        for row in (lapsed & (best >= 0) & (model.classes.move_rates[table.classes] > 0)).nonzero()[0].tolist():
            if components.spreads[best[row]] < HABIT_RADIUS**2:
                earlier = np.flatnonzero(state.finds[:, 0] == table.classes[row])
                find = [table.classes[row], *components.means[best[row], :3]]
                state.finds = np.vstack([np.delete(state.finds, earlier[: 1 - _MOST_FINDS], axis=0), find])


def end_trials(state: State, chosen: Mask) -> None:
    """Tell their sensors how some tracks have turned out, unless that has been done."""
    table = state.bernoullis
    for row in (chosen & (table.trial[:, 1] >= 0)).nonzero()[0].tolist():
        seconds = float(table.last_seen[row] - table.first_seen[row])
        statistics = state.sensors[table.sensors[row]].statistics
        statistics.count_track(
            bool(table.established[row]),
            *table.trial[row].tolist(),
            min(max(seconds, 0.0), _SECONDS),
            float(table.lookalike[row]),
        )
        table.trial[row] = np.nan
