"""Choosing the next view: the most gain for the time that it takes, held until it is done or outdone."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.models._evidence import _point
from gm_fov_tracker.planning._objectives import OBJECTIVES
from gm_fov_tracker.planning._query import select
from gm_fov_tracker.planning._samples import Samples
from gm_fov_tracker.planning._settings import PlannerSettings, Pose, turn_between
from gm_fov_tracker.planning._targets import Targets
from gm_fov_tracker.regions import Disc
from gm_fov_tracker.tracking import Belief, Scene

_TRIED = 0.2  # What is left of a view's worth after it has been tried.
_RECOVERY = 120.0  # Seconds in which it comes back.
_PATIENCE = 3.0  # A goal is given up after this many times its expected driving time, plus:
_GRACE = 20.0  # Seconds.


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Where to look next while `status` is "searching", or the `position` (x, y) at which `subject` was found.

    `str(plan)` is a sentence that a robot can speak.
    """

    status: Literal["searching", "found", "exhausted"]
    subject: str
    goal: Pose | None = None
    position: tuple[float, float] | None = None

    def __str__(self) -> str:
        subject = self.subject or "objects"
        if self.position is not None:
            return f"found {subject} at ({self.position[0]:.1f}, {self.position[1]:.1f})"
        return f"searching for {subject}" if self.goal else f"exhausted the search for {subject}"


@dataclass
class _Goal:
    view: tuple[int, int]  # Station and heading.
    deadline: float
    arrived: bool = False


class Planner:
    """Picks views in free, reachable space for one robot.

    `objective` is "find" (the chance of detecting `subject`), "variance" (of the count in view) or
    "information". `subject` is a named object or a class. Without one, "find" takes the named
    objects in turn, least certain first, or gathers information if there are none; the other
    objectives cover all classes. `sensor` names the robot's camera in the scene.
    """

    def __init__(
        self,
        scene: Scene,
        settings: PlannerSettings | None = None,
        *,
        objective: str = "find",
        subject: str = "",
        sensor: str = "default",
    ) -> None:
        # Imported here, so that a process that only queries does not load SciPy's graphs.
        from gm_fov_tracker.planning._viewpoints import Viewpoints

        if objective not in OBJECTIVES:
            raise ValueError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
        select(scene, subject)
        if objective == "find" and not subject and not scene.objects:
            objective = "information"
        self._scene, self._settings = scene, settings or PlannerSettings()
        self._objective, self._finds = OBJECTIVES[objective], objective == "find"
        self._subjects = list(scene.objects) if self._finds and not subject else [subject]
        self._viewpoints = Viewpoints(scene, self._settings, sensor)
        self.reset()

    def reset(self) -> None:
        """Forget the goal and what has been tried. A belief from an earlier time does this too."""
        self._time: float | None = None
        self._goal: _Goal | None = None
        self._last_pose: Pose | None = None
        self._worn = np.zeros((len(self._viewpoints.nodes), len(self._viewpoints.headings)))
        self._plans: dict[str, Plan] = {}
        self._subject = ""

    def update(self, belief: Belief, position: ArrayLike | None = None) -> Plan:
        """Plan from `belief`, with the robot at `position` (x, y). Call it about once a second.

        Without a position, travel is measured from the last goal that was given up.
        """
        here = None if position is None else _point(position, "position")[:2]
        self._advance(belief.time)
        others = [subject for subject in self._subjects if subject != self._subject]
        if len(others) > 1:
            others.sort(key=lambda subject: self._best_spot(belief, subject)[0])
        for subject in [self._subject] * (self._subject in self._subjects) + others:
            before = self._plans.get(subject)
            plan = self._plans[subject] = self._plan(belief, subject, here, before)
            if plan.goal or before is None or plan.status != before.status:
                self._subject = subject
                break
        return self._plans[self._subject]

    def _advance(self, time: float | None) -> None:
        if self._time is not None and (time is None or time < self._time):
            self.reset()
        if self._time is None:
            self._goal = None  # Its deadline was set before there was a clock.
        elif time is not None:
            self._worn *= math.exp((self._time - time) / _RECOVERY)
        self._time = time

    def _plan(self, belief: Belief, subject: str, here: Floats | None, before: Plan | None) -> Plan:
        settings, status = self._settings, before.status if before else "searching"
        certainty, spot = self._best_spot(belief, subject) if self._finds else (0.0, None)
        found = Plan(status="found", subject=subject, position=spot)
        if spot and status == "found" and certainty >= settings.lost_probability:
            return found

        seconds = self._travel_times(here)
        gains, left = self._gains(belief, subject, np.isfinite(seconds))
        exhausted = left <= settings.min_gain * (2 if status == "exhausted" else 1)
        looked_from = self._finish_goal(here)
        # Hearsay can be certain too, so the robot goes to see for itself if it can.
        confirmed = here is None or exhausted or (spot and looked_from and self._faces(looked_from, spot))
        if spot and certainty >= settings.found_probability and confirmed:
            self._goal = None
            return found
        if exhausted:
            self._goal = None
            return Plan(status="exhausted", subject=subject)
        return Plan(status="searching", subject=subject, goal=self._choose(gains, seconds))

    def _best_spot(self, belief: Belief, subject: str) -> tuple[float, tuple[float, float] | None]:
        """The highest probability of one object lying within `found_radius` of a point, and that point."""
        radius, best, spot = self._settings.found_radius, 0.0, None
        ((class_name, name),) = select(self._scene, subject)
        for each in belief.objects:
            if each.class_name == class_name and name in (None, each.name) and each.existence > best:
                means, covariances = each.mixture.means[:, :2], each.mixture.covariances[:, :2, :2]
                heights = each.mixture.weights / np.sqrt(np.linalg.det(covariances + radius**2 / 2 * np.eye(2)))
                peak = means[heights.argmax()]
                certainty = each.existence * float(
                    each.mixture.weights @ Disc(peak, radius)._masses(means, covariances)
                )
                if certainty > best:
                    best, spot = certainty, (float(peak[0]), float(peak[1]))
        return best, spot

    def _travel_times(self, here: Floats | None) -> Floats:
        """Seconds of driving to each station."""
        roadmap, nodes = self._viewpoints.roadmap, self._viewpoints.nodes
        start = self._last_pose if here is None else here
        if start is not None and np.isfinite(metres := roadmap.distances(start)[nodes]).any():
            return metres / self._settings.speed
        return np.where(roadmap.mainland[nodes], 0.0, math.inf)

    def _gains(self, belief: Belief, subject: str, reachable: Mask) -> tuple[Floats, float]:
        """The objective for each view and full turn (stations, headings + 1), and the most that is left to gain."""
        objective, viewpoints = self._objective, self._viewpoints
        gains, everywhere = np.zeros((len(reachable), len(viewpoints.headings) + 1)), np.zeros(())
        # A view whose edge runs through a well-placed object has a doubtful count, but nothing to teach.
        pinned = 0.0 if self._finds else self._settings.found_radius
        for class_name, name in select(self._scene, subject):
            binned = viewpoints.binned(Samples.of(Targets.of(belief, self._scene, class_name, name), pinned))
            for known, inside, detected in viewpoints.chances(binned, class_name):
                gains += (objective.known if known else objective.unseen)(inside, detected).sum(axis=0)
            anywhere = viewpoints.chances_anywhere(binned, class_name, reachable)
            everywhere += objective.known(anywhere[:-1], anywhere[:-1]).sum()
            everywhere += objective.unseen(anywhere[-1:], anywhere[-1:]).sum()
        gains = objective.total(gains)
        return gains, max(float(objective.total(everywhere)), gains[reachable].max(initial=0))

    def _finish_goal(self, here: Floats | None) -> Pose | None:
        """Drop the goal once the robot has had its look, whose pose is returned, or has failed to get there."""
        goal, settings, now = self._goal, self._settings, self._time
        if goal is None or now is None:
            return None
        pose = self._viewpoints.pose(*goal.view)
        if not goal.arrived and here is not None and math.dist(here, pose[:2]) <= settings.goal_tolerance:
            settling = settings.goal_tolerance / settings.speed + math.pi / settings.turn_rate
            goal.arrived, goal.deadline = True, now + settling + settings.look_time
        if now < goal.deadline:
            return None
        # Whatever kept the belief from changing would do so again from next door.
        near = np.hypot(*(self._viewpoints.positions - pose[:2]).T) <= settings.max_range / 3
        alike = turn_between(self._viewpoints.headings, pose[2]) <= (
            math.radians(settings.field_of_view) / 2 if goal.arrived else math.inf
        )
        self._worn[np.ix_(near, alike)] -= math.log(_TRIED)
        self._goal = None
        self._last_pose = pose
        return pose if goal.arrived else None

    def _faces(self, pose: Pose, spot: tuple[float, float]) -> bool:
        return bool(self._settings.view_from(pose).contains(np.array([spot]))[0])

    def _choose(self, gains: Floats, seconds: Floats) -> Pose:
        settings = self._settings
        facing = self._viewpoints.pose(*self._goal.view) if self._goal else self._last_pose
        turns = turn_between(self._viewpoints.headings, facing[2]) / settings.turn_rate if facing else 0.0
        single, all_round = gains[:, :-1], gains[:, -1:]
        effort = settings.travel_weight * seconds[:, None] + settings.look_time
        # A station is also worth what a full turn there would bring, and its best heading comes first.
        shares = single / single.max(axis=1, keepdims=True).clip(1e-300)
        rates = np.maximum(single / (effort + turns), shares * all_round / (effort + 2 * math.pi / settings.turn_rate))
        rates = np.where(np.isfinite(effort), rates * np.exp(-self._worn), -1.0)
        if self._goal is None or rates.max() > settings.switch_ratio * rates[self._goal.view]:
            station, heading = divmod(int(rates.argmax()), len(self._viewpoints.headings))
            self._goal = _Goal((station, heading), (self._time or 0.0) + _PATIENCE * seconds[station] + _GRACE)
        return self._viewpoints.pose(*self._goal.view)
