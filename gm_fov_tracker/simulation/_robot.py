"""A differential-drive robot that does what Nav2 would with a goal."""

import math

from gm_fov_tracker.planning._roadmap import Roadmap
from gm_fov_tracker.planning._settings import PlannerSettings, Pose


class Robot:
    """Turns on the spot, drives straight between waypoints, and ends facing the goal's way."""

    def __init__(self, roadmap: Roadmap, settings: PlannerSettings, pose: Pose) -> None:
        self.pose = pose
        self.travelled = 0.0
        self._roadmap, self._settings = roadmap, settings
        self._goal: Pose | None = None
        self._waypoints: list[list[float]] = []
        self._yaw: float | None = None

    @property
    def idle(self) -> bool:
        """Whether it has nothing left to do."""
        return self._yaw is None

    def go_to(self, goal: Pose) -> None:
        """Head for `goal`. One that is out of reach leaves the robot where it is."""
        if not all(map(math.isfinite, goal)):
            raise ValueError("a goal must be finite")
        if goal != self._goal:
            self._goal, self._waypoints = goal, self._roadmap.path(self.pose[:2], goal[:2]).tolist()
            self._yaw = goal[2] if self._waypoints else None

    def move(self, seconds: float) -> None:
        """Carry on for `seconds`."""
        while self._waypoints and seconds > 0:
            x, y, _ = self.pose
            east, north = self._waypoints[0][0] - x, self._waypoints[0][1] - y
            distance = math.hypot(east, north)
            if distance > 1e-6:
                seconds = self._turn(math.atan2(north, east), seconds)
                share = min(1.0, seconds * self._settings.speed / distance)
                self.pose = (x + share * east, y + share * north, self.pose[2])
                self.travelled += share * distance
                seconds -= share * distance / self._settings.speed
                if share < 1:
                    return
            del self._waypoints[0]
        if not self._waypoints and self._yaw is not None and self._turn(self._yaw, seconds) > 0:
            self._yaw = None

    def _turn(self, yaw: float, seconds: float) -> float:
        """Turn toward `yaw`, and return the seconds that are left."""
        angle = math.remainder(yaw - self.pose[2], math.tau)
        needed = abs(angle) / self._settings.turn_rate
        if needed > seconds:
            angle *= seconds / needed
        self.pose = (self.pose[0], self.pose[1], math.remainder(self.pose[2] + angle, math.tau))
        return max(seconds - needed, 0.0)
