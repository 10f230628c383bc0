"""The poses that a planner chooses from, with what each would see worked out once."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csr_array

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.planning._roadmap import Roadmap
from gm_fov_tracker.planning._samples import Samples
from gm_fov_tracker.planning._settings import PlannerSettings, Pose, turn_between
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Scene
from gm_fov_tracker.visibility._occlusion import Occlusion

_FEWEST_HEADINGS = 12
_STATIONS_PER_RANGE = 5
_CELLS_PER_RANGE = 30
_MOST_STATIONS = 3_000
_MOST_CELLS = 2_000_000
_OWNERS_AT_ONCE = 32


class Viewpoints:
    """Stations on the roadmap, each with a ring of headings, and the cells of a grid that each one sees.

    `query_cardinality` is exact but cuts every view anew. A planner scores thousands of fixed
    views every second, so here that is one sparse product with the belief binned on the grid.
    """

    def __init__(self, scene: Scene, settings: PlannerSettings, sensor: str = "default") -> None:
        self.roadmap = Roadmap(scene, settings.robot_radius)
        self.nodes = _stations(self.roadmap, scene, settings.max_range / _STATIONS_PER_RANGE)
        self.positions = self.roadmap.nodes[self.nodes]
        # On the floor plan of a 3-D scene furniture would hide what lies on it, so there only walls count.
        self._scene = scene if scene.dimensions == 2 else replace(scene, dimensions=2, places={}, objects={})
        self._settings, self._sensor = settings, sensor
        self._corner = self.positions.min(axis=0) - settings.max_range
        extent = self.positions.max(axis=0) + settings.max_range - self._corner
        self._cell = max(settings.max_range / _CELLS_PER_RANGE, math.sqrt(extent.prod() / _MOST_CELLS))
        self._shape = (extent / self._cell).astype(np.intp) + 1
        self._sights: dict[str, tuple[csr_array, csr_array]] = {}
        self._in_sight: dict[tuple[str, bytes], Mask] = {}  # By class and connected piece of the roadmap.
        # Each heading has a sector of the compass, and a view is the three or more sectors that fit into it.
        count = max(_FEWEST_HEADINGS, math.ceil(3 * 360 / settings.field_of_view))
        self.headings = np.linspace(-math.pi, math.pi, count, endpoint=False)
        reach = turn_between(self.headings[:, None], self.headings) + math.pi / count
        covered = (reach <= math.radians(settings.field_of_view) / 2 + 1e-9) | (settings.field_of_view == 360)
        self._windows = np.column_stack([covered, np.ones(count)])

    def pose(self, station: int, heading: int) -> Pose:
        """The pose of one view."""
        x, y = self.positions[station].tolist()
        return x, y, float(self.headings[heading])

    def binned(self, samples: Samples) -> csr_array:
        """The weight (owners, cells) that each owner has in each cell. The last owner is the unseen objects."""
        x, y = np.floor((samples.points - self._corner) / self._cell).T
        on_grid = (x >= 0) & (x < self._shape[0]) & (y >= 0) & (y < self._shape[1])
        cells = (x * self._shape[1] + y)[on_grid].astype(np.intp)
        # Samples come in order of owner, and products add up those that share a cell, so nothing needs sorting.
        starts = np.searchsorted(samples.owners[on_grid], np.arange(samples.owner_count + 1))
        return csr_array((samples.weights[on_grid], cells, starts), shape=(samples.owner_count, self._shape.prod()))

    def chances(self, binned: csr_array, class_name: str) -> Iterator[tuple[bool, Floats, Floats]]:
        """The chances of being in each view and of being detected there, for a few owners at a time.

        Both have the shape (owners, stations, headings + 1), where the last is a full turn. Before
        them comes whether these are known objects, or else the unseen, whose chances are mean numbers.
        """
        (seen, detected), known = self._sight(class_name), binned.shape[0] - 1
        for first, last in pairwise([*range(0, known, _OWNERS_AT_ONCE), known, known + 1]):
            some, shape = binned[first:last], (last - first, len(self.nodes), len(self.headings))
            if some.nnz:
                inside, found = ((some @ sight).toarray().reshape(shape) @ self._windows for sight in (seen, detected))
                yield first < known, inside, found

    def chances_anywhere(self, binned: csr_array, class_name: str, stations: Mask) -> Floats:
        """Each owner's chance (owners,) of being where at least one of `stations` can see."""
        key = (class_name, stations.tobytes())
        if key not in self._in_sight:
            self._in_sight[key] = self._sight(class_name)[0] @ stations.repeat(len(self.headings)) > 0
        return np.asarray(binned @ self._in_sight[key])

    def _sight(self, class_name: str) -> tuple[csr_array, csr_array]:
        """Which sector of which station sees each cell, and with what detection probability."""
        if class_name not in self._sights:
            occlusion = Occlusion(self._scene)
            found = [self._look_around(position, occlusion, class_name) for position in self.positions]
            cells, offsets = (np.concatenate(column) for column in zip(*found, strict=True))
            stations = np.repeat(np.arange(len(found)), [len(each) for each, _ in found])
            turns = (np.arctan2(offsets[:, 1], offsets[:, 0]) + math.pi) / (2 * math.pi)
            sectors = stations * len(self.headings) + np.rint(turns * len(self.headings)).astype(np.intp) % len(
                self.headings
            )
            chances = self._scene.sensor(self._sensor, class_name).detection_probability_at(np.hypot(*offsets.T))
            shape = (self._shape.prod(), len(found) * len(self.headings))
            self._sights[class_name] = (
                csr_array((np.ones(len(cells)), (cells, sectors)), shape=shape),
                csr_array((chances, (cells, sectors)), shape=shape),
            )
        return self._sights[class_name]

    def _look_around(self, position: Floats, occlusion: Occlusion, class_name: str) -> tuple[Indices, Floats]:
        """The cells that a full turn at `position` sees, and their offsets from it."""
        near, far = self._settings.min_range, self._settings.max_range
        circle = Polygon.from_shapely(shapely.Point(position).buffer(far, quad_segs=6))
        visible = occlusion.visible(circle, np.append(position, self._settings.camera_height), class_name)
        low, high = ((position + side * far - self._corner) / self._cell for side in (-1, 1))
        spans = [np.arange(int(low[axis]), min(int(high[axis]) + 1, self._shape[axis])) for axis in (0, 1)]
        places = np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2)
        centres = self._corner + (places + 0.5) * self._cell
        # Only cells that are wholly in sight count, or belief just behind a wall would lure the robot for ever.
        seen = shapely.contains_xy(visible.footprint.buffer(-self._cell / 2, quad_segs=1), *centres.T)
        seen &= np.hypot(*(centres - position).T) > near + self._cell / 2
        return np.ravel_multi_index(tuple(places[seen].T), tuple(self._shape)), centres[seen] - position


def _stations(roadmap: Roadmap, scene: Scene, spacing: float) -> Indices:
    """The node nearest the middle of each square of a coarser lattice, so that narrow corridors get some too."""
    furniture = shapely.union_all([each.region.footprint for each in scene.places.values() if each.kind == "furniture"])
    nodes = np.flatnonzero(~shapely.contains_xy(furniture, *roadmap.nodes.T))
    if not len(nodes):
        raise ValueError("furniture covers all of the floor")
    stride = max(1, round(spacing / roadmap.pitch), math.ceil(math.sqrt(len(nodes) / _MOST_STATIONS)))
    nodes = nodes[np.argsort(np.hypot(*(roadmap.cells[nodes] % stride - (stride - 1) / 2).T), kind="stable")]
    return nodes[np.unique(roadmap.cells[nodes] // stride, axis=0, return_index=True)[1]]
