"""The slow changes to a population: objects leave, arrive and are carried off, and what is spent is cleared away."""

import math

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.tracking import _identity
from gm_fov_tracker.tracking._duplicates import merge_duplicates
from gm_fov_tracker.tracking._population import Population
from gm_fov_tracker.tracking._seekers import UNSEEN, Seekers

MOST_NAMELESS = 32  # Seekers of one class. Others are handed to the intensity of unseen objects.
_MOST_LOST = 8  # Of those, the ones that begin as a track that went missing.
_SPENT = 1e-4  # Probability below which a track is dropped.
_FADED = 0.02  # The same for one that moves, which has no exact position to come back to.
_UNLIKELY = 0.01  # Probability below which a search is not worth its components.
_SETTLED = 1e-4  # Doubt in its track below which an object is no longer sought elsewhere.
_STRAYED = 0.2  # Probability of being elsewhere at which an unnamed object is sought.
# Standard deviations of a walk, in metres, after which a track is no longer a sighting.
_FAR_NAMED, _FAR_UNNAMED = 3.0, 30.0
_WALL_TOLERANCE = 0.02
_SEEKER_WALL_TOLERANCE = 2e-3


def keep_up(population: Population, seconds: float, time: float) -> None:
    """Do all that is due for the `seconds` up to `time`."""
    _age(population, seconds)
    _confine(population)
    if len(population.tracks):
        _retire_tracks(population, time)
        merge_duplicates(population)
    _review_seekers(population)
    lay_out(population)


def lay_out(population: Population, least: float = _UNLIKELY) -> None:
    """Give components to the weight that is adrift, once there is enough of it for misses to matter."""
    seekers, space = population.seekers, population.space
    if space.habitat is None:
        return
    adrift = seekers.roster.adrift
    due = adrift * _identity.freedom(population.tracks, seekers) > least * np.maximum(10 * seekers.laid_out, 1.0)
    due |= (adrift > 0) & (seekers.laid_out == 0) & ~np.isin(seekers.roster.ids, population.tracks.records.ids)
    for row in np.flatnonzero(due).tolist():
        seekers.lay(row, space.anywhere, adrift[row])
        adrift[row] = 0.0
    if due.any():
        seekers.tidy()


def _age(population: Population, seconds: float) -> None:
    motion = population.kind.motion
    if math.isinf(min(motion.move_time, motion.lifetime)):
        return
    left, carried = -math.expm1(-seconds / motion.lifetime), -math.expm1(-seconds / motion.move_time)
    moved, stayed = (1 - left) * carried, max((1 - left) * (1 - carried), 1e-100)
    gone = _age_seekers(population.seekers, seconds / motion.lifetime, stayed)

    tracks = population.tracks
    records, existence, doubt = tracks.records, tracks.existence, tracks.doubt
    tracks.components.weights *= stayed
    records.nothing = records.nothing + existence * (1 - stayed)
    kept = doubt / tracks.doubt
    records.strayed = records.strayed * (1 - left) * kept + existence * moved / tracks.doubt
    if len(population.seekers) > 1:
        _pass_to_seekers(population, kept, existence / tracks.doubt, stayed, gone)


def _age_seekers(seekers: Seekers, lifetimes: float, stayed: float) -> Floats:
    """Let objects leave, and come back at the rate that keeps the usual existence. Return the share that left."""
    roster, left = seekers.roster, -math.expm1(-lifetimes)
    usual = np.minimum(roster.usual, 0.999)
    settled = -np.expm1(-lifetimes / (1 - usual))
    gone: Floats = (1 - usual) * settled
    before = seekers.laid_out + roster.adrift
    present = before * (1 - settled) + usual * settled
    present[UNSEEN] = before[UNSEEN] * (1 - left) + roster.usual[UNSEEN] * left
    seekers.components.weights *= stayed
    roster.adrift, roster.absent = np.maximum(present - seekers.laid_out, 0.0), roster.absent * (1 - settled) + gone
    return gone


def _pass_to_seekers(population: Population, kept: Floats, odds: Floats, stayed: float, gone: Floats) -> None:
    """What a bound track has just lost joins its seeker, and dilutes what that held before.

    For each track, `kept` is its old doubt and `odds` its old existence, both over its new doubt.
    """
    records, seekers = population.tracks.records, population.seekers
    rows, columns = _identity.bindings(population.tracks, seekers)
    dilution = np.ones(len(seekers))
    dilution[columns] = kept[rows]
    own = records.claims[rows, columns]
    records.claims = records.claims * dilution
    records.claims[rows, columns] = own
    seekers.scale(dilution)
    elsewhere = np.maximum(1 - gone[columns] - stayed, 0.0)
    seekers.roster.adrift[columns] += odds[rows] * elsewhere
    seekers.roster.absent[columns] += odds[rows] * np.maximum(1 - stayed - elsewhere, 0.0)
    records.strayed[rows] = 0.0


def _confine(population: Population) -> None:
    space, tracks, seekers = population.space, population.tracks, population.seekers
    if len(seekers.components):
        seekers.dissolve(seekers.components.covariances[:, 0, 0] > space.size**2)
        tolerances = _SEEKER_WALL_TOLERANCE * seekers.laid_out
        seekers.components = space.confine(seekers.components, tolerances, seekers.roster.indoors)
        seekers.tidy()
    count = len(tracks)
    tracks.components = space.confine(tracks.components, np.full(count, _WALL_TOLERANCE), np.zeros(count, bool))
    tracks.tidy()


def _retire_tracks(population: Population, time: float) -> None:
    """Drop spent tracks and those that have walked too far to be known again, and keep their weight."""
    tracks, seekers, motion = population.tracks, population.seekers, population.kind.motion
    records = tracks.records
    heirs = np.full(len(tracks), UNSEEN)
    rows, columns = _identity.bindings(tracks, seekers)
    heirs[rows] = columns
    existence = tracks.existence
    retired = (existence + records.ghost < _SPENT) | (existence < 1e-100)
    if motion._wanders:
        walked = motion._walked(time - records.seen)
        retired |= (existence + records.ghost < _FADED) & (heirs == UNSEEN)
        far = walked > np.where(heirs == UNSEEN, _FAR_UNNAMED, _FAR_NAMED) ** 2
        if far.any():
            _hand_over(population, far, heirs)
            retired |= far
    if retired.any():
        seekers.roster.adrift[UNSEEN] += (records.strayed * tracks.doubt)[retired].sum()
        tracks.keep(~retired)


def _hand_over(population: Population, chosen: Mask, heirs: Indices) -> None:
    """Move the components of some tracks to their seekers, or to the intensity of unseen objects."""
    tracks, seekers = population.tracks, population.seekers
    chosen = chosen & ((heirs != UNSEEN) | (population.kind.expected_count > 0 and bool(population.space.habitat)))
    scale = np.ones(len(seekers))
    scale[heirs[chosen]] = tracks.doubt[chosen]
    scale[UNSEEN] = 1.0
    seekers.scale(scale)
    tracks.records.claims = tracks.records.claims * scale
    components = tracks.components.take(chosen[tracks.components.owners])
    components.owners = heirs[components.owners]
    seekers.components = seekers.components.join(components)
    seekers.dissolve(seekers.components.covariances[:, 0, 0] > population.space.size**2)
    seekers.tidy()


def _review_seekers(population: Population) -> None:
    """Start seeking unnamed objects that have gone missing, and stop seeking those that are found or given up."""
    tracks, seekers = population.tracks, population.seekers
    records = tracks.records
    if population.space.habitat and math.isfinite(population.kind.motion.move_time):
        missing = np.flatnonzero(records.strayed * tracks.doubt > _STRAYED)
        for row in missing[: max(_MOST_LOST - seekers.nameless.sum(), 0)]:
            column = population.add_seeker(records.ids[row], None, records.strayed[row], None)
            records.strayed[row], records.claims[row, column] = 0.0, records.claims[row].sum() / _SETTLED
    if len(seekers) == 1:
        return
    population.identify()
    free, nameless = _identity.freedom(tracks, seekers), seekers.nameless
    seekers.dissolve(free[seekers.components.owners] < _SETTLED)
    existence = 1 - free * seekers.roster.absent
    dropped = nameless & ((free < _SETTLED) | (existence < _UNLIKELY))
    ranked = np.flatnonzero(nameless & ~dropped)
    dropped[ranked[np.argsort(-existence[ranked], kind="stable")[MOST_NAMELESS:]]] = True
    if dropped.any():
        # A Bernoulli of small weight is nearly a Poisson, so little is lost.
        components = seekers.components
        handed = dropped[components.owners]
        components.weights[handed] *= free[components.owners[handed]]
        components.owners[handed] = UNSEEN
        seekers.roster.adrift[UNSEEN] += (free * seekers.roster.adrift)[dropped].sum()
        population.keep_seekers(~dropped)
        seekers.tidy()
