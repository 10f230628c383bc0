"""One scan's geometry and settings: where it looked, and how well it could see there."""

import math
from functools import cached_property, lru_cache

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.models import Scan
from gm_fov_tracker.regions import ConvexPolyhedron, Polygon, Region
from gm_fov_tracker.sensing import IDENTITY, BoxScan, Frustum, floor_plan
from gm_fov_tracker.tracking.pmb._edges import Bounded, Column, Halfspaces
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import REACH
from gm_fov_tracker.tracking.pmb._state import SensorRecord, Z
from gm_fov_tracker.visibility import ON_TOP

_SUREST = 1 - 1e-6  # Leaves a certain sensor some way to be wrong.
_STRONGEST_SCORE = 4.0  # The most that one score adds to the logarithm of the odds.


class Look:
    """`sensor` is the number of the sensor, and `record` what was remembered of it before this scan."""

    view: Bounded
    origin: Floats | None
    outline: Floats  # Points (k, 2) whose hull is the view's footprint.

    def __init__(self, scan: Scan | BoxScan, model: Model, sensor: int, record: SensorRecord) -> None:
        self.scan, self.model, self.sensor, self.record = scan, model, sensor, record
        self.since = scan.time - record.time
        self.settings = model.stated.completed(record.name, record.learned, record.statistics)
        self.depth = scan.depth if isinstance(scan, BoxScan) else None
        self.heading = math.nan
        if isinstance(scan, BoxScan):
            self.view = solid = _solid(scan.frustum).moved(*scan.pose)
            self.outline, self.origin = solid.corners[:, :2], scan.pose.translation
            (_, _, x), (_, _, y), _ = scan.pose.rotation.tolist()
            least = 0.1
        else:
            view, self.origin = scan.view, scan.origin
            if isinstance(view, ConvexPolyhedron) or (isinstance(view, Polygon) and view._convex):
                self.view, self.outline = Halfspaces.of(view), view.vertices[:, :2]
            else:
                self.view, self.outline = view, shapely.get_coordinates(view.footprint)
            (left, bottom, *_), (right, top, *_) = self.view.bounds.tolist()
            x = y = least = (right - left + top - bottom) / 10
            if self.origin is not None and len(self.outline):
                x, y = (self.outline.sum(axis=0) / len(self.outline) - self.origin[:2]).tolist()
        # A sensor without a height above the floor is level with what it looks at.
        self.eye = (
            None if self.origin is None else self.origin[: 3 if len(self.origin) > 2 and self.origin[2] > 0 else 2]
        )
        if self.origin is not None and math.hypot(x, y) > least:
            self.heading = math.atan2(y, x)

    @property
    def motion(self) -> float:
        """How far the sensor is moving: 0 if it is still, and 1 from a tenth of a metre or a radian a second."""
        _, x, y, heading = self.record.poses[1].tolist()
        if self.origin is None or not 0 < self.since < math.inf:
            return 1.0
        step = math.hypot(self.origin[0] - x, self.origin[1] - y) + np.nan_to_num(abs(self.heading - heading))
        return min(10 * float(step) / self.since, 1.0)

    def is_unstated(self, setting: str) -> bool:
        """Whether the scene leaves this setting of the sensor open, for some class."""
        return setting in self.model.stated.open(self.record.name)

    def ranges(self, points: Floats) -> Floats:
        """Distances (n,) from the sensor, or zeros if its origin is not known."""
        if self.origin is None:
            return np.zeros(len(points))
        size = min(len(self.origin), self.model.scene.dimensions)
        offsets = points[:, :size] - self.origin[:size]
        return np.sqrt(np.einsum("ni,ni->n", offsets, offsets))

    def bearings(self, points: Floats) -> Floats:
        """The direction (n,) from the sensor to each of `points`, in radians."""
        assert self.eye is not None
        return np.arctan2(points[:, 1] - self.eye[1], points[:, 0] - self.eye[0])

    def usual_chances(self, ranges: Floats, classes: Indices | int) -> Floats:
        """The root (n,) of the detection probability: the chance of a clear line of sight, and of a hit while it is."""
        settings = self.settings
        faded = np.exp2(-((ranges / settings.half_range[classes]) ** 2))
        return np.sqrt(_SUREST * settings.detection_probability[classes] * faded)

    def worth(self, logits: Floats, classes: Indices) -> Floats:
        """The logarithm (n,) of how much likelier each score is of a real object than of a false alarm."""
        worth = self.settings.score_weight[classes] * (logits - logit(self.settings.even_score[classes]))
        return np.minimum(np.maximum(worth, -_STRONGEST_SCORE), _STRONGEST_SCORE)

    def points(self, means: Floats, classes: Indices | int, has_height: Mask | bool) -> Floats:
        """Where (n, 3) to look for objects: just above the surface that each stands on, if its height says no other."""
        heights = self.model.classes.heights[classes] + np.zeros(len(means))
        if means.shape[1] > Z:
            heights = np.where(has_height, means[:, Z], heights)
        surfaces: Floats | float = 0.0
        if len(self.model.solids):
            surfaces = self.model.solids.tops(means, np.where(has_height, heights + ON_TOP, np.inf))
        points = np.empty((len(means), 3))
        points[:, :2] = means[:, :2]
        points[:, Z] = np.where(heights < -ON_TOP, heights, np.maximum(heights, surfaces + 0.01))
        return points

    def reached(self, points: Floats, radii: Floats) -> Floats:
        """The chance (n,) that the depth image reaches objects of these `radii` at `points`."""
        assert isinstance(self.scan, BoxScan) and self.depth is not None
        return self.depth.reaches((points - self.scan.pose.translation) @ self.scan.pose.rotation, radii)

    def furnished(self, points: Floats) -> tuple[Mask, Mask]:
        """Whether listed furniture hides each of `points`, and whether that is because it is inside."""
        if self.eye is None or not len(self.model.solids):
            return np.zeros(len(points), bool), np.zeros(len(points), bool)
        return self.model.solids.hide(self.eye, points)

    def walled(self, points: Floats) -> Mask:
        """Whether a mapped wall hides each of `points` in view, and the place ON_TOP metres before it."""
        if self.eye is None or self._shadows is None:
            return np.zeros(len(points), bool)
        sights = points[:, :2] - self.eye[:2]
        nearer = points[:, :2] - ON_TOP * sights / np.maximum(np.hypot(sights[:, :1], sights[:, 1:]), ON_TOP)
        hidden: Mask = shapely.contains_xy(self._footprint.footprint, *nearer.T) & ~shapely.intersects_xy(
            self._shadows, *nearer.T
        )
        return hidden

    def possible(self, points: Floats) -> Mask:
        """Whether each of `points` is in the workspace, and not both off the map and behind a wall."""
        scene, ground = self.model.scene, self.model.habitat.ground
        possible = np.ones(len(points), bool)
        if ground is not None and not (on_ground := self.model.habitat.holds(points[:, :2])).all():
            rows = np.flatnonzero(~on_ground)
            places = shapely.points(points[rows, :2])
            if scene.workspace:
                possible[rows] = shapely.distance(scene.workspace.footprint, places) < REACH
            if scene.map and self.eye is not None:
                sights = points[rows, :2] - self.eye[:2]
                nearer = points[rows, :2] - REACH * sights / np.maximum(np.hypot(sights[:, :1], sights[:, 1:]), REACH)
                behind = scene.map.crosses_wall(self.eye[:2], nearer)
                possible[rows[behind]] &= shapely.distance(ground, places[behind]) < REACH
        return possible

    def view_for(self, number: int) -> Region:
        """The view as a region, before anything hides any of it, in which one class would be found."""
        scan, model = self.scan, self.model
        if isinstance(scan, Scan):
            return scan.view
        if model.scene.dimensions == 3:
            return scan.frustum.solid(scan.pose)
        height = float(model.classes.heights[number])
        if height not in self._plans:
            self._plans[height] = floor_plan(scan.frustum, scan.pose, model.surfaces, [height])
        return self._plans[height]

    def sight_for(self, number: int) -> Bounded:
        """What is in sight of a class's undetected objects: the view less the walls, and in 2-D less the furniture."""
        model = self.model
        if model.scene.dimensions == 2:
            return model.occlusion.visible(self.view_for(number), self.origin, model.classes.names[number])
        return self.view if self._shadows is None else Column(self.view, self._between_walls)

    @cached_property
    def _plans(self) -> dict[float, Region]:
        return {}

    @cached_property
    def _footprint(self) -> Region:
        return self.scan.view if isinstance(self.scan, Scan) else Polygon.from_shapely(hull_of(self.outline))

    @cached_property
    def _shadows(self) -> shapely.Geometry | None:
        """The footprint less the walls' shadows, or None if there are none."""
        if self.origin is None or self.model.scene.map is None:
            return None
        seen = self.model.occlusion.between_walls(self._footprint, self.origin)
        return None if seen is self._footprint.footprint else seen

    @cached_property
    def _between_walls(self) -> Polygon:
        return Polygon.from_shapely(self._shadows)


def logit(scores: Floats) -> Floats:
    bounded = np.minimum(np.maximum(scores, 1 - _SUREST), _SUREST)
    return np.log(bounded / (1 - bounded))


def hull_of(outline: Floats) -> shapely.Geometry:
    """The convex hull of points (k, 2)."""
    return shapely.convex_hull(shapely.linestrings(outline)) if len(outline) > 2 else shapely.Polygon()


@lru_cache(maxsize=32)
def _solid(frustum: Frustum) -> Halfspaces:
    solid = Halfspaces.of(frustum.solid(IDENTITY))
    planes = np.unique(np.column_stack([solid.normals, solid.offsets]).round(9), axis=0)
    return Halfspaces(planes[:, :3], planes[:, 3], solid.corners)
