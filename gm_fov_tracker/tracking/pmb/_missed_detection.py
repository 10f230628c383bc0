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
from gm_fov_tracker.tracking.pmb._parameters import UNLIKELY, WHIRL
from gm_fov_tracker.tracking.pmb._sightlines import clear_chances, visibility_of
from gm_fov_tracker.tracking.pmb._state import (
    FALSE,
    GHOST,
    SIZE,
    Components,
    State,
    Z,
)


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
    visible, hidden, shadowed, sightlines = visibility_of(state, look, rows, points, ranges)
    plain = inside * visible

    usual = look.usual_chances(ranges, numbers)
    clear, hit = clear_chances(components.streaks[rows, look.sensor], usual), usual * plain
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


def hit_chances(look: Look, components: Components, rows: Indices, numbers: Indices) -> tuple[Floats, Floats]:
    """For some rows, the detection probability if they are in view, and their streak after a hit."""
    usual = look.usual_chances(look.ranges(components.means[rows]), numbers)
    # A detection proves that the sensor could see there, whatever its settings say.
    return np.maximum(clear_chances(components.streaks[rows, look.sensor], usual) * usual, 1e-3), 1 - usual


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
        whole | (not model.scene.tuning.splitting), np.inf, TOLERANCE / (components.weights[rows] + 1e-300)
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
    return rows, points, np.where(whole & (sigmas > edges / 2), ndtr(depths), share_within(depths, sigmas, edges))
