"""A convex solid with flat faces, such as a camera's frustum."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker._limits import MAX_VERTICES
from gm_fov_tracker.mixture import as_floats, blocks, cholesky, whiten
from gm_fov_tracker.regions._quadrature import cone_rule
from gm_fov_tracker.regions._region import Moments, Region, check_coordinates
from gm_fov_tracker.regions._surface import Surface, dot, unit_vectors


class ConvexPolyhedron(Region):
    """The convex hull of `vertices` (k, 3), which may come in any order and include inner points."""

    dimension = 3

    def __init__(self, vertices: ArrayLike) -> None:
        from scipy.spatial import ConvexHull, QhullError

        self.vertices = as_floats(vertices, "vertices")
        if self.vertices.ndim != 2 or self.vertices.shape[1] != 3:
            raise ValueError(f"vertices must have shape (k, 3), not {self.vertices.shape}")
        if not 4 <= len(self.vertices) <= MAX_VERTICES:
            raise ValueError(f"a polyhedron needs 4 to {MAX_VERTICES} vertices, not {len(self.vertices)}")
        check_coordinates(self.vertices, "vertices")
        self._origin = self.vertices[0]
        try:
            hull = ConvexHull(self.vertices - self._origin)
        except QhullError:
            raise ValueError("the polyhedron has no volume: its vertices lie in one plane") from None
        self._volume = float(hull.volume)
        self._triangles, self._neighbours, self._planes = hull.simplices, hull.neighbors, hull.equations
        # Qhull's planes miss their own vertices by rounding error, and those must count as inside.
        self._slack = 1e-14 * np.abs(hull.points).max()

    def __repr__(self) -> str:
        return f"<ConvexPolyhedron of {len(self.vertices)} vertices, volume {self._volume:.6g}>"

    @property
    def bounds(self) -> Floats:
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @property
    def measure(self) -> float:
        return self._volume

    @cached_property
    def footprint(self) -> shapely.Geometry:
        return shapely.convex_hull(shapely.multipoints(self.vertices[:, :2]))

    @cached_property
    def _surface(self) -> Surface:
        corners = self.vertices[self._triangles]
        # Edge j of a triangle lies opposite corner j, as does its neighbour j.
        starts, stops = corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]
        normals = np.broadcast_to(self._planes[:, None, :3], starts.shape)
        backwards = (dot(np.cross(starts - corners, stops - corners), normals) < 0)[..., None]
        starts, stops = np.where(backwards, stops, starts), np.where(backwards, starts, stops)
        # The triangles of one face share its plane, and the edges between them cancel.
        real = (self._planes[self._neighbours] != self._planes[:, None]).any(axis=2)
        return Surface(starts[real], (stops - starts)[real], normals[real])

    def _contains(self, points: Floats) -> Mask:
        inside = np.empty(len(points), bool)
        for rows in blocks(len(points), len(self._planes)):
            heights = self._planes[:, :3] @ (points[rows] - self._origin).T + self._planes[:, 3:]
            inside[rows] = heights.max(axis=0) <= self._slack
        return inside

    def _transformed(self, rotation: Floats, translation: Floats) -> "ConvexPolyhedron":
        return ConvexPolyhedron(self.vertices @ rotation.T + translation)

    def _cubature(self) -> tuple[Floats, Floats]:
        points, weights = cone_rule(self.vertices[self._triangles] - self._origin)
        return points + (self._origin - self.bounds[0]), np.abs(weights)

    def _integrals(self, means: Floats, covariances: Floats, with_moments: bool) -> Moments:
        return self._surface.moments(means, covariances)

    def _boundary(self, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        # The depth in a convex set is the least depth behind any plane that touches it. That plane
        # is a face's or, from outside, may be square to the line to the nearest edge.
        surface = self._surface
        depth, normals = np.empty(len(means)), np.empty((len(means), 3))
        for rows in blocks(len(means), 3 * len(surface.starts)):
            roots = cholesky(covariances[rows], 3)
            each = np.arange(len(roots))
            starts = whiten(roots, surface.starts - means[rows, None, :3])
            steps = whiten(roots, surface.steps[None])
            faces, _ = unit_vectors(surface.normals @ roots)
            behind_faces = dot(starts, faces)
            face = behind_faces.argmin(axis=1)
            nearest = starts + np.clip(-dot(starts, steps) / dot(steps, steps), 0, 1)[..., None] * steps
            away, distance = unit_vectors(-nearest[each, dot(nearest, nearest).argmin(axis=1)])
            behind_edge = dot(starts, away[:, None]).max(axis=1)
            by_edge = (behind_edge < behind_faces[each, face]) & (distance > 1e-9)
            depth[rows] = np.where(by_edge, behind_edge, behind_faces[each, face])
            from_edge = np.einsum("nij,nj->ni", whiten(roots, np.eye(3)[None]), away)
            normals[rows] = np.where(by_edge[:, None], unit_vectors(from_edge)[0], surface.normals[face])
        return depth, normals
