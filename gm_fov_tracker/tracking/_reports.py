"""What a report does to a population.

With p the reliability, c the region's share of the workspace and m(x) a point's membership, the
likelihood for a named subject is p m(x) + (1 - p) c, and (1 - p) c if it is absent. For k objects of a
class it is p [at least k are inside] + (1 - p) c^k / k!. A negated report has 1 - p m(x) for each object.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.mixture import GaussianMixture, reduce
from gm_fov_tracker.regions import Region
from gm_fov_tracker.rfs._pmf import count_pmf
from gm_fov_tracker.splitting import partition
from gm_fov_tracker.tracking import _identity
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._population import SURPRISE, Population
from gm_fov_tracker.tracking._seekers import UNSEEN
from gm_fov_tracker.tracking._table import totals
from gm_fov_tracker.tracking._upkeep import MOST_NAMELESS, lay_out

_SUREST = 1 - 1e-9  # Leaves a way out of a report that contradicts all that is known.
_TOLERANCE = 2e-3  # Of the smaller side of a cut.
_FINEST = 2e-3  # Share of a mixture, below which the inside gets no finer.
_NEGLIGIBLE = 1e-6
_LEAST_NEW = 0.01  # Existence for a reported object to get an id.


@dataclass(frozen=True, eq=False)
class Claim:
    """A report in the scene's dimensions. `regions` are nested, smallest first."""

    regions: tuple[Region, ...]
    view: Region | None
    negated: bool
    reliability: float
    count: int
    splitting: bool

    def membership(self, points: Floats) -> Floats:
        inside: Floats = np.mean([region.contains(points) for region in self.regions], axis=0)
        return inside * self.view.contains(points) if self.view else inside


def apply_report(population: Population, claim: Claim, name: str | None) -> None:
    """Learn from a report about the object `name` or, if that is None, about the class."""
    tracks, seekers = population.tracks, population.seekers
    meant = np.array([name is None or other == name for other in seekers.roster.names])
    uniform = _uniform_part(population, claim)
    share = min(float(uniform.weights.sum()), 1.0)
    if not claim.negated and share == 0:
        return
    if claim.negated:
        lay_out(population)
    rows, columns = _identity.bindings(tracks, seekers)
    tracks_meant = np.full(len(tracks), name is None)
    tracks_meant[rows] = meant[columns]
    tracks.components, in_track = _cut(tracks.components, claim, tracks_meant)
    seekers.components, in_seeker = _cut(seekers.components, claim, meant)
    # The inside of what is adrift gets components, so what stays adrift is the outside.
    if not claim.negated:
        for row in np.flatnonzero(meant & (seekers.roster.adrift > 0)).tolist():
            seekers.lay(row, uniform, seekers.roster.adrift[row])
            seekers.roster.adrift[row] *= 1 - share
        in_seeker = np.pad(in_seeker, (0, len(seekers.components) - len(in_seeker)), constant_values=1.0)

    reliability = min(claim.reliability, _SUREST)
    # The likelihood for each seeker and each track is 1 + gain * membership.
    seeker_gains, track_gains = np.zeros(len(seekers)), np.zeros(len(tracks))
    found: list[float] = []
    if claim.negated:
        seeker_gains[meant], track_gains[tracks_meant] = -reliability, -reliability
    elif name is not None:
        seeker_gains[meant] = track_gains[tracks_meant] = reliability / ((1 - reliability) * share)
    else:
        seeker_gains, track_gains, found = _class_gains(population, claim, share, in_track, in_seeker)
    newcomer = _newcomer(population, uniform, in_seeker) if found else None

    if name is not None:
        inside = totals(tracks.components.owners, tracks.components.weights * in_track, len(tracks)) / tracks.existence
        tracks.records.claims[:, meant] *= 1 + inside[:, None] * seeker_gains[meant]
    unlaid = 1 + seeker_gains * share * claim.negated
    evidence = seekers.weigh(1 + seeker_gains[seekers.components.owners] * in_seeker, unlaid, 1.0)
    _identity.share_evidence(tracks, seekers, evidence, 1 + track_gains[tracks.components.owners] * in_track)
    tracks.tidy()
    for existence in found:
        population.add_seeker(population.new_id(), None, existence, newcomer)
    seekers.tidy()
    population.identify()


def _uniform_part(population: Population, claim: Claim) -> GaussianMixture:
    """The uniform density over the workspace, times the claim's membership."""
    space = population.space
    parts = []
    for region in claim.regions:
        if region.measure > 0:
            part = space.spread_over(region)
            if claim.view:
                part = partition(part, claim.view)[0]
            weights = part.weights * min(region.measure / space.volume, 1.0) / len(claim.regions)
            parts.append((weights, part.means, part.covariances))
    if not parts:
        return space.at_rest(np.zeros(0), np.zeros((0, space.dimensions)), np.eye(space.dimensions))
    return reduce(GaussianMixture._unchecked(*map(np.concatenate, zip(*parts, strict=True))), space.cover_size)


def _cut(components: Components, claim: Claim, meant: Mask) -> tuple[Components, Floats]:
    """Cut the mixtures that are `meant` along the claim's boundaries, and give every component's membership."""
    if not claim.splitting:
        return components, claim.membership(components.means)
    memberships = np.zeros(len(components))
    rows = components.near(claim.regions[-1])
    masses = [region._masses(components.means[rows], components.covariances[rows]) for region in claim.regions]
    memberships[rows] = np.mean(masses, axis=0)
    straddling = np.any([(mass > _NEGLIGIBLE) & (mass < 1 - _NEGLIGIBLE) for mass in masses], axis=0)
    if claim.view:
        seen = claim.view._masses(components.means[rows], components.covariances[rows])
        memberships[rows] *= seen
        straddling |= (memberships[rows] > _NEGLIGIBLE) & (seen < 1 - _NEGLIGIBLE)
    rows = rows[straddling & meant[components.owners[rows]]]
    whole = np.ones(len(components), bool)
    whole[rows] = False
    result, shares = components.take(whole), [memberships[whole]]
    for owner in np.unique(components.owners[rows]):
        for part, membership in _rings(components.take(rows[components.owners[rows] == owner]).mixture, claim):
            result = result.join(Components.of(part, owner, components.sensors))
            shares.append(np.full(len(part), membership))
    return result, np.concatenate(shares)


def _rings(mixture: GaussianMixture, claim: Claim) -> list[tuple[GaussianMixture, float]]:
    """`mixture` in parts of equal membership, from the outside in."""
    count = len(claim.regions)
    steps = [(region, rank / count) for rank, region in enumerate(reversed(claim.regions))]
    if claim.view:
        steps.insert(1, (claim.view, 0.0))
    parts: list[tuple[GaussianMixture, float]] = []
    for region, membership in steps:
        if not mixture.weights.sum() > 0:
            return parts
        # A report magnifies the inside, which therefore needs its own resolution however small it is.
        inside = 1.0 if claim.negated else min(max(region.mass(mixture) / mixture.weights.sum(), _FINEST), 1.0)
        mixture, outside = partition(mixture, region, tolerance=_TOLERANCE * inside)
        parts.append((outside, membership))
    return [*parts, (mixture, 1.0)]


def _class_gains(
    population: Population, claim: Claim, share: float, in_track: Floats, in_seeker: Floats
) -> tuple[Floats, Floats, list[float]]:
    """The gains of seekers and tracks under "k of this class are inside", and the existence of each new object."""
    tracks, seekers = population.tracks, population.seekers
    by_track = totals(tracks.components.owners, tracks.components.weights * in_track, len(tracks))
    by_seeker = totals(seekers.components.owners, seekers.components.weights * in_seeker, len(seekers))
    unseen = by_seeker[UNSEEN] + SURPRISE * population.kind.expected_count * share
    rows, columns = _identity.bindings(tracks, seekers)
    by_track[rows] += tracks.doubt[rows] * by_seeker[columns]
    by_seeker[columns] = by_seeker[UNSEEN] = 0.0
    chances = np.concatenate([by_seeker, by_track])
    candidates = np.flatnonzero(chances > 1e-12)
    count, reliability = min(claim.count, MOST_NAMELESS), min(claim.reliability, _SUREST)
    by_mistake = (1 - reliability) * share**count / math.factorial(count)

    # Each candidate weighs the report against all the others. The rest are too unlikely to differ from the whole.
    weighed = candidates[np.argsort(-chances[candidates], kind="stable")[:200]]
    others = np.where(np.r_[weighed, -1][:, None] == candidates, 0.0, chances[candidates])
    known = count_pmf(others, trim=False)
    tails = _poisson_tails(unseen, count)
    enough, one_short = (known @ tails[np.maximum(k - np.arange(known.shape[1]), 0)] for k in (count, count - 1))
    odds = reliability * np.maximum(one_short - enough, 0.0) / (by_mistake + reliability * enough + 1e-300)
    gains = np.full(len(chances), odds[-1])
    gains[weighed] = odds[:-1]
    seeker_gains, track_gains = gains[: len(seekers)], gains[len(seekers) :]
    seeker_gains[columns], seeker_gains[UNSEEN] = track_gains[rows], 0.0

    # The j-th new object exists if the report is true and the known ones fall short of it by j or more.
    short = np.pad(known[-1], (0, count))[:count] * tails[count:0:-1]
    existences = reliability * np.cumsum(short)[::-1] / (by_mistake + reliability * enough[-1] + 1e-300)
    return seeker_gains, track_gains, [min(float(e), _SUREST) for e in existences if e > _LEAST_NEW]


def _poisson_tails(mean: float, count: int) -> Floats:
    """The probabilities (count + 1,) of at least 0, 1, ... `count` events."""
    return np.concatenate([[1.0], gammainc(np.arange(1, count + 1), mean)])


def _newcomer(population: Population, uniform: GaussianMixture, in_seeker: Floats) -> GaussianMixture:
    """Where an object is that only the report tells of: the unseen intensity inside, and the surprise."""
    components = population.seekers.components
    inside = components.take((components.owners == UNSEEN) & (in_seeker > 0))
    weights = inside.weights * in_seeker[(components.owners == UNSEEN) & (in_seeker > 0)]
    return GaussianMixture._unchecked(
        np.concatenate([weights, SURPRISE * population.kind.expected_count * uniform.weights]),
        np.concatenate([inside.means, uniform.means]),
        np.concatenate([inside.covariances, uniform.covariances]),
    )
