"""What it says of each object that a scan did not detect it.

A line of sight is clear or blocked, and stays so for about `correlation_time`. Of a detection probability p, a
factor √p is the chance that it is clear, and the other is the chance of a hit while it is. A streak of misses
thus soon means "blocked", after which further misses count by the second and not by the frame.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture._linalg import totals
from gm_fov_tracker.regions import Region
from gm_fov_tracker.splitting._refinement import Fragments
from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._edges import RESOLUTION, Bounded, near, split_at
from gm_fov_tracker.tracking.pmb._look import Look, hull_of
from gm_fov_tracker.tracking.pmb._parameters import DIRECTIONS, OBSTRUCTION_ANGLE, UNLIKELY, WHIRL
from gm_fov_tracker.tracking.pmb._state import (
    CONCEALED,
    FALSE,
    GHOST,
    LATTICE,
    OPEN,
    SIZE,
    Components,
    State,
    Undetected,
    Z,
)
from gm_fov_tracker.visibility._sightlines import behind_bodies, is_screen

# A Gaussian is split while it has more than this on the wrong side of the view's edge. For a track that is a
# probability, and for undetected objects a share of the weight that each Gaussian has in a full mixture.
_TOLERANCE = 0.05
# Of a fragment in ground that the last miss cleared, the share that is only the tail of weight outside it.
_TAIL_SHARE = 0.4
_ALIKE = 0.1  # Share of the correlation time, and of the view's size, within which two misses are one.
_FARTHER = 1.5  # Times the range from which an object was seen, beyond which the sightline is a new one.


class Missed(NamedTuple):
    """What one scan's misses found out about each of n Bernoullis."""

    evidence: Floats  # (n,): the probability that it went undetected.
    exposures: Floats  # (n, 4): 1, range², range⁴ and seconds, each times the share of it that was in plain view.
    hidden: Floats  # (n,): the share of it that a wall or a resting body should have hidden.


def begin_scan(state: State, look: Look, detected: bool) -> None:
    """Let streaks, ghosts and blindness fade since the last scan. A sensor that has `detected` is not blind."""
    table, settings, record = state.bernoullis, look.settings, look.record
    since = min(max(look.since, 1e-9), 1e9)
    streak = np.exp(-since / (settings.correlation_time + 1e-100))
    state.components.streaks[:, look.sensor] *= streak[table.classes[state.components.owners]]
    ghosts = table.others[:, GHOST] * (table.sensors == look.sensor)
    if ghosts.any():
        lasting = np.minimum(np.exp(-since / (settings.clutter_time + 1e-100)), streak)[table.classes]
        table.others[:, GHOST] -= ghosts * (1 - lasting)
        table.others[:, FALSE] += ghosts * (1 - lasting)

    usual = 0.0 if detected else float(settings.blind_probability.max())
    if not usual:
        record.blind = 0.0
        return
    record.blind = usual + (record.blind - usual) * math.sqrt(streak.max())
    turn = abs(math.remainder(look.heading - record.poses[1, 3], math.tau)) / since
    if turn > 0:
        record.blind += (1 - record.blind) * (1 - 1 / (1 + min(turn / WHIRL, 10.0) ** 8))


def miss_tracks(state: State, look: Look, unsplit: Mask | None = None) -> Missed:
    """Learn that no track was detected. Those marked `unsplit` are about to be narrowed by a detection anyway."""
    table, count, model = state.bernoullis, len(state.bernoullis.ids), look.model
    rows = near(look.view, state.components.means, state.components.covariances)
    if not len(rows):
        return Missed(np.ones(count), np.zeros((count, 4)), np.zeros(count))
    rows, points, inside = _in_view(state, look, rows, unsplit)
    components = state.components
    owners = components.owners[rows]
    numbers, ranges, tracked = table.classes[owners], look.ranges(points), state.tracked
    shares = components.weights[rows] / np.maximum(tracked, 1e-300)[owners]
    visible, hidden, shadowed, sightlines = _visibility(state, look, rows, points, ranges)
    plain = inside * visible

    usual = look.usual_chances(ranges, numbers)
    clear, hit = _clear(components.streaks[rows, look.sensor], usual), usual * plain
    if shadowed.any():
        # Only those that were found last time are surely where they seem to be.
        due = shares * shadowed * inside * (table.last_seen[owners] == look.record.time)
        made = 0.0 if unsplit is None else due @ unsplit[owners]
        look.record.statistics.shadowed = look.record.statistics.shadowed + (due @ usual**2, made)
    opened = 1.0 if sightlines is None else sightlines.chances
    found = totals(owners, shares * opened * clear * hit, count)
    if look.record.blind:
        sighted = _sighted(look, 1 - tracked * found)[owners]
        if look.depth is not None:
            # Whatever ails the detector, nothing is there if the depth shows what lies behind.
            sighted += (1 - sighted) * look.reached(points, -np.exp(components.means[rows, SIZE]) / 2)
        hit = hit * sighted
        found = totals(owners, shares * opened * clear * hit, count)
    exposure, squares = shares * plain * opened, ranges * ranges
    exposures = np.zeros((count, 4))
    for column, values in enumerate((exposure, exposure * squares, exposure * squares * squares)):
        exposures[:, column] = totals(owners, values, count)
    exposures[:, 3] = exposures[:, 0] * min(look.since, 1.0)
    table.exposures[:, look.sensor] += exposures
    missed = Missed(np.ones(count), exposures, totals(owners, shares * hidden, count))
    if not model.scene.tuning.negative_information:
        return missed

    if_open = 1 - clear * hit
    likelihoods = 1 - opened * clear * hit
    components.streaks[rows, look.sensor] = clear * (1 - hit) / if_open - usual
    if sightlines is not None:
        order = shares.argsort()  # The heaviest component has the last word.
        order = order[plain[order] > UNLIKELY]
        posterior = np.where(sightlines.known, -1.0, opened * if_open / likelihoods)
        table.sightlines[owners[order], sightlines.directions[order]] = posterior[order]
    components.weights = components.weights.copy()
    components.weights[rows] *= likelihoods
    # A ghost is as likely to be found by its own sensor as the object that it passes for.
    table.others[:, GHOST] *= 1 - found * (table.sensors == look.sensor)
    return missed._replace(evidence=state.normalise())


def _clear(streaks: Floats, usual: Floats) -> Floats:
    return np.minimum(np.maximum(usual + streaks, 0.0), 1.0)


def hit_chances(look: Look, components: Components, rows: Indices, numbers: Indices) -> tuple[Floats, Floats]:
    """For some rows, the detection probability if they are in view, and their streak after a hit."""
    usual = look.usual_chances(look.ranges(components.means[rows]), numbers)
    # A detection proves that the sensor could see there, whatever its settings say.
    return np.maximum(_clear(components.streaks[rows, look.sensor], usual) * usual, 1e-3), 1 - usual


def _sighted(look: Look, unfound: Floats) -> Floats:
    """Learn from a frame without any detection. Return the chance (n,) that it was not blind, by all but each track."""
    blind, all_unfound = look.record.blind, max(float(unfound.prod()), 1e-200)
    look.record.blind = blind / (blind + (1 - blind) * all_unfound)
    seeing = (1 - blind) * all_unfound / unfound
    return seeing / (seeing + blind)


def _in_view(state: State, look: Look, rows: Indices, unsplit: Mask | None) -> tuple[Indices, Floats, Floats]:
    """Split the components in `rows` at the view's edge. Return their new rows, places (k, 3) and shares in view."""
    components, table, model = state.components, state.bernoullis, look.model
    owners = components.owners[rows]
    numbers, has_height = table.classes[owners], table.boxed[owners] | (model.scene.dimensions == 3)
    means, covariances = components.means[rows], components.covariances[rows]
    points = look.points(means, numbers, has_height)
    lifts, means[:, Z] = points[:, Z] - means[:, Z], points[:, Z]
    # A box's hypotheses of range all lie along one ray, and so on one side of the edge.
    whole = table.boxed[owners] if unsplit is None else table.boxed[owners] | unsplit[owners]
    tolerances = np.where(
        whole | (not model.scene.tuning.splitting), np.inf, _TOLERANCE / (components.weights[rows] + 1e-300)
    )
    edges = look.settings.edge_width[numbers]
    fragments, depths, sigmas = split_at(look.view, means, covariances, tolerances, max(RESOLUTION, edges.min() / 2))
    if len(depths) > len(rows):
        parents, fine = fragments.parents, components.take(rows[fragments.parents])
        fine.weights, fine.means, fine.covariances = (
            fine.weights * fragments.weights,
            fragments.means,
            fragments.covariances,
        )
        points, whole, edges, owners = fine.means[:, :3].copy(), whole[parents], edges[parents], owners[parents]
        fine.means[:, Z] -= lifts[parents]
        far = np.ones(len(components), bool)
        far[rows] = False
        state.components, rows = fine.join(components.take(far)), np.arange(len(parents))
    # A detector soon loses what the image's edge cuts.
    edges = np.maximum(edges, table.boxed[owners] * np.exp(state.components.means[rows, SIZE]) / 2)
    return rows, points, np.where(whole & (sigmas > edges / 2), ndtr(depths), _within(depths, sigmas, edges))


def _within(depths: Floats, sigmas: Floats, edges: Floats) -> Floats:
    """How far a fragment's mean is in view. Its tails stand for weight that a split could not place."""
    return np.minimum(np.maximum(depths, 0.0) * sigmas / (edges + 1e-12), 1.0)


class _Sightlines(NamedTuple):
    directions: Indices
    known: Mask  # Whether the object has been seen from there.
    chances: Floats  # That nothing unlisted is in the way.


def directions_of(look: Look, points: Floats, bearings: Floats) -> Indices:
    """From which of DIRECTIONS, counted from `bearings`, the sensor looks at each of `points`."""
    angles = look.bearings(points) - bearings
    return np.floor(angles * (DIRECTIONS / math.tau) + 0.5).astype(np.intp) % DIRECTIONS


def _visibility(
    state: State, look: Look, rows: Indices, points: Floats, ranges: Floats
) -> tuple[Floats, Mask, Mask, _Sightlines | None]:
    """The chance that nothing known hides each component, whether a thing or a walker seems to, and its sightline."""
    nothing = np.zeros(len(rows), bool)
    if look.eye is None:
        return np.ones(len(rows)), nothing, nothing, None
    table, owners = state.bernoullis, state.components.owners[rows]
    numbers = table.classes[owners]
    if look.depth is not None:
        return look.reached(points, np.exp(state.components.means[rows, SIZE]) / 2), nothing, nothing, None
    (by_walkers, by_bodies), (by_furniture, shut_in) = (
        _behind_bodies(state, look, points, owners),
        look.furnished(points),
    )
    resting, statistics = ~look.model.classes.walks[numbers], look.record.statistics
    hidden = by_bodies | by_furniture | look.walled(points)
    visible = np.where(shut_in, 0.0, np.where(by_walkers, statistics.transparency * ~resting, 1.0))
    if not resting.any():
        return visible * ~hidden, hidden, by_walkers, None

    directions = directions_of(look, points, table.bearings[owners])
    around = owners[:, None], (directions[:, None] + np.arange(-1, 2)) % DIRECTIONS
    known = _FARTHER * table.seen_ranges[around] >= ranges[:, None]
    tried = np.where(known, 1.0, table.sightlines[around])
    usual = 1 - look.settings.obstruction_probability[numbers] * resting
    # An untried sightline is much like the one beside it.
    beside = np.maximum(tried[:, 0], tried[:, 2])
    guess = usual + (beside >= 0) * (beside - usual) * math.exp(-math.tau / DIRECTIONS / OBSTRUCTION_ANGLE)
    chances = np.where(usual < 1, np.where(tried[:, 1] < 0, guess, tried[:, 1]), 1.0)
    # What was seen through a wall or past a body, as in a mirror or over a low cupboard, can be missed so too.
    excused = hidden & ~(known[:, 1] & (table.seen_hidden[owners] > 0.5))
    return visible * ~excused, hidden, by_walkers & ~resting, _Sightlines(directions, known[:, 1], chances)


def count_sightlines(state: State) -> Floats:
    """How many sightlines to known objects have been tried, and how many of those are probably obstructed."""
    table = state.bernoullis
    weights = state.tracked * table.established * (1 - table.lookalike)
    seen = table.seen_ranges > 0
    tried = ~seen & (table.sightlines >= 0)
    return np.array([weights @ (seen | tried).sum(axis=1), weights @ (tried * (1 - table.sightlines)).sum(axis=1)])


def bodies_of(state: State, look: Look) -> tuple[Indices, Floats]:
    """The components that are sure and sharp enough to hide others, and their radii."""
    components = state.components
    radii = look.model.classes.radii[state.bernoullis.classes[components.owners]]
    rows = is_screen(components.weights, components.spreads, radii).nonzero()[0]
    return rows, radii[rows]


def _behind_bodies(state: State, look: Look, points: Floats, owners: Indices | None = None) -> tuple[Mask, Mask]:
    """Whether each of `points` is behind a walker, and whether behind a body at rest. Nothing hides its own owner."""
    (rows, radii), table = bodies_of(state, look), state.bernoullis
    if not len(rows) or look.eye is None:
        return np.zeros(len(points), bool), np.zeros(len(points), bool)
    means, bodies = state.components.means[rows], state.components.owners[rows]
    tops = np.where(table.boxed[bodies], means[:, Z] + np.exp(means[:, SIZE]) / 2, np.inf)
    hidden = behind_bodies(look.eye, points, means[:, :2], radii, tops)
    if owners is not None:
        hidden &= owners[:, None] != bodies
    walks = look.model.classes.walks[table.classes[bodies]]
    return hidden @ walks, hidden @ ~walks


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
        tolerances = _TOLERANCE / model.component_limit / (_undetected.importance(state, model, density)[rows] + 1e-300)
    means, covariances = density.means[rows], density.covariances[rows]
    fragments, depths, sigmas = split_at(sight, means, covariances, tolerances, max(RESOLUTION, edge / 2))
    usual, hit = look.usual_chances(look.ranges(fragments.means), number), _within(depths, sigmas, edge)
    seen, solid = hit.nonzero()[0], model.scene.dimensions == 3
    if len(seen) and look.eye is not None:
        points = look.points(fragments.means[seen], number, solid)
        # One Gaussian stands for objects all over it, so it is in sight only as far as its whole breadth is.
        radii = np.sqrt(fragments.covariances[seen, 0, 0] + fragments.covariances[seen, 1, 1]) / 2
        if look.depth is not None:
            hit[seen] *= look.reached(points, radii)
        else:
            hit[seen] *= ~(np.logical_or(*_behind_bodies(state, look, points)) | (solid and look.furnished(points)[0]))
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
    clear = _clear(density.streaks[rows, look.sensor], usual)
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
