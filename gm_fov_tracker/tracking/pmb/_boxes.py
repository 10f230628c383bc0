"""How a box in an image measures the state: it is a thin cone with an apparent size.

A box gives the point (x / z, y / z) of the optical frame, the logarithm of size over range, and with a depth image the
logarithm of z. Its range is left to parallax, and to what is known of sizes and of surfaces.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import kalman_update, mahalanobis, outer, transposed
from gm_fov_tracker.sensing import BoxDetection, BoxScan
from gm_fov_tracker.tracking.pmb._look import Look, hull_of
from gm_fov_tracker.tracking.pmb._measurements import Measurements
from gm_fov_tracker.tracking.pmb._parameters import NEGLIGIBLE, UNLIKELY
from gm_fov_tracker.tracking.pmb._state import SIZE, STATE, Components, Z
from gm_fov_tracker.visibility import ON_TOP

_CENTRE_ERROR = 0.07  # Of a box's centre, as a share of its width or height.
_SIZE_ERROR = 0.15  # Of the logarithm of its size.
_ANGLE_ERROR, _POSE_ERROR = 0.003, 0.003  # Radians, of a camera that is still, and what moving adds.
_CUT_ERROR = 0.3  # Of the logarithm of the extent of a box that the image's edge cuts.
_STANCE = 0.02  # How a walker's height wanders, as a share, and the ground's, in metres. Both per root second.
_STRIDE = 1.5  # The least scale of a walker's errors. Its track follows them, so they do not show in the residuals.
_FOOT = 0.1  # How far its feet may be off the floor, as a share of half its height.
_RIM = 0.025  # Share of the image within which a box may be cut, since detectors stop short of the edge.
_ERROR_TIME, _CUT_TIME = 0.1, 1.0  # Seconds for which the errors of a whole box, and of a cut one, stay much the same.
_LOG_SPAN = 3.0  # Over how many factors of e the sizes, and the depths, of false alarms are spread.
_RANGE_STEP = 0.2  # Between two hypotheses of the logarithm of the range.
_ON_FLOOR, _ON_TOP = (
    0.98,
    0.6,
)  # The chance that what usually stands on the floor does, and that another is on a top below it.
_EDGES = np.array([[0.0, 0.0], [-0.5, 0.0], [0.5, 0.0], [0.0, -0.5], [0.0, 0.5]])


class Boxes(Measurements):
    boxed = True

    def __init__(self, detections: Sequence[BoxDetection], look: Look) -> None:
        super().__init__(detections, look)
        assert isinstance(look.scan, BoxScan)
        self._frustum, (self._rotation, self._eye) = look.scan.frustum, look.scan.pose
        classes, numbers, calibration = look.model.classes, self.classes, self._frustum.calibration
        self._boxes = boxes = np.array([each.box for each in detections])
        pixels = boxes[:, None, :2] + _EDGES * boxes[:, None, 2:]
        flat = calibration._on_unit_plane(pixels.reshape(-1, 2), self._frustum.rectified)[0].reshape(-1, 5, 2)
        centres, extents = flat[:, 0], np.abs(flat[:, (2, 4), (0, 1)] - flat[:, (1, 3), (0, 1)]) + 1e-6
        squares = 1 + centres[:, :1] ** 2 + centres[:, 1:] ** 2

        # An upright ellipsoid of the class's shape would look this wide and this high, for a size over range of one.
        tall, wide = classes.tallness[numbers], classes.wideness[numbers]
        steep = (centres @ self._rotation[Z, :2] + self._rotation[Z, 2]) ** 2 / squares[:, 0]
        shapes, trust = np.empty((2, len(numbers), 2))
        across, up = (0, 1) if abs(self._rotation[Z, 1]) >= abs(self._rotation[Z, 0]) else (1, 0)
        shapes[:, across], shapes[:, up] = wide, np.sqrt(tall**2 * (1 - steep) + wide**2 * steep)
        shapes *= np.sqrt(squares * (1 + centres**2))
        # Width changes with the side that is seen, so the height of a tall thing says more.
        trust[:, up] = np.maximum(tall**2 / (tall**2 + wide**2), 0.5)
        trust[:, across] = 1 - trust[:, up]

        # Of a box that the image's edge cuts, only the inner side is the object's. The rest follows from the shape.
        shares = pixels[:, (1, 3, 2, 4), (0, 1, 0, 1)].reshape(-1, 2, 2) / calibration.size
        low, high = shares[:, 0] < _RIM, shares[:, 1] > 1 - _RIM
        cut = low | high
        self.cut = cut[:, 0] | cut[:, 1]
        doubts = np.zeros((len(numbers), 3))
        if cut.any():
            whole = np.maximum(extents, shapes * (extents / shapes).max(axis=1, keepdims=True)) * (
                1 + _CUT_ERROR * cut.all(axis=1, keepdims=True)
            )
            growth = (whole - extents) * cut
            centres, extents = centres + growth / 2 * (1.0 * high - low), extents + growth
            lacking = _CUT_ERROR * (cut + 2 * growth / extents)
            doubts[:, :2], doubts[:, 2] = extents * (lacking + lacking[:, ::-1] / 2) / 2, lacking.sum(axis=1)
        sizes = (trust * np.log(extents / shapes)).sum(axis=1)
        self._rays = centres @ self._rotation[:, :2].T + self._rotation[:, 2]  # Each reaches a depth of one.
        self._lengths = np.sqrt(1 + centres[:, 0] ** 2 + centres[:, 1] ** 2)

        cautious = classes.walks[numbers] & look.is_unstated("noise_scale")
        self.scales = np.maximum(look.settings.noise_scale[numbers], _STRIDE * cautious)
        depths = [each.depth for each in detections]
        count, size = len(numbers), 4 if any(depths) else 3
        self.values, own, fixed = np.zeros((3, count, size))
        self.values[:, :2], self.values[:, 2] = centres, sizes
        own[:, :2], own[:, 2] = np.hypot(_CENTRE_ERROR * extents, _ANGLE_ERROR + _POSE_ERROR * look.motion), _SIZE_ERROR
        fixed[:, :3] = doubts
        self.volumes = np.full(count, self._frustum._outline.area * _LOG_SPAN ** (size - 2))
        if size == 4:
            # The middle lies behind the surface that was measured. A box without a depth says nothing of it.
            surface = np.array([depth or self._frustum.max_range for depth in depths])
            behind, unknown = np.exp(sizes) * wide / 3, np.array([depth is None for depth in depths])
            self.values[:, 3] = np.log(surface) + behind
            fixed[:, 3] = np.where(
                unknown, 100.0, np.hypot(np.array([d.depth_sigma for d in detections]) / surface, behind)
            )
            self.volumes[unknown] *= 100.0 * math.sqrt(math.tau) / _LOG_SPAN
        self.scaled = (self.scales[:, None] * own)[:, :, None] ** 2 * np.eye(size)
        self.biases = np.zeros(self.scaled.shape)
        self.noises = self.scaled + fixed[:, :, None] ** 2 * np.eye(size)

    def predicted(self, means: Floats) -> tuple[Floats, Floats]:
        offsets, axes, size = means[:, :3] - self._eye, self._rotation.T, self.values.shape[1]
        seen = offsets @ self._rotation
        depths, squares = np.where(seen[:, 2:] > 0.01, seen[:, 2:], np.nan), np.einsum("ni,ni->n", seen, seen) + 1e-12
        values, jacobians = np.empty((len(means), size)), np.zeros((len(means), size, STATE))
        values[:, :2], values[:, 2] = seen[:, :2] / depths, means[:, SIZE] - np.log(squares) / 2
        jacobians[:, :2, :3] = (axes[:2] - values[:, :2, None] * axes[2]) / depths[:, :, None]
        jacobians[:, 2, :3], jacobians[:, 2, SIZE] = -offsets / squares[:, None], 1.0
        if size == 4:
            values[:, 3:], jacobians[:, 3, :3] = np.log(depths), axes[2] / depths
        return values, jacobians

    def correct(
        self,
        hits: Components,
        classes: Indices,
        columns: Indices,
        jacobians: Floats,
        innovations: Floats,
        noises: Floats,
    ) -> None:
        kinds, since = self.look.model.classes, min(max(self.look.since, 1e-3), 1.0)
        # Of errors that persist, a frame brings only a part of a new one. What moves forgets them by itself.
        walks = kinds.walks[classes]
        repeats = 1 + np.where(self.cut[columns], _CUT_TIME, _ERROR_TIME) / since * ~(walks | hits.carried)
        noises = noises * repeats[:, None, None]
        standing = walks & (kinds.on_floor[classes] > 0)
        if standing.any():
            # A walker changes its stance, but keeps its feet on the floor. That is one more measurement.
            halves = np.exp(hits.means[:, SIZE]) * kinds.tallness[classes] / 2
            stretches, feet = np.zeros((2, len(halves), STATE))
            stretches[:, Z], stretches[:, SIZE], feet[:, Z], feet[:, SIZE] = halves, 1.0, 1.0, -halves
            gaps, size = halves - hits.means[:, Z], noises.shape[1]
            hits.covariances += (outer(stretches, stretches) + np.diag(np.arange(STATE) == Z)) * (
                _STANCE**2 * since * standing
            )[:, None, None]
            jacobians, innovations = np.hstack([jacobians, feet[:, None]]), np.column_stack([innovations, gaps])
            noises, flat = np.zeros((len(halves), size + 1, size + 1)), noises
            noises[:, :size, :size] = flat
            noises[:, size, size] = np.where(standing & (np.abs(gaps) < halves), (_FOOT * halves) ** 2, 1e6)
        super().correct(hits, classes, columns, jacobians, innovations, noises)

    def newcomers(self, columns: Indices) -> Components:
        """Hypotheses at even steps of range along each ray, and one on each surface that the ray comes down to."""
        model, classes, far = self.look.model, self.look.model.classes, 2 * self._frustum.max_range
        numbers, rays, lengths = self.classes[columns], self._rays[columns], self._lengths[columns]
        steps = np.exp(np.arange(math.log(max(self._frustum.min_range, 0.1)), math.log(far) + _RANGE_STEP, _RANGE_STEP))
        tops = np.concatenate([[0.0], model.surfaces.heights])
        # Half its height, at a depth of one, puts an object's foot on a surface at one depth only.
        halves = np.exp(self.values[columns, 2]) * lengths * classes.tallness[numbers] / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            landings = (tops - self._eye[Z]) / (rays[:, Z] - halves)[:, None]
        depths = np.column_stack([np.tile(steps, (len(columns), 1)), landings])
        owners, which = np.nonzero((depths > steps[0] / 2) & (depths < 2 * far))
        depths, surfaces, numbers = depths[owners, which], which - len(steps), numbers[owners]
        means, covariances = self._along(columns[owners], depths)

        # The prior over height: a share of the objects on each surface, and the rest anywhere up to the ceiling.
        standing, ceiling = surfaces >= 0, model.scene.ceiling
        on_floor = np.where(
            classes.on_floor[numbers] > 0, np.where(classes.walks[numbers], 1 - NEGLIGIBLE, _ON_FLOOR), 0.1
        )
        within = ndtr(means[:, Z] / 0.1) * ndtr((np.maximum(ceiling, 2 * classes.sizes[numbers]) - means[:, Z]) / 0.5)
        weights = np.where(standing, on_floor, (1 - on_floor) * np.maximum(within, 0.02) / ceiling)
        if (raised := np.flatnonzero(surfaces > 0)).size:
            gaps = shapely.distance(model.surfaces.outlines[surfaces[raised] - 1], shapely.points(means[raised, :2]))
            weights[raised] = (1 - on_floor[raised]) * _ON_TOP / (1 - _ON_TOP) * (gaps < 0.05)
        weights *= depths**3 * np.where(standing, math.sqrt(math.tau) * _RANGE_STEP / 2, _RANGE_STEP)
        weights *= np.where(self.look.furnished(means[:, :3] + (0, 0, ON_TOP))[0], UNLIKELY, 1.0)
        weights *= ceiling if model.scene.dimensions == 3 else 1.0

        # The usual size, the surface and the depth are each one more measurement. A vague one stands for none.
        halves = np.exp(means[:, SIZE]) * classes.tallness[numbers] / 2
        count = self.values.shape[1] - 1
        jacobians, (innovations, sigmas) = np.zeros((len(means), count, STATE)), np.zeros((2, len(means), count))
        jacobians[:, 0, SIZE], jacobians[:, 1, Z], jacobians[:, 1, SIZE] = 1.0, 1.0, -halves
        innovations[:, 0], sigmas[:, 0] = np.log(classes.sizes[numbers]) - means[:, SIZE], classes.size_sigmas[numbers]
        sigmas[:, 1] = np.where(standing, 0.01 + 0.05 * halves, 1e3)
        weights *= np.where(standing, 1.0, 1e3 * math.sqrt(math.tau))
        if count == 3:
            jacobians[:, 2, :3] = self._rotation[:, 2] / depths[:, None]
            innovations[:, 2] = self.values[columns[owners], 3] - np.log(depths)
            sigmas[:, 2] = np.sqrt(self.noises[columns[owners], 3, 3])
        noises = sigmas[:, :, None] ** 2 * np.eye(count)
        distances, scales = mahalanobis(innovations, jacobians @ covariances @ transposed(jacobians) + noises)
        # Heavy tails, since a toy car is still a car.
        weights *= (1 + distances / 10) ** -6 / scales * math.tau ** (-count / 2)
        best = np.zeros(len(columns))
        np.maximum.at(best, owners, weights)
        kept = weights > 0.003 * best[owners]
        corrected = kalman_update(*(array[kept] for array in (means, covariances, jacobians, innovations, noises)))
        return Components.of(weights[kept], *corrected, owners[kept], 0)

    def _along(self, columns: Indices, depths: Floats) -> tuple[Floats, Floats]:
        """The states that would give some boxes from these `depths`, give or take half a step."""
        offsets = depths[:, None] * self._rays[columns]
        size = self.look.model.scene.dimensions
        flat = np.zeros((len(columns), size, size))
        means, covariances = self.look.model.classes.states(self.classes[columns], offsets[:, :size], flat)
        means[:, :3], means[:, SIZE] = (
            self._eye + offsets,
            self.values[columns, 2] + np.log(depths * self._lengths[columns]),
        )
        covariances[:, Z, Z] = covariances[:, SIZE, SIZE] = 0.0
        sigmas = np.sqrt(self.noises[columns].diagonal(0, 1, 2))
        roots = np.zeros((len(columns), STATE, 4))
        roots[:, :3, :2] = self._rotation[:, :2] * (depths[:, None] * sigmas[:, :2])[:, None]
        roots[:, :3, 3], roots[:, SIZE, 2], roots[:, SIZE, 3] = offsets * _RANGE_STEP / 2, sigmas[:, 2], _RANGE_STEP / 2
        return means, covariances + roots @ transposed(roots)

    def backgrounds(self, values: Floats, spreads: Floats) -> tuple[Indices, Indices, Floats]:
        gaps = np.abs(self.values[:, 3] - values[:, 3:])
        rows, columns = np.nonzero(gaps > 3 * np.sqrt(spreads[:, 3, 3:] + self.noises[:, 3, 3]))
        return rows, columns, self.noises[columns] + np.diag([0.0, 0.0, 0.0, 0.5])

    def errors(self, means: Floats, columns: Indices) -> Floats:
        return np.exp(means[:, SIZE]) * self.look.model.classes.wideness[self.classes[columns]] / 2

    def same_spot(self, columns: Indices) -> Mask:
        """Two boxes are of one object if most of what either covers is covered by both."""
        centres, sizes = self._boxes[:, :2], self._boxes[:, 2:]
        lows, highs, areas = centres - sizes / 2, centres + sizes / 2, sizes.prod(axis=1)
        shared = (np.minimum(highs[columns, None], highs) - np.maximum(lows[columns, None], lows)).clip(0).prod(axis=2)
        close: Mask = shared > 0.5 * (areas[columns, None] + areas - shared)
        return close

    def in_new_ground(self, columns: Indices) -> Mask:
        look = self.look
        depths = (
            np.exp(-self.values[columns, 2]) * look.model.classes.sizes[self.classes[columns]] / self._lengths[columns]
        )
        places = self._eye + np.minimum(depths, self._frustum.max_range / 2)[:, None] * self._rays[columns]
        boxes, size = self._boxes[columns], np.array(self._frustum.calibration.size)
        at_edge = (np.abs(boxes[:, :2] - size / 2) + boxes[:, 2:] > size / 2).any(axis=1)
        new: Mask = at_edge | ~shapely.contains_xy(hull_of(look.record.outline), *places[:, :2].T)
        return new
