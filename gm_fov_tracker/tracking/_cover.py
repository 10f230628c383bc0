"""A Gaussian mixture that stands for the uniform density over a region."""

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture, reduce
from gm_fov_tracker.mixture._linalg import outer
from gm_fov_tracker.mixture._reduction import merge
from gm_fov_tracker.regions import Region

_SAMPLES = 30_000
# Twice a cell's own variance: neighbours then sum to within 7% of flat.
_OVERLAP = 2.0
_DEPTH = 2.0  # Standard deviations from a mean to the boundary.
_NARROWEST = 0.4  # Of a standard deviation, after one narrowing.


def cover(region: Region, count: int) -> GaussianMixture:
    """At most `count` components, one for each cell of a lattice that is aligned with the region."""
    corner, axes = _enclosing_box(region)
    lengths = np.linalg.norm(axes, axis=1)
    cells = _divisions(lengths, count * lengths.prod() / max(region.measure, 1e-3 * lengths.prod()))
    per_cell = max(2, round((_SAMPLES / cells.prod()) ** (1 / region.dimension)))
    steps = np.indices(tuple(cells * per_cell)).reshape(region.dimension, -1).T
    points = corner + (steps + 0.5) / (cells * per_cell) @ axes
    inside = region.contains(points)
    if not inside.any():
        # Thinner than the samples are apart: its box will do.
        inside[:] = True
    labels = np.unique(np.ravel_multi_index(tuple((steps[inside] // per_cell).T), tuple(cells)), return_inverse=True)[1]
    sample = axes / (cells * per_cell)[:, None]
    spreads = np.broadcast_to(sample.T @ sample / 12, (len(labels), *axes.shape))
    weights, means, covariances = merge(np.full(len(labels), 1 / len(labels)), points[inside], spreads, labels)
    mixture = reduce(GaussianMixture._unchecked(weights, means, _OVERLAP * covariances), count)
    return GaussianMixture._unchecked(mixture.weights, mixture.means, _held_in(region, mixture))


def _held_in(region: Region, mixture: GaussianMixture) -> Floats:
    """The covariances, narrowed across the region's boundary. No view could ever clear what spilt over it."""
    covariances = mixture.covariances
    for _ in range(region.dimension):  # A corner has one side for each dimension.
        depths, normals = region._boundary(mixture.means, covariances)
        leans = np.einsum("nij,nj->ni", covariances, normals)
        lost = 1 - np.clip(depths / _DEPTH, _NARROWEST, 1.0) ** 2
        scales = lost / np.maximum(np.einsum("ni,ni->n", leans, normals), 1e-300)
        covariances = covariances - scales[:, None, None] * outer(leans, leans)
    return covariances


def _divisions(lengths: Floats, count: float) -> np.ndarray:
    """How to divide each side for about `count` cells that are nearly cubes, or as thin as the box."""
    cells = np.ones(len(lengths), int)
    remaining = np.argsort(lengths, kind="stable")
    for rank, side in enumerate(remaining):
        rest = lengths[remaining[rank:]]
        ideal = lengths[side] * (count / cells.prod() / rest.prod()) ** (1 / len(rest))
        # The longest side takes what is left, so it must round down.
        cells[side] = max(1, int(ideal + (0.5 if len(rest) > 1 else 1e-6)))
    return cells


def _enclosing_box(region: Region) -> tuple[Floats, Floats]:
    """A corner (d,) and the edges (d, d) from it of the smallest upright box around the region."""
    corner, high = region.bounds.copy()
    axes = np.diag(np.maximum(high - corner, 1e-3))
    # About its own corner, since the search for the box loses digits at UTM coordinates.
    box = shapely.oriented_envelope(shapely.transform(region.footprint, lambda points: points - corner[:2]))
    if box.area > 0:
        first, second, _, last = shapely.get_coordinates(box)[:4]
        corner[:2] += first
        axes[:2, :2] = second - first, last - first
    return corner, axes
