"""The part of space that a camera's image covers, and its cut at a height."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.regions import ConvexPolyhedron, areas_of
from gm_fov_tracker.sensing._calibration import Calibration, unit_rays
from gm_fov_tracker.sensing._pose import Pose

MAX_RANGE = 10_000.0  # Metres.

_POINTS_PER_SIDE = 32
_TOLERANCE = 0.004  # Of the outline, as a share of its smaller side.
_FAR_STEP = math.radians(25)  # Between the corners of the solid's far end, which lie on a sphere.
_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)


class Frustum:
    """What a camera sees from `min_range` metres ahead of it, along its axis, to `max_range` metres away.

    `margin` is the share of the image's width and height that is left out on each side, where
    objects are cut off. With `rectified`, the images are the rectified ones.
    """

    def __init__(
        self,
        calibration: Calibration,
        *,
        min_range: float = 0.2,
        max_range: float = 5.0,
        margin: float = 0.05,
        rectified: bool = False,
    ) -> None:
        if not 0 <= min_range < max_range <= MAX_RANGE or max_range < 0.01:
            raise ValueError(f"ranges need 0 <= min_range < max_range <= {MAX_RANGE:g}, not {min_range}, {max_range}")
        if not 0 <= margin < 0.5:
            raise ValueError(f"margin must be at least 0 and below 0.5, not {margin}")
        self.calibration, self.rectified = calibration, rectified
        self.min_range, self.max_range, self.margin = min_range, max_range, margin
        self._near = max(min_range, 1e-3)
        outline = self._image_outline(rectified)
        if rectified:
            # A rectified image is black where the raw one does not reach.
            outline &= self._image_outline(False)
        # No point of a ray further out than this is both deep enough and near enough.
        outline &= _disc(np.zeros(2), math.sqrt((max_range / self._near) ** 2 - 1))
        if not outline.area > 1e-12:
            raise ValueError("the calibration and the ranges leave the camera nothing to see")
        outline = max(shapely.get_parts(outline), key=shapely.area)
        self._tolerance = _TOLERANCE * min(*np.ptp(shapely.get_coordinates(outline), axis=0), 1.0)
        self._outline = shapely.simplify(outline, self._tolerance)
        self._extent = 2 * np.abs(shapely.bounds(self._outline)).max()

    def section(self, pose: Pose, height: float) -> shapely.Geometry:
        """The points of the plane z = `height` that are in view, when the optical frame has this `pose`."""
        rise = height - pose.translation[2]
        rise = rise if abs(rise) > 1e-4 else -1e-4  # A camera in the plane sees it as one just above would.
        if abs(rise) >= self.max_range:
            return shapely.Polygon()
        # The ray through a point p of the outline meets the plane at the depth 1 / (slope . p + level).
        slope, level = pose.rotation[2, :2] / rise, pose.rotation[2, 2] / rise
        band = self._band(slope, 1 / self.max_range - level, 1 / self._near - level)

        def onto_plane(points: Floats) -> Floats:
            across = points @ pose.rotation[:2, :2].T + pose.rotation[:2, 2]
            return across / (points @ slope + level)[:, None] + pose.translation[:2]

        section = shapely.transform(areas_of(self._outline & band), onto_plane)
        reach = _disc(pose.translation[:2], math.sqrt(self.max_range**2 - rise**2))
        return areas_of((section if section.is_valid else areas_of(shapely.make_valid(section))) & reach)

    def solid(self, pose: Pose) -> ConvexPolyhedron:
        """A convex solid within the view, when the optical frame has this `pose`.

        A wide lens sees further round in the corners of its image than any convex solid can.
        """
        return ConvexPolyhedron(pose.apply(self._corners))

    @cached_property
    def _corners(self) -> Floats:
        window = _convex_within(self._outline, self._tolerance)
        rim = unit_rays(shapely.get_coordinates(window))
        far = [_arc(start, end) for start, end in pairwise(rim)]
        middle = unit_rays(shapely.get_coordinates(window.centroid))[0]
        far += [_arc(ray, middle, 1.5 * _FAR_STEP)[1:] for ray in np.concatenate(far)]
        return np.vstack([self._near * rim[:-1] / rim[:-1, 2:], self.max_range * np.vstack([*far, middle])])

    def _image_outline(self, rectified: bool) -> shapely.Geometry:
        """The image within its margin, on the plane z = 1."""
        rising = np.linspace(0, 1, _POINTS_PER_SIDE, endpoint=False)
        across = np.concatenate([rising, np.ones_like(rising), 1 - rising, np.zeros_like(rising)])
        shares = self.margin + (1 - 2 * self.margin) * np.column_stack([across, np.roll(across, _POINTS_PER_SIDE)])
        points, _ = self.calibration._on_unit_plane(shares * self.calibration.size - 0.5, rectified)
        return areas_of(shapely.make_valid(shapely.polygons(points)))

    def _band(self, slope: Floats, low: float, high: float) -> shapely.Geometry:
        """The points p about the outline with `low` <= slope . p <= `high`."""
        steepness = max(math.hypot(*slope), 1e-12)
        up = slope / steepness if steepness > 1e-12 else np.array([1.0, 0.0])
        low, high = max(low / steepness, -self._extent), min(high / steepness, self._extent)
        if low >= high:
            return shapely.Polygon()
        side = self._extent * np.array([-up[1], up[0]])
        return shapely.polygons([low * up - side, high * up - side, high * up + side, low * up + side])


def _disc(centre: Floats, radius: float) -> shapely.Geometry:
    return shapely.polygons(centre + radius * np.column_stack([_CIRCLE.real, _CIRCLE.imag]))


def _arc(start: Floats, end: Floats, step: float = _FAR_STEP) -> Floats:
    """Unit vectors from `start` up to but without `end`, about `step` radians apart at most."""
    count = max(1, math.ceil(math.acos(min(1.0, float(start @ end))) / step))
    chord = start + np.linspace(0, 1, count, endpoint=False)[:, None] * (end - start)
    rays: Floats = chord / np.linalg.norm(chord, axis=1, keepdims=True)
    return rays


def _convex_within(outline: shapely.Geometry, tolerance: float) -> shapely.Geometry:
    """A large convex polygon within `outline`: its hull, cut square at each dent, nearest first."""
    centre = shapely.get_coordinates(outline.centroid)[0]
    points = shapely.get_coordinates(shapely.segmentize(outline, outline.length / 400))
    # Distances count in units of the outline's spread, so that a wide image stays wide.
    offsets = (points - centre) / points.var(axis=0)
    convex = outline.convex_hull
    inner = convex.buffer(-tolerance)
    for index in np.argsort(np.sum(offsets * (points - centre), axis=1)):
        if shapely.contains_xy(inner, *points[index]):
            out = offsets[index] * outline.length / math.hypot(*offsets[index])
            side = np.array([-out[1], out[0]])
            convex &= shapely.polygons(points[index] + np.array([side, -side, -side - out, side - out]))
            inner = convex.buffer(-tolerance)
    return shapely.simplify(convex, 4 * tolerance)
