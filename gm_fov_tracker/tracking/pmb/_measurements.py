"""A scan's detections as arrays, and how positions measure the state."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import kalman_update, mahalanobis, outer
from gm_fov_tracker.models import Detection, Scan, Sensor
from gm_fov_tracker.sensing import BoxDetection
from gm_fov_tracker.tracking.pmb._look import Look, hull_of, logit
from gm_fov_tracker.tracking.pmb._parameters import FREEDOM
from gm_fov_tracker.tracking.pmb._state import STATE, Components, Viewpoints, Z

_LEAST_NOISE = 1e-3  # Metres.
_LEAST_CLUTTER = 1e-6  # False alarms a frame.
_GATE, _OPEN_GATE = 30.0, 200.0  # Squared Mahalanobis distances.
_MOST_PAIRS = 200_000


class Pairs(NamedTuple):
    """n pairs of a component and a detection."""

    rows: Indices
    columns: Indices
    innovations: Floats  # (n, k)
    jacobians: Floats  # (n, k, STATE): H.
    spreads: Floats  # (n, k, k): H P H'.
    noises: Floats  # (n, k, k): R.

    def take(self, rows: Indices | Mask) -> "Pairs":
        return Pairs._make(part[rows] for part in self)


class Measurements(ABC):
    """m detections, each of k numbers."""

    values: Floats  # (m, k)
    noises: Floats  # (m, k, k): the whole error.
    scaled: Floats  # (m, k, k): the part of it that the sensor's error scale applies to.
    fresh: Floats  # (m, k, k): the part that shows in the residuals of one visit.
    biases: Floats  # (m, k, k): the part that comes from the sensor's pose.
    scales: Floats  # (m,): that scale.
    pose_errors: Floats  # (m,): the error that the sensor's other detections share, in metres.
    volumes: Floats  # (m,): the measure of the space over which false alarms are spread.
    whole: Mask  # (m,): whether all of the object was in view.
    colours: Floats | None = None  # (m, COLOURS)
    boxed = False

    def __init__(self, detections: Sequence[Detection] | Sequence[BoxDetection], look: Look) -> None:
        self.look, classes = look, look.model.classes
        self.classes = np.array([classes.index[each.class_name] for each in detections])
        self.names = np.array([classes.object_index.get(each.name or "", -1) for each in detections])
        scores = np.array([np.nan if each.score is None else each.score for each in detections])
        self.logits, self.whole = logit(scores), np.ones(len(scores), bool)
        self.worth = np.where(scores == scores, look.worth(self.logits, self.classes), 0.0)

    def __len__(self) -> int:
        return len(self.classes)

    @property
    def clutter(self) -> Floats:
        """The density (m,) of new false alarms with such a score, over that of real detections' scores."""
        rates = np.maximum(self.look.settings.clutter_rate[self.classes], _LEAST_CLUTTER)
        return rates / self.volumes * np.exp(-self.worth)

    def correct(self, hits: Components, classes: Indices, pairs: Pairs) -> None:
        """Narrow each of `hits`, an object of one of `classes`, by the detection that it is paired with."""
        hits.means, hits.covariances = kalman_update(
            hits.means, hits.covariances, pairs.jacobians, pairs.innovations, pairs.noises
        )

    def newcomer_densities(self, columns: Indices, weights: Floats) -> Floats:
        """The density (k,) of some detections if their objects may be anywhere in view, by `newcomers`' weights."""
        return weights / self.volumes[columns]

    def viewpoints(self, columns: Indices) -> Viewpoints:
        """Some detections, each as the one measurement of a viewpoint. The owners count along `columns`."""
        views = Viewpoints.of(np.arange(len(columns)), self.look.sensor, self.look.viewpoint)
        views.counts[:], views.biases = 1.0, self.pose_errors[columns]
        return views

    @abstractmethod
    def pairs(self, components: Components, walks: Mask, ages: Floats) -> Pairs:
        """Those that may fit. `walks` says which components do, and `ages` how many seconds old their tracks are."""

    @abstractmethod
    def likelihoods(self, pairs: Pairs, walks: Mask) -> tuple[Floats, Floats]:
        """The density (n,) of each pair's detection, or 0 beyond the gate, and its squared Mahalanobis distance."""

    @abstractmethod
    def newcomers(self, columns: Indices) -> Components:
        """What each of some detections is if it is new.

        A weight turns the density of objects at that position into one of measurements.
        """

    @abstractmethod
    def same_spot(self, columns: Indices) -> Mask:
        """Whether each of some detections is too close (k, m) to each other one to be of another object."""

    @abstractmethod
    def in_new_ground(self, columns: Indices) -> Mask:
        """Whether an object there may have been out of the sensor's previous view."""


class Points(Measurements):
    """Detections of position."""

    def __init__(self, detections: Sequence[Detection], look: Look) -> None:
        super().__init__(detections, look)
        assert isinstance(look.scan, Scan)
        scene, settings, classes, numbers = look.model.scene, look.settings, look.model.classes, self.classes
        size = scene.dimensions
        identity = np.eye(size)
        self.values = np.array([each.position[:size] for each in detections])
        given = np.array([each.covariance is not None for each in detections])
        stated = np.array(
            [identity if each.covariance is None else each.covariance[:size, :size] for each in detections]
        )
        scale = np.where(given, settings.noise_scale[numbers], settings.position_sigma[numbers])
        self.scales = scale / np.where(given, 1.0, Sensor.position_sigma)
        self.scaled = scale[:, None, None] ** 2 * stated
        self._variances, sides = self.scaled.trace(0, 1, 2) / size, classes.sides[numbers] ** 2
        biases = look.biases(look.ranges(self.values), numbers)
        self.biases = biases[:, None, None] ** 2 * identity
        self.pose_errors = np.sqrt(biases**2 + sides / 2)
        # The last term outweighs what rounding may have made negative in a huge covariance.
        floors = sides + _LEAST_NOISE**2 + 1e-5 * self._variances
        self.fresh = self.scaled + floors[:, None, None] * identity
        self.noises = self.fresh + self.biases
        view = look.scan.view
        self.volumes = np.full(len(numbers), max(view.measure * (scene.ceiling if view.dimension < size else 1.0), 1.0))

    def pairs(self, components: Components, walks: Mask, ages: Floats) -> Pairs:
        """A first cut on the floor plan. A trace bounds the variance in every direction, so it loses no pair."""
        means, spreads, gates = components.means[:, :2], components.spreads, self._gates(walks)[:, None]
        points, noises = self.values[:, :2], self.noises[:, 0, 0] + self.noises[:, 1, 1]
        if len(means) * len(points) > _MOST_PAIRS:
            # Only each one's nearest detections, so that a heap of them cannot exhaust the memory.
            distances, nearest = cKDTree(points).query(means, list(range(1, max(_MOST_PAIRS // len(means), 4) + 1)))
            rows, ranks = np.nonzero(distances**2 < gates * (spreads[:, None] + noises.max()))
            columns = nearest[rows, ranks]
        else:
            squares = (means[:, :1] - points[:, 0]) ** 2 + (means[:, 1:] - points[:, 1]) ** 2
            rows, columns = (squares < gates * (spreads[:, None] + noises)).nonzero()
        return self._paired(components, rows, columns)

    def _gates(self, walks: Mask) -> Floats:
        """An error of the pose that is not stated may be far larger than has been learned so far."""
        return np.where(~walks & self.look.is_unstated("bias"), _OPEN_GATE, _GATE)

    def _paired(self, components: Components, rows: Indices, columns: Indices) -> Pairs:
        size = self.values.shape[1]
        innovations, spreads = (
            self.values[columns] - components.means[rows, :size],
            components.covariances[rows, :size, :size],
        )
        return Pairs(
            rows, columns, innovations, np.eye(size, STATE)[None].repeat(len(rows), 0), spreads, self.noises[columns]
        )

    def backgrounds(self, components: Components) -> Pairs:
        """The pairs whose detection lies far behind, with the noise of a depth that fell on something else."""
        assert self.look.eye is not None
        size = self.values.shape[1]
        eye = np.append(self.look.eye, self.values[:, -1].mean())[:size]
        ranges, nearer = (np.linalg.norm(points[:, :size] - eye, axis=1) for points in (self.values, components.means))
        least = 4 * np.sqrt(components.spreads[:, None] + self.noises.trace(0, 1, 2))
        pairs = self._paired(components, *np.nonzero(ranges - nearer[:, None] > least))
        rays = (self.values[pairs.columns] - eye) / ranges[pairs.columns, None]
        return pairs._replace(noises=pairs.noises + nearer[pairs.rows, None, None] ** 2 * outer(rays, rays))

    def likelihoods(self, pairs: Pairs, walks: Mask) -> tuple[Floats, Floats]:
        """A walker's next step absorbs an outlier. What rests is too sharp to, and needs Student's tails."""
        size = self.values.shape[1]
        distances, scales = mahalanobis(pairs.innovations, pairs.spreads + pairs.noises)
        kernels = np.where(walks, np.exp(-distances / 2), (1 + distances / FREEDOM) ** (-(FREEDOM + size) / 2))
        # One sharp track that fits shows that the pose is good.
        sharp = ~walks & (pairs.spreads.trace(0, 1, 2) < pairs.noises.trace(0, 1, 2))
        gates = _GATE if (sharp & (distances < _GATE / 6)).any() else self._gates(walks)
        return kernels * (distances < gates) / scales * math.tau ** (-size / 2), distances

    def viewpoints(self, columns: Indices) -> Viewpoints:
        views, size = super().viewpoints(columns), self.values.shape[1]
        views.values[:, Z], views.noises[:, Z, Z] = self.look.model.classes.heights[self.classes[columns]], 100.0
        views.values[:, :size], views.noises[:, :size, :size] = self.values[columns], self.fresh[columns]
        return views

    def newcomers(self, columns: Indices) -> Components:
        states = self.look.model.classes.states(self.classes[columns], self.values[columns], self.noises[columns])
        return Components.of(np.ones(len(columns)), *states, np.arange(len(columns)), 0)

    def same_spot(self, columns: Indices) -> Mask:
        spacings = self.look.model.classes.spacings[self.classes]
        distances = np.linalg.norm(self.values[columns, None] - self.values, axis=2)
        close: Mask = distances < np.minimum(spacings[columns, None], spacings)
        return close

    def in_new_ground(self, columns: Indices) -> Mask:
        look, points = self.look, self.values[columns, :2]
        previous = hull_of(look.record.outline)
        if not previous.area:
            return np.ones(len(columns), bool)
        steps = look.model.classes.speeds[self.classes[columns]] * look.since + np.sqrt(self._variances[columns])
        at_edge = shapely.distance(previous.exterior, shapely.points(points)) < 2 * steps
        new: Mask = at_edge | ~shapely.contains_xy(previous, *points.T)
        return new
