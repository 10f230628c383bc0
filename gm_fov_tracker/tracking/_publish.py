"""A population as the objects and the intensity of a Belief."""

from collections.abc import Sequence

import numpy as np

from gm_fov_tracker.mixture import GaussianMixture, reduce
from gm_fov_tracker.mixture._gaussian_mixture import weighted_sum
from gm_fov_tracker.models._belief import ObjectBelief
from gm_fov_tracker.tracking import _identity
from gm_fov_tracker.tracking._population import Population
from gm_fov_tracker.tracking._seekers import UNSEEN
from gm_fov_tracker.tracking._tracks import MOSTLY

_LEAST_EXISTENCE = 0.01  # Of an unnamed object that is shown.
_LEAST_SHARE = 1e-3  # Of a mixture, for its uniform part to be shown.


def objects_of(population: Population) -> list[ObjectBelief]:
    """Every named object, and the others that may well exist. They share no array with the tracker."""
    tracks, seekers = population.tracks, population.seekers
    rows, columns = _identity.bindings(tracks, seekers)
    shown = (tracks.existence >= _LEAST_EXISTENCE) & (population.kind.expected_count > 0)
    shown[rows] = True
    sighted = _sighted(population, np.flatnonzero(shown).tolist())
    doubts = dict(zip(columns.tolist(), tracks.doubt[rows].tolist(), strict=True))
    for column in range(1, len(seekers)):
        identifier = int(seekers.roster.ids[column])
        sighted[identifier] = _sought(population, column, sighted.get(identifier), doubts.get(column, 1.0))
    return list(sighted.values())


def unseen_of(population: Population) -> GaussianMixture | None:
    """The intensity of objects without an id, which includes those that may have strayed from their tracks."""
    spread = population.space.habitat is not None or population.seekers.laid_out[UNSEEN] > 0
    if not (spread and population.kind.expected_count):
        return None
    strayed = float(population.tracks.records.strayed @ population.tracks.doubt)
    return _capped(_spread(population, UNSEEN, strayed), population.max_components)


def _sighted(population: Population, rows: Sequence[int]) -> dict[int, ObjectBelief]:
    if not rows:
        return {}
    tracks, size = population.tracks, population.space.dimensions
    existence, (positions, covariances) = tracks.existence, tracks.moments(size)
    components = tracks.components.take(tracks.components.owners.argsort(kind="stable"))
    weights, spreads = components.weights / existence[components.owners], components.covariances
    spreads[:, :size, :size] += tracks.bias[components.owners, None, None] * np.eye(size)
    edges = components.owners.searchsorted(np.arange(len(tracks) + 1)).tolist()
    ids, existences = tracks.records.ids.tolist(), np.minimum(existence, 1.0).tolist()
    objects = {}
    for row in rows:
        part = slice(edges[row], edges[row + 1])
        mixture = GaussianMixture._unchecked(weights[part], components.means[part], spreads[part])
        objects[ids[row]] = ObjectBelief(
            id=ids[row],
            class_name=population.class_name,
            existence=existences[row],
            position=positions[row],
            covariance=covariances[row],
            mixture=_capped(mixture, population.max_components),
        )
    return objects


def _sought(population: Population, column: int, track: ObjectBelief | None, doubt: float) -> ObjectBelief:
    """A seeker, together with its track if it has one."""
    roster, size, most = population.seekers.roster, population.space.dimensions, population.max_components
    elsewhere = _spread(population, column)
    here = track.existence if track else 0.0
    existence = here + doubt * float(elsewhere.weights.sum())
    if track is None:
        mixture = _capped(elsewhere if existence > 0 else population.space.anywhere, most)
        mixture, unsighted = weighted_sum([(1 / mixture.weights.sum(), mixture)]), len(mixture)
    elif here > (1 - _LEAST_SHARE) * existence:
        mixture, unsighted = track.mixture, 0
    else:
        elsewhere = _capped(elsewhere, max(most - len(track.mixture), 1))
        mixture, unsighted = (
            weighted_sum([(here / existence, track.mixture), (doubt / existence, elsewhere)]),
            len(elsewhere),
        )
        if len(mixture) > most:
            mixture = _capped(mixture, most)
            unsighted = len(mixture)
    if track and here >= MOSTLY * existence:
        position, covariance = track.position, track.covariance
    else:
        position, covariance = mixture.mean[:size], mixture.covariance[:size, :size]
    return ObjectBelief(
        id=int(roster.ids[column]),
        class_name=population.class_name,
        name=roster.names[column],
        existence=min(existence, 1.0) if existence > 1e-90 else 0.0,
        position=position,
        covariance=covariance,
        mixture=mixture,
        unsighted=unsighted,
    )


def _spread(population: Population, column: int, extra: float = 0.0) -> GaussianMixture:
    """A seeker's components with what it has adrift, and `extra` weight more."""
    seekers = population.seekers
    laid_out = seekers.components.take(seekers.components.owners == column).mixture
    mass, adrift = float(laid_out.weights.sum()), float(seekers.roster.adrift[column]) + extra
    if adrift > _LEAST_SHARE * mass:
        return weighted_sum([(1.0, laid_out), (adrift, population.space.anywhere)])
    return weighted_sum([(1 + adrift / mass, laid_out)]) if mass else laid_out


def _capped(mixture: GaussianMixture, most: int) -> GaussianMixture:
    return reduce(mixture, most) if len(mixture) > most else mixture
