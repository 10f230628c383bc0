"""What a detector finds, misses and invents."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models._settings import check_settings, setting


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """The model of one detector. `classes` holds whole models that replace it for single classes."""

    detection_probability: float = setting(0.9, "Share of frames in which a near object in view is found.", high=1)
    half_range: float = setting(math.inf, "Distance at which that share has halved, m.", positive=True)
    edge_width: float = setting(0.0, "Width of the view's rim, over which that share fades to nothing, m.", high=1e3)
    clutter_rate: float = setting(0.1, "Mean number of false alarms of one class in a frame.", high=1e4)
    correlation_time: float = setting(1.0, "Seconds that a streak of misses lasts. 0: independent frames.", high=1e4)
    clutter_time: float = setting(0.25, "Seconds that a false alarm lasts, but at most correlation_time.", high=1e4)
    position_sigma: float = setting(0.1, "Error of a detection that has no covariance, m.", positive=True, high=1e4)
    noise_scale: float = setting(1.0, "Factor on the standard deviations that the detector gives.", low=1e-3, high=1e3)
    bias: float = setting(0.01, "Error that sightings share, so that it never averages out, m.", high=1e3)
    bias_per_metre: float = setting(0.003, "What each metre of range adds to that error, m.", high=1)
    silent_when_empty: bool = setting(False, "The detector publishes nothing when it sees nothing.")
    classes: Mapping[str, "Sensor"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_settings(self)

    def detection_probability_at(self, distances: Floats) -> Floats:
        """The share of frames in which an object in view is found, at each distance in metres."""
        return self.detection_probability * np.exp2(-((distances / self.half_range) ** 2))
