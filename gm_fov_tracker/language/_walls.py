"""How far the surroundings of a landmark reach before a wall stops them."""

import numpy as np
import shapely

from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.regions._visibility import areas_of, in_front_of
from gm_fov_tracker.tracking import Scene

_LEAST_SHARE = 0.2  # Of a landmark's outline, for it to stand in a room. A door stands in two.
_MOST_RIM = 0.3  # Metres by which a map may draw furniture larger than the scene does.
_OPEN_SHARE = 0.25
_EYES = 8


class Walls:
    """The walls of a scene: the outlines of its rooms, its map's occupied cells and the edge of its workspace."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        outlines = {"room": [], "furniture": []}  # type: dict[str, list[shapely.Geometry]]
        for place in scene.places.values():
            outlines[place.kind].append(place.region.footprint)
        self._rooms, self._furniture = (np.array(outlines[kind], dtype=object) for kind in ("room", "furniture"))

    def reach(self, shape: shapely.Geometry, body: shapely.Geometry, *, by_rooms: bool = True) -> shapely.Geometry:
        """The part of `shape` that is on the same side of every wall as `body`."""
        if by_rooms and len(self._rooms):
            shape = self._in_room(shape, body)
        if self._scene.map is not None:
            shape = self._in_sight(shape, body, self._scene.map)
        workspace = self._scene.workspace
        if workspace is not None and workspace.footprint.intersects(body):
            shape = areas_of(shape & workspace.footprint)
        return shape

    def share_a_room(self, first: shapely.Geometry, second: shapely.Geometry) -> bool:
        return bool(np.array_equal(self._homes(first), self._homes(second)))

    def _homes(self, body: shapely.Geometry) -> np.ndarray:
        return np.flatnonzero(shapely.area(shapely.intersection(self._rooms, body)) >= _LEAST_SHARE * body.area)

    def _in_room(self, shape: shapely.Geometry, body: shapely.Geometry) -> shapely.Geometry:
        homes = self._rooms[self._homes(body)]
        # Where rooms nest, as a kitchen does in "downstairs", the walls are those of the inner one.
        inner = [room for room in homes if not any(other.area < room.area and room.covers(other) for other in homes)]
        inside = shape & shapely.union_all(inner) if inner else shape - shapely.union_all(self._rooms)
        return areas_of(inside)

    def _in_sight(self, shape: shapely.Geometry, body: shapely.Geometry, grid: OccupancyMap) -> shapely.Geometry:
        if shape.is_empty:
            return shape
        window = shapely.box(*(shape | body).bounds).buffer(1.0, join_style="mitre")
        walls = areas_of(shapely.make_valid(shapely.clip_by_rect(grid.walls, *window.bounds)))
        # A map shows furniture as walls, but a sofa does not cut the lamp off from the table.
        bodies = [body, *self._furniture[shapely.intersects(self._furniture, window)]]
        solid = shapely.union_all([_with_rim(each, grid) for each in bodies])
        walls = areas_of(walls.buffer(grid.resolution / 20, join_style="mitre") - solid)
        rings = shapely.get_rings(shapely.get_parts(shapely.normalize(walls)))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        edges = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        eyes = _eyes(body)
        seen = shapely.union_all([in_front_of(shape, eye, edges - eye) for eye in eyes])
        return areas_of(shape & seen.simplify(grid.resolution / 5))


def _with_rim(body: shapely.Geometry, grid: OccupancyMap) -> shapely.Geometry:
    """`body`, grown until some side of it is in the open. A wall that it stands against is thicker than that."""
    for rim in np.arange(0, _MOST_RIM, max(grid.resolution / 2, _MOST_RIM / 12)):
        outline = body.buffer(rim + grid.resolution / 10, join_style="mitre").boundary
        points = shapely.line_interpolate_point(outline, np.linspace(0, 1, 32, endpoint=False), normalized=True)
        if np.mean(~shapely.intersects(grid.walls, points)) >= _OPEN_SHARE:
            return body.buffer(rim + grid.resolution / 10, join_style="mitre")
    return body


def _eyes(body: shapely.Geometry) -> np.ndarray:
    """Points (n, 2) spread over `body`, from which to look around."""
    core = body.buffer(-0.15 * np.sqrt(body.area))
    outline = (body if core.is_empty else core).boundary
    points = shapely.line_interpolate_point(outline, np.linspace(0, 1, _EYES, endpoint=False), normalized=True)
    return np.asarray(shapely.get_coordinates(points))
