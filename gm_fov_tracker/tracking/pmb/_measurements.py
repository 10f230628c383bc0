"""A scan's detections as arrays, and how positions measure the state."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import kalman_update, outer
from gm_fov_tracker.models import Detection, Scan, Sensor
from gm_fov_tracker.sensing import BoxDetection
from gm_fov_tracker.tracking.pmb._look import Look, hull_of, logit
from gm_fov_tracker.tracking.pmb._state import STATE, Components

_LEAST_NOISE = 1e-3  # Metres.
_LEAST_CLUTTER = 1e-6  # False alarms a frame.
_WIDER = 1.25  # How much larger errors from new sides are than those that were learned.
PERSISTENT = 0.17  # Share of a detection's error that the next ones have too, unless a bias is stated.


class Measurements(ABC):
    """m detections, each of k numbers."""

    values: Floats  # (m, k)
    noises: Floats  # (m, k, k): the whole error.
    scaled: Floats  # (m, k, k): the part of it that the sensor's error scale applies to.
    biases: Floats  # (m, k, k): the part that the sensor's other detections share.
    scales: Floats  # (m,): that scale.
    volumes: Floats  # (m,): the measure of the space over which false alarms are spread.
    cut: Mask  # (m,): whether only a part of the object was in view.
    boxed = False

    def __init__(self, detections: Sequence[Detection] | Sequence[BoxDetection], look: Look) -> None:
        self.look, classes = look, look.model.classes
        self.classes = np.array([classes.index[each.class_name] for each in detections])
        self.names = np.array([classes.object_index.get(each.name or "", -1) for each in detections])
        scores = np.array([np.nan if each.score is None else each.score for each in detections])
        self.cut = np.zeros(len(scores), bool)
        self.logits = logit(scores)
        self.worth = np.where(scores == scores, look.worth(self.logits, self.classes), 0.0)

    def __len__(self) -> int:
        return len(self.classes)

    @property
    def clutter(self) -> Floats:
        """The density (m,) of new false alarms with such a score, over that of real detections' scores."""
        rates = np.maximum(self.look.settings.clutter_rate[self.classes], _LEAST_CLUTTER)
        return rates / self.volumes * np.exp(-self.worth)

    def correct(
        self,
        hits: Components,
        classes: Indices,
        columns: Indices,
        jacobians: Floats,
        innovations: Floats,
        noises: Floats,
    ) -> None:
        """Narrow each of `hits`, an object of one of `classes`, by its detection."""
        hits.means, hits.covariances = kalman_update(hits.means, hits.covariances, jacobians, innovations, noises)

    @abstractmethod
    def predicted(self, means: Floats) -> tuple[Floats, Floats]:
        """The measurement (n, k) of each state, and H (n or 1, k, STATE). It is NaN where there can be none."""

    @abstractmethod
    def newcomers(self, columns: Indices) -> Components:
        """What some detections may be if they are new. The owners count along `columns`.

        A weight turns the density of objects at that position into one of measurements.
        """

    @abstractmethod
    def backgrounds(self, values: Floats, spreads: Floats) -> tuple[Indices, Indices, Floats]:
        """The pairs of a prediction and a detection whose depth is far off, and the noise that allows for that."""

    @abstractmethod
    def errors(self, means: Floats, columns: Indices) -> Floats:
        """The error (n,), in metres, of the detections in `columns` as measurements of the position of `means`."""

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
        self._jacobian = np.eye(size, STATE)[None]
        self.values = np.array([each.position[:size] for each in detections])
        given = np.array([each.covariance is not None for each in detections])
        stated = np.array(
            [identity if each.covariance is None else each.covariance[:size, :size] for each in detections]
        )
        # Errors that persist do not show in the residuals, and a track at rest has to outlast them.
        cautious = ~classes.walks[numbers] & look.is_unstated("noise_scale")
        scale = np.where(
            given, np.maximum(settings.noise_scale[numbers], 1.0 * cautious), settings.position_sigma[numbers]
        )
        self.scales = scale / np.where(given, 1.0, Sensor.position_sigma)
        self.scaled = scale[:, None, None] ** 2 * stated
        self._sides = classes.sides[numbers] ** 2
        self._variances = self.scaled.trace(0, 1, 2) / size
        biases = settings.bias[numbers] + settings.bias_per_metre[numbers] * look.ranges(self.values)
        # The last term outweighs what rounding may have made negative in a huge covariance.
        self.biases = biases[:, None, None] ** 2 * identity
        floors = self._sides + _LEAST_NOISE**2 + 1e-5 * self._variances
        widened = np.where(cautious, _WIDER**2, 1.0)[:, None, None]
        self.noises = widened * self.scaled + self.biases + floors[:, None, None] * identity
        view = look.scan.view
        self.volumes = np.full(len(numbers), max(view.measure * (scene.ceiling if view.dimension < size else 1.0), 1.0))

    def predicted(self, means: Floats) -> tuple[Floats, Floats]:
        return means[:, : self.values.shape[1]], self._jacobian

    def newcomers(self, columns: Indices) -> Components:
        states = self.look.model.classes.states(self.classes[columns], self.values[columns], self.noises[columns])
        return Components.of(np.ones(len(columns)), *states, np.arange(len(columns)), 0)

    def backgrounds(self, values: Floats, spreads: Floats) -> tuple[Indices, Indices, Floats]:
        assert self.look.eye is not None
        size = values.shape[1]
        eye = np.append(self.look.eye, self.values[:, -1].mean())[:size]
        ranges, nearer = np.linalg.norm(self.values - eye, axis=1), np.linalg.norm(values - eye, axis=1)
        gaps = ranges - nearer[:, None]
        rows, columns = np.nonzero(gaps > 4 * np.sqrt(spreads.trace(0, 1, 2)[:, None] + self.noises.trace(0, 1, 2)))
        rays = (self.values[columns] - eye) / ranges[columns, None]
        return rows, columns, self.noises[columns] + (nearer[rows] ** 2)[:, None, None] * outer(rays, rays)

    def errors(self, means: Floats, columns: Indices) -> Floats:
        return np.sqrt(self._variances[columns] + self._sides[columns] / PERSISTENT**2 / 2)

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
        steps = 2 * look.model.classes.speeds[self.classes[columns]] * look.since + 2 * np.sqrt(
            self._variances[columns]
        )
        new: Mask = ~shapely.contains_xy(previous, *points.T) | (
            shapely.distance(previous.exterior, shapely.points(points)) < steps
        )
        return new
