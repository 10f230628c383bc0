"""From a box in an image to a position: the object stands on the first surface that its foot's ray meets."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.sensing._frustum import Frustum
from gm_fov_tracker.sensing._pose import Pose
from gm_fov_tracker.tracking import Place

_EDGE = 0.05  # Metres added round furniture, lest a thing at its edge be cast to the floor far behind.
_BOX_ERROR = 0.05  # Of a box's edge, as a share of its size.
_LEAST_SIGMA = 0.02  # Metres.
_SLIMMEST = 10.0  # Height over width.
_BORDER = 2.0  # Pixels from the image's edge within which a box may be cut off.


class Cast(NamedTuple):
    """The middles (n, 3) of objects and their covariances (n, 3, 3). NaN where a ray meets nothing in reach."""

    positions: Floats
    covariances: Floats


class Surfaces:
    """The floor at z = 0, and the furniture of known height that stands on it."""

    def __init__(self, places: Iterable[Place]) -> None:
        furniture = [place for place in places if place.kind == "furniture" and place.height]
        self.outlines = np.array([place.region.footprint for place in furniture], dtype=object)
        self.heights = np.array([place.height for place in furniture], dtype=float)
        self._clearances = np.array([place.clearance for place in furniture], dtype=float)
        self._index = shapely.STRtree(shapely.buffer(self.outlines, _EDGE, quad_segs=2))

    def near(self, shape: shapely.Geometry) -> list[int]:
        """The furniture about `shape`, lowest first."""
        return sorted(self._index.query(shape).tolist(), key=lambda index: self.heights[index])

    def distances(self, eye: Floats, rays: Floats, reach: float) -> Floats:
        """How far each of the unit `rays` (n, 3) goes from `eye` (3,). NaN if further than `reach`."""
        climb = np.where(np.abs(rays[:, 2]) < 1e-12, 1e-12, rays[:, 2])
        distances = np.where((climb < 0) & (eye[2] > 0), -eye[2] / climb, np.inf)

        def tracks(ray: np.ndarray, spans: Floats) -> np.ndarray:
            return np.asarray(shapely.linestrings(eye[:2] + spans[..., None] * (rays[ray, None, :2] + 1e-7)))

        known = np.flatnonzero(np.isfinite(climb))
        if len(self.heights) and len(known):
            which, place = self._index.query(tracks(known, np.tile([0, reach], (len(known), 1))))
            ray = known[which]
            faces = np.column_stack([self._clearances[place], self.heights[place]])
            spans = np.sort(np.clip((faces - eye[2]) / climb[ray, None], 0, reach), axis=1)
            outlines, within = self._index.geometries[place], tracks(ray, spans + np.array([0, 1e-3]))
            starts = shapely.get_point(within, 0)
            # A ray that comes down over a top lands there. Any other may run into a side.
            on_top = shapely.intersects(outlines, starts)
            run = shapely.distance(starts, shapely.intersection(within, self.outlines[place]))
            hits = spans[:, 0] + np.where(on_top, 0, run / np.maximum(np.hypot(*rays[ray, :2].T), 1e-7))
            # A camera on a shelf sees out of it.
            real = (hits > 0) & (spans[:, 1] > 0) & (spans[:, 0] < reach)
            np.minimum.at(distances, ray[real], hits[real])
        return np.where(distances <= reach, distances, np.nan)


def cast(frustum: Frustum, pose: Pose, boxes: Floats, surfaces: Surfaces, *, angle_sigma: float, reach: float) -> Cast:
    """Place `boxes` (n, 5): each one's centre u and v, width and height in pixels, and turn in radians.

    An object is taken for an upright cylinder, so this holds at any tilt and roll: from the side
    its foot is at the box's lower edge, and from above at the box's centre.
    """

    def rays(pixels: Floats) -> Floats:
        return frustum.calibration.rays(pixels, rectified=frustum.rectified) @ pose.rotation.T

    centres, halves, turns = boxes[:, :2], np.abs(boxes[:, 2:4]) / 2, np.exp(1j * boxes[:, 4])
    middle, beside, below = rays(centres + np.array([[0, 0], [1, 0], [0, 1]])[:, None])
    level = np.maximum(np.hypot(middle[:, 0], middle[:, 1]), 1e-9)  # The cosine of the ray's slope.
    sideways = np.column_stack([-middle[:, 1], middle[:, 0] + 1e-12, 0 * level]) / level[:, None]
    downwards = np.cross(sideways, middle)

    # How far the ray turns sideways and downwards for a step of one pixel in u and in v.
    (a, b), (c, d) = np.einsum("ink,jnk->ijn", [sideways, downwards], [beside - middle, below - middle])
    side_step, down_step = np.array([d - 1j * c, -b + 1j * a]) / (a * d - b * c)  # Pixels per radian, as u + iv.
    half_width, half_length = (
        1 / np.maximum(np.abs((step / turns).real) / (halves[:, 0] + 1e-9), np.abs((step / turns).imag) / (halves[:, 1] + 1e-9))
        for step in (side_step, down_step)
    )  # fmt: skip
    # The base is a circle, which reaches below its own centre by a share of its radius.
    drop = np.clip(half_length - half_width * np.abs(middle[:, 2]), 0, _SLIMMEST * half_width * level)
    foot = rays(centres + np.column_stack([down_step.real, down_step.imag]) * drop[:, None])

    distance = surfaces.distances(pose.translation, foot, reach)
    positions = pose.translation + distance[:, None] * foot
    half_height = distance * np.linalg.norm(np.cross(middle, foot), axis=1) / level
    positions[:, 2] += np.maximum(half_height, _LEAST_SIGMA)

    # An error in angle moves the foot across the ray, and along the ground by more the flatter the ray is.
    least = np.hypot(_LEAST_SIGMA, distance * half_width / 2)
    across = distance * np.hypot(angle_sigma, 2 * _BOX_ERROR * half_width)
    along = distance * np.hypot(angle_sigma, 2 * _BOX_ERROR * half_length) / np.maximum(np.abs(foot[:, 2]), 0.03)
    lowest = centres + np.column_stack([down_step.real, down_step.imag]) * half_length[:, None]
    cut_off = ((lowest < _BORDER) | (lowest > np.array(frustum.calibration.size) - 1 - _BORDER)).any(axis=1)
    along = np.hypot(along, cut_off * distance * level / 3)
    ahead = np.column_stack([sideways[:, 1], -sideways[:, 0], 0 * level])
    axes = np.stack([ahead, sideways, np.broadcast_to([0.0, 0.0, 1.0], ahead.shape)], axis=1)
    sigmas = np.column_stack([np.hypot(least, along), np.hypot(least, across), np.hypot(_LEAST_SIGMA, half_height / 3)])
    return Cast(positions, np.einsum("nk,nki,nkj->nij", sigmas**2, axes, axes))
