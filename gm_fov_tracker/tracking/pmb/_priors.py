"""A state's start: the scene's priors, what still applies of a published belief, and ground that a map adds."""

import numpy as np
import shapely

from gm_fov_tracker.mixture import GaussianMixture, weighted_sum
from gm_fov_tracker.models import Belief, NamedObject, ObjectBelief
from gm_fov_tracker.regions import areas_of
from gm_fov_tracker.tracking.learning import learned_table
from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import UNLIKELY
from gm_fov_tracker.tracking.pmb._state import (
    DISPLACED,
    FALSE,
    GONE,
    LATTICE,
    OPEN,
    SIZE,
    SOUGHT,
    UNCONFINED,
    Components,
    SensorRecord,
    State,
    Z,
)

_SPECK = 0.05  # Square metres. Smaller gains of ground are SLAM's flicker, and their many edges are slow to cover.


def start(state: State, model: Model, belief: Belief) -> None:
    """Fill an empty state from the objects and intensities of `belief`, and from the scene where that is silent."""
    scene, classes = model.scene, model.classes
    state.time, state.next_id = belief.time, max([belief.next_id, *(each.id + 1 for each in belief.objects)])
    state.unseen[:, DISPLACED] = classes.counts
    for name, intensity in belief.unseen.items():
        number = classes.index.get(name)
        # Also without ground, since the map may be yet to come.
        if (
            number is not None
            and classes.counts[number]
            and intensity.means.shape[1] in (scene.dimensions, 2 * scene.dimensions)
        ):
            state.unseen[number, DISPLACED] = 0.0
            _undetected.add_to_slot(state, model, number, number, intensity)

    earlier = [
        each for each in belief.objects if each.class_name in scene.classes and len(each.position) == scene.dimensions
    ]
    names = [
        each.name if (named := scene.objects.get(each.name or "")) and named.class_name == each.class_name else None
        for each in earlier
    ]
    names = [None if name in names[:place] else name for place, name in enumerate(names)] if scene.objects else names
    kept = [
        (each, name)
        for each, name in zip(earlier, names, strict=True)
        if name or scene.classes[each.class_name].expected_count
    ]
    if kept:
        _resume(state, model, kept)
    for name, named in scene.objects.items():
        if name not in names:
            _add_named(state, model, name, named)
    _lay_out_unplaced(state, model)
    state.normalise()


def keep_lessons(state: State, model: Model, earlier: State) -> None:
    """Give an empty state what one of another scene has learned of its sensors, and of the habits of shared classes."""
    dimensions, names, *_ = earlier.signature
    assert isinstance(names, list)
    for record in earlier.sensors:
        record.statistics.labels = np.isin(model.classes.names, np.compress(record.statistics.labels, names))
        scores = dict(zip(names, record.statistics.real_scores, strict=True))
        record.statistics.real_scores = np.array([scores.get(name, np.zeros(3)) for name in model.classes.names])
        state.add_sensor(
            SensorRecord(record.name, record.statistics, learned_table(record.statistics, model.classes.walks))
        )
    numbers = np.array([model.classes.index.get(name, -1) for name in names])[earlier.finds[:, 0].astype(int)]
    if dimensions == model.scene.dimensions:
        state.finds = np.column_stack([numbers, earlier.finds[:, 1:]])[numbers >= 0]


def _add_named(state: State, model: Model, name: str, named: NamedObject) -> None:
    new = state.new_bernoullis(np.array([model.classes.index[named.class_name]]))
    new.names[0], new.others[0, GONE] = model.classes.object_index[name], 1 - named.existence
    # An object that is ruled out still has to say where it would be.
    (row,), existence = state.append(new), max(named.existence, 1e-100)
    if named.prior is None:
        state.bernoullis.others[row, DISPLACED] = existence
    elif isinstance(named.prior, str):
        prior = model.habitat.spread_over(
            model.scene.places[named.prior].region.footprint, max(model.habitat.cover_size // 4, 1)
        )
        _undetected.add_to_bernoulli(state, model, row, weighted_sum([(existence, prior)]))
    else:
        _undetected.add_to_bernoulli(
            state, model, row, weighted_sum([(existence / named.prior.weights.sum(), named.prior)]), UNCONFINED
        )


def _resume(state: State, model: Model, objects: list[tuple[ObjectBelief, str | None]]) -> None:
    """Each object becomes a Bernoulli of its own, with a track where it was sighted."""
    classes = model.classes
    numbers = np.array([classes.index[each.class_name] for each, _ in objects])
    next_id, new = state.next_id, state.new_bernoullis(numbers)
    state.next_id, new.established[:] = next_id, True
    tracks = []
    for row, (each, name) in enumerate(objects):
        new.ids[row], new.names[row] = each.id, classes.object_index[name] if name else -1
        new.others[row, GONE if name else FALSE] = 1 - each.existence
        new.last_seen[row], new.boxed[row] = (
            -np.inf if each.last_seen is None else each.last_seen,
            each.size is not None,
        )
        part = _part(each, slice(len(each.mixture) - each.unsighted))
        walks = classes.walks[numbers[row]] and part.means.shape[1] == 2 * len(each.position)
        size = len(each.position) * (1 + walks)
        means, covariances = classes.states(
            np.full(len(part), numbers[row]), part.means[:, :size], part.covariances[:, :size, :size]
        )
        if each.size and each.height is not None:
            means[:, SIZE], means[:, Z] = np.log(each.size), means[:, Z] if len(each.position) > 2 else each.height
        tracks.append((part.weights, means, covariances, np.full(len(part), row)))
    state.append(new)
    weights, means, covariances, owners = map(np.concatenate, zip(*tracks, strict=True))
    state.components = Components.of(weights, means, covariances, owners, len(state.sensors))
    for row, (each, name) in enumerate(objects):
        if each.unsighted:
            given = name is not None and isinstance(model.scene.objects[name].prior, GaussianMixture)
            part = _part(each, slice(len(each.mixture) - each.unsighted, None))
            if model.habitat.region is None and len(part) == 1 and np.array_equal(part.means[0, :2], [0, 0]):
                state.bernoullis.others[row, DISPLACED] = part.weights[0]  # That stood for anywhere.
            else:
                _undetected.add_to_bernoulli(state, model, row, part, UNCONFINED if given else OPEN)


def _part(each: ObjectBelief, rows: slice) -> GaussianMixture:
    mixture = each.mixture
    weights = max(each.existence, 1e-100) * mixture.weights[rows] / mixture.weights.sum()
    return GaussianMixture._unchecked(weights, mixture.means[rows], mixture.covariances[rows])


def _lay_out_unplaced(state: State, model: Model) -> None:
    if model.habitat.region:
        others, unseen = state.bernoullis.others, state.unseen
        rows = np.flatnonzero(
            (state.bernoullis.names >= 0) & (others[:, DISPLACED] > others[:, SOUGHT] + state.tracked)
        )
        _undetected.lay_out(state, model, np.flatnonzero(unseen[:, DISPLACED] > unseen[:, SOUGHT]), rows)


def differs(old: shapely.Geometry | None, new: shapely.Geometry | None) -> bool:
    """Whether new ground is different enough from the old to be worth covering afresh."""
    if old is None or new is None:
        return new is not None
    return bool(shapely.symmetric_difference(old, new).area > UNLIKELY * old.area)


def change_ground(state: State, old: Model, new: Model) -> None:
    """Move to other ground. What it adds is unsearched, and may hold objects like any other."""
    before, after, table = old.habitat, new.habitat, state.bernoullis
    state.ground = after.ground
    assert after.ground is not None
    lattices = [density for density in state.undetected if density.kind == LATTICE]
    for density in lattices:
        cells = after.lattice.cells
        density.weights = after.lattice.nearest(density.means, density.covariances) @ density.weights
        density.means, density.covariances = cells.means, cells.covariances
        density.streaks = np.zeros((len(cells), len(state.sensors)))
    if before.ground is not None:
        for density in state.undetected:
            if density.kind == OPEN:
                # What now lies in a wall could never be searched.
                walled = before.holds(density.means) & ~after.holds(density.means)
                density.weights = density.weights * np.where(walled, 1e-9, 1.0)[:, None]
        if state.undetected:
            _undetected.reweigh(state, _undetected.renormalise(state))
        parts = shapely.get_parts(areas_of(shapely.difference(after.ground, before.ground)))
        added = shapely.MultiPolygon(list(parts[shapely.area(parts) >= _SPECK]))
        growth = added.area / before.area
        if growth > UNLIKELY / 10:
            ground = after.spread_over(added, int(np.clip(after.cover_size * growth, 8, after.cover_size)))
            anywhere = np.array([named.prior is None for named in new.scene.objects.values()] + [False])
            rows = np.flatnonzero(anywhere[table.names] & (table.slots >= 0))
            usual = np.zeros(new.slot_count)
            usual[: len(new.classes)], usual[table.slots[rows]] = (
                new.classes.counts,
                new.classes.existences[table.names[rows]],
            )
            usual[table.slots[rows]] *= table.others[rows, : GONE + 1].sum(axis=1)
            groups = np.full(new.slot_count, -1)
            groups[: len(new.classes)], groups[table.slots[rows]] = (
                new.classes.groups,
                new.classes.groups[table.classes[rows]],
            )
            for group in np.unique(groups[usual > 0]).tolist():
                weights = np.outer(ground.weights, growth * usual * (groups == group))
                kind = LATTICE if new.classes.walks[new.classes.first_of_group[group]] else OPEN
                _undetected.add(state, new, group, kind, [(ground, weights)])
        state.unseen *= before.area / after.area
        state.normalise()
    _lay_out_unplaced(state, new)
