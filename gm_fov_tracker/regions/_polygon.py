"""A region of the plane with straight edges."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker._limits import MAX_VERTICES
from gm_fov_tracker.mixture._linalg import BLOCK_SIZE, blocks
from gm_fov_tracker.regions._edges import Edges, Points, Whitening, as_complex, as_pairs, second_moments
from gm_fov_tracker.regions._outline import as_ring, convex_area, ring_edges
from gm_fov_tracker.regions._region import REACH, Moments, Region, check_coordinates, no_moments

# Up to this many edges, working on all of them beats finding the near ones, and NumPy beats Shapely.
_FEW_EDGES = 48


class Polygon(Region):
    """The area within `vertices` (k, 2) and outside any `holes`, each a ring of vertices too.

    Rings may be concave, may run either way, and may repeat vertices, but must not cross.
    `from_shapely` also makes polygons of several pieces or of none. Their `vertices` and `holes`
    are those of the largest piece, and their `footprint` has all pieces.
    """

    dimension = 2

    def __init__(self, vertices: ArrayLike, holes: Iterable[ArrayLike] = ()) -> None:
        outline = as_ring(vertices, "vertices")
        if not isinstance(holes, Iterable):
            raise ValueError("holes must be a list of rings of vertices")
        rings = [as_ring(hole, "the vertices of a hole") for hole in holes]
        _check_size(len(outline) + sum(map(len, rings)))
        self._rings = outline, *rings
        area = convex_area(outline) if not rings and len(outline) <= _FEW_EDGES else 0.0
        self._convex = area != 0
        if self._convex:
            self._area = abs(area)
            self._edges = ring_edges(outline, area > 0)
        else:
            self._adopt(shapely.Polygon(outline, rings))

    @classmethod
    def from_shapely(cls, geometry: shapely.Geometry) -> "Polygon":
        """The area of a Shapely geometry, in any number of pieces. Its points and lines are left out."""
        if not isinstance(geometry, shapely.Geometry):
            raise ValueError(f"expected a Shapely geometry, not {type(geometry).__name__}")
        coordinates = shapely.get_coordinates(geometry)
        check_coordinates(coordinates, "vertices")
        if not isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
            pieces = list(_pieces(geometry))
            for piece in pieces:
                _check_valid(piece)
            geometry = shapely.union_all(pieces) if pieces else shapely.Polygon()
        polygon = cls.__new__(cls)
        polygon._convex = False
        polygon._adopt(shapely.force_2d(geometry) if geometry.has_z else geometry)
        return polygon

    def _adopt(self, geometry: shapely.Geometry) -> None:
        _check_valid(geometry)
        self._shape = geometry
        self._area = float(geometry.area)

    def __repr__(self) -> str:
        return f"<Polygon of {len(self._edges[0])} edges, area {self._area:.6g}>"

    @property
    def vertices(self) -> Floats:
        """The outline (k, 2), not closed."""
        return self._rings[0]

    @property
    def holes(self) -> tuple[Floats, ...]:
        """The outline (k, 2) of each hole, not closed."""
        return self._rings[1:]

    @property
    def bounds(self) -> Floats:
        return self._box

    @property
    def measure(self) -> float:
        return self._area

    @property
    def footprint(self) -> shapely.Geometry:
        return self._shape

    # Each constructor sets the forms that it has at hand. The others follow on first use.

    @cached_property
    def _shape(self) -> shapely.Geometry:
        return shapely.polygons(self.vertices)

    @cached_property
    def _rings(self) -> tuple[Floats, ...]:
        if self._shape.is_empty:
            return (np.empty((0, 2)),)
        largest = max(_pieces(self._shape), key=shapely.area)
        return tuple(as_ring(shapely.get_coordinates(ring), "vertices") for ring in shapely.get_rings(largest))

    @cached_property
    def _edges(self) -> tuple[Points, Points]:
        """The start and the step of every edge, with the inside on its left."""
        # Normalised outlines run clockwise and holes the other way, so each edge is taken backwards.
        rings = shapely.get_rings(shapely.get_parts(shapely.normalize(self._shape)))
        coordinates, ring = shapely.get_coordinates(rings, return_index=True)
        points = as_complex(coordinates)
        steps = points[:-1] - points[1:]
        real = (ring[:-1] == ring[1:]) & (steps != 0)
        return points[1:][real], steps[real]

    @cached_property
    def _box(self) -> Floats:
        if not self._convex:
            return shapely.bounds(self._shape).reshape(2, 2) if self._area else np.zeros((2, 2))
        xs, ys = self.vertices.T.tolist()
        return np.array([[min(xs), min(ys)], [max(xs), max(ys)]])

    @cached_property
    def _edge_tree(self) -> shapely.STRtree:
        starts, steps = self._edges
        return shapely.STRtree(shapely.linestrings(as_pairs(np.column_stack([starts, starts + steps]))))

    def _transformed(self, rotation: Floats, translation: Floats) -> "Polygon":
        if self._convex:
            return Polygon(self.vertices @ rotation.T + translation)
        moved = shapely.transform(self._shape, lambda points: points @ rotation.T + translation)
        if not moved.is_valid:
            # Rounding can push a hole that touched the outline across it.
            moved = shapely.make_valid(moved)
        return Polygon.from_shapely(moved)

    def _contains(self, points: Floats) -> Mask:
        inside: Mask
        if not self._convex:
            shapely.prepare(self._shape)
            inside = shapely.intersects_xy(self._shape, points[:, 0], points[:, 1])
            return inside
        starts, steps = self._edges
        if len(points) * len(starts) > BLOCK_SIZE:
            return np.concatenate([self._contains(points[rows]) for rows in blocks(len(points), len(starts))])
        offsets = as_complex(points) - starts[:, None]
        inside = np.logical_and.reduce(offsets.imag * steps.real[:, None] >= offsets.real * steps.imag[:, None])
        return inside

    def _masses(self, means: Floats, covariances: Floats) -> Floats:
        return self._integrals(means, covariances, with_moments=False).mass

    def _moments(self, means: Floats, covariances: Floats) -> Moments:
        return self._integrals(means, covariances, with_moments=True)

    def _integrals(self, means: Floats, covariances: Floats, *, with_moments: bool) -> Moments:
        starts, steps = self._edges
        result = no_moments(len(means), 2)
        white = Whitening.of(means, covariances)
        for rows in blocks(len(means), len(starts)):
            edges = Edges.of(*white.at(rows).edges(starts[:, None], steps[:, None]))
            result.mass[rows] = edges.triangles().sum(axis=0)
            if with_moments:
                first, trace, square = (part.sum(axis=0) for part in edges.moments())
                result.first[rows], result.second[rows] = as_pairs(first), second_moments(trace, square)
        np.clip(result.mass, 0, 1, out=result.mass)
        return result

    def _boundary(self, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        starts, steps = self._edges
        count = len(means)
        if not len(starts):
            return np.full(count, -np.inf), np.tile([1.0, 0.0], (count, 1))
        if count > 1 and count * len(starts) > BLOCK_SIZE:
            parts = [self._boundary(means[rows], covariances[rows]) for rows in blocks(count, len(starts))]
            return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
        white = Whitening.of(means, covariances)
        starts, steps = white.edges(starts[:, None], steps[:, None])
        # In units of its own step an edge runs from `local` to `local + 1`, level with the real axis.
        local = starts / steps
        inside = np.maximum.reduce(local.imag) <= 0 if self._convex else self._contains(means)
        local.real -= np.minimum(np.maximum(local.real, -1.0), 0.0)
        nearest = local * steps
        distances = np.abs(nearest)
        best = distances.argmin(axis=0), np.arange(count)
        depth = np.where(inside, distances[best], -distances[best])
        # For a mean on the boundary, the edge's own normal is all that is left of this sum.
        return depth, white.normals(nearest[best] * depth - 1e-40j * steps[best])


def masses_in_polygons(polygons: Sequence[Polygon], means: Floats, covariances: Floats) -> Floats:
    """The share (len(polygons), n) of each Gaussian in each polygon, in one batch."""
    masses = np.zeros((len(polygons), len(means)))
    if not masses.size:
        return masses
    starts, steps = (np.concatenate(parts) for parts in zip(*(polygon._edges for polygon in polygons), strict=True))
    sizes = np.array([len(polygon._edges[0]) for polygon in polygons])
    firsts = np.cumsum(sizes) - sizes
    boxes = np.array([polygon.bounds for polygon in polygons])
    reach = REACH * np.sqrt(covariances[:, (0, 1), (0, 1)])
    low, high = (means[:, :2] - reach).T, (means[:, :2] + reach).T
    near = np.ones(masses.shape, bool)
    for axis in (0, 1):
        near &= (boxes[:, 0, axis, None] <= high[axis]) & (boxes[:, 1, axis, None] >= low[axis])
    which, components = np.nonzero(near)
    white = Whitening.of(means, covariances)
    for rows in blocks(len(which), int(sizes.mean())):
        pair, edge = _ranges(firsts[which[rows]], sizes[which[rows]])
        edges = Edges.of(*white.at(components[rows][pair]).edges(starts[edge], steps[edge]))
        masses[which[rows], components[rows]] = np.bincount(pair, edges.triangles(), len(which[rows]))
    return np.clip(masses, 0, 1, out=masses)


def _ranges(firsts: Indices, sizes: Indices) -> tuple[Indices, Indices]:
    """All members of many ranges of integers: which range each is from, and its value."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (firsts + sizes - np.cumsum(sizes))[owners]


def _pieces(geometry: shapely.Geometry) -> Iterator[shapely.Polygon]:
    if isinstance(geometry, shapely.Polygon):
        yield geometry
    for part in getattr(geometry, "geoms", ()):
        yield from _pieces(part)


def _check_size(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise ValueError(f"a polygon may have {MAX_VERTICES} vertices, not {vertices}")


def _check_valid(geometry: shapely.Geometry) -> None:
    if geometry.is_valid:
        return
    if shapely.convex_hull(geometry).area == 0:
        raise ValueError("the polygon has no area: its vertices lie on one line")
    reason, _, where = shapely.is_valid_reason(geometry).rstrip("]").partition("[")
    fault = "crosses or touches itself" if "intersection" in reason else f"is not valid: {reason.lower()}"
    raise ValueError(f"the polygon {fault} at ({where.replace(' ', ', ')})")
