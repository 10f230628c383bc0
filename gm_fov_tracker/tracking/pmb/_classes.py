"""A scene's classes and names, as arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.models import ObjectClass, Scene, Usual, body_radius, is_stated, usual_of
from gm_fov_tracker.tracking.pmb._parameters import CARRIED, SMALL
from gm_fov_tracker.tracking.pmb._state import SIZE, STATE, STILL, Z

# Standard deviations of the logarithm of the size, in a class whose size is known and in any other.
_KNOWN_SIZE, ANY_SIZE = 0.25, 0.8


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
        shapes = np.array([_shape(kind, usual_of(name, kind)) for name, kind in scene.classes.items()])
        self.sizes, self.size_sigmas, self.tallness, self.wideness, self.on_floor = shapes.T
        self.has_size = self.size_sigmas < ANY_SIZE
        # A row's name is -1 if it has none, so the last entry is for those.
        self.existences = np.array([*(min(named.existence, 0.999) for named in scene.objects.values()), 0.0])

        self.motions = list(dict.fromkeys([CARRIED, *(kind.motion for kind in kinds if kind.motion._wanders)]))
        self.motion_of = column(lambda k: self.motions.index(k.motion) if k.motion._wanders else -1)
        keys = [_likeness(scene, name) for name in self.names]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self.groups = np.array([numbers[key] for key in keys])
        self.first_of_group = np.unique(self.groups, return_index=True)[1]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def signature(self) -> list[object]:
        """What a saved state takes for granted of them."""
        return [self.dimensions, self.names, self.groups.tolist(), self.walks.tolist(), (self.counts > 0).tolist()]

    def confusable(self, first: Indices, second: Indices) -> np.ndarray:
        """Whether a detector may take one class for the other: they move alike, and are of a size."""
        gaps = np.abs(np.log(self.sizes[first] / self.sizes[second]))
        alike: np.ndarray = self.speeds[first] == self.speeds[second]
        return alike & (gaps <= 2 * (self.size_sigmas[first] + self.size_sigmas[second]))

    def states(self, classes: Indices, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """Whole states from positions (n, d), or positions and velocities (n, 2d). The rest is as usual."""
        full, spreads = np.zeros((len(classes), STATE)), np.zeros((len(classes), STATE, STATE))
        full[:, Z], full[:, SIZE] = self.heights[classes], np.log(self.sizes[classes])
        spreads[:, Z, Z], spreads[:, SIZE, SIZE] = 0.25, self.size_sigmas[classes] ** 2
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
        places = np.array([*range(size), 3, 4, SIZE][: 2 * size])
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


def _shape(kind: ObjectClass, usual: Usual | None) -> tuple[float, ...]:
    """Size, its spread, height and width over size, and whether it stands on the floor."""
    if usual is None:
        size = kind.size or 2 * max(kind.radius, kind.height) or 0.3
        return size, _KNOWN_SIZE if kind.size else ANY_SIZE, 1.0, 1.0, kind.motion.speed > 0
    return kind.size or usual.size, _KNOWN_SIZE, usual.height / usual.size, usual.width / usual.size, usual.on_floor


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
