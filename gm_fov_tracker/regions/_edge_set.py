"""All the edges of a polygon, and how Gaussians lie among them."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import BLOCK_SIZE, blocks, totals
from gm_fov_tracker.regions._edges import Edges, Points, Whitening, as_pairs, second_moments
from gm_fov_tracker.regions._region import REACH, Moments, no_moments, settled

# Past both of these, finding each Gaussian's near edges in a tree beats working on all of them.
MANY_EDGES = 256
_MANY_PAIRS = 4 * BLOCK_SIZE


class EdgeSet:
    """Edges from `starts` to `starts + steps` (E,), complex, that close around an area on their left."""

    def __init__(self, starts: Points, steps: Points) -> None:
        self.starts, self.steps = starts, steps

    def __len__(self) -> int:
        return len(self.starts)

    def integrals(
        self, means: Floats, covariances: Floats, contains: Callable[[Floats], Mask], with_moments: bool
    ) -> Moments:
        """The mass within the edges of each Gaussian and, if wanted, its moments."""
        white = Whitening.of(means, covariances)
        result = no_moments(len(means), 2)
        unsettled = np.arange(len(means))
        if self._sparse(len(means)):
            result.mass[:] = contains(means)
            doubtful = np.zeros(len(means), bool)
            for owners, index in self._near(means, covariances, REACH):
                edges = Edges.of(*white.at(owners).edges(self.starts[index], self.steps[index]))
                # On the boundary itself, `contains` and an edge may round to different sides.
                doubtful[owners[edges.squared_distances() < 1e-12]] = True
                _add_edges(result, edges, owners, with_moments)
            unsettled = unsettled[doubtful]
            result.first[unsettled] = result.second[unsettled] = 0
        for rows in blocks(len(unsettled), len(self)):
            owners = unsettled[rows]
            edges = Edges.of(*white.at(owners).edges(self.starts[:, None], self.steps[:, None]))
            result.mass[owners] = whole_turns(edges.turns().sum(axis=0))
            near = np.nonzero(edges.squared_distances() < REACH**2)
            _add_edges(result, edges.at(near), owners[near[1]], with_moments)
        return Moments(settled(result.mass), result.first, result.second)

    def boundary(self, means: Floats, covariances: Floats, inside: Mask | None) -> tuple[Floats, Floats]:
        """`Region._boundary`. `inside` says which means are, and may be None if the area is convex."""
        count = len(means)
        if not len(self):
            return np.full(count, -np.inf), np.tile([1.0, 0.0], (count, 1))
        white = Whitening.of(means, covariances)
        if count * len(self) <= BLOCK_SIZE:
            return _nearest(white, self.starts[:, None], self.steps[:, None], inside)
        if self._sparse(count):
            index = self._nearest_edges(white, means, covariances)
            return _nearest(white, self.starts[None, index], self.steps[None, index], inside)
        depth, normals = np.empty(count), np.empty((count, 2))
        for rows in blocks(count, len(self)):
            known = None if inside is None else inside[rows]
            depth[rows], normals[rows] = _nearest(white.at(rows), self.starts[:, None], self.steps[:, None], known)
        return depth, normals

    def _sparse(self, count: int) -> bool:
        return len(self) > MANY_EDGES and count * len(self) > _MANY_PAIRS

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(as_pairs(np.column_stack([self.starts, self.starts + self.steps]))))

    def _near(self, means: Floats, covariances: Floats, reach: Floats | float) -> Iterator[tuple[Indices, Indices]]:
        """Batches of pairs of a Gaussian and an edge: at least all those within `reach` standard deviations."""
        margins = reach * np.sqrt([covariances[:, 0, 0], covariances[:, 1, 1]])
        boxes = shapely.box(*(means[:, :2].T - margins), *(means[:, :2].T + margins))
        for rows in blocks(len(boxes), len(self) // 16):
            owners, index = self._tree.query(boxes[rows])
            for pairs in blocks(len(index), 1):
                yield owners[pairs] + rows.start, index[pairs]

    def _nearest_edges(self, white: Whitening, means: Floats, covariances: Floats) -> Indices:
        """The edge (n,) nearest to each Gaussian. The edge that is nearest in metres bounds the search."""

        def squared_distances(gaussians: Whitening, index: Indices) -> Floats:
            return Edges.of(*gaussians.edges(self.starts[index], self.steps[index])).squared_distances()

        best: Indices = self._tree.nearest(shapely.points(means[:, :2]))
        least = squared_distances(white, best)
        for owners, index in self._near(means, covariances, np.sqrt(least)):
            distances = squared_distances(white.at(owners), index)
            np.minimum.at(least, owners, distances)
            wins = distances == least[owners]
            best[owners[wins]] = index[wins]
        return best


def whole_turns(turns: Floats) -> Floats:
    """Winding numbers rid of rounding error, which would hide a faint mass. Only a boundary point has a fraction."""
    whole = np.rint(turns)
    return np.where(np.abs(turns - whole) < 1e-12, whole, turns)


def _add_edges(result: Moments, edges: Edges, owners: Indices, with_moments: bool) -> None:
    """Add the terms of `edges` (k,) to the Gaussians that they belong to, whose mass starts as a winding number."""
    count = len(result.mass)
    result.mass[:] -= totals(owners, edges.shadows(), count)
    if with_moments:
        first, trace, square = edges.moments()
        x, y, trace, real, imaginary = (
            totals(owners, terms, count) for terms in (first.real, first.imag, trace, square.real, square.imag)
        )
        result.first[:, 0] += x
        result.first[:, 1] += y
        result.second[:] += second_moments(trace, real + 1j * imaginary)


def _nearest(white: Whitening, starts: Points, steps: Points, inside: Mask | None) -> tuple[Floats, Floats]:
    """The signed distance to the nearest of the edges (E, n or 1), and the normal there."""
    starts, steps = white.edges(starts, steps)
    # In units of its own step an edge runs from `local` to `local + 1`, level with the real axis.
    local = starts / steps
    if inside is None:
        inside = np.maximum.reduce(local.imag) <= 0
    along = local.real
    along -= np.minimum(np.maximum(along, -1.0), 0.0)
    best = np.abs(local * steps).argmin(axis=0), np.arange(len(inside))
    local, steps = local[best], steps[best]
    sign = inside * 2.0 - 1.0
    depth = sign * np.abs(local * steps)
    # The nudge is the edge's own normal, which decides for a mean that is on the boundary to rounding.
    return depth, white.normals((sign * local - 1e-13j) * steps)
