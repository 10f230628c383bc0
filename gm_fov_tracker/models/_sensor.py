"""What a detector finds, misses and invents."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models._settings import Unstated, check_settings, setting


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """The model of one detector. `classes` holds whole models that replace it for single classes.

    A setting that is given stays as it is. The tracker learns most others, starting from their defaults.
    """

    detection_probability: float = setting(
        Unstated(0.9), "Share of frames in which a near object in view is found.", high=1
    )
    half_range: float = setting(Unstated(math.inf), "Distance at which that share has halved, m.", positive=True)
    edge_width: float = setting(0.0, "Width of the view's rim, over which that share fades to nothing, m.", high=1e3)
    clutter_rate: float = setting(Unstated(0.1), "Mean number of false alarms of one class in a frame.", high=1e4)
    correlation_time: float = setting(
        Unstated(1.0), "Seconds that a streak of misses lasts. 0: independent frames.", high=1e4
    )
    clutter_time: float = setting(
        Unstated(0.25), "Seconds that a false alarm lasts, but at most correlation_time.", high=1e4
    )
    obstruction_probability: float = setting(
        Unstated(0.5), "Chance that something unlisted hides an object from a new side.", high=1
    )
    blind_probability: float = setting(Unstated(0.05), "Share of the time in which it finds nothing at all.", high=1)
    lookalike_probability: float = setting(
        Unstated(0.2), "Share of lasting, scored tracks that are of some unlisted thing.", high=0.99
    )
    position_sigma: float = setting(
        Unstated(0.1), "Error of a detection that has no covariance, m.", positive=True, high=1e4
    )
    noise_scale: float = setting(
        Unstated(1.0), "Factor on the errors of boxes, and on those that the detector gives.", low=1e-3, high=1e3
    )
    bias: float = setting(Unstated(0.01), "Error that sightings share, so that it never averages out, m.", high=1e3)
    bias_per_metre: float = setting(Unstated(0.003), "What each metre of range adds to that error, m.", high=1)
    min_score: float = setting(0.0, "Detections with a lower score are ignored.", high=1)
    even_score: float = setting(
        Unstated(0.5), "The score that true and false detections get equally often.", low=1e-6, high=1 - 1e-6
    )
    score_weight: float = setting(Unstated(1.0), "How much a score tells: 0 nothing, 1 its own odds.", high=100)
    keep_learning: bool = setting(False, "Take the settings that can be learned only as values to start from.")
    silent_when_empty: bool = setting(False, "The detector publishes nothing when it sees nothing.")
    classes: Mapping[str, "Sensor"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_settings(self)

    def detection_probability_at(self, distances: Floats) -> Floats:
        """The share of frames in which an object in view is found, at each distance in metres."""
        return self.detection_probability * np.exp2(-((distances / self.half_range) ** 2))
