"""Integrals of a Gaussian over a solid with flat faces.

By the divergence theorem the moments are sums over faces, each a polygon's integrals in its plane. The mass
is a sum over the cones from the mean to each face, which leaves one smooth integral along each edge.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erf

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import blocks, cholesky, transposed, whiten
from gm_fov_tracker.regions._edges import Edges
from gm_fov_tracker.regions._quadrature import rule
from gm_fov_tracker.regions._region import REACH, Moments, no_moments, normal_density, settled


class Surface(NamedTuple):
    """Every edge of every face, (E, 3) each. Seen from outside, a face is on the left of its edges."""

    starts: Floats
    steps: Floats
    normals: Floats  # Of the face, outward.

    def moments(self, means: Floats, covariances: Floats) -> Moments:
        """The integrals of each Gaussian, (n, D) and (n, D, D), over the solid within."""
        result = no_moments(len(means), 3)
        roots = cholesky(covariances, 3)
        for rows in blocks(len(means), 8 * len(self.starts)):
            starts = whiten(roots[rows], self.starts - means[rows, None, :3])
            tangents, lengths = unit_vectors(whiten(roots[rows], self.steps[None]))
            normals, _ = unit_vectors(self.normals @ roots[rows])
            outward = np.cross(tangents, normals)
            heights, along = dot(starts, normals), dot(starts, tangents)
            edges = Edges(np.ones((), complex), dot(starts, outward) + 1e-100, np.array([along, along + lengths]))
            result.mass[rows] = settled(_cones(heights, edges).sum(axis=1))

            density = normal_density(heights)
            on_face = density * (edges.turns() - edges.shadows())
            on_edge = density * edges.moments()[0].imag
            result.first[rows] = -np.einsum("ne,nei->ni", on_face, normals)
            levers = on_edge[..., None] * outward - (on_face * heights)[..., None] * normals
            second = transposed(levers) @ normals
            result.second[rows] = (second + transposed(second)) / 2
        return result


def dot(left: Floats, right: Floats) -> Floats:
    """Dot products along the last axis."""
    products: Floats = np.einsum("...i,...i->...", left, right)
    return products


def unit_vectors(vectors: Floats) -> tuple[Floats, Floats]:
    """The directions and the lengths of `vectors` (..., d)."""
    lengths = np.sqrt(dot(vectors, vectors))
    return vectors / np.maximum(lengths, 1e-300)[..., None], lengths


def _cones(heights: Floats, edges: Edges) -> Floats:
    """The signed mass of the tetrahedron of the mean, its foot on a face, and an edge of that face.

    With h the face's height, p the edge's distance from the foot and r² = h² + p² + s², this is the
    integral along the edge of (erf(h / √2) - erf(r / √2) h / r) p / (p² + s²) / 4π.
    """
    level = erf(heights * 0.5**0.5)
    offsets = edges.height

    def far_part(ends: Floats) -> Floats:
        """The integral where erf(r / √2) is 1."""
        radii = np.sqrt(heights**2 + offsets**2 + ends**2) + 1e-100
        parts: Floats = level * np.arctan(ends / offsets) - np.arctan(heights / radii * ends / offsets)
        return parts[1] - parts[0]

    reach = np.sqrt(np.maximum(REACH**2 - heights**2 - offsets**2, 0))
    window = np.clip(edges.ends, -reach, reach)
    total = far_part(edges.ends) - far_part(window)
    near = window[0] < window[1]
    along, weights = rule(window[0][near], window[1][near])
    height, offset = heights[near, None], offsets[near, None]
    squared = offset**2 + along**2
    radii = np.sqrt(height**2 + squared)
    total[near] += dot((level[near, None] - erf(radii * 0.5**0.5) * height / radii) * offset / squared, weights)
    return total / (4 * np.pi)
