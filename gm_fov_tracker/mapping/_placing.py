"""Which surface an object is on, and which room it is in."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models import KnownPlace, ObjectBelief, Scene, known_places, usual_of

_OVERHANG = 0.15  # Metres by which something on a top may seem to lie beside it.
_SUNK, _STACKED = 0.12, 0.25  # Metres by which the base of what is on a top may seem to be below it, and above.
_IN_THE_WALL = 0.8  # Metres beyond a learned room within which a thing is in it, as a fridge that the map leaves out.
_VAGUE = 0.5  # Metres of standard deviation beyond which a position does not tell the surface. Twice that, the room.


class Placer:
    """Tells where objects are among the places of `scene`, typed and learned."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        places = known_places(scene).values()
        self._surfaces = [place for place in places if place.kind == "surface" and place.height]
        self._rooms = sorted((place for place in places if place.kind == "room"), key=lambda room: room.region.measure)
        self._learned = {place.id for place in scene._learned.places.values()}

    def place(self, objects: Sequence[ObjectBelief]) -> list[tuple[str | None, str | None]]:
        """For each of `objects`, the id of what it is on and the name of its room."""
        if not objects:
            return []
        points = np.array([known.position[:2] for known in objects])
        spreads = np.sqrt(np.array([known.covariance.diagonal()[:2] for known in objects]).max(axis=1))
        supports, rooms = self._supports(objects, points, spreads <= _VAGUE), self._rooms_at(points)
        return [(on, room if near else None) for on, room, near in zip(supports, rooms, spreads <= 2 * _VAGUE)]

    def at(self, point: Sequence[float], height: float | None) -> tuple[KnownPlace | None, str | None]:
        """The surface and the room of a small thing that was at `point`, with its middle at `height` if known."""
        surfaces = [self._surfaces[row] for row in self._tops.query(shapely.Point(point), predicate="intersects")]
        below = [top for top in surfaces if height is None or -_SUNK <= height - (top.height or 0.0) <= 2 * _STACKED]
        return max(below, key=lambda top: top.height or 0.0, default=None), self._rooms_at(np.array([point]))[0]

    @cached_property
    def _tops(self) -> shapely.STRtree:
        return shapely.STRtree([top.region.footprint.buffer(_OVERHANG, quad_segs=2) for top in self._surfaces])

    @cached_property
    def _floors(self) -> shapely.STRtree:
        return shapely.STRtree([room.region.footprint for room in self._rooms])

    @cached_property
    def _carried(self) -> set[str]:
        """The classes that may be on furniture."""
        usuals = {name: usual_of(name, kind) for name, kind in self._scene.classes.items() if not kind.motion.speed}
        return {name for name, usual in usuals.items() if not (usual and usual.on_floor)}

    def _supports(self, objects: Sequence[ObjectBelief], points: Floats, sharp: np.ndarray) -> list[str | None]:
        best: dict[int, tuple[float, str]] = {}
        rows, columns = self._tops.query(shapely.points(points), predicate="intersects")
        outlines = np.array([top.region.footprint for top in self._surfaces], dtype=object)
        inside = shapely.contains_xy(outlines[columns], points[rows])
        for row, column, is_inside in zip(rows.tolist(), columns.tolist(), inside.tolist(), strict=True):
            known, top = objects[row], self._surfaces[column]
            if sharp[row] and known.class_name in self._carried and top.name != known.class_name:
                misfit = self._misfit(known, top.height or 0.0)
                if misfit is not None:
                    misfit += 0.0 if is_inside else _SUNK
                    best[row] = min(best.get(row, (np.inf, "")), (misfit, top.id))
        return [best[row][1] if row in best else None for row in range(len(objects))]

    def _misfit(self, known: ObjectBelief, top: float) -> float | None:
        """How badly an object's height fits its being on a `top`, in metres, or None if it cannot be."""
        middle = known.position[2] if len(known.position) == 3 else known.height
        if middle is None:
            return -top  # On a floor plan, what is seen over furniture is on the highest.
        half = (known._extent[1] if known._extent else known.size or 0.0) / 2
        return abs(middle - half - top) if middle >= top - _SUNK and middle - half <= top + _STACKED else None

    def _rooms_at(self, points: Floats) -> list[str | None]:
        """The smallest room that holds each of `points` (n, 2), or else a learned one that is close."""
        names: list[str | None] = [None] * len(points)
        spots = shapely.points(points)
        rows, columns = self._floors.query(spots, predicate="intersects")
        for column, row in sorted(zip(columns.tolist(), rows.tolist()), reverse=True):
            names[row] = self._rooms[column].name
        outside = np.setdiff1d(np.arange(len(points)), rows)
        for row, column in self._floors.query_nearest(spots[outside], _IN_THE_WALL).T.tolist() if self._rooms else ():
            if self._rooms[column].id in self._learned:
                names[outside[row]] = self._rooms[column].name
        return names
