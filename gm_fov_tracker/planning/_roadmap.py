"""Where a robot can drive, and how far it is from one place to another."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.tracking import Scene

MAX_ROADMAP_NODES = 4_000_000  # In the floor's bounding box: 400 m square for a robot of 0.2 m radius.
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Roadmap:
    """A lattice over the floor that keeps `radius` from walls and from furniture that has a height.

    `nodes` (n, 2) are its points and `cells` (n, 2) their row and column. The pitch is the radius,
    so no edge is long enough to jump a wall, and any gap of three radii is open.
    """

    def __init__(self, scene: Scene, radius: float) -> None:
        floor = scene.map.free_space if scene.map else scene.floor
        if floor is None:
            raise ValueError("planning needs a map or a workspace")
        solid = [each.region.footprint for each in scene.places.values() if each.kind == "furniture" and each.height]
        self.pitch = radius
        self.free = floor.footprint.difference(shapely.union_all(solid)).buffer(-radius, quad_segs=4)
        shapely.prepare(self.free)
        index = self._lay_nodes()
        self._graph = self._join(index)
        self._tree = KDTree(self.nodes)
        _, pieces = connected_components(self._graph, directed=False)
        self.mainland = pieces == np.bincount(pieces).argmax()
        self._last: tuple[int, Floats, Indices] | None = None

    def distances(self, start: ArrayLike) -> Floats:
        """Metres of driving from `start` to each node: infinite where there is no way."""
        return self._search(start)[0]

    def path(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """Waypoints (k, 2) after `start`, to the node nearest `end`. There are none if it is out of reach."""
        distances, previous = self._search(start)
        route = [self._nearest(end)]
        if math.isinf(distances[route[0]]):
            return np.zeros((0, 2))
        while previous[route[-1]] >= 0:
            route.append(previous[route[-1]])
        remaining, waypoints = self.nodes[route[::-1]], [np.asarray(start, dtype=float)[:2]]
        while len(remaining):
            legs = shapely.linestrings(np.stack(np.broadcast_arrays(waypoints[-1], remaining), axis=1))
            farthest = np.flatnonzero(shapely.covers(self.free, legs)).max(initial=0)
            waypoints.append(remaining[farthest])
            remaining = remaining[farthest + 1 :]
        return np.array(waypoints[1:])

    def _nearest(self, point: ArrayLike) -> int:
        return int(self._tree.query(np.asarray(point)[:2])[1])

    def _search(self, start: ArrayLike) -> tuple[Floats, Indices]:
        source = self._nearest(start)
        if self._last is None or self._last[0] != source:
            self._last = (source, *dijkstra(self._graph, indices=source, return_predecessors=True))
        return self._last[1:]

    def _lay_nodes(self) -> Indices:
        """Set the nodes, and return each lattice point's node or -1, with a border of -1."""
        cramped = ValueError(f"the floor has no room for a robot of radius {self.pitch:g} m")
        if self.free.is_empty:
            raise cramped
        low, high = np.reshape(self.free.bounds, (2, 2))
        shape = np.ceil((high - low) / self.pitch)
        if shape.prod() > MAX_ROADMAP_NODES:
            raise ValueError(f"the floor spans more than {MAX_ROADMAP_NODES} squares of the robot's radius")
        x, y = (low[axis] + (np.arange(shape[axis]) + 0.5) * self.pitch for axis in (0, 1))
        self.cells = np.argwhere(shapely.contains_xy(self.free, x[None], y[:, None]))
        if not len(self.cells):
            raise cramped
        self.nodes = np.column_stack([x[self.cells[:, 1]], y[self.cells[:, 0]]])
        index = np.full((len(y) + 2, len(x) + 2), -1)
        index[self.cells[:, 0] + 1, self.cells[:, 1] + 1] = np.arange(len(self.cells))
        return index

    def _join(self, index: Indices) -> csr_array:
        steps = np.concatenate([_STEPS, np.negative(_STEPS)])
        neighbours = index[self.cells[:, :1] + 1 + steps[:, 0], self.cells[:, 1:] + 1 + steps[:, 1]]
        starts, directions = np.nonzero(neighbours >= 0)
        lengths = self.pitch * np.hypot(*steps.T)[directions]
        ends = neighbours[starts, directions]
        # Older SciPy searches only graphs with 32-bit indices.
        return csr_array((lengths, (starts.astype(np.int32), ends.astype(np.int32))), shape=(len(self.nodes),) * 2)
