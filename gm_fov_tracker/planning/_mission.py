"""A planner at work on a robot: requests come and go, inputs arrive late or stop, and navigation fails."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._names import Spellings
from gm_fov_tracker.models import Belief, Scene
from gm_fov_tracker.planning._drivers import Driver, Outcome
from gm_fov_tracker.planning._plan import Plan
from gm_fov_tracker.planning._planner import Planner
from gm_fov_tracker.planning._query import select
from gm_fov_tracker.planning._settings import PlannerSettings, Pose
from gm_fov_tracker.regions import OccupancyMap, Region

_PAUSE = 2.0  # Seconds between a refused goal and the next.
_REFUSING = 60.0  # Seconds of nothing but refusals, after which a request is given up.
_SILENCE = 10.0  # Seconds without a frame, after which the robot is stopped.
_CAMERA_PERIOD = 5.0  # Seconds between measurements of the camera.
_CAMERA_CHANGE = 0.1  # By which one of its figures must change to be taken up.


@dataclass(frozen=True)
class Ending:
    """How a request ended. The `plan` is its last, if it is "done"."""

    kind: Literal["done", "canceled", "aborted"]
    message: str
    plan: Plan | None = None


class Mission:
    """Runs one search at a time through `driver`, and tells `on_plan` each plan, or None when a search is stopped.

    `tick` does the work: at most one plan each `period` seconds. `waiting` says what holds the search up, if anything.
    """

    def __init__(
        self,
        scene: Scene,
        settings: PlannerSettings,
        driver: Driver,
        on_plan: Callable[[Plan | None], None],
        *,
        sensor: str = "",
        period: float = 1.0,
    ) -> None:
        self.period, self.waiting = period, ""
        self.plan: Plan | None = None
        self._scene, self._given, self._settings, self.sensor = scene, settings, settings, sensor
        self._driver, self._on_plan = driver, on_plan
        self._planner = Planner(scene, settings, sensor=sensor) if scene.map or scene.workspace else None
        self._keep_out: OccupancyMap | None = None
        self._task: Callable[[Planner], None] | None = None
        self._on_end: Callable[[Ending], None] | None = None
        self._sent: Pose | None = None
        self._goals = 0  # Counts those sent or withdrawn, to tell a late answer from the current one.
        self._position: ArrayLike | None = None
        self._heading: float | None = None
        self._camera: tuple[Region | None, ArrayLike, float | None] | None = None
        self._belief: tuple[float | None, Callable[[], Belief]] | None = None
        self._news, self._refused_since, self._frames_expected = False, math.inf, True
        self._now = self._frame_at = self._measured_at = self._paused_until = self._planned_at = -math.inf
        self._planned_for = -math.inf  # The time of the last belief that was used.

    @property
    def map(self) -> OccupancyMap | None:
        return self._scene.map

    def find(self, subject: str, on_end: Callable[[Ending], None]) -> None:
        """Replace whatever is running by one search. A request that makes no sense replaces nothing."""
        aliases = {name: kind.aliases for name, kind in self._scene.classes.items()}
        aliases |= {name: (*aliases.get(name, ()), *named.aliases) for name, named in self._scene.objects.items()}
        name = Spellings(aliases).find(subject) or subject
        try:
            if not name:
                raise ValueError("say what to find: an object or a class")
            select(self._scene, name)
        except ValueError as error:
            on_end(Ending("aborted", str(error)))
            return
        self._begin(lambda planner: planner.find(name), on_end)

    def stand_by(self, objective: str, subject: str) -> None:
        """Replace whatever is running by a standing search."""
        select(self._scene, subject)
        self._begin(lambda planner: planner.stand_by(objective, subject), None)

    def stop(self, ending: Ending | None = None) -> None:
        """End the search, and stop the robot."""
        running, self._task, self.waiting = self._task, None, ""
        self._halt()
        self._end(ending or Ending("canceled", "I have stopped looking."))
        if running and not (ending and ending.plan):
            self._on_plan(None)

    def set_map(self, occupancy_map: OccupancyMap) -> None:
        """Raises ValueError, and changes nothing, if the robot cannot be planned for on it."""
        scene = replace(self._scene, map=occupancy_map)
        if self._planner:
            self._planner.set_map(occupancy_map)
        else:
            planner = Planner(scene, self._settings, sensor=self.sensor)
            if self._keep_out:
                planner.set_keep_out(self._keep_out)
            if self._task:
                self._task(planner)
            self._planner = planner
        self._scene, self._news = scene, True

    def set_keep_out(self, mask: OccupancyMap) -> None:
        if self._planner:
            self._planner.set_keep_out(mask)
        self._keep_out, self._news = mask, True

    def set_setting(self, name: str, value: float) -> None:
        """Change one field of the settings."""
        given = replace(self._given, **{name: value})
        self._use(given.with_camera(*self._camera) if self._camera else given)
        self._given = given

    def expect_frames(self, expected: bool) -> None:
        """Say whether anything tells of frames. If not, a belief that has a time must do as the sign of one."""
        self._frames_expected = expected

    def hear_frame(
        self, sensor: str, origin: ArrayLike, heading: float | None = None, view: Callable[[], Region] | None = None
    ) -> None:
        """A camera took a frame from `origin`, which may be empty. `view` gives what it covered, if asked."""
        origin = np.asarray(origin, dtype=float)
        located = len(origin) >= 2 and np.isfinite([*origin, heading or 0.0]).all()
        if self.sensor not in ("", sensor):
            return
        self._frame_at = math.inf  # The next tick says when.
        if not located or (heading is None and self._heading is not None):
            return
        if not self.sensor and self._planner:
            self._planner.set_settings(self._settings, sensor=sensor)
        first = self._camera is None or (heading is not None and self._heading is None)
        self.sensor, self._position, self._heading = sensor, origin[:2], heading
        if first or self._now - self._measured_at >= _CAMERA_PERIOD:
            self._measured_at, self._camera = self._now, (view() if view else None, origin, heading)
            if _differ(measured := self._given.with_camera(*self._camera), self._settings):
                self._use(measured)

    def hear_belief(self, time: float | None, read: Callable[[], Belief]) -> None:
        """There is a new belief for `time`, which `read` gives if it is needed."""
        self._belief, self._news = (time, read), True

    def tick(self, now: float) -> None:
        """Carry on, at `now` seconds of a steady clock. Raises ValueError, once, for a belief that cannot be used."""
        self._now, self._frame_at = now, min(self._frame_at, now)
        self._driver.tick(now, self._pose())
        self.waiting = self._obstacle() if self._task else ""
        if self.waiting:
            self._halt()
        elif self._task and self._on_end and now - self._refused_since >= _REFUSING:
            self.stop(Ending("aborted", "I cannot drive: my navigation refuses every goal."))
        elif self._task and self._planner and self._belief and self._news and now >= self._paused_until:
            time, read = self._belief
            # A belief that comes too soon after the last is still used, even if no other follows it.
            if not 0 <= (time or 0.0) - self._planned_for < self.period or now - self._planned_at >= self.period:
                self._news, self._planned_for, self._planned_at = False, time or 0.0, now
                self._act(self._planner.update(read(), self._position, heading=self._heading))

    def _obstacle(self) -> str:
        timed = self._belief is not None and self._belief[0] is not None
        seeing = self._now - self._frame_at < _SILENCE or (timed and not self._frames_expected)
        needs = {
            "a map": self._planner is not None,
            "a frame from the camera": seeing,
            "the tracker": self._belief is not None,
            "the robot's position": self._position is not None or self._on_end is None,
            "navigation": self._driver.ready(),
        }
        return next((f"Waiting for {need}." for need, met in needs.items() if not met), "")

    def _begin(self, task: Callable[[Planner], None], on_end: Callable[[Ending], None] | None) -> None:
        if self._planner:
            task(self._planner)
        self._end(Ending("aborted", "I was asked to look for something else."))
        self._task, self._on_end, self.plan, self._news = task, on_end, None, True
        self._planned_for, self._refused_since, self._goals = -math.inf, math.inf, self._goals + 1
        self._sent = self._sent and (math.nan, math.nan, math.nan)  # Still under way, but no goal of this search.

    def _end(self, ending: Ending) -> None:
        on_end, self._on_end = self._on_end, None
        if on_end:
            on_end(ending)

    def _act(self, plan: Plan) -> None:
        self.plan = plan
        if plan.goal is None:
            self._halt()
        elif plan.goal != self._sent:
            self._sent, self._goals = plan.goal, self._goals + 1
            self._driver.go_to(plan.goal, partial(self._hear_outcome, self._goals))
        self._on_plan(plan)
        if self._on_end and plan.status != "searching":
            self.stop(Ending("done", plan.message, plan))

    def _halt(self) -> None:
        if self._sent and self._planner:
            self._sent, self._goals, self._news = None, self._goals + 1, True
            self._planner.goal_withdrawn()
            self._driver.stop(self._pose())

    def _hear_outcome(self, goal: int, outcome: Outcome) -> None:
        if goal != self._goals or not self._planner:
            return
        self._refused_since = min(self._refused_since, self._now) if outcome == "refused" else math.inf
        if outcome == "reached":
            self._planner.goal_reached()
            self._planned_for = -math.inf  # The next belief need not wait for the period.
        else:
            self._planner.goal_failed(refused=outcome == "refused")
            self._sent, self._news, self._paused_until = None, True, self._now + _PAUSE * (outcome == "refused")

    def _pose(self) -> Pose | None:
        if self._position is None:
            return None
        x, y = np.asarray(self._position).tolist()
        return x, y, self._heading or 0.0

    def _use(self, settings: PlannerSettings) -> None:
        if self._planner:
            self._planner.set_settings(settings)
        self._settings = settings


def _differ(first: PlannerSettings, second: PlannerSettings) -> bool:
    """Whether any figure differs by more than a camera's shaking would explain."""
    pairs = ((getattr(first, each.name), getattr(second, each.name), each.name) for each in fields(first))
    return any(
        not math.isclose(one, other, rel_tol=_CAMERA_CHANGE, abs_tol=3.0 if name == "tilt" else 0.02)
        for one, other, name in pairs
    )
