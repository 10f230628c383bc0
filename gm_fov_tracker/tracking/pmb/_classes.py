"""A scene's classes and names, as arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import GaussianMixture, mahalanobis
from gm_fov_tracker.models import ObjectClass, Scene, Usual, body_radius, is_stated, usual_of
from gm_fov_tracker.tracking.learning import REFERENCE_SIZE
from gm_fov_tracker.tracking.pmb._parameters import CARRYING, FREEDOM, SMALL
from gm_fov_tracker.tracking.pmb._state import ELONGATION, EXTENT, STATE, STILL, WIDTH, Z

# Standard deviations of the logarithm of the size, in a class whose size is known, varies widely, or is not known.
_KNOWN_SIZE, _VARIED_SIZE, _ANY_SIZE = 0.25, 0.45, 0.8
# The same for the width and the height, each on its own, where COCO gives the shape and where not.
_KNOWN_SHAPE, _ANY_SHAPE = 0.2, 0.5
_ROUND, _ELONGATED, _ANY_FOOTPRINT = 0.08, 0.45, 0.25  # Standard deviations of each number of an elongation.


class Classes:
    """Each array has a value for each class. Classes of one `group` move alike and are missed alike."""

    def __init__(self, scene: Scene) -> None:
        self.dimensions = scene.dimensions
        self.names, self.object_names = list(scene.classes), list(scene.objects)
        self.index = {name: number for number, name in enumerate(self.names)}
        self.object_index = {name: number for number, name in enumerate(self.object_names)}
        self.kinds = kinds = list(scene.classes.values())

        def column(value: Callable[[ObjectClass], Any]) -> Any:
            return np.array([value(kind) for kind in kinds])

        self.counts, self.heights = column(lambda k: float(k.expected_count)), column(lambda k: float(k.height))
        self.speeds, self.walks = column(lambda k: float(k.motion.speed)), column(lambda k: k.motion.speed > 0)
        self.leave_rates, self.move_rates = (
            1 / column(lambda k: k.motion.lifetime),
            1 / column(lambda k: k.motion.move_time),
        )
        self.spacings = column(lambda k: max(k.spacing, k.radius))
        self.radii = np.array([float(body_radius(*item)) for item in scene.classes.items()])
        # Of a large thing at rest, a depth camera measures whichever side faces it: the error of that, m.
        self.sides = self.radii / math.sqrt(3) * ~self.walks * (self.radii > SMALL / 4)
        usuals = [usual_of(name, kind) for name, kind in scene.classes.items()]
        pairs = list(zip(kinds, usuals, strict=True))
        self.extents = np.log([_extent(kind, usual) for kind, usual in pairs])  # (classes, 2): width and height.
        self.sizes = np.exp(self.extents.max(axis=1))
        self.has_size = np.array([bool(kind.size or usual) for kind, usual in pairs])
        varied = [bool(usual and usual.varied and kind.size in (None, usual.size)) for kind, usual in pairs]
        self.size_sigmas = np.where(varied, _VARIED_SIZE, np.where(self.has_size, _KNOWN_SIZE, _ANY_SIZE))
        # A long thing that is not furniture may stand or lie.
        lying = np.array([bool(usual and usual.elongated and not usual.on_floor) for usual in usuals])
        shape_sigmas = np.where([[bool(usual)] for usual in usuals], np.outer(lying, [0, _ANY_SHAPE]), _ANY_SHAPE)
        shape_variances = np.maximum(shape_sigmas, _KNOWN_SHAPE)[:, :, None] ** 2 * np.eye(2)
        self.extent_spreads = self.size_sigmas[:, None, None] ** 2 + shape_variances
        long = [(_ELONGATED if usual.elongated else _ROUND) if usual else _ANY_FOOTPRINT for usual in usuals]
        self.elongations = np.where(self.walks, _ROUND, long)
        self.is_round = self.elongations <= _ROUND
        self.on_floor = np.array([usual.on_floor if usual else kind.motion.speed > 0 for kind, usual in pairs])
        self.outdoors = np.array([bool(usual and usual.outdoors) for usual in usuals])
        self.prominence = np.array([prominence(*item) for item in scene.classes.items()])
        self.rests = ~column(lambda k: k.motion._wanders)
        self.learns_pace = self.rests & column(
            lambda k: not (is_stated(k.motion.move_time) or is_stated(k.motion.lifetime))
        )
        # A row's name is -1 if it has none, so the last entry is for those.
        self.existences = np.array([*(min(named.existence, 0.999) for named in scene.objects.values()), 0.0])

        self.motions = list(dict.fromkeys([CARRYING, *(kind.motion for kind in kinds if kind.motion._wanders)]))
        self.motion_of = column(lambda k: self.motions.index(k.motion) if k.motion._wanders else -1)
        keys = [_likeness(scene, name) for name in self.names]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self.groups = np.array([numbers[key] for key in keys])
        self.first_of_group = np.unique(self.groups, return_index=True)[1]

    def __len__(self) -> int:
        return len(self.names)

    def confusable(self, first: Indices, second: Indices, measured: Mask | bool = False) -> Mask:
        """Whether a detector may take one for the other: they move alike and, unless `measured`, are of a size."""
        gaps = np.abs(np.log(self.sizes[first] / self.sizes[second]))
        alike: Mask = self.speeds[first] == self.speeds[second]
        return alike & (measured | (gaps <= 2 * (self.size_sigmas[first] + self.size_sigmas[second])))

    def extent_densities(self, extents: Floats, classes: Indices) -> Floats:
        """The prior density (n,) of the logarithms (n, 2) of a width and a height, with Student's tails."""
        distances, scales = mahalanobis(extents - self.extents[classes], self.extent_spreads[classes])
        return (1 + distances / (2 * FREEDOM)) ** -(FREEDOM + 1) / (math.tau * scales)

    def states(self, classes: Indices, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """Whole states from positions (n, d), or positions and velocities (n, 2d). The rest is as usual."""
        full, spreads = np.zeros((len(classes), STATE)), np.zeros((len(classes), STATE, STATE))
        full[:, Z], full[:, EXTENT] = self.heights[classes], self.extents[classes]
        spreads[:, Z, Z], spreads[:, EXTENT, EXTENT] = 0.25, self.extent_spreads[classes]
        spreads[:, ELONGATION, ELONGATION] = self.elongations[classes, None, None] ** 2 * np.eye(2)
        spreads[:, 3, 3] = spreads[:, 4, 4] = self.speeds[classes] ** 2 + STILL
        size = self.dimensions
        places = np.array([*range(size), 3, 4][: size if means.shape[1] == size else None])
        full[:, places] = means[:, : len(places)]
        spreads[:, places[:, None], places] = covariances[:, : len(places), : len(places)]
        return full, spreads

    def published(self, walks: bool, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """The inverse of `states`: positions, then velocities if the class `walks`."""
        size = self.dimensions
        if not walks:
            return means[:, :size].copy(), covariances[:, :size, :size].copy()
        places = np.array([*range(size), 3, 4, WIDTH][: 2 * size])
        means, covariances = means[:, places], covariances[:, places[:, None], places]
        if size == 3:  # Nothing walks upwards.
            means[:, -1] = covariances[:, -1] = covariances[:, :, -1] = 0.0
            covariances[:, -1, -1] = STILL
        return means, covariances

    def with_velocity(self, number: int, mixture: GaussianMixture) -> GaussianMixture:
        """A mixture over position, in the form that is published for this class."""
        if not self.walks[number]:
            return mixture
        states = self.states(np.full(len(mixture), number), mixture.means, mixture.covariances)
        return GaussianMixture._unchecked(mixture.weights, *self.published(True, *states))


def prominence(name: str, kind: ObjectClass) -> float:
    """How large a class looks, beside an object of the size for which ranges are learned."""
    return math.sqrt(math.prod(_extent(kind, usual_of(name, kind)))) / REFERENCE_SIZE


def _extent(kind: ObjectClass, usual: Usual | None) -> tuple[float, float]:
    """The usual width and height, in metres."""
    if usual is None:
        size = kind.size or 2 * max(kind.radius, kind.height) or REFERENCE_SIZE
        return size, size
    scale = (kind.size or usual.size) / usual.size
    return scale * usual.width, scale * usual.height


def _likeness(scene: Scene, name: str) -> tuple[object, ...]:
    kind = scene.classes[name]
    sensors = [scene.sensor(sensor, name) for sensor in scene.sensors]
    misses = [
        value if is_stated(value) else math.inf
        for sensor in sensors
        for value in (sensor.detection_probability, sensor.half_range, sensor.edge_width, sensor.correlation_time)
    ]
    motion = kind.motion
    return motion.speed, motion.speed and motion.turn_time, motion.drift, scene.dimensions == 2 and kind.height, *misses
