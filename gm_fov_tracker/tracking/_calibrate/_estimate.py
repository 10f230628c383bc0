"""Alternate between tracking with a sensor model and fitting that model to the tracks."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gm_fov_tracker.mixture import _kalman
from gm_fov_tracker.models._evidence import Scan
from gm_fov_tracker.models._motion import MOTIONS, Motion
from gm_fov_tracker.models._scene import ObjectClass, Scene
from gm_fov_tracker.models._sensor import Sensor
from gm_fov_tracker.tracking._calibrate._errors import fit_bias, fit_clutter, fit_errors, mean_places
from gm_fov_tracker.tracking._calibrate._misses import fit_misses
from gm_fov_tracker.tracking._calibrate._trials import Run, Trials, Watch, record_trials, stated_noise
from gm_fov_tracker.tracking._tracker import Tracker

Settings = dict[str, dict[str, dict[str, float]]]  # By sensor, then by class.

_ROUNDS = 2
# A sensor that is expected to miss and to err a lot loses few tracks, whatever the real one is like.
_CAUTIOUS = Sensor(detection_probability=0.5, correlation_time=3.0, noise_scale=1.3)
_GUESSES = (MOTIONS["movable"], Motion(speed=0.1, turn_time=20.0, lifetime=600.0), Motion(speed=0.6, lifetime=20.0))
_GUESSING_DETECTIONS = 1000
_UNEXPLAINED = 0.01  # The density, a square metre, of detections that no track predicts.


def estimate_settings(scene: Scene, runs: Sequence[Run], watch: Watch = iter) -> Settings:
    """The settings that `runs`, in order of time, support. `watch` wraps each pass over one, as for a progress bar."""
    # Searching and naming have no bearing on the sensor, and would only cost time.
    classes = {name: dataclasses.replace(kind, expected_count=1.0) for name, kind in scene.classes.items()}
    scene = dataclasses.replace(scene, classes=classes, objects={}, workspace=None, sensors={"default": _CAUTIOUS})
    settings: Settings = {}
    for _ in range(_ROUNDS):
        settings = _fitted(scene, record_trials(scene, runs, watch))
        sensors = {
            sensor: dataclasses.replace(_CAUTIOUS, classes={name: _with(fit) for name, fit in by_class.items()})
            for sensor, by_class in settings.items()
        }
        scene = dataclasses.replace(scene, sensors={"default": _CAUTIOUS, **sensors})
    return settings


def guess_motions(scene: Scene, scans: Sequence[Scan]) -> Scene:
    """`scene`, with the kind of motion for each class that predicts its detections best."""
    size = scene.dimensions
    motions = {name: max(_GUESSES, key=lambda m: _foresight(scans, name, m, size)) for name in scene.classes}
    return dataclasses.replace(scene, classes={name: ObjectClass(motion=motion) for name, motion in motions.items()})


def _with(fit: dict[str, float]) -> Sensor:
    return dataclasses.replace(_CAUTIOUS, **fit)  # type: ignore[arg-type]


def _fitted(scene: Scene, trials: dict[tuple[str, str], Trials]) -> Settings:
    settings: Settings = {}
    for name, kind in scene.classes.items():
        of_class = {sensor: t for (sensor, other), t in trials.items() if other == name and len(t.makers)}
        if not of_class:
            continue
        places = None if kind.motion.speed else mean_places(list(of_class.values()))
        for sensor, own in of_class.items():
            fit = fit_misses(own) | fit_errors(own, places)
            if not fit:
                continue
            # A lone sensor agrees with itself, so its bias cannot show.
            if places and len(of_class) > 1:
                fit |= fit_bias(own, places)
            settings.setdefault(sensor, {})[name] = fit | fit_clutter(own)
    return settings


def _foresight(scans: Sequence[Scan], name: str, motion: Motion, size: int) -> float:
    """The log density that a tracker with this motion gives the first detections of a class, before it sees each."""
    tracker = Tracker(
        Scene(classes={name: ObjectClass(motion=motion)}, sensors={"default": _CAUTIOUS}, dimensions=size)
    )
    total, count = 0.0, 0
    for scan in scans:
        detections = [d for d in scan.detections if d.class_name == name]
        if not detections:
            continue
        tracker.advance(scan.time)
        components = tracker._populations[name].tracks.components
        noises = np.array([stated_noise(d, size, _CAUTIOUS.position_sigma) for d in detections]) + 1e-4 * np.eye(size)
        points = np.array([d.position[:size] for d in detections])
        rows, columns, likelihoods = _kalman.gated_likelihoods(components.means, components.covariances, points, noises)
        # Only the best track counts, or a trail of duplicates would pass for foresight.
        best = np.full(len(points), _UNEXPLAINED)
        np.maximum.at(best, columns, components.weights[rows] * likelihoods)
        total += float(np.log(best).sum())
        tracker.update(dataclasses.replace(scan, detections=detections))
        if (count := count + len(detections)) >= _GUESSING_DETECTIONS:
            break
    return total
