"""Give a population its start: the scene's priors, or what still applies of an earlier belief."""

from collections.abc import Sequence

import numpy as np
import shapely

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.mixture._gaussian_mixture import weighted_sum
from gm_fov_tracker.models._belief import Belief, ObjectBelief
from gm_fov_tracker.models._scene import NamedObject, Scene
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.regions._visibility import areas_of
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._population import Population
from gm_fov_tracker.tracking._seekers import UNSEEN
from gm_fov_tracker.tracking._space import Space
from gm_fov_tracker.tracking._upkeep import lay_out

_LEAST_DOUBT = 1e-12  # An existence that was written as 1 had lost its doubt to rounding.
_LEAST_GROWTH = 1e-3  # Of the workspace, for a new map to add objects.


def start(population: Population, scene: Scene, belief: Belief) -> None:
    """Fill an empty population from `belief`, and from the scene where that is silent."""
    space, seekers = population.space, population.seekers
    earlier = [
        o for o in belief.objects if o.class_name == population.class_name and len(o.position) == scene.dimensions
    ]
    unseen = belief.unseen.get(population.class_name)
    fits = unseen is not None and unseen.means.shape[1] in (scene.dimensions, 2 * scene.dimensions)
    # Also without a workspace, since the map may be yet to come.
    if unseen is not None and fits and population.kind.expected_count:
        seekers.lay(UNSEEN, space.as_state(unseen))
    else:
        seekers.roster.adrift[UNSEEN] = population.kind.expected_count

    names = {name: named for name, named in scene.objects.items() if named.class_name == population.class_name}
    remembered = {o.name for o in earlier}
    for name, named in names.items():
        if name not in remembered:
            prior, indoors = _prior(named, scene, space), not isinstance(named.prior, GaussianMixture)
            population.add_seeker(
                population.new_id(), name, named.existence, prior, usual=named.existence, indoors=indoors
            )
    kept = [o for o in earlier if o.name in names or population.kind.expected_count]
    for o in kept:
        if o.unsighted or o.name in names:
            _resume_seeker(population, o, names.get(o.name or ""))
    _resume_tracks(population, [o for o in kept if _here(o) > 0], belief.time or 0.0)
    seekers.tidy()
    lay_out(population)


def change_map(population: Population, scene: Scene) -> None:
    """Move to a scene with another map. Ground that it adds may hold objects like any other."""
    old, new = population.space, Space(scene, population.kind.motion)
    population.space, seekers = new, population.seekers
    if old.habitat and new.habitat:
        added = areas_of(shapely.difference(new.habitat.footprint, old.habitat.footprint))
        growth = added.area / old.habitat.measure
        if growth > _LEAST_GROWTH:
            ground = new.spread_over(Polygon.from_shapely(added))
            for row, name in enumerate(seekers.roster.names):
                if row == UNSEEN or (name and scene.objects[name].prior is None):
                    seekers.lay(row, ground, seekers.roster.usual[row] * growth)
            seekers.components.weights[seekers.components.owners == UNSEEN] /= 1 + growth
        # What now lies in a wall could never be searched.
        components = seekers.components
        walled = old.habitat.contains(components.means) & ~new.habitat.contains(components.means)
        seekers.dissolve(walled & seekers.roster.indoors[components.owners])
        seekers.weigh(np.ones(len(seekers.components)), 1.0, 1.0)
    lay_out(population)


def _prior(named: NamedObject, scene: Scene, space: Space) -> GaussianMixture | None:
    if isinstance(named.prior, str):
        return space.spread_over(scene.places[named.prior].region)
    return None if named.prior is None else space.as_state(named.prior)


def _part(o: ObjectBelief, rows: slice) -> GaussianMixture:
    mixture = o.mixture
    weights = o.existence * mixture.weights[rows] / mixture.weights.sum()
    return GaussianMixture._unchecked(weights, mixture.means[rows], mixture.covariances[rows])


def _sighted(o: ObjectBelief) -> GaussianMixture:
    return _part(o, slice(len(o.mixture) - o.unsighted))


def _here(o: ObjectBelief) -> float:
    return float(_sighted(o).weights.sum())


def _resume_seeker(population: Population, o: ObjectBelief, named: NamedObject | None) -> None:
    elsewhere = population.space.as_state(_part(o, slice(len(o.mixture) - o.unsighted, None)))
    mass = float(elsewhere.weights.sum())
    population.add_seeker(
        o.id,
        o.name if named else None,
        min(mass / max(1 - _here(o), _LEAST_DOUBT), 1.0),
        elsewhere if mass > 0 else None,
        usual=named.existence if named else 0.0,
        indoors=not (named and isinstance(named.prior, GaussianMixture)),
    )


def _resume_tracks(population: Population, objects: Sequence[ObjectBelief], time: float) -> None:
    if not objects:
        return
    parts = [population.space.as_state(_sighted(o)) for o in objects]
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    components = Components.of(weighted_sum((1 - _LEAST_DOUBT, part) for part in parts), owners, 0)
    ids = np.array([o.id for o in objects])
    records = population.new_records(ids, np.maximum(1 - components.masses(len(ids)), _LEAST_DOUBT), time)
    records.claims[ids[:, None] == population.seekers.roster.ids] = 100 / population.space.volume
    records.first_claims = records.claims.sum(axis=1)
    population.tracks.add(records, components)
