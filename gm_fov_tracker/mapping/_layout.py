"""All that has been learned and told of a building's places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from shapely.ops import polylabel

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._names import fold, quote, unknown
from gm_fov_tracker.mapping._rooms import FloorPlan
from gm_fov_tracker.mapping._surfaces import Surface, fitted_tops, followed, labelled
from gm_fov_tracker.mapping._tops import Top, tops_of
from gm_fov_tracker.mapping._votes import Votes, level_points
from gm_fov_tracker.models import Edit, KnownPlace, ObjectBelief, Scene
from gm_fov_tracker.regions import Disc, OccupancyMap, Polygon, areas_of
from gm_fov_tracker.sensing import DepthGrid, Pose

MAX_MARKS = 2_000

_SAME_SPOT = 0.5  # Metres within which a new name for a room replaces the old.
_STACKED = 0.25  # Metres of height within which a top is that of typed furniture, and not a shelf above it.
_AGAINST = 0.3  # Metres from a room's floor within which furniture may be in it.
_GLIMPSES = 32  # Level points that are kept of each frame, until the next survey.


@dataclass(frozen=True, kw_only=True, eq=False)
class Mark:
    """What a person said of the place `id`: its `name` or that it has none, and a `point` in it or its outline."""

    id: str
    name: str | None
    point: Floats | None = None
    region: Polygon | Disc | None = None
    height: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """The surfaces, the floor plan and people's marks. A value never changes: each step returns a new one."""

    votes: Votes | None = None  # None until there has been depth.
    surfaces: Sequence[Surface] = ()
    plan: FloorPlan | None = None
    marks: Sequence[Mark] = ()
    last_surface: int = 0  # The highest numbers that have been given.
    last_room: int = 0
    _tops: Mapping[object, list[Top]] = field(default_factory=dict)
    _glimpses: tuple[Floats, ...] = ()

    def seeing(self, grid: DepthGrid, pose: Pose) -> "Layout":
        """With the votes of a frame, from a camera whose optical frame has `pose`."""
        points = level_points(grid, pose)
        glimpses = (*self._glimpses, points[:: len(points) // _GLIMPSES + 1])
        return replace(self, votes=(self.votes or Votes()).after(points, grid, pose), _glimpses=glimpses)

    def mapped(self, grid: OccupancyMap) -> "Layout":
        """With the floor plan of `grid`."""
        plan, old = FloorPlan.of(grid), self.plan and self.plan.grid
        is_same = old and (old.origin, old.resolution) == (plan.grid.origin, plan.grid.resolution)
        return self if is_same and old and np.array_equal(old.cells, plan.grid.cells) else replace(self, plan=plan)

    def surveyed(self, objects: Sequence[ObjectBelief], scene: Scene) -> "Layout":
        """With the surfaces that the votes show by now or, without depth, the furniture among `objects`."""
        surfaces, clusters = self.surfaces, self._tops
        if self.votes is None or self._glimpses:
            clusters = {} if self.votes is None else tops_of(self.votes, clusters)
            tops = [top for each in clusters.values() for top in each] if self.votes else fitted_tops(objects, scene)
            glimpses = np.concatenate([np.zeros((0, 3)), *self._glimpses])
            surfaces = followed(surfaces, tops, glimpses, {mark.id for mark in self.marks}, self.last_surface)
        last = max([self.last_surface, *(each.number for each in surfaces)])
        return replace(
            self, surfaces=labelled(surfaces, objects, scene), last_surface=last, _tops=clusters, _glimpses=()
        )

    def edited(self, edit: Edit, typed: Scene) -> "Layout":
        """With an edit of a place. Raises ValueError if it cannot be made."""
        if len(self.marks) >= MAX_MARKS and edit.name:
            raise ValueError(f"at most {MAX_MARKS} places can be named")
        if edit.place is not None:
            return self._renamed(self._place_called(edit.place, typed), edit, typed)
        if edit.height is not None:
            number = self.last_surface + 1
            mark = Mark(id=f"surface {number}", name=edit.name, region=edit.region, height=edit.height)
            return replace(self, marks=(*self.marks, mark), last_surface=number)
        marks = self.marks
        if edit.point is not None:
            for name, place in typed.places.items():
                if place.kind == "room" and place.region.contains(edit.point):
                    raise ValueError(f"the scene already has this as the room {quote(name)}")
            marks = [m for m in marks if m.point is None or np.linalg.norm(m.point - edit.point) > _SAME_SPOT]
        mark = Mark(id=f"room {self.last_room + 1}", name=edit.name, point=edit.point, region=edit.region)
        return replace(self, marks=(*marks, mark), last_room=self.last_room + 1)

    def places(self, typed: Scene, *, unnamed_rooms: bool) -> list[KnownPlace]:
        """The surfaces and the rooms, less what the scene's typed places cover."""
        surfaces = self._surfaces(typed)
        return [*surfaces, *self._rooms(typed, surfaces, unnamed_rooms)]

    def _surfaces(self, typed: Scene) -> list[KnownPlace]:
        names = {mark.id: mark.name for mark in self.marks}
        drawn = [_drawn(mark) for mark in self.marks if mark.height is not None]
        learned = [
            KnownPlace(
                id=each.id,
                kind="surface",
                name=names.get(each.id, each.label),
                region=Polygon.from_shapely(each.outline),
                height=each.height,
            )
            for each in self.surfaces
            if each.present
        ]
        given = [(place.region, place.height) for place in typed.places.values() if place.kind != "room" and learned]
        given += [(place.region, place.height) for place in drawn]
        return drawn + [place for place in learned if not any(_covers(*each, place) for each in given)]

    def _rooms(self, typed: Scene, surfaces: Sequence[KnownPlace], unnamed: bool) -> list[KnownPlace]:
        drawn = [_drawn(mark) for mark in self.marks if mark.region is not None and mark.height is None]
        marks = [mark for mark in self.marks if mark.point is not None]
        if not (marks or (unnamed and self.plan)):
            return drawn
        spots = np.reshape([mark.point for mark in marks if mark.point is not None], (-1, 2))
        found = (self.plan or FloorPlan.around(spots)).rooms(spots, [fold(mark.name or "") for mark in marks])
        outlines = _furnished([outline for _, outline in found], surfaces)
        given = [place.region.footprint for place in typed.places.values() if place.kind == "room"]
        taken = shapely.union_all([shapely.Polygon(), *given, *(room.region.footprint for room in drawn)])
        rooms = []
        for number, ((spot, _), outline) in enumerate(zip(found, outlines, strict=True), start=1):
            rest = (outline & typed.workspace.footprint if typed.workspace else outline) - taken
            rest = max(shapely.get_parts(areas_of(rest)), key=shapely.area, default=shapely.Polygon())
            if spot is not None and rest.area > 0:
                rooms.append(_room(marks[spot].id, marks[spot].name, rest))
            elif unnamed and self.plan and rest.area > outline.area / 2:
                rooms.append(_room(f"space {number}", None, rest))
        return drawn + rooms

    def _place_called(self, name: str, typed: Scene) -> KnownPlace:
        places = self.places(typed, unnamed_rooms=True)
        found = [place for place in places if fold(name) in (place.id, fold(place.name or place.id))]
        if not found and fold(name) in map(fold, typed.places):
            raise ValueError(f"{quote(name)} is typed in the scene, so it can only be changed there")
        if not found:
            raise ValueError(unknown("place", name, [place.name or place.id for place in places]))
        if len(found) > 1:
            raise ValueError(f"{quote(name)} may be any of {', '.join(place.id for place in found)}")
        return found[0]

    def _renamed(self, place: KnownPlace, edit: Edit, typed: Scene) -> "Layout":
        def is_its(mark: Mark) -> bool:
            is_inside = mark.point is not None and place.kind == "room" and bool(place.region.contains(mark.point))
            return mark.id == place.id or (is_inside and fold(mark.name or "") == fold(place.name or ""))

        own, others = [m for m in self.marks if is_its(m)], [m for m in self.marks if not is_its(m)]
        if place.kind == "surface" and not (own and own[0].region):
            own = [Mark(id=place.id, name=edit.name)]  # With no name, it overrules the detector's.
        elif edit.name is None:
            own = []
        elif not own:
            middle = np.array(polylabel(place.region.footprint, 0.05).coords[0])
            return self.edited(Edit(time=edit.time, action="name_room", point=middle, name=edit.name), typed)
        return replace(self, marks=(*others, *(replace(mark, name=edit.name) for mark in own)))


def _drawn(mark: Mark) -> KnownPlace:
    assert mark.region is not None
    kind = "room" if mark.height is None else "surface"
    return KnownPlace(id=mark.id, kind=kind, name=mark.name, region=mark.region, height=mark.height)


def _room(identifier: str, name: str | None, outline: shapely.Polygon) -> KnownPlace:
    return KnownPlace(id=identifier, kind="room", name=name, region=Polygon.from_shapely(outline))


def _covers(region: Polygon | Disc, height: float | None, learned: KnownPlace) -> bool:
    """Whether the furniture with this outline and height is what has been learned again."""
    if height is not None and abs(height - (learned.height or 0.0)) > _STACKED:
        return False
    return bool((region.footprint & learned.region.footprint).area > min(region.measure, learned.region.measure) / 2)


def _furnished(rooms: list[shapely.Polygon], surfaces: Sequence[KnownPlace]) -> list[shapely.Geometry]:
    """`rooms`, with each surface wholly in the one that it most touches. To a map, a counter is part of the wall."""
    furnished, tree = np.array(rooms, dtype=object), shapely.STRtree(rooms)
    for surface in surfaces:
        outline = surface.region.footprint
        around = outline.buffer(_AGAINST, join_style="mitre")
        if len(near := tree.query(around, predicate="intersects")):
            own = near[shapely.area(shapely.intersection(tree.geometries[near], around)).argmax()]
            furnished[near] = shapely.difference(furnished[near], outline)
            furnished[own] |= outline.buffer(_AGAINST / 3, join_style="mitre")
    return list(furnished)
