"""A detector that knows an object's name, as from a tag or a face."""

import numpy as np

from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._labels import name_shares
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import LEAST_DOUBT, WRONG_NAME
from gm_fov_tracker.tracking.pmb._state import CONTINUED, DISPLACED, FALSE, GONE, State


def recognise(state: State, model: Model, row: int, name: int) -> None:
    """The track in `row` is the object with this `name`, which has therefore left any other track that it had."""
    table = state.bernoullis
    named = model.scene.objects[model.classes.object_names[name]]
    if table.names[row] == name or table.classes[row] != model.classes.index[named.class_name]:
        return
    former = int(np.flatnonzero(table.names == name)[0])
    # Either it was this track all along, or it has come from wherever else it was.
    ways = name_shares(state, len(model.scene.objects))[:, name]
    ways *= np.where(np.arange(len(table)) == row, 1.0, table.others[:, : GONE + 1].sum(axis=1) + LEAST_DOUBT)
    left = ways / ways.sum()
    left[row], left[former] = 0.0, 1.0
    _undetected.release_slots(state, np.array([former]))
    factors = (1 - left)[:, None] * np.ones(FALSE + 1)
    factors[row, CONTINUED:] = WRONG_NAME
    # The tag may be wrong, so another detection there still finds a track.
    state.scale(np.maximum(1 - left, WRONG_NAME)[state.components.owners], factors)
    table.others[:, FALSE] += left

    links = state.links
    undone = (links.parents == former) | (links.children == row)
    # A rival for the name loses that origin. Only what remains of a track that the object has left is a stranger.
    np.add.at(table.anonymous, links.children[undone], (links.shares * left[links.children])[undone])
    state.links, table.anonymous[row], table.lookalike[row] = links.take(~undone), 1.0, 0.0
    # The row that is left over takes the track's old id, or its old name, which is now anywhere.
    table.ids[[row, former]], table.names[[row, former]] = table.ids[[former, row]], (name, table.names[row])
    if (other := table.names[former]) >= 0:
        table.others[former], existence = 0.0, model.classes.existences[other]
        table.others[former, [DISPLACED, GONE]] = existence, 1 - existence
    state.normalise()
