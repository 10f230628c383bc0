"""What a planner must know of its robot, and when it calls a search over."""

import math
from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models._settings import check_settings, setting
from gm_fov_tracker.regions import Polygon

Pose = tuple[float, float, float]  # x and y in metres, yaw in radians.


@dataclass(frozen=True, kw_only=True)
class PlannerSettings:
    """A wheeled robot with a camera that looks forward."""

    field_of_view: float = setting(70.0, "Horizontal angle that the camera covers, degrees.", low=10, high=360)
    min_range: float = setting(0.3, "Least distance at which it sees an object, m.", high=1e3)
    max_range: float = setting(3.5, "Greatest distance at which it sees an object, m.", low=0.2, high=1e3)
    camera_height: float = setting(1.2, "Height of the camera above the floor, m.", high=1e3)
    robot_radius: float = setting(0.2, "Distance to keep from walls and furniture, m.", low=0.05, high=100)
    speed: float = setting(0.4, "Driving speed, m/s.", low=0.01, high=100)
    turn_rate: float = setting(1.0, "Turning speed, rad/s.", low=0.01, high=100)
    look_time: float = setting(2.0, "Seconds for one look.", low=0.1, high=1e4)
    travel_weight: float = setting(3.0, "Cost of a second of driving, in seconds of looking.", low=0.01, high=1e3)
    goal_tolerance: float = setting(0.5, "Distance from the camera to a goal that counts as there, m.", high=100)
    switch_ratio: float = setting(1.5, "How many times better a view must be to replace the goal.", low=1, high=1e3)
    found_radius: float = setting(0.5, "Radius of the spot in which an object is found, m.", positive=True, high=1e3)
    found_probability: float = setting(0.9, "Probability of that spot from which the object is found.", high=1)
    lost_probability: float = setting(0.7, "Probability of that spot below which the search resumes.", high=1)
    min_gain: float = setting(0.05, "The search is exhausted when all views together offer less.", high=1e3)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.min_range >= self.max_range:
            raise ValueError(f"min_range {self.min_range} must be below max_range {self.max_range}")
        if self.lost_probability > self.found_probability:
            raise ValueError("lost_probability must not be above found_probability")

    def view_from(self, pose: Pose) -> Polygon:
        """The piece of the floor plan that the camera covers from `pose` (x, y, yaw), before occlusion."""
        half = math.radians(min(self.field_of_view, 359.9)) / 2
        angles = pose[2] + np.linspace(-half, half, math.ceil(self.field_of_view / 15) + 1)
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
        near = rays[::-1] * self.min_range if self.min_range else np.zeros((1, 2))
        return Polygon(np.concatenate([rays * self.max_range, near]) + pose[:2])


def turn_between(first: Floats | float, second: Floats | float) -> Floats:
    """The smaller angle between two headings, in [0, pi]."""
    return np.abs((np.subtract(first, second) + math.pi) % (2 * math.pi) - math.pi)
