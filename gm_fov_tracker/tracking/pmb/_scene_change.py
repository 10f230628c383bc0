"""A state goes on without loss when its scene gains or loses classes and names, or its map gains ground."""

import copy

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture import densities
from gm_fov_tracker.regions import areas_of
from gm_fov_tracker.tracking.learning import learned_table
from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._labels import resolve_links
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import UNLIKELY
from gm_fov_tracker.tracking.pmb._priors import add_named, lay_out_unplaced
from gm_fov_tracker.tracking.pmb._state import DISPLACED, FILTERED, GONE, LATTICE, OPEN, Links, Signature, State

_SPECK = 0.05  # Square metres. Smaller gains of ground are SLAM's flicker, and their many edges are slow to cover.


def is_compatible(old: Signature, new: Signature) -> bool:
    """Whether the classes that two scenes share are modelled alike."""
    before, after = (dict(zip(s.classes, zip(s.walks, s.has_strangers, strict=True), strict=True)) for s in (old, new))
    return old.dimensions == new.dimensions and all(after.get(name, kind) == kind for name, kind in before.items())


def change_classes(state: State, model: Model) -> None:
    """Move a state to a compatible scene. New classes and names start from their priors."""
    old, new, kinds = state.signature, model.signature, model.classes
    state.components.modes[
        ~np.append(kinds.rests, False)[_numbers(old, new)][state.bernoullis.classes[state.components.owners]]
    ] = FILTERED
    if old == new:
        return
    known = {pair: number for number, pair in enumerate(zip(new.names, new.name_classes, strict=True))}
    names = np.array([*(known.get(pair, -1) for pair in zip(old.names, old.name_classes, strict=True)), -1])
    table, numbers = state.bernoullis, _numbers(old, new)
    # A name that has gone leaves its track, if it has one, to a stranger.
    kept = (numbers[table.classes] >= 0) & ((table.names < 0) | (names[table.names] >= 0) | (state.tracked > 0))
    state.unlink(~kept[state.links.parents])
    state.keep(kept)
    table = state.bernoullis
    table.classes, table.names = numbers[table.classes], names[table.names]
    table.labels, table.verdicts = (
        _moved(columns.T, numbers, len(kinds)).T.copy() for columns in (table.labels, table.verdicts)
    )
    state.unseen = _moved(state.unseen, numbers, len(kinds))
    added = np.setdiff1d(np.arange(len(kinds)), numbers)
    state.unseen[added, DISPLACED] = kinds.counts[added]
    _move_slots(state, model, numbers)
    keep_lessons(state, model)
    for number, (name, named) in enumerate(model.scene.objects.items()):
        if number not in names:
            add_named(state, model, name, named)
            _offer_name(state, model)
    lay_out_unplaced(state, model)
    resolve_links(state)


def keep_lessons(state: State, model: Model) -> None:
    """Number what a state has learned of its sensors, and of its classes' habits and pace, as `model` does."""
    numbers, count = _numbers(state.signature, model.signature), len(model.classes)
    for record in state.sensors:
        statistics = record.statistics
        statistics.labels, statistics.real_scores = (
            _moved(rows, numbers, count) for rows in (statistics.labels, statistics.real_scores)
        )
        record.learned = learned_table(statistics, model.classes.walks)
    state.stays, state.departures = _moved(state.stays, numbers, count), _moved(state.departures, numbers, count)
    state.finds = state.finds.take(numbers[state.finds.classes] >= 0)
    state.finds.classes, state.signature = numbers[state.finds.classes], model.signature


def _numbers(old: Signature, new: Signature) -> Indices:
    """The new number of each old class, or -1."""
    index = {name: number for number, name in enumerate(new.classes)}
    return np.array([index.get(name, -1) for name in old.classes])


def _moved(rows: np.ndarray, numbers: Indices, count: int) -> np.ndarray:
    """`count` rows, which are the old `rows` at their new `numbers`, and else zeros."""
    moved = np.zeros((count, *rows.shape[1:]), rows.dtype)
    moved[numbers[numbers >= 0]] = rows[numbers >= 0]
    return moved


def _move_slots(state: State, model: Model, numbers: Indices) -> None:
    """Give the undetected densities the new slots. One whose classes are no longer of one group becomes several."""
    table, kinds = state.bernoullis, model.classes
    rows, kept = (table.slots >= 0).nonzero()[0], (numbers >= 0).nonzero()[0]
    sources = np.concatenate([kept, table.slots[rows]])
    table.slots[rows] = len(kinds) + np.arange(len(rows))
    slots, groups = (
        np.concatenate([numbers[kept], table.slots[rows]]),
        kinds.groups[np.concatenate([numbers[kept], table.classes[rows]])],
    )
    earlier, state.undetected = state.undetected, []
    for density in earlier:
        for group in np.unique(groups[density.weights[:, sources].any(axis=0)]).tolist():
            part = copy.copy(density)
            part.group, part.weights = (
                group,
                np.zeros((len(density.means), max(model.slot_count, len(kinds) + len(rows)))),
            )
            part.weights[:, slots[groups == group]] = density.weights[:, sources[groups == group]]
            state.undetected.append(part)


def _offer_name(state: State, model: Model) -> None:
    """Let each stranger of its class be the name that was just added, as if that had been known from the start."""
    table, named = state.bernoullis, len(state.bernoullis) - 1
    rows = ((table.classes == table.classes[named]) & (table.names < 0) & (state.tracked > 0)).nonzero()[0]
    strangers = max(model.classes.counts[table.classes[named]], state.tracked[rows].sum(), UNLIKELY)
    weights = table.anonymous[rows] * (1 - table.lookalike[rows]) * (1 - table.others[named, GONE]) / strangers
    state.links = state.links.join(Links(rows, np.full(len(rows), named), weights, weights))


def differs(old: shapely.Geometry | None, new: shapely.Geometry | None) -> bool:
    """Whether new ground is different enough from the old to be worth covering afresh."""
    if old is None or new is None:
        return new is not None
    return bool(shapely.symmetric_difference(old, new).area > UNLIKELY * old.area)


def change_ground(state: State, old: Model, new: Model) -> None:
    """Move to other ground. What it adds is unsearched, and may hold objects like any other."""
    before, after = old.habitat, new.habitat
    state.ground = after.ground
    for density in [density for density in state.undetected if density.kind == LATTICE]:
        cells = after.lattice.cells
        density.weights = after.lattice.nearest(density.means, density.covariances) @ density.weights
        density.means, density.covariances = cells.means, cells.covariances
        density.streaks = np.zeros((len(cells), len(state.sensors)))
    if before.ground is not None and state.undetected:
        for density in state.undetected:
            if density.kind == OPEN:
                # What now lies in a wall could never be searched.
                walled = before.holds(density.means) & ~after.holds(density.means)
                density.weights = density.weights * np.where(walled, 1e-9, 1.0)[:, None]
        _undetected.reweigh(state, _undetected.renormalise(state))
        parts = shapely.get_parts(areas_of(shapely.difference(after.ground, before.ground)))
        _add_ground(state, old, new, shapely.MultiPolygon(list(parts[shapely.area(parts) >= _SPECK])))
        state.normalise()
    lay_out_unplaced(state, new)


def _add_ground(state: State, old: Model, new: Model, added: shapely.Geometry) -> None:
    """Spread the prior over the `added` ground too. What evidence has heaped up somewhere stays there."""
    table, kinds, share = state.bernoullis, new.classes, added.area / new.habitat.area
    anywhere = np.array([named.prior is None for named in new.scene.objects.values()] + [False])
    rows = np.flatnonzero(anywhere[table.names] & (table.slots >= 0))
    # Evidence treats a name's absence just as it does untouched ground, so the one tells what the other would hold.
    priors, groups, existences = (
        np.zeros(new.slot_count),
        np.full(new.slot_count, -1),
        kinds.existences[table.names[rows]],
    )
    priors[: len(kinds)], groups[: len(kinds)] = kinds.counts, kinds.groups
    priors[table.slots[rows]] = table.others[rows, GONE] * existences / (1 - existences)
    groups[table.slots[rows]] = kinds.groups[table.classes[rows]]

    amounts, thinning = _undetected.amounts(state, new), 1 - old.habitat.area / new.habitat.area
    for density in state.undetected:
        levels: Floats = densities(density.means, 0 * density.covariances, density.means, density.covariances)
        of_prior = np.minimum(priors / old.habitat.volume / (levels @ density.weights * amounts + 1e-300), 1.0)
        density.weights = density.weights * (1 - thinning * np.where(of_prior > 0.5, 1.0, of_prior))
    _undetected.reweigh(state, _undetected.renormalise(state))
    if share > UNLIKELY / 10:
        size = new.habitat.cover_size
        ground = new.habitat.spread_over(added, int(np.clip(size * added.area / old.habitat.area, 8, size)))
        for group in np.unique(groups[priors > 0]).tolist():
            kind = LATTICE if kinds.walks[kinds.first_of_group[group]] else OPEN
            _undetected.add(
                state, new, group, kind, [(ground, np.outer(ground.weights, share * priors * (groups == group)))]
            )
