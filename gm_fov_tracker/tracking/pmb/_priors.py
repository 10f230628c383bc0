"""A state's start: the scene's priors, and what still applies of a published belief."""

import numpy as np

from gm_fov_tracker.mixture import GaussianMixture, weighted_sum
from gm_fov_tracker.models import Belief, NamedObject, ObjectBelief
from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._habitat import NOWHERE
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._state import (
    DISPLACED,
    EXTENT,
    FALSE,
    GONE,
    LASTING,
    OPEN,
    SOUGHT,
    UNCONFINED,
    Components,
    State,
    Z,
)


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
            add_named(state, model, name, named)
    lay_out_unplaced(state, model)
    state.normalise()


def add_named(state: State, model: Model, name: str, named: NamedObject) -> None:
    new = state.new_bernoullis(np.array([model.classes.index[named.class_name]]))
    new.names[0], new.others[0, GONE] = model.classes.object_index[name], 1 - min(named.existence, 1 - 1e-9)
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
    state.next_id, new.stages[:] = next_id, LASTING
    tracks = []
    for row, (each, name) in enumerate(objects):
        new.ids[row], new.names[row] = each.id, classes.object_index[name] if name else -1
        new.others[row, GONE if name else FALSE] = 1 - each.existence
        new.staying[row] = (
            each.in_place if each.in_place and each.covariance.trace() < each.mixture.covariance.trace() / 2 else 1.0
        )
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
            means[:, EXTENT] += np.log(each.size / classes.sizes[numbers[row]])
            means[:, Z] = means[:, Z] if len(each.position) > 2 else each.height
        tracks.append((part.weights, means, covariances, np.full(len(part), row)))
    state.append(new)
    weights, means, covariances, owners = map(np.concatenate, zip(*tracks, strict=True))
    state.components = Components.of(weights, means, covariances, owners, len(state.sensors))
    for row, (each, name) in enumerate(objects):
        if each.unsighted:
            given = name is not None and isinstance(model.scene.objects[name].prior, GaussianMixture)
            part = _part(each, slice(len(each.mixture) - each.unsighted, None))
            if model.habitat.region is None and len(part) == 1 and part.covariances[0, 0, 0] >= NOWHERE**2:
                state.bernoullis.others[row, DISPLACED] = part.weights[0]  # That stood for anywhere.
            else:
                _undetected.add_to_bernoulli(state, model, row, part, UNCONFINED if given else OPEN)


def _part(each: ObjectBelief, rows: slice) -> GaussianMixture:
    mixture = each.mixture
    weights = max(each.existence, 1e-100) * mixture.weights[rows] / mixture.weights.sum()
    return GaussianMixture._unchecked(weights, mixture.means[rows], mixture.covariances[rows])


def lay_out_unplaced(state: State, model: Model) -> None:
    if model.habitat.region:
        others, unseen = state.bernoullis.others, state.unseen
        rows = np.flatnonzero(
            (state.bernoullis.names >= 0) & (others[:, DISPLACED] > others[:, SOUGHT] + state.tracked)
        )
        _undetected.lay_out(state, model, np.flatnonzero(unseen[:, DISPLACED] > unseen[:, SOUGHT]), rows)
