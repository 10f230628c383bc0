"""Regions to and from their message."""

from array import array
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker import msg
from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._limits import MAX_VERTICES
from gm_fov_tracker.files._regions import MakePolygon, _joined
from gm_fov_tracker.regions import ConvexPolyhedron, Disc, DisjointUnion, Polygon, Prism, Region

MAX_SHAPES = 2_000  # In one region.

_FLAT = (0.0, 0.0)


def flat_array(values: ArrayLike) -> "array[float]":
    """The values for a `float64[]` field, in the one form that rclpy takes without a loop."""
    return array("d", np.asarray(values, dtype=float).tobytes())


def region_to_message(region: Region | None) -> msg.Region:
    """Any 2-D or 3-D region. None becomes the message without shapes."""
    return msg.Region(shapes=[] if region is None else list(_shapes(region)))


def region_from_message(message: msg.Region, make_polygon: MakePolygon = Polygon) -> Region | None:
    """The region, or None if there are no shapes. Raises ValueError if they make none.

    Pass `Screen.outline` as `make_polygon` to have outlines mended that cross themselves.
    """
    shapes = message.shapes
    if len(shapes) > MAX_SHAPES:
        raise ValueError(f"a region holds at most {MAX_SHAPES} shapes, not {len(shapes)}")
    if sum(len(shape.points) // _coordinates(shape) for shape in shapes) > MAX_VERTICES:
        raise ValueError(f"a region holds at most {MAX_VERTICES} vertices")
    parts: list[Region] = []
    pieces: dict[tuple[float, float], list[Polygon]] = {}
    for shape in shapes:
        heights = (shape.z_min, shape.z_max)
        if shape.type == msg.Shape.POLYGON:
            pieces.setdefault(heights, []).append(_polygon(shape, make_polygon))
        elif shape.type == msg.Shape.DISC:
            parts.append(_between(Disc(np.array(shape.points), shape.radius), heights))
        elif shape.type == msg.Shape.POLYHEDRON:
            parts.append(ConvexPolyhedron(_points(shape)))
        else:
            raise ValueError(f"the type of a shape must be POLYGON, DISC or POLYHEDRON, not {shape.type}")
    parts += [_between(_one_polygon(polygons), heights) for heights, polygons in pieces.items()]
    if len(parts) <= 1:
        return parts[0] if parts else None
    if len({part.dimension for part in parts}) > 1:
        raise ValueError("the shapes of a region must be all flat or all solid")
    _check_apart([part for part in parts if not isinstance(part, ConvexPolyhedron)])
    return DisjointUnion(parts)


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


def _coordinates(shape: msg.Shape) -> int:
    return 3 if shape.type == msg.Shape.POLYHEDRON else 2


def _points(shape: msg.Shape) -> Floats:
    size = _coordinates(shape)
    if len(shape.points) % size:
        raise ValueError(f"points must hold {size} values for each vertex, but has {len(shape.points)} in all")
    return np.array(shape.points, dtype=float).reshape(-1, size)


def _polygon(shape: msg.Shape, make_polygon: MakePolygon) -> Polygon:
    points = _points(shape)
    if not shape.hole_starts:
        return make_polygon(points, ()) if len(points) else Polygon.from_shapely(shapely.Polygon())
    if (np.diff([0, *shape.hole_starts, len(points)]) < 3).any():
        raise ValueError("hole_starts must rise, and leave each ring at least 3 vertices")
    outline, *holes = np.split(points, list(shape.hole_starts))
    return make_polygon(outline, holes)


def _one_polygon(pieces: Sequence[Polygon]) -> Polygon:
    return pieces[0] if len(pieces) == 1 else Polygon.from_shapely(_joined([piece.footprint for piece in pieces]))


def _between(base: Region, heights: tuple[float, float]) -> Region:
    if heights == _FLAT:
        return base
    if not heights[0] < heights[1]:
        raise ValueError(f"z_max must be above z_min, or both 0, but they are {heights[1]} and {heights[0]}")
    return Prism(base, *heights)


def _check_apart(parts: Sequence[Region]) -> None:
    """An overlap of upright shapes would count twice."""
    footprints = [part.footprint for part in parts]
    tree = shapely.STRtree(footprints)
    low, high = (
        np.array([(part.low, part.high) if isinstance(part, Prism) else (0, 1) for part in parts]).reshape(-1, 2).T
    )
    for index, footprint in enumerate(footprints):
        near = tree.query(footprint)
        near = near[(near > index) & (low[near] < high[index]) & (high[near] > low[index])]
        others = tree.geometries[near]
        # A disc's footprint is only nearly round, so shapes that touch may share a sliver.
        slivers = 0.01 * np.minimum(shapely.area(others), footprint.area)
        if (shapely.area(shapely.intersection(others, footprint)) > slivers).any():
            raise ValueError("the shapes of a region overlap; only polygons of the same heights may")
