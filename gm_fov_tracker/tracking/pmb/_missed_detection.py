"""What it says of each track that a scan did not detect it.

A line of sight is clear or blocked, and stays so for about `correlation_time`. Of a detection probability p, a
factor √p is the chance that it is clear, and the other is the chance of a hit while it is. A streak of misses
thus soon means "blocked", after which further misses count by the second and not by the frame.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import totals
from gm_fov_tracker.tracking.pmb._edges import RESOLUTION, TOLERANCE, near, share_within, split_at
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._parameters import ERROR_TIME, NEGLIGIBLE, UNLIKELY, WHIRL
from gm_fov_tracker.tracking.pmb._state import (
    FALSE,
    FITTED,
    GHOST,
    Components,
    State,
    Z,
)
from gm_fov_tracker.tracking.pmb._table import leaders, numbered
from gm_fov_tracker.tracking.pmb._viewpoints import Vantage, vantage_of, visited
from gm_fov_tracker.tracking.pmb._visibility import visibility_of

_SEEN_THROUGH = 0.1  # The likelihood, if an object is there, that depth shows what lies behind it from one viewpoint.


class Missed(NamedTuple):
    """What one scan's misses found out about each of n Bernoullis."""

    evidence: Floats  # (n,): the probability that it went undetected.
    looks: Floats  # (n, 4): 1, range², range⁴ and seconds, each times the share of it that was in plain view.


def begin_scan(state: State, look: Look) -> None:
    """Let streaks, ghosts and blindness fade since the last scan. A sensor that detects anything is not blind."""
    table, settings, record = state.bernoullis, look.settings, look.record
    since = min(max(look.since, 1e-9), 1e9)
    streak = np.exp(-since / (settings.correlation_time + 1e-100))
    state.components.streaks[:, look.sensor] *= streak[table.classes[state.components.owners]]
    ghosts = table.others[:, GHOST] * (table.sensors == look.sensor)
    if ghosts.any():
        lasting = np.minimum(np.exp(-since / (settings.clutter_time + 1e-100)), streak)[table.classes]
        table.others[:, GHOST] -= ghosts * (1 - lasting)
        table.others[:, FALSE] += ghosts * (1 - lasting)

    usual = 0.0 if look.scan.detections else float(settings.blind_probability.max())
    if not usual:
        record.blind = 0.0
        return
    record.blind = usual + (record.blind - usual) * math.sqrt(streak.max())
    whirl = min(abs(record.course.steady_turn_rate) / WHIRL, 10.0)
    record.blind += (1 - record.blind) * (1 - 1 / (1 + whirl**8))


def miss_tracks(state: State, look: Look, unsplit: Mask | None = None) -> Missed:
    """Learn that no track was detected. Those marked `unsplit` are about to be narrowed by a detection anyway."""
    table, count, model = state.bernoullis, len(state.bernoullis.ids), look.model
    rows = near(look.wide_view, state.components.means, state.components.covariances)
    if not look.keyframe:
        rows = rows[model.classes.walks[table.classes[state.components.owners[rows]]]]
    if len(rows):
        rows, points, inside = _in_view(state, look, rows, unsplit)
    if not len(rows):
        return Missed(np.ones(count), np.zeros((count, 4)))
    components, tracked = state.components, state.tracked
    owners = components.owners[rows]
    numbers, shares = table.classes[owners], components.weights[rows] / np.maximum(tracked, 1e-300)[owners]
    vantage = _vantage(state, look, owners, points, shares)
    visibility = visibility_of(state, look, rows, points, vantage.known)
    plain, places = inside * visibility.chances, components.means[rows]
    places[:, :3] = points
    ranges = look.apparent_ranges(places, numbers)

    usual = look.usual_chances(ranges, numbers)
    expected, usual = shares * plain * usual**2, usual * np.sqrt(vantage.rates)
    clear, hit = clear_chances(components.streaks[rows, look.sensor], usual), usual * plain
    if visibility.shadowed.any():
        # Only those that were found last time are surely where they seem to be.
        due = shares * visibility.shadowed * inside * (table.last_seen[owners] == look.record.time)
        made = 0.0 if unsplit is None else due @ unsplit[owners]
        look.record.statistics.shadowed = look.record.statistics.shadowed + (due @ usual**2, made)
    found = totals(owners, shares * vantage.clear * clear * hit, count)
    if look.record.blind:
        hit = hit * _sighted(look, 1 - tracked * found)[owners]
        found = totals(owners, shares * vantage.clear * clear * hit, count)
    exposure, squares = shares * plain * vantage.clear, (ranges / model.classes.prominence[numbers]) ** 2
    looks = np.zeros((count, 4))
    for column, values in enumerate((exposure, exposure * squares, exposure * squares * squares)):
        looks[:, column] = totals(owners, values, count)
    looks[:, 3] = looks[:, 0] * min(look.since, 1.0)
    table.unconfirmed[:, look.sensor] += looks
    if not model.scene.tuning.negative_information:
        return Missed(np.ones(count), looks)

    if_open, likelihoods = 1 - clear * hit, 1 - vantage.clear * clear * hit
    components.streaks[rows, look.sensor] = clear * (1 - hit) / if_open - usual
    if len(state.viewpoints):
        _count_misses(state, look, owners, vantage, expected, vantage.clear * if_open / likelihoods)
    # Whatever ails the detector, nothing is there if the depth shows what lies behind.
    likelihoods *= _SEEN_THROUGH ** (inside * visibility.through * look.news(3 * ERROR_TIME))
    components.weights = components.weights.copy()
    components.weights[rows] *= likelihoods
    # A ghost is as likely to be found by its own sensor as the object that it passes for.
    table.others[:, GHOST] *= 1 - found * (table.sensors == look.sensor)
    return Missed(state.normalise(), looks)


def _vantage(state: State, look: Look, owners: Indices, points: Floats, shares: Floats) -> Vantage:
    """The sensor's vantage to each of some components, which is that to the heaviest of its owner's."""
    count = len(owners)
    if not len(state.viewpoints):
        return Vantage(np.full(count, -1), np.zeros(count, bool), np.ones(count), np.ones(count))
    distinct, places = numbered(owners)
    vantage = vantage_of(state, look, distinct, points[leaders(places, shares, len(distinct))])
    return Vantage._make(part[places] for part in vantage)


def _count_misses(state: State, look: Look, owners: Indices, vantage: Vantage, expected: Floats, clear: Floats) -> None:
    """Note at their viewpoints that some components' `expected` detections are overdue, and how `clear` each now is."""
    count = len(state.bernoullis)
    best = leaders(owners, expected, count)
    best = best[(best >= 0) & (np.bincount(state.viewpoints.owners, minlength=count) > 0)]
    best = best[expected[best] > 5 * UNLIKELY]
    rows = visited(state, look, owners[best], vantage.rows[best])
    state.viewpoints.overdue[rows] += totals(owners, expected, count)[owners[best]]
    state.viewpoints.clear[rows] = clear[best]


def clear_chances(streaks: Floats, usual: Floats) -> Floats:
    """The chance that each line of sight is clear. `streaks` is how far the latest scans have moved it."""
    return np.minimum(np.maximum(usual + streaks, 0.0), 1.0)


def hit_chances(look: Look, components: Components, rows: Indices, numbers: Indices) -> tuple[Floats, Floats]:
    """For some rows, the detection probability if they are in view, and their streak after a hit."""
    usual = look.usual_chances(look.apparent_ranges(components.means[rows], numbers), numbers)
    # A detection proves that the sensor could see there, whatever its settings say.
    return np.maximum(clear_chances(components.streaks[rows, look.sensor], usual) * usual, 1e-3), 1 - usual


def _sighted(look: Look, unfound: Floats) -> Floats:
    """Learn from a frame without any detection. Return the chance (n,) that it was not blind, by all but each track."""
    blind, all_unfound = look.record.blind, max(float(unfound.prod()), 1e-200)
    look.record.blind = blind / (blind + (1 - blind) * all_unfound)
    seeing = (1 - blind) * all_unfound / unfound
    return seeing / (seeing + blind)


def _in_view(state: State, look: Look, rows: Indices, unsplit: Mask | None) -> tuple[Indices, Floats, Floats]:
    """Split the components in `rows` at the view's edge. Return those in view, their places (k, 3) and shares."""
    components, table, model = state.components, state.bernoullis, look.model
    owners = components.owners[rows]
    numbers, has_height = table.classes[owners], table.boxed[owners] | (model.scene.dimensions == 3)
    means, covariances = components.means[rows], components.covariances[rows]
    points = look.points(means, numbers, has_height)
    lifts, means[:, Z] = points[:, Z] - means[:, Z], points[:, Z]
    # A miss never moves what rests, and a box's error lies along its ray, on one side of the edge.
    whole = table.boxed[owners] | (components.modes[rows] == FITTED) | (False if unsplit is None else unsplit[owners])
    tolerances = np.where(
        whole | (not model.scene.tuning.splitting), np.inf, TOLERANCE / (components.weights[rows] + 1e-300)
    )
    edges = look.settings.edge_width[numbers]
    fragments, depths, sigmas = split_at(
        look.wide_view, means, covariances, tolerances, max(RESOLUTION, edges.min() / 2)
    )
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
    edges = np.maximum(edges, table.boxed[owners] * state.components.sizes[rows] / 2)
    inside = np.where(whole & (sigmas > edges / 2), ndtr(depths), share_within(depths, sigmas, edges))
    seen = inside > NEGLIGIBLE
    return rows[seen], points[seen], inside[seen]
