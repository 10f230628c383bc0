"""What it says of objects without a track that a scan did not find them: the paper's negative information."""

import math

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.regions import Region
from gm_fov_tracker.splitting import Fragments
from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._edges import RESOLUTION, TOLERANCE, Bounded, near, share_within, split_at
from gm_fov_tracker.tracking.pmb._look import Look, hull_of
from gm_fov_tracker.tracking.pmb._sightlines import behind_known_bodies, clear_chances
from gm_fov_tracker.tracking.pmb._state import (
    CONCEALED,
    LATTICE,
    OPEN,
    State,
    Undetected,
)

# Of a fragment in ground that the last miss cleared, the share that is only the tail of weight outside it.
_TAIL_SHARE = 0.4
_ALIKE = 0.1  # Share of the correlation time, and of the view's size, within which two misses are one.


def miss_undetected(state: State, look: Look) -> None:
    """Learn that no other undetected object was detected."""
    record, model = look.record, look.model
    densities = [density for density in state.undetected if density.kind != CONCEALED]
    since = look.scan.time - record.missed_time
    if not (densities and model.scene.tuning.negative_information and len(look.outline)) or _adds_nothing(look, since):
        return
    for density in densities:
        _miss_density(state, look, density, min(max(since, 1e-9), 1e9))
    record.missed_time, record.missed_outline = look.scan.time, look.outline
    _undetected.reweigh(state, _undetected.renormalise(state))
    state.normalise()
    for density in densities:
        _undetected.reduce_density(state, model, density)


def _adds_nothing(look: Look, since: float) -> bool:
    """Whether a miss so soon after one from much the same view is too correlated with it to be worth its cost."""
    if since >= 0.9 * _ALIKE * min(look.settings.correlation_time.min(), 1.0):
        return False
    now, then = (
        np.array([outline.min(axis=0), outline.max(axis=0)]) for outline in (look.outline, look.record.missed_outline)
    )
    return bool(np.abs(now - then).max() < _ALIKE * (then[1] - then[0]).max())


def _miss_density(state: State, look: Look, density: Undetected, since: float) -> None:
    model, settings = look.model, look.settings
    number = int(model.classes.first_of_group[density.group])
    density.streaks = density.streaks.copy()
    density.streaks[:, look.sensor] *= math.exp(-since / (settings.correlation_time[number] + 1e-100))
    sight = look.sight_for(number)
    rows = near(sight, density.means, density.covariances)
    if not len(rows):
        return
    tolerances, edge = np.full(len(rows), np.inf), settings.edge_width[number]
    if density.kind != LATTICE and model.scene.tuning.splitting:
        tolerances = TOLERANCE / model.component_limit / (_undetected.importance(state, model, density)[rows] + 1e-300)
    means, covariances = density.means[rows], density.covariances[rows]
    fragments, depths, sigmas = split_at(sight, means, covariances, tolerances, max(RESOLUTION, edge / 2))
    usual, hit = look.usual_chances(look.ranges(fragments.means), number), share_within(depths, sigmas, edge)
    seen, solid = hit.nonzero()[0], model.scene.dimensions == 3
    if len(seen) and look.eye is not None:
        points = look.points(fragments.means[seen], number, solid)
        # One Gaussian stands for objects all over it, so it is in sight only as far as its whole breadth is.
        radii = np.sqrt(fragments.covariances[seen, 0, 0] + fragments.covariances[seen, 1, 1]) / 2
        if look.depth is not None:
            hit[seen] *= look.reached(points, radii)
        else:
            hit[seen] *= ~(
                np.logical_or(*behind_known_bodies(state, look, points)) | (solid and look.furnished(points)[0])
            )
    hit *= usual * (1 - look.record.blind)

    shares = np.ones(len(density.means))
    if len(depths) > len(rows):
        shares = _shares(look, sight, fragments, means, covariances, depths > 0, usual**2, density.kind == OPEN)
        far = np.setdiff1d(np.arange(len(density.means)), rows, assume_unique=True)
        order, rows = np.concatenate([rows[fragments.parents], far]), np.arange(len(depths))
        density.means = np.concatenate([fragments.means, density.means[far]])
        density.covariances = np.concatenate([fragments.covariances, density.covariances[far]])
        density.weights, density.streaks = density.weights[order], density.streaks[order]
        shares = np.concatenate([shares, np.ones(len(far))])
    clear = clear_chances(density.streaks[rows, look.sensor], usual)
    shares[rows] *= 1 - clear * hit
    density.streaks[rows, look.sensor] = clear * (1 - hit) / (1 - clear * hit) - usual
    density.weights = density.weights * shares[:, None]


def _shares(
    look: Look,
    sight: Bounded,
    fragments: Fragments,
    means: Floats,
    covariances: Floats,
    inside: Mask,
    chances: Floats,
    confined: bool,
) -> Floats:
    """Each fragment's share of its Gaussian, mended for what a Gaussian's tails cannot show."""
    parents, count = fragments.parents, len(means)
    split = np.bincount(parents)[parents] > 1
    # The last miss was judged at the mean, so to judge a tail in the ground that it cleared would count it twice.
    cleared = np.zeros(len(parents), bool)
    cleared[split] = inside[split] & shapely.contains_xy(
        hull_of(look.record.missed_outline), *fragments.means[split, :2].T
    )
    shares = fragments.weights * (1 - _TAIL_SHARE * chances * cleared)
    first = np.flatnonzero((np.bincount(parents) > 1) & (totals(parents, 1.0 * cleared, count) == 0))
    if len(first) and isinstance(sight, Region) and sight.dimension == 2:
        # A Gaussian that is cut for the first time gives each side its exact mass.
        masses, sides = np.full(count, np.nan), 2 * parents + inside
        masses[first] = sight._masses(means[first], covariances[first])
        exact = np.where(inside, masses[parents], 1 - masses[parents]) / np.bincount(sides, shares)[sides]
        shares *= np.where(exact == exact, np.maximum(exact, 1e-12), 1.0)
    if confined:
        # No view could ever clear what spilt through a wall.
        shares[split] *= np.where(look.model.habitat.holds(fragments.means[split]), 1.0, 1e-6)
    return shares / totals(parents, shares, count)[parents]
