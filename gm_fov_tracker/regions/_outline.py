"""The closed rings of vertices that bound a polygon."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._limits import MAX_COORDINATE
from gm_fov_tracker.mixture import as_floats
from gm_fov_tracker.regions._edges import Points, as_complex
from gm_fov_tracker.regions._region import check_coordinates

# A convex outline of up to this many vertices is handled without Shapely, which is quicker.
_FEW_VERTICES = 48


def as_vertices(vertices: ArrayLike, name: str) -> Floats:
    """A new array (k, 2) of `vertices`, with only its shape checked."""
    ring = as_floats(vertices, name)
    if ring.ndim != 2 or ring.shape[1] != 2:
        raise ValueError(f"{name} must have shape (k, 2), not {ring.shape}")
    return ring


def as_ring(vertices: ArrayLike, name: str) -> Floats:
    """Checked `vertices` (k, 2), without those that repeat their successor, such as a closing one."""
    ring = as_vertices(vertices, name)
    check_coordinates(ring, name)
    points = as_complex(ring)
    moves = points[1:] != points[:-1]
    if np.count_nonzero(moves) < len(moves):
        ring = ring[np.concatenate([[True], moves])]
    if len(ring) > 1 and points[0] == points[-1]:
        ring = ring[:-1]
    if len(ring) < 3:
        raise ValueError(f"{name} must hold at least 3 different points, not {len(ring)}")
    return ring


def convex_area(ring: Floats) -> float:
    """The area of a small, convex, clean ring, negative if it runs clockwise, and 0 for any other ring.

    Plain Python: a camera's outline has so few vertices that NumPy's overhead would dominate.
    """
    if not 3 <= len(ring) <= _FEW_VERTICES:
        return 0.0
    points = ring.tolist()
    (before_x, before_y), (last_x, last_y) = points[-2:]
    origin_x, origin_y, heading_x, heading_y = last_x, last_y, last_x - before_x, last_y - before_y
    area = turning = bending = 0.0
    for x, y in points:
        step_x, step_y = x - last_x, y - last_y
        angle = math.atan2(heading_x * step_y - heading_y * step_x, heading_x * step_x + heading_y * step_y)
        if not ((step_x or step_y) and abs(angle) < 3.1415926 and max(abs(x), abs(y)) <= MAX_COORDINATE):
            return 0.0
        turning += angle
        bending += abs(angle)
        area += (last_x - origin_x) * step_y - (last_y - origin_y) * step_x
        last_x, last_y, heading_x, heading_y = x, y, step_x, step_y
    # Only a convex ring turns through one full circle and no more.
    return area / 2 if bending < 2 * math.pi + 1e-12 and abs(turning) > 6 else 0.0


def ring_edges(ring: Floats, counter_clockwise: bool) -> tuple[Points, Points]:
    """The starts and steps of a ring's edges, with its inside on their left."""
    starts = as_complex(ring if counter_clockwise else ring[::-1])
    return starts, np.concatenate([starts[1:], starts[:1]]) - starts
