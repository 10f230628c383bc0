"""What carries a planner's goals to the robot's navigation."""

import math
from collections.abc import Callable
from typing import Literal, Protocol

from gm_fov_tracker.planning._settings import Pose, turn_between

Outcome = Literal["reached", "refused", "failed"]

_REPEAT = 5.0  # Seconds after which a goal that has not moved the robot is sent again.
_STILL = 0.05  # Metres, and radians.


class Driver(Protocol):
    def ready(self) -> bool:
        """Whether a goal would be heard."""

    def go_to(self, goal: Pose, on_end: Callable[[Outcome], None]) -> None:
        """Replace the goal. `on_end` hears how it went, if the navigation says."""

    def stop(self, pose: Pose | None) -> None:
        """Give up the goal, with the robot at `pose` if that is known."""

    def tick(self, now: float, pose: Pose | None) -> None:
        """Let time pass, in seconds."""


class TopicDriver:
    """Goals on a topic that nobody answers: `publish` sends one, and `listeners` counts those who would hear it.

    Nav2 misses a goal that was sent before it subscribed, or before it became active. So a goal is sent again for
    each new listener, and for as long as the robot does not stir.
    """

    def __init__(self, publish: Callable[[Pose], object], listeners: Callable[[], int]) -> None:
        self._publish, self._listeners = publish, listeners
        self._goal: Pose | None = None
        self._sent: tuple[float, Pose | None] | None = None  # When, and where the robot was.
        self._heard_by, self._newcomer = 0, False

    def ready(self) -> bool:
        return True

    def go_to(self, goal: Pose, on_end: Callable[[Outcome], None]) -> None:
        self._goal, self._sent, self._heard_by, self._newcomer = goal, None, self._listeners(), False
        self._publish(goal)

    def stop(self, pose: Pose | None) -> None:
        """A topic cannot take a goal back, so the robot is sent to where it is."""
        if self._goal and pose:
            self._publish(pose)
        self._goal = None

    def tick(self, now: float, pose: Pose | None) -> None:
        if self._goal is None:
            return
        since, before = self._sent = self._sent or (now, pose)
        ignored = now - since >= _REPEAT and pose and before and _same(pose, before) and not _same(pose, self._goal)
        # A newcomer is served one tick late, when it has surely found the publisher in its turn.
        if ignored or self._newcomer:
            self._sent = now, pose
            self._publish(self._goal)
        listeners = self._listeners()
        self._heard_by, self._newcomer = listeners, listeners > self._heard_by


def _same(first: Pose, second: Pose) -> bool:
    return math.dist(first[:2], second[:2]) < _STILL and bool(turn_between(first[2], second[2]) < _STILL)
