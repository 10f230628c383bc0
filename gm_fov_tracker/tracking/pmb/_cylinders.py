"""The box that a camera would draw round an upright cylinder.

A shape is its middle x, y and z, the logarithms of its mean width and its height, and its elongation (p, q). Its
footprint is a circle that the matrix [[1 + p, q], [q, 1 - p]] has stretched into an ellipse. A box lies on the plane
z = 1 of the optical frame. It is its centre u and v, the logarithms of its width and its height, and the logarithm of
the depth of the surface that it shows.
"""

import math
from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask

CENTRE, SIDES, DEPTH = slice(0, 2), slice(2, 4), 4  # Within a box.
SHAPE_EXTENT, SHAPE_ELONGATION, SHAPE_SIZE = slice(3, 5), slice(5, 7), 7  # Within a shape, and its length.

# Points on the two rims: along the line of sight, across it, and up.
_ANGLES = np.arange(24) * math.pi / 6
_RIMS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), np.repeat([-1.0, 1.0], 12)])
_NEAREST = 0.08  # Metres. A part that is nearer, or behind the camera, is far outside the image anyway.
_SURFACE = 0.7  # How far the visible surface lies before the middle on average, as a share of the whole way.
_THINNEST, _THINNEST_BODY = 1e-4, 0.1  # Of a box on the plane z = 1, and of a body as a share of its width.
_STEADY = 0.5  # Seconds between two frames, beyond which they do not show how the camera is turning.


class Outlines(NamedTuple):
    """Where n cylinders would be in an image without edges, and how that changes with their shapes."""

    sides: Floats  # (n, 2, 2): the low and the high one, along u and v.
    side_slopes: Floats  # (n, 2, 2, 7)
    depths: Floats  # (n,): of the surface, in metres.
    depth_slopes: Floats  # (n, 7)

    def take(self, rows: Indices) -> "Outlines":
        return Outlines(*(part[rows] for part in self))

    def boxes(self, measured: Floats, cuts: Mask) -> tuple[Floats, Floats]:
        """The boxes (n, 5) and their Jacobians (n, 5, 7), if they have the `cuts` (n, 2, 2) of `measured` ones."""
        sides, slopes = self.sides, self.side_slopes
        if cuts.any():
            limits = sides_of(measured)
            clipped = cuts & ((sides - limits) * [[-1], [1]] > 0)
            sides, slopes = np.where(clipped, limits, sides), slopes * ~clipped[..., None]
        lengths, depths = np.maximum(sides[:, 1] - sides[:, 0], _THINNEST), np.maximum(self.depths, _NEAREST)
        boxes, jacobians = np.empty((len(sides), 5)), np.empty((len(sides), 5, SHAPE_SIZE))
        boxes[:, CENTRE], jacobians[:, CENTRE] = (sides[:, 0] + sides[:, 1]) / 2, (slopes[:, 0] + slopes[:, 1]) / 2
        boxes[:, SIDES], jacobians[:, SIDES] = np.log(lengths), (slopes[:, 1] - slopes[:, 0]) / lengths[..., None]
        boxes[:, DEPTH], jacobians[:, DEPTH] = np.log(depths), self.depth_slopes / depths[:, None]
        return boxes, jacobians


def outlines_of(shapes: Floats, rotations: Floats, eyes: Floats) -> Outlines:
    """Project `shapes` (n, 7) into cameras with the optical axes `rotations` (n or 1, 3, 3) at `eyes` (n or 1, 3)."""
    count, offsets, (radii, halves) = len(shapes), shapes[:, :3] - eyes, np.exp(shapes[:, SHAPE_EXTENT].T) / 2
    # As complex numbers, the matrix takes a point s of the circle to s + (p + iq) conj(s).
    bearings, elongations = np.exp(1j * np.arctan2(offsets[:, 1], offsets[:, 0])), shapes[:, SHAPE_ELONGATION] @ (1, 1j)
    circle = (radii * bearings)[:, None] * (1, 1j)
    ellipse = circle + elongations[:, None] * circle.conj()
    axes = np.zeros((count, 4, 3))  # Three half axes, and the middle.
    axes[:, :2, 0], axes[:, :2, 1], axes[:, 2, 2], axes[:, 3] = ellipse.real, ellipse.imag, halves, offsets
    axes = axes @ rotations
    points = _RIMS @ axes[:, :3] + axes[:, 3:]
    ahead = np.maximum(points[..., 2], _NEAREST)
    flat = points[..., :2] / ahead[..., None]

    # Each side is drawn by one point of the rims, and moves as that does.
    chosen, each = np.empty((count, 2, 2), np.intp), np.arange(count)[:, None, None]
    chosen[:, 0], chosen[:, 1] = flat.argmin(axis=1), flat.argmax(axis=1)
    sides, rims = flat[each, chosen, (0, 1)], _RIMS[chosen]
    columns = rotations.swapaxes(1, 2)[:, None]
    slopes = np.empty((count, 2, 2, SHAPE_SIZE))
    slopes[..., :3] = (columns[:, :, :2] - sides[..., None] * columns[:, :, 2:]) / ahead[each, chosen, None]
    pulls, spokes = slopes[..., 0] - 1j * slopes[..., 1], circle[:, :1, None] * (rims[..., 0] + 1j * rims[..., 1])
    stretches = pulls * spokes.conj()
    slopes[..., 3] = (pulls * spokes + elongations[:, None, None] * stretches).real
    slopes[..., 4] = slopes[..., 2] * rims[..., 2] * halves[:, None, None]
    slopes[..., 5], slopes[..., 6] = stretches.real, -stretches.imag

    turned = bearings**2
    thickness = np.maximum(1 + (elongations * turned.conj()).real, _THINNEST_BODY)
    before = surface_offsets(offsets, radii * thickness, halves)
    depth_slopes = np.zeros((count, SHAPE_SIZE))
    depth_slopes[:, :3], depth_slopes[:, 3] = rotations[:, :, 2], -before
    depth_slopes[:, 5], depth_slopes[:, 6] = -before / thickness * turned.real, -before / thickness * turned.imag
    return Outlines(sides, slopes, axes[:, 3, 2] - before, depth_slopes)


def surface_offsets(sights: Floats, radii: Floats, halves: Floats) -> Floats:
    """How far (n,) the surface seen along `sights` (n, 3) lies before a middle, given the radii and half heights."""
    steep = sights[:, 2] ** 2 / (np.einsum("ni,ni->n", sights, sights) + 1e-12)
    return _SURFACE / np.sqrt((1 - steep) / radii**2 + steep / halves**2)


def sides_of(boxes: Floats) -> Floats:
    """The low and the high sides (n, 2, 2) of `boxes` (n, 5)."""
    return boxes[:, None, CENTRE] + np.exp(boxes[:, None, SIDES]) * [[-0.5], [0.5]]


def angular_velocity(before: Floats, after: Floats, seconds: float) -> Floats:
    """That (3,) of a camera about its own axes, between two rotations (3, 3). Zeros if they are too far apart."""
    (a, b, c), (d, e, f), (g, h, i) = (before.T @ after).tolist()
    if not (1e-4 < seconds < _STEADY and a + e + i > 2.5):
        return np.zeros(3)
    return np.array([h - f, c - g, d - b]) / (2 * seconds)


def aligned(rotations: Floats, turns: Floats, alignments: Floats) -> Floats:
    """`rotations` (..., 3, 3) of cameras that were turning at `turns` (..., 3), mended by `alignments` (..., 3)."""
    angles = alignments * (1, 1, 0) - alignments[..., 2:] * turns
    cross = (angles @ _GENERATORS).reshape(*angles.shape[:-1], 3, 3)
    return rotations + rotations @ (cross + cross @ cross / 2)


def alignment_slopes(boxes: Floats, turns: Floats) -> Floats:
    """How the centres of `boxes` (n, 5) change (n, 2, 3) with the alignment, for cameras turning at `turns` (n, 3)."""
    u, v = boxes[:, CENTRE].T
    slopes = np.array([[u * v, -1 - u * u, v], [1 + v * v, -u * v, -u]]).transpose(2, 0, 1)
    slopes[:, :, 2] = -(slopes * turns[:, None]).sum(axis=2)
    return slopes


_GENERATORS = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2).reshape(3, 9)  # Of the cross product's matrix.
