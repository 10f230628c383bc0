"""The closed rings of vertices that bound a polygon."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture._checks import as_floats
from gm_fov_tracker.regions._edges import Points, as_complex
from gm_fov_tracker.regions._region import check_coordinates


def as_ring(vertices: ArrayLike, name: str) -> Floats:
    """Checked `vertices` (k, 2), without those that repeat their successor, such as a closing one."""
    ring = as_floats(vertices, name)
    if ring.ndim != 2 or ring.shape[1] != 2:
        raise ValueError(f"{name} must have shape (k, 2), not {ring.shape}")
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
    """The area of a ring that is convex, negative if it runs clockwise, and 0 for any other ring.

    Plain Python: a camera's outline has so few vertices that NumPy's overhead would dominate.
    """
    points = as_complex(ring).tolist()
    origin = last = points[-1]
    heading = (last - points[-2]).conjugate()
    area = turning = bending = 0.0
    for point in points:
        step = point - last
        turn = step * heading
        angle = math.atan2(turn.imag, turn.real)
        if abs(angle) > 3.1415926:
            return 0.0
        turning += angle
        bending += abs(angle)
        heading = step.conjugate()
        area -= ((last - origin) * heading).imag
        last = point
    # Only a convex ring turns through one full circle and no more.
    return area / 2 if bending < 2 * math.pi + 1e-12 and abs(turning) > 6 else 0.0


def ring_edges(ring: Floats, counter_clockwise: bool) -> tuple[Points, Points]:
    """The starts and steps of a ring's edges, with its inside on their left."""
    starts = as_complex(ring if counter_clockwise else ring[::-1])
    return starts, np.concatenate([starts[1:], starts[:1]]) - starts
