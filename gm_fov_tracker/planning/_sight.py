"""Which points the robot's camera could see from where.

`Occlusion` cuts one view exactly. A planner asks about thousands of positions at once, so here walls are a table of
depths along rays, kept for each position until a wall near it changes, and furniture is tested line by line.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.models import Place, Scene
from gm_fov_tracker.planning._settings import PlannerSettings
from gm_fov_tracker.regions import OccupancyMap, ray_depths, wall_edges
from gm_fov_tracker.visibility import walls_of

_RAYS = 360
_EYES_AT_ONCE = 128
_MOST_EYES = 10_000  # Whose depths are kept.
_RIM = 0.97  # Share of the range that counts, since a view's far edge is made of chords.
_BELOW_TOP = 0.15  # Metres. The Gaussian of a thing on a surface reaches below it.


@dataclass(frozen=True, eq=False)
class Lines:
    """Clear lines of sight (m,): each one's eye and point by index, its length on the floor plan, and its bearing."""

    eyes: Indices
    points: Indices
    ranges: Floats
    bearings: Floats

    def take(self, kept: Mask) -> "Lines":
        return Lines(self.eyes[kept], self.points[kept], self.ranges[kept], self.bearings[kept])


class Sight:
    """The camera of `settings` among the walls and furniture of `scene`. What still holds of `before` is kept."""

    def __init__(self, scene: Scene, settings: PlannerSettings, before: "Sight | None" = None) -> None:
        self._settings = settings
        self._furniture = [_Box(each) for each in scene.places.values() if each.kind == "furniture" and each.height]
        self._tops: shapely.Geometry | None = None
        maps = []
        if scene.map:
            walls = walls_of(scene.map, tuple(scene.places.values()))
            self._tops, maps = walls.tops, [walls.for_all, walls.for_tops][: 1 if walls.tops is None else 2]
        earlier = [*(before._walls if before else ()), None, None]
        self._walls: list[_Depths] = [_Depths(each, settings.max_range, old) for each, old in zip(maps, earlier)]

    def raised(self, points: Floats, height: float) -> Floats:
        """`points` (n, 2 or 3) with the z at which an object would be: `height`, or the top of what stands there."""
        flat = points.shape[1] == 2
        points = np.column_stack([points[:, :2], np.full(len(points), height) if flat else points[:, 2].clip(0)])
        for box in self._furniture:
            below = np.flatnonzero((points[:, 2] < box.high) & (flat | (points[:, 2] > box.high - _BELOW_TOP)))
            points[below[shapely.intersects_xy(box.outline, points[below, :2])], 2] = box.high
        return points

    def lines(self, eyes: Floats, points: Floats) -> Lines:
        """The lines along which a robot that turns on the spot at each of `eyes` (k, 2) sees `points` (n, 3)."""
        settings = self._settings
        near = KDTree(eyes).sparse_distance_matrix(
            KDTree(points[:, :2]), _RIM * settings.max_range, output_type="ndarray"
        )
        eye, point, ranges = near["i"], near["j"], near["v"]
        rises = points[point, 2] - settings.camera_height
        kept = ranges >= settings.min_range
        if settings.vertical_field_of_view < 180:
            kept &= np.abs(np.degrees(np.arctan2(rises, ranges)) + settings.tilt) <= settings.vertical_field_of_view / 2
        bearings = np.arctan2(points[point, 1] - eyes[eye, 1], points[point, 0] - eyes[eye, 0])
        if self._walls:
            depths = self._walls[0].along(eyes, eye, bearings)
            if self._tops is not None:
                on_top = shapely.intersects_xy(self._tops, points[:, :2])[point]
                depths[on_top] = self._walls[1].along(eyes, eye[on_top], bearings[on_top])
            kept &= ranges < depths
        eye, point, ranges, bearings = eye[kept], point[kept], ranges[kept], bearings[kept]
        kept = np.ones(len(eye), bool)
        for box in self._furniture:
            kept[box.hidden(eyes, settings.camera_height, points, eye, point)] = False
        return Lines(eye, point, ranges, bearings).take(kept)


class _Depths:
    """How far the walls of one map are along each ray, from every position that has been asked about."""

    def __init__(self, occupancy_map: OccupancyMap, reach: float, before: "_Depths | None") -> None:
        self._edges, self._reach = wall_edges(occupancy_map, *_bounds(occupancy_map)), reach
        self._rows: dict[tuple[float, ...], Floats] = {}
        if before and before._reach == reach and before._rows:
            old, new = _fingerprints(before._edges), _fingerprints(self._edges)
            changed = np.concatenate([before._edges[~np.isin(old, new)], self._edges[~np.isin(new, old)]])
            eyes = np.array(list(before._rows))
            boxes = shapely.box(*(eyes - reach).T, *(eyes + reach).T)
            stale = set(shapely.STRtree(boxes).query(shapely.linestrings(changed))[1].tolist())
            self._rows = {eye: row for index, (eye, row) in enumerate(before._rows.items()) if index not in stale}

    def along(self, eyes: Floats, eye: Indices, bearings: Floats) -> Floats:
        """The depth (m,) from each `eyes[eye]` along each of `bearings` (m,)."""
        if len(self._rows) > _MOST_EYES:
            self._rows = {}
        keys = [tuple(each) for each in eyes.tolist()]
        missing = [key for key in keys if key not in self._rows]
        for first in range(0, len(missing), _EYES_AT_ONCE):
            some = np.array(missing[first : first + _EYES_AT_ONCE])
            low, high = some.min(axis=0) - self._reach, some.max(axis=0) + self._reach
            near = ((self._edges.max(axis=1) >= low) & (self._edges.min(axis=1) <= high)).all(axis=1)
            depths = ray_depths(some, self._edges[near], _RAYS, self._reach).astype(np.float32)
            # Between two rays the nearer wall counts, or belief just behind a wall would lure the robot.
            self._rows.update(zip(missing[first:], np.minimum(depths, np.roll(depths, -1, axis=1))))
        rays = np.floor(bearings * (_RAYS / math.tau)).astype(np.intp)
        return np.array([self._rows[key] for key in keys]).reshape(-1, _RAYS)[eye, rays]


class _Box:
    """A piece of furniture: its outline, solid from `low` to `high` metres above the floor."""

    def __init__(self, place: Place) -> None:
        self.outline = shapely.simplify(place.region.footprint, 0.02)
        shapely.prepare(self.outline)
        self.low, self.high = place.clearance, place.height or 0.0
        self._bounds = np.reshape(self.outline.bounds, (2, 2))

    def hidden(self, eyes: Floats, height: float, points: Floats, eye: Indices, point: Indices) -> Indices:
        """Which of the lines from `eyes[eye]`, at `height`, to `points[point]` pass through it."""
        if min(height, points[:, 2].min(initial=math.inf)) >= self.high:
            return np.zeros(0, np.intp)
        # A line misses if both of its ends lie beyond the same side of the bounds.
        starts, ends = (self._sides(each) for each in (np.insert(eyes, 2, height, axis=1), points))
        rows = np.flatnonzero(starts[eye] & ends[point] == 0)
        start, end = eyes[eye[rows]], points[point[rows]]
        rises = np.where(end[:, 2] == height, 1e-9, end[:, 2] - height)
        shares = np.sort((np.array([[self.low], [self.high]]) - height) / rises, axis=0).clip(0, 1)
        first, last = start + shares[..., None] * (end[:, :2] - start)
        return rows[self._meets(first, last)]

    def _sides(self, points: Floats) -> np.ndarray:
        beyond = [points[:, :2] < self._bounds[0], points[:, :2] > self._bounds[1]]
        beyond += [points[:, 2:] < self.low, points[:, 2:] >= self.high]
        return np.packbits(np.hstack(beyond), axis=1)[:, 0]

    def _meets(self, first: Floats, last: Floats) -> Mask:
        """Whether each segment from `first` to `last` (m, 2) crosses the outline or lies within it."""
        meets, (dx, dy) = np.zeros(len(first), bool), (last - first).T
        for ring in shapely.get_rings(shapely.get_parts(self.outline)):
            corners = shapely.get_coordinates(ring)
            x, y = corners[:, :1] - first[:, 0], corners[:, 1:] - first[:, 1]
            left, (ex, ey) = dx * y > dy * x, np.diff(corners, axis=0).T[..., None]
            before = ex * y[:-1] - ey * x[:-1]
            meets |= ((left[:-1] != left[1:]) & ((before > 0) != (before > ex * dy - ey * dx))).any(axis=0)
        unsure = np.flatnonzero(~meets & ((first > self._bounds[0]) & (first < self._bounds[1])).all(axis=1))
        meets[unsure] = shapely.contains_xy(self.outline, first[unsure])
        return meets


def _bounds(occupancy_map: OccupancyMap) -> Floats:
    rows, columns = occupancy_map.cells.shape
    corners = occupancy_map._to_world(np.array([(-1, -1), (columns + 1, -1), (-1, rows + 1), (columns + 1, rows + 1)]))
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _fingerprints(edges: Floats) -> Indices:
    """A number (n,) for each edge, which is the same for edges that agree to the millimetre."""
    return np.rint(1000 * edges.reshape(-1, 4)).astype(np.int64) @ np.array([1, 1_000_003, 1_000_003**2, 1_000_003**3])
