"""The peers on neural detectors: Norfair, and a Kalman filter with Hungarian matching. Both track points on the ground.

Each has a `GRID` of settings to search, and in `TUNED` those that `detectors.py --tune` found for each recording.
Times are in seconds, so that the settings keep their meaning when frames are dropped.
"""

import math
from types import SimpleNamespace
from typing import ClassVar, NamedTuple

import norfair
import numpy as np
from clips import Clip, Thing
from norfair.filter import OptimizedKalmanFilterFactory
from scipy.optimize import linear_sum_assignment

from gm_fov_tracker.sensing import BoxScan, Camera

SCORES = (0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99)
GATES = (0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 4, 6)
SPANS = (0, 0.15, 0.3, 0.6, 1, 2, 4, 1000)
HITS = (1, 2, 3, 5, 10, 20, 40, 80)


class Points(NamedTuple):
    """One frame's detections: `classes` (n,) by name, `positions` (n, 2), `covariances` (n, 2, 2) and `scores` (n,)."""

    classes: np.ndarray
    positions: np.ndarray
    covariances: np.ndarray
    scores: np.ndarray

    def where(self, chosen: np.ndarray) -> "Points":
        return Points(*(column[chosen] for column in self))


def points_of(clip: Clip) -> list[Points]:
    """The detections of each scan. Boxes are put on the floor or the listed furniture by `Camera.cast`."""
    first, frames = clip.scans[0], []
    camera = Camera(clip.scene, first.frustum) if isinstance(first, BoxScan) else None
    for scan in clip.scans:
        found = scan.detections
        if camera:
            positions, covariances = camera.cast(scan.pose, [each.box for each in found])
        else:
            positions, covariances = (
                np.reshape([each.position for each in found], (-1, 2)),
                np.zeros((len(found), 2, 2)),
            )
        classes, scores = np.array([each.class_name for each in found], "U16"), np.array([each.score for each in found])
        points = Points(classes, positions[:, :2], covariances[:, :2, :2], scores)
        frames.append(points.where(np.isfinite(positions).all(axis=1)))
    return frames


class Norfair:
    """A track is shown for `coast` after a detection. Each detection counts as `credit` frames of its `memory`."""

    GRID: ClassVar = {
        "min_score": SCORES,
        "gate": GATES,
        "hits": HITS,
        "coast": SPANS,
        "memory": SPANS[2:],
        "credit": (1, 2, 4, 10, 30),
        "process_noise": (0, 0.001, 0.01, 0.03, 0.1, 0.3, 1, 3),
        "velocity_variance": (0, 0.1, 1, 10, 100),
    }
    TUNED: ClassVar = {
        "desk": (0, 0.7, 20, 1000, 1000, 10, 0, 0),
        "campus": (0.6, 3, 5, 0.6, 2, 1, 0.01, 1),
        "cars": (0.98, 4, 2, 0.3, 0.6, 2, 1, 1),
        "people": (0.7, 0.7, 2, 2, 2, 2, 1, 1),
    }

    def __init__(self, settings: tuple, period: float) -> None:
        self._settings = tuned = SimpleNamespace(**dict(zip(self.GRID, settings, strict=True)))
        self._coast, delay = round(tuned.coast / period), (tuned.hits - 1) * tuned.credit
        self._tracker = norfair.Tracker(
            "euclidean",
            tuned.gate,
            hit_counter_max=max(round(tuned.memory / period), delay + 1),
            initialization_delay=delay,
            filter_factory=OptimizedKalmanFilterFactory(Q=tuned.process_noise, vel_variance=tuned.velocity_variance),
            past_detections_length=0,
        )
        self._frame = 0

    def inputs(self, points: list[Points]) -> list[list[norfair.Detection]]:
        kept = (each.where(each.scores >= self._settings.min_score) for each in points)
        return [
            [
                norfair.Detection(position[None], label=name, data=frame)
                for name, position in zip(each.classes.tolist(), each.positions)
            ]
            for frame, each in enumerate(kept)
        ]

    def step(self, detections: list[norfair.Detection]) -> list[Thing]:
        tracks, oldest = self._tracker.update(detections, self._settings.credit), self._frame - self._coast
        self._frame += 1
        return [Thing(each.id, each.label, each.estimate[0]) for each in tracks if each.last_detection.data >= oldest]


class Kalman:
    """Constant velocity. A track is shown once it has `hits` detections, for `coast` after each, and ends at `memory`.

    A detection's covariance is `sigma` squared plus `cast_share` of what the cast states. `gate` is in metres.
    """

    GRID: ClassVar = {
        "min_score": SCORES,
        "birth_score": SCORES,
        "gate": GATES,
        "hits": HITS,
        "coast": SPANS,
        "memory": SPANS[2:],
        "speed": (0, 0.5, 1, 3, 10),
        "acceleration": (0, 0.1, 0.3, 0.6, 1, 3, 10),
        "sigma": (0.02, 0.05, 0.1, 0.2, 0.4),
        "cast_share": (0, 0.3, 1, 3),
    }
    TUNED: ClassVar = {
        "desk": (0.5, 0.5, 0.5, 80, 1000, 1000, 0, 0, 0.02, 3),
        "campus": (0.7, 0.98, 2, 1, 1, 2, 1, 0.6, 0.1, 1),
        "cars": (0.95, 0.99, 1.5, 1, 0.15, 0.6, 10, 3, 0.2, 0),
        "people": (0.5, 0.95, 1, 2, 2, 4, 0.5, 1, 0.05, 0),
    }
    _TRACK = np.dtype(
        [("id", int), ("name", "U16"), ("hits", int), ("missed", int), ("mean", float, 4), ("spread", float, (4, 4))]
    )
    _PROBATION = 0.5  # Seconds without a detection that end a track which is not yet shown.

    def __init__(self, settings: tuple, period: float) -> None:
        self._settings = tuned = SimpleNamespace(**dict(zip(self.GRID, settings, strict=True)))
        self._coast, self._memory = round(tuned.coast / period), round(tuned.memory / period)
        self._probation = min(math.ceil(self._PROBATION / period), self._memory)
        self._transition = np.kron([[1, period], [0, 1]], np.eye(2))
        noise = [[period**3 / 3, period**2 / 2], [period**2 / 2, period]]
        self._noise = tuned.acceleration**2 * np.kron(noise, np.eye(2))
        self._tracks, self._born = np.zeros(0, self._TRACK), 0

    def inputs(self, points: list[Points]) -> list[Points]:
        return [each.where(each.scores >= self._settings.min_score) for each in points]

    def step(self, points: Points) -> list[Thing]:
        tuned, tracks = self._settings, self._tracks
        tracks["mean"] = tracks["mean"] @ self._transition.T
        tracks["spread"] = self._transition @ tracks["spread"] @ self._transition.T + self._noise
        tracks["missed"] += 1
        errors = tuned.sigma**2 * np.eye(2) + tuned.cast_share * points.covariances
        new = points.scores >= tuned.birth_score
        new[self._correct(points, errors)] = False
        tracks = tracks[tracks["missed"] <= np.where(tracks["hits"] >= tuned.hits, self._memory, self._probation)]
        if new.any():
            tracks = np.concatenate([tracks, self._births(points.where(new), errors[new])])
        self._tracks, shown = tracks, tracks[(tracks["hits"] >= tuned.hits) & (tracks["missed"] <= self._coast)]
        return list(map(Thing, shown["id"].tolist(), shown["name"].tolist(), shown["mean"][:, :2]))

    def _correct(self, points: Points, errors: np.ndarray) -> np.ndarray:
        """Update the tracks that match a detection, and say which detections those were."""
        tracks = self._tracks
        offsets = points.positions - tracks["mean"][:, None, :2]
        distances = np.linalg.norm(offsets, axis=2)
        spreads = tracks["spread"][:, None, :2, :2] + errors
        inverses = np.linalg.inv(spreads)
        costs = np.einsum("tdi,tdij,tdj->td", offsets, inverses, offsets) + np.log(np.linalg.det(spreads))
        allowed = (distances < self._settings.gate) & (tracks["name"][:, None] == points.classes)
        rows, columns = linear_sum_assignment(np.where(allowed, costs, 1e6))
        rows, columns = rows[allowed[rows, columns]], columns[allowed[rows, columns]]
        gains = tracks["spread"][rows, :, :2] @ inverses[rows, columns]
        tracks["mean"][rows] += np.einsum("tij,tj->ti", gains, offsets[rows, columns])
        tracks["spread"][rows] -= gains @ tracks["spread"][rows, :2]
        tracks["hits"][rows] += 1
        tracks["missed"][rows] = 0
        return columns

    def _births(self, points: Points, errors: np.ndarray) -> np.ndarray:
        tracks = np.zeros(len(errors), self._TRACK)
        tracks["id"], tracks["name"], tracks["hits"] = self._born + np.arange(len(tracks)), points.classes, 1
        tracks["mean"][:, :2], tracks["spread"][:, :2, :2] = points.positions, errors
        tracks["spread"][:, 2:, 2:] = self._settings.speed**2 * np.eye(2)
        self._born += len(tracks)
        return tracks
