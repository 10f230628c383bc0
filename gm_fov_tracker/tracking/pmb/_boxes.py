"""How boxes in an image measure the state: each is drawn round an upright cylinder."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import outer, transposed
from gm_fov_tracker.sensing import BoxDetection, BoxScan
from gm_fov_tracker.tracking.pmb._cylinders import CENTRE, DEPTH, SIDES, outlines_of, sides_of, surface_offsets
from gm_fov_tracker.tracking.pmb._edges import near
from gm_fov_tracker.tracking.pmb._fit import fit, pose_variances
from gm_fov_tracker.tracking.pmb._look import FARTHEST, Look, hull_of
from gm_fov_tracker.tracking.pmb._measurements import Measurements, Pairs
from gm_fov_tracker.tracking.pmb._parameters import BACKGROUND, BOX_SPAN, FREEDOM, SMALL, VISIT
from gm_fov_tracker.tracking.pmb._state import COLOURS, EXTENT, HEIGHT, SHAPE, STATE, WIDTH, Components, Viewpoints, Z

_CENTRE_ERROR = 0.07  # Of a box's centre, as a share of its width or height.
_SIDE_ERROR = 0.15  # Of the logarithms of its width and height.
_DEPTH_ERROR = 0.2  # Of the depth of its surface, as a share of its width.
_PIXEL_ERROR = 1.5
_FURNITURE = 1.6  # How much larger those are for what is large, since it is less round and is often partly hidden.
_STRIDE = 1.5  # The least scale of a walker's errors. Its track follows them, so they do not show in the residuals.
_UNMEASURED = 100.0  # The deviation of a depth that there is not.
_STANCE = 0.02  # How a walker's height wanders, as a share, and the ground's, in metres. Both per root second.
_FOOT = 0.1  # How far its feet may be off the floor, as a share of half its height.
_WANDER = np.diag(1.0 * (np.arange(STATE) == Z) + 25.0 * (np.arange(STATE) == WIDTH))  # Its width does five times more.
_RIM = 0.015  # Share of the image within which a box may be cut, since detectors stop short of the edge.
_FRESH_POSE = 0.2  # Share of the variance of a pose that is new from one keyframe to the next.
_GATE, _WALKING_GATE = (
    9.0,
    13.0,
)  # The most by which the logarithm of a pair's likelihood falls short of a perfect fit's.
_STUDENT = math.gamma((FREEDOM + 1) / 2) / math.gamma(FREEDOM / 2) / math.sqrt(math.pi * FREEDOM)  # Its peak density.
_MIDPOINTS = np.array([[-0.5, 0.0], [0.0, -0.5], [0.5, 0.0], [0.0, 0.5]])
_BESIDE = _MIDPOINTS[:, None] + _MIDPOINTS[:, None, ::-1] * [[-0.6], [0.0], [0.6]]  # Three points along each side.
_CELLS = 0.04  # Two cells of a depth grid, on the plane z = 1.
_FLUSH, _TOO_FAR = 0.05, 1.3  # Share of a depth within which others are the same, and the factor that makes one odd.
_CLEARANCE = 0.12  # Metres by which a thing must lie before an object's front, to hide it.


class Boxes(Measurements):
    boxed = True

    def __init__(self, detections: Sequence[BoxDetection], look: Look) -> None:
        super().__init__(detections, look)
        assert isinstance(look.scan, BoxScan)
        self._frustum, self._eye = look.scan.frustum, look.scan.pose.translation
        kinds, numbers, calibration = look.model.classes, self.classes, self._frustum.calibration
        self._pixels = boxes = np.array([each.box for each in detections])
        if any(each._colours is not None for each in detections):
            self.colours = np.array([np.zeros(COLOURS) if d._colours is None else d._colours for d in detections])

        midpoints = boxes[:, None, :2] + _MIDPOINTS * boxes[:, None, 2:]
        flat = calibration._on_unit_plane(midpoints.reshape(-1, 2), self._frustum.rectified)[0]
        sides = flat.reshape(-1, 2, 2, 2).diagonal(0, 2, 3)
        shares = midpoints.reshape(-1, 2, 2, 2).diagonal(0, 2, 3) / calibration.size
        self.cuts = np.abs(shares - 0.5) > 0.5 - _RIM
        self.cuts &= (shares > 0.5) == [[False], [True]]
        lengths = np.abs(sides[:, 1] - sides[:, 0]) + 1e-6
        self.measured = np.array([each.depth is not None for each in detections])
        self._guesses = self._depths_by_size(lengths)
        depths = np.where(self.measured, [each.depth or 1.0 for each in detections], self._guesses)
        self.values = np.column_stack([sides.sum(axis=1) / 2, np.log(lengths), np.log(depths)])

        if look.depth is not None:
            occluded, flush = self._surroundings(sides, depths)
            # What is round stands out from its background. If it seems too large and does not, the depth went through.
            clear = flush & (depths > _TOO_FAR * self._guesses) & (kinds.rests & kinds.is_round)[numbers]
            self.cuts |= occluded & self.measured[:, None, None] & ~clear[:, None, None]
            self.measured &= ~clear
            depths = np.where(clear, self._guesses, depths)
            self.values[:, DEPTH] = np.log(depths)
        self.whole = ~self.cuts.any(axis=(1, 2))

        cautious = kinds.walks[numbers] & look.is_unstated("noise_scale")
        self.scales = np.maximum(look.settings.noise_scale[numbers], _STRIDE * cautious)
        looseness = self.scales * np.where(kinds.rests[numbers] & (kinds.sizes[numbers] > SMALL), _FURNITURE, 1.0)
        own, fixed = np.zeros((2, len(numbers), 5))
        own[:, CENTRE], own[:, SIDES], own[:, DEPTH] = (
            _CENTRE_ERROR * lengths,
            _SIDE_ERROR,
            _DEPTH_ERROR * lengths[:, 0],
        )
        pixel = _PIXEL_ERROR * calibration.binning[0] / calibration.matrix[0, 0]
        fixed[:, CENTRE], fixed[:, SIDES] = pixel, pixel / lengths
        fixed[:, DEPTH] = np.where(self.measured, [each.depth_sigma for each in detections] / depths, _UNMEASURED)
        self.pose_errors = look.biases(depths, numbers)
        self.scaled = ((looseness[:, None] * own) ** 2)[..., None] * np.eye(5)
        self.own = self.scaled + fixed[..., None] ** 2 * np.eye(5)
        # A walker's track follows an error of the pose, which changes only while the camera moves.
        changing = np.where(kinds.walks[numbers], look.motion / 2, 1.0)
        self.biases = pose_variances(self.pose_errors * changing, depths)[..., None] * np.eye(5)
        self.noises = self.fresh = self.own + self.biases
        self.volumes = self._frustum._outline.area * BOX_SPAN ** (2.0 + self.measured)

    def _surroundings(self, sides: Floats, depths: Floats) -> tuple[Mask, Mask]:
        """What the depth image shows just outside the boxes' `sides` (m, 2, 2), given their own `depths`.

        Return which sides end at something well before, which may hide more, and which boxes are flush with most.
        """
        assert self.look.depth is not None
        lengths = sides[:, 1] - sides[:, 0]
        rays = np.ones((len(sides), *_BESIDE.shape[:2], 3))
        rays[..., :2] = sides.mean(axis=1)[:, None, None] + _BESIDE * (lengths[:, None, None] + _CELLS)
        before = np.maximum(depths * (1 - lengths[:, 0] / 2) - _CLEARANCE, _CLEARANCE)
        levels = np.array([np.full(len(depths), _CLEARANCE), before, depths * (1 + _FLUSH)])
        points = (levels[:, :, None, None, None] * rays).reshape(-1, 3)
        # A hole reaches no level, and hides nothing that is known.
        anything, front, behind = (
            self.look.depth.reaches(points, np.zeros(len(points))).reshape(3, -1, 2, 2, 3).mean(-1)
        )
        return anything - front > 0.5, np.count_nonzero(front - behind > 0.5, axis=(1, 2)) >= 3

    def _depths_by_size(self, lengths: Floats) -> Floats:
        """The depths (m,) at which things of their classes' usual extents would give boxes with these sides."""
        scales = self.look.model.classes.extents[self.classes] - np.log(lengths)
        # A box that is cut is smaller than its object's, so it is only the other side that tells.
        whole = 1e-3 + ~self.cuts.any(axis=1)
        depths: Floats = np.exp((scales * whole).sum(axis=1) / whole.sum(axis=1))
        return depths.clip(0.3, FARTHEST * self._frustum.max_range)

    def pairs(self, components: Components, walks: Mask, ages: Floats) -> Pairs:
        """A box may be far off in size, but it touches its object, as far as that and the pose are known."""
        look = self.look
        rows = near(look.wide_view, components.means, components.covariances)
        shapes, spreads = components.means[rows][:, SHAPE], components.covariances[rows, :3, :3].trace(0, 1, 2)
        outlines = outlines_of(shapes, look.rotation[None], self._eye[None])
        slack = 4 * np.sqrt(spreads / np.maximum(outlines.depths, 0.1) ** 2)[:, None] + 4 * np.sqrt(
            self.noises[:, 0, 0]
        )
        sides = sides_of(self.values)
        gaps = np.maximum(outlines.sides[:, None, 0] - sides[:, 1], sides[:, 0] - outlines.sides[:, None, 1])
        ahead = (shapes[:, :3] - self._eye) @ look.rotation[:, 2] > 0
        tried, columns = np.nonzero((gaps.max(axis=2) < slack) & ahead[:, None])
        boxes, slopes = outlines.take(tried).boxes(self.values[columns], self.cuts[columns])
        jacobians = np.zeros((len(tried), 5, STATE))
        jacobians[..., SHAPE] = slopes
        spreads = jacobians @ components.covariances[rows[tried]] @ transposed(jacobians)
        pairs = Pairs(rows[tried], columns, self.values[columns] - boxes, jacobians, spreads, self.noises[columns])
        # A young track has the error of the pose in common with the box.
        shares = np.where(walks, 1.0, np.minimum(_FRESH_POSE + ages / VISIT, 1.0))[pairs.rows, None]
        variances = shares * (spreads + self.biases[columns]).diagonal(0, 1, 2)[:, CENTRE]
        return pairs.take(np.flatnonzero((gaps[tried, columns] < 3 * np.sqrt(variances)).all(axis=1)))

    def likelihoods(self, pairs: Pairs, walks: Mask) -> tuple[Floats, Floats]:
        """Each number may be an outlier on its own, but a walker's next step absorbs that. A depth may be another's."""
        roots = np.linalg.cholesky(pairs.spreads + pairs.noises)
        deviations = roots.diagonal(0, 1, 2)
        squares = np.linalg.solve(roots, pairs.innovations[..., None])[..., 0] ** 2
        kernels = np.where(walks[:, None], np.exp(-squares / 2), (1 + squares / FREEDOM) ** (-(FREEDOM + 1) / 2))
        kernels[:, DEPTH] += BACKGROUND / BOX_SPAN * deviations[:, DEPTH] / _STUDENT
        densities = _STUDENT * kernels / deviations
        unmeasured = ~self.measured[pairs.columns]
        kernels[unmeasured, DEPTH] = densities[unmeasured, DEPTH] = 1.0
        kernels[:, DEPTH] = np.maximum(kernels[:, DEPTH], BACKGROUND)
        return densities.prod(axis=1) * (
            kernels.prod(axis=1) > np.exp(-np.where(walks, _WALKING_GATE, _GATE))
        ), squares[:, CENTRE].sum(axis=1)

    def correct(self, hits: Components, classes: Indices, pairs: Pairs) -> None:
        kinds, count = self.look.model.classes, len(hits)
        # A walker changes its stance, but keeps its feet on the floor. That is one more measurement.
        standing, halves = kinds.walks[classes] & kinds.on_floor[classes], np.exp(hits.means[:, HEIGHT]) / 2
        stretches, feet = np.zeros((2, count, STATE))
        stretches[:, Z], stretches[:, EXTENT], feet[:, Z], feet[:, HEIGHT] = halves, 1.0, 1.0, -halves
        wander = outer(stretches, stretches) + _WANDER
        hits.covariances += wander * (_STANCE**2 * self.look.news(1.0) * standing)[:, None, None]
        gaps = halves - hits.means[:, Z]
        variances = np.empty((count, 6))
        variances[:, :5] = pairs.noises.diagonal(0, 1, 2)
        is_background = pairs.innovations[:, DEPTH] ** 2 > 9 * (variances[:, DEPTH] + pairs.spreads[:, DEPTH, DEPTH])
        variances[is_background, DEPTH] = _UNMEASURED**2
        variances[:, 5] = np.where(standing & (np.abs(gaps) < halves), (_FOOT * halves) ** 2, 1e6)
        grounded = pairs._replace(
            innovations=np.column_stack([pairs.innovations, gaps]),
            jacobians=np.hstack([pairs.jacobians, feet[:, None]]),
            noises=variances[..., None] * np.eye(6),
        )
        super().correct(hits, classes, grounded)

    def viewpoints(self, columns: Indices) -> Viewpoints:
        assert isinstance(self.look.scan, BoxScan)
        views = super().viewpoints(columns)
        views.values, views.noises, views.cuts = self.values[columns], self.own[columns], self.cuts[columns]
        views.boxed[:], views.rotations[:], views.turns[:] = True, self.look.scan.pose.rotation, self.look.turn
        return views

    def newcomers(self, columns: Indices) -> Components:
        """Each is the fit to its one box."""
        look, model, numbers = self.look, self.look.model, self.classes[columns]
        views, measured = self.viewpoints(columns), self.measured[columns]
        views.sensors[:] = 0
        fitted = fit(model, views, self._shapes(columns), numbers, look.record.statistics.alignment[None], rounds=3)
        size = model.scene.dimensions
        means, covariances = model.classes.states(numbers, fitted.shapes[:, :size], fitted.covariances[:, :size, :size])
        means[:, SHAPE], covariances[:, SHAPE[:, None], SHAPE] = fitted.shapes, fitted.covariances

        # The densities of its height and its extent, in the measure of boxes. Without a depth, one size is any range.
        depths = np.maximum((means[:, :3] - self._eye) @ look.rotation[:, 2], 0.1)
        weights = depths**3 * fitted.support * model.classes.extent_densities(means[:, EXTENT], numbers)
        weights *= np.where(measured, 1.0, math.sqrt(math.tau) * model.classes.size_sigmas[numbers])
        weights *= model.scene.ceiling if size == 3 else 1.0
        return Components.of(weights, means, covariances, np.arange(len(columns)), 0)

    def newcomer_densities(self, columns: Indices, weights: Floats) -> Floats:
        """Half of those that turn up are as their class should be, and the others are lookalikes of any size."""
        scene = self.look.model.scene
        space = hull_of(self.look.outline).area * (scene.ceiling if scene.dimensions == 3 else 1.0)
        return (weights / max(space, 1.0) + 1 / self.volumes[columns]) / 2

    def _shapes(self, columns: Indices) -> Floats:
        """First guesses (k, 7) of the cylinders in some boxes."""
        values, usual = self.values[columns], self.look.model.classes.extents[self.classes[columns]]
        rays = values[:, CENTRE] @ self.look.rotation[:, :2].T + self.look.rotation[:, 2]
        growth = (values[:, SIDES] + values[:, DEPTH:] - usual).mean(axis=1, keepdims=True)
        extents = usual + growth * self.measured[columns, None]
        depths = np.exp(values[:, DEPTH]) + surface_offsets(rays, *np.exp(extents.T) / 2)
        return np.column_stack([self._eye + depths[:, None] * rays, extents, np.zeros((len(rays), 2))])

    def same_spot(self, columns: Indices) -> Mask:
        """Two boxes are of one object if most of what either covers is covered by both."""
        centres, sizes = self._pixels[:, :2], self._pixels[:, 2:]
        lows, highs, areas = centres - sizes / 2, centres + sizes / 2, sizes.prod(axis=1)
        shared = (np.minimum(highs[columns, None], highs) - np.maximum(lows[columns, None], lows)).clip(0).prod(axis=2)
        close: Mask = shared > 0.5 * (areas[columns, None] + areas - shared)
        return close

    def in_new_ground(self, columns: Indices) -> Mask:
        look = self.look
        rays = self.values[columns, CENTRE] @ look.rotation[:, :2].T + look.rotation[:, 2]
        places = self._eye + np.minimum(np.exp(self.values[columns, DEPTH:]), self._frustum.max_range / 2) * rays
        boxes, size = self._pixels[columns], np.array(self._frustum.calibration.size)
        at_edge = (np.abs(boxes[:, :2] - size / 2) + boxes[:, 2:] > size / 2).any(axis=1)
        new: Mask = at_edge | ~shapely.contains_xy(hull_of(look.record.outline), *places[:, :2].T)
        return new
