"""How the objects of a class move, are carried off, and leave."""

import math
from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models._settings import Unstated, check_settings, setting


@dataclass(frozen=True, kw_only=True)
class Motion:
    """An integrated Ornstein-Uhlenbeck walk, with jumps and departures at constant rates.

    The state is the position, followed by the velocity if `speed` is above zero.
    """

    speed: float = setting(0.0, "Standard deviation of each velocity component, m/s. 0 stays put.", high=1e3)
    turn_time: float = setting(8.0, "Seconds after which the velocity is forgotten.", low=1e-3, high=1e6)
    drift: float = setting(0.0, "Random walk of the position, m per root second.", high=1e3)
    move_time: float = setting(math.inf, "Mean seconds until it is carried elsewhere in the workspace.", low=1e-3)
    lifetime: float = setting(math.inf, "Mean seconds until it leaves the scene.", low=1e-3)

    def __post_init__(self) -> None:
        check_settings(self)

    @property
    def _wanders(self) -> bool:
        return bool(self.speed or self.drift)

    def _state_size(self, dimensions: int) -> int:
        return 2 * dimensions if self.speed else dimensions

    def _walked(self, seconds: Floats) -> Floats:
        """The variance that each span of time adds to x and to y, given the velocity at its start."""
        turns = seconds / self.turn_time
        lost = -np.expm1(-turns)
        # The closed form cancels for short steps, where its series is exact to rounding.
        spread = np.where(turns < 1e-3, turns**3 * (2 / 3 - turns / 2), 2 * (turns - lost) - lost**2)
        return (self.speed * self.turn_time) ** 2 * spread + self.drift**2 * seconds

    def _transition(self, seconds: float, dimensions: int) -> tuple[Floats, Floats]:
        """F and Q over a span of time. Only x and y are walked."""
        size = self._state_size(dimensions)
        transition, noise = np.eye(size), np.zeros((size, size))
        noise[0, 0] = noise[1, 1] = self._walked(np.asarray(seconds))
        if self.speed:
            lost = -math.expm1(-seconds / self.turn_time)
            for x in (0, 1):
                v = x + dimensions
                transition[x, v], transition[v, v] = self.turn_time * lost, 1 - lost
                noise[x, v] = noise[v, x] = self.speed**2 * self.turn_time * lost**2
                noise[v, v] = self.speed**2 * lost * (2 - lost)
        return transition, noise


MOTIONS = {
    "fixed": Motion(),
    "movable": Motion(move_time=Unstated(4 * 3600.0), lifetime=Unstated(24 * 3600.0)),
    "walking": Motion(speed=0.6, turn_time=8.0, lifetime=600.0),
    "vehicle": Motion(speed=8.0, turn_time=20.0, lifetime=60.0),
}
