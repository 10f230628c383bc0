"""Regions to and from their message."""

from array import array
from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker import msg
from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.regions import ConvexPolyhedron, Disc, DisjointUnion, Polygon, Prism, Region
from gm_fov_tracker.runtime import region_from_message as region_from_message


def flat_array(values: ArrayLike) -> "array[float]":
    """The values for a `float64[]` field, in the one form that rclpy takes without a loop."""
    return array("d", np.asarray(values, dtype=float).tobytes())


def region_to_message(region: Region | None) -> msg.Region:
    """Any 2-D or 3-D region. None becomes the message without shapes."""
    return msg.Region(shapes=[] if region is None else list(_shapes(region)))


def _shapes(region: Region, **heights: float) -> Iterator[msg.Shape]:
    if isinstance(region, Polygon):
        for rings in _rings_by_piece(region):
            starts = np.cumsum([len(ring) for ring in rings])[:-1].tolist()
            points = flat_array(np.concatenate(rings))
            yield msg.Shape(type=msg.Shape.POLYGON, points=points, hole_starts=starts, **heights)
    elif isinstance(region, Disc):
        yield msg.Shape(type=msg.Shape.DISC, points=flat_array(region.center), radius=float(region.radius), **heights)
    elif isinstance(region, ConvexPolyhedron):
        yield msg.Shape(type=msg.Shape.POLYHEDRON, points=flat_array(region.vertices))
    elif isinstance(region, Prism):
        yield from _shapes(region.base, z_min=float(region.low), z_max=float(region.high))
    elif isinstance(region, DisjointUnion):
        for part in region.parts:
            yield from _shapes(part, **heights)
    else:
        raise ValueError(f"no message can hold {region!r}")


def _rings_by_piece(polygon: Polygon) -> list[list[Floats]]:
    if polygon.measure == 0 or not isinstance(polygon.footprint, shapely.MultiPolygon):
        return [[polygon.vertices, *polygon.holes]]
    pieces = shapely.get_parts(polygon.footprint)
    return [[shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(piece)] for piece in pieces]
