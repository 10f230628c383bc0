"""What a detection is if no track made it: an undetected object, or one that was named, reported or lost."""

from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.tracking.pmb._measurements import Measurements
from gm_fov_tracker.tracking.pmb._parameters import SURPRISE, WRONG_NAME
from gm_fov_tracker.tracking.pmb._state import DISPLACED, GONE, SOUGHT, Components, Links, State
from gm_fov_tracker.tracking.pmb._undetected import slot_densities

_MOST_PARENTS = 8
_UNSEARCHED = 0.4  # Without ground no miss is recorded of what is displaced, and this share is taken to be left.


class Births(NamedTuple):
    """For k detections, the density of first detections there. The owners and the children count along them."""

    components: Components  # Their weights sum to the whole density.
    anonymous: Floats  # (k,): the part that is of objects without a Bernoulli.
    surprising: Floats  # (k,): the part of that which no intensity foretold.
    links: Links  # The other parts, as weights.
    new_ground: Mask  # (k,)


def births_of(state: State, measurements: Measurements, columns: Indices) -> Births:
    """Weigh the origins of the detections in `columns`."""
    look, table, count = measurements.look, state.bernoullis, len(columns)
    model, newcomers = look.model, measurements.newcomers(columns)
    owners, size, numbers = newcomers.owners, model.scene.dimensions, measurements.classes[columns]
    own, each = numbers[owners], np.arange(len(owners))
    points, noises = newcomers.means[:, :size], newcomers.covariances[:, :size, :size]
    weights = newcomers.weights * look.possible(points)

    # However well the scene has been searched, the sensor's own record says how often something turns up all the same.
    new_ground, grounded = measurements.in_new_ground(columns), model.habitat.region is not None
    rates = look.record.statistics.birth_rates(grounded)[1 * new_ground] / measurements.volumes[columns]
    rates *= np.where(model.classes.counts[numbers] > 0, 1.0, 1e-6)
    # Whatever was believed of it, an object that is recognised is there.
    rates = np.where(measurements.names[columns] < 0, rates, rates + measurements.clutter[columns] / WRONG_NAME)
    surprising = weights * (rates / np.maximum(totals(owners, newcomers.weights, count), 1e-300))[owners]

    weights = weights * np.maximum(look.usual_chances(look.ranges(points), own) ** 2, 1e-3)
    others = table.others
    absent = SURPRISE * (others[:, SOUGHT] + others[:, GONE] * (table.names >= 0)) / model.habitat.volume
    sources = np.flatnonzero((others[:, DISPLACED] + absent > 0) & (table.classes[:, None] == numbers).any(axis=1))
    anonymous, claims = surprising, np.zeros((len(owners), 0))
    if grounded or len(sources) or state.undetected:
        usual = weights * model.habitat.usual_densities(state.finds, own, points, noises)
        sought = weights[:, None] * slot_densities(state, model, points, noises, model.classes.groups[numbers])
        anonymous = (
            surprising + grounded * state.unseen[own, DISPLACED] * usual + state.unseen[own, SOUGHT] * sought[each, own]
        )
        claims = (1.0 if grounded else _UNSEARCHED) * usual[:, None] * others[sources, DISPLACED] + weights[
            :, None
        ] * absent[sources]
        claims += sought[:, table.slots[sources]] * others[sources, SOUGHT]
        claims *= (own[:, None] == table.classes[sources]) * (1 - table.lookalike[sources])
    newcomers.weights = anonymous + claims.sum(axis=1)

    by_detection = np.zeros((count, len(sources)))
    np.add.at(by_detection, owners, claims)
    likeliest = np.argsort(-by_detection, axis=1, kind="stable")[:, :_MOST_PARENTS]
    children, ranks = np.nonzero(np.take_along_axis(by_detection, likeliest, axis=1))
    chosen = by_detection[children, likeliest[children, ranks]]
    links = Links(children, sources[likeliest[children, ranks]], chosen, chosen)
    rest = np.maximum(by_detection.sum(axis=1) - totals(children, chosen, count), 0.0) * (len(sources) > _MOST_PARENTS)
    return Births(
        newcomers, totals(owners, anonymous, count) + rest, totals(owners, surprising, count), links, new_ground
    )
