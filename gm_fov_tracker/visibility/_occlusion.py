"""What a view really shows, once walls, furniture and other bodies have hidden their share."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.models import ObjectClass, Scene
from gm_fov_tracker.regions import (
    ConvexPolyhedron,
    DisjointUnion,
    Polygon,
    Prism,
    Region,
    areas_of,
    in_front_of,
    quiet_geos,
)
from gm_fov_tracker.visibility._furniture import Slab, slabs_of
from gm_fov_tracker.visibility._walls import walls_of

# A cut 3-D view is a stack of layers, in metres: thin on the floor and on tops, where things stand.
_THINNEST, _THICKEST = 0.15, 0.5
_MOST_LAYERS = 16
# The Gaussian of a thing on a surface reaches below it. That tail is seen when the thing is.
_BELOW_TOP, _BELOW_FLOOR = 0.05, 0.5
_NOTHING = shapely.Polygon()


class Occlusion:
    """Cuts views by a scene's map and furniture."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._walls = walls_of(scene.map, tuple(scene.places.values())) if scene.map else None
        self._slabs = slabs_of(scene)
        self._slab_index = shapely.STRtree([slab.outline for slab in self._slabs])
        # The classes of one scan share its walls, and those of one height share its furniture too.
        self._latest: tuple[Region, list[float]] | None = None
        self._between_walls = _NOTHING
        self._by_height: dict[float, Region] = {}

    def visible(
        self, view: Region, origin: ArrayLike | None, class_name: str, bodies: ArrayLike | None = None
    ) -> Region:
        """The part of `view` in which a sensor at `origin` (2 or 3,) could see an object of this class.

        `bodies` (k, 3) are the x, y and radius of other objects. The result is `view` itself if nothing
        is hidden. A sensor without a height above the floor is taken to be level with what it looks at.
        """
        kind = self._scene.classes[class_name]
        crowded = bodies is not None and np.size(bodies) > 0
        if origin is None or not (self._walls or self._slabs or crowded):
            return view
        with quiet_geos():
            others = np.asarray(bodies, dtype=float) if crowded else None
            return self._visible(view, np.asarray(origin, dtype=float), kind, others)

    def between_walls(self, view: Region, origin: Floats) -> shapely.Geometry:
        """The part of the footprint of `view` that no wall hides from `origin` (2 or 3,)."""
        if self._latest is None or self._latest[0] is not view or self._latest[1] != origin.tolist():
            with quiet_geos():
                self._between_walls = self._walls.visible(view.footprint, origin[:2]) if self._walls else view.footprint
            self._latest, self._by_height = (view, origin.tolist()), {}
        return self._between_walls

    def behind_walls(self, eye: Floats, points: Floats) -> Mask:
        """Whether a wall hides each of `points` (n, 2) from `eye` (2,)."""
        return self._walls.for_tops.crosses_wall(eye, points) if self._walls else np.zeros(len(points), bool)

    def _visible(self, view: Region, sensor: Floats, kind: ObjectClass, bodies: Floats | None) -> Region:
        eye, height = sensor[:2], float(sensor[2]) if len(sensor) > 2 and sensor[2] > 0 else None
        self.between_walls(view, sensor)
        if bodies is not None:
            plan = in_front_of(self._between_walls, eye, _screens(bodies[:, :2] - eye, bodies[:, 2:]))
            return self._cut(view, plan, eye, height, kind.height)
        target = kind.height if self._slabs and self._scene.dimensions == 2 else 0.0
        if target not in self._by_height:
            self._by_height[target] = self._cut(view, self._between_walls, eye, height, target)
        return self._by_height[target]

    def _cut(self, view: Region, plan: shapely.Geometry, eye: Floats, height: float | None, target: float) -> Region:
        """`view` within `plan`, the part of its footprint that is in sight, less what furniture hides."""
        slabs, reach = self._slabs_before(plan, eye)
        whole = plan is view.footprint or plan.area >= view.footprint.area
        if self._scene.dimensions == 2:
            seen = _without(plan, _hidden_on_plan(slabs, eye, height, target, reach))
            return view if whole and seen is plan else Polygon.from_shapely(seen)
        if whole and not slabs:
            return view
        layers = [
            Prism(Polygon.from_shapely(seen), bottom, top)
            for solid in _solids(self._scene._raised(view))
            for base, bottom, top, (low, high) in _layers(solid, plan, slabs, self._scene.ceiling)
            if not (seen := _without(base, _shadows(slabs, eye, height, low, high, reach))).is_empty
        ]
        return DisjointUnion(layers or [Prism(Polygon.from_shapely(_NOTHING), 0.0, self._scene.ceiling)])

    def _slabs_before(self, plan: shapely.Geometry, eye: Floats) -> tuple[list[Slab], float]:
        """The furniture that stands in `plan` or on the way to it, lowest first, and how far `plan` reaches."""
        if not self._slabs or plan.is_empty:
            return [], 0.0
        corners = np.vstack([shapely.get_coordinates(plan), eye])
        near = self._slab_index.query(shapely.convex_hull(shapely.linestrings(corners)), predicate="intersects")
        return [self._slabs[index] for index in sorted(near)], 1.01 * np.hypot(*(corners - eye).T).max()


def _screens(bodies: Floats, radius: Floats) -> Floats:
    """A screen (k, 2, 2) behind each body, as wide as it looks from (0, 0).

    It stands two radii back, where the next body could, so that none hides the spread of its own position.
    """
    distances = np.hypot(bodies[:, :1], bodies[:, 1:])
    clear = (distances > radius)[:, 0]
    bodies, distances, radius = bodies[clear], distances[clear], radius[clear]
    middles = bodies * (1 + 2 * radius / distances)
    halves = middles[:, ::-1] * (-1, 1) * radius / np.sqrt(distances**2 - radius**2)
    return np.stack([middles - halves, middles + halves], axis=1)


def _shadows(
    slabs: Sequence[Slab], eye: Floats, height: float | None, low: float, high: float, reach: float
) -> list[shapely.Geometry]:
    points = [shadow for slab in slabs for shadow in slab.shadows(eye, height, low, high, reach)]
    return [shapely.convex_hull(shapely.linestrings(shadow)) for shadow in points]


def _hidden_on_plan(
    slabs: Sequence[Slab], eye: Floats, height: float | None, target: float, reach: float
) -> list[shapely.Geometry]:
    """Where an object is hidden that is at the height `target` or, over taller furniture, on top of that."""
    hidden = _shadows(slabs, eye, height, target, target, reach)
    for index, slab in enumerate(slabs):
        if slab.high > target:
            # From above, only something taller can hide a top.
            others = slabs[index + 1 :] if height is None or height > slab.high else slabs
            on_top = _shadows(others, eye, height, slab.high, slab.high, reach)
            hidden = [_without(shadow, [slab.top]) for shadow in hidden]
            hidden += [areas_of(shadow & slab.top) for shadow in on_top if shadow.intersects(slab.top)]
    return hidden


def _without(shape: shapely.Geometry, parts: Sequence[shapely.Geometry]) -> shapely.Geometry:
    for part in parts:
        if shapely.intersects(shape, part):
            shape = shapely.difference(shape, part)
    return shape


def _solids(view: Region) -> list[Region]:
    return [solid for part in view.parts for solid in _solids(part)] if isinstance(view, DisjointUnion) else [view]


def _layers(
    solid: Region, plan: shapely.Geometry, slabs: Sequence[Slab], ceiling: float
) -> list[tuple[shapely.Geometry, float, float, tuple[float, float]]]:
    """`solid` over `plan` as layers: each one's base, bottom, top, and the heights at which to judge shadows."""
    lowest, highest = solid.bounds[:, 2].tolist()
    if not isinstance(solid, ConvexPolyhedron):
        base = areas_of(solid.footprint & plan)
        if not slabs:
            return [(base, lowest, highest, (lowest, highest))]
    tops = [slab.high for slab in slabs]
    levels = _levels(max(lowest, 0.0), min(highest, ceiling), tops)
    cuts = [level - _BELOW_TOP if level in tops and level > levels[0] + _BELOW_TOP else level for level in levels]
    if lowest < 0:
        cuts[0] = max(lowest, -_BELOW_FLOOR)
    cuts[-1] = levels[-1]
    layers = []
    for (low, _), (bottom, top) in zip(pairwise(levels), pairwise(cuts), strict=True):
        if top <= low:
            continue
        if isinstance(solid, ConvexPolyhedron):
            # No point of the layer is more than half of the thinnest one above or below the solid.
            inset = min(_THINNEST, top - low) / 2
            base = plan
            for level in {round(low + inset, 6), round(top - inset, 6)}:
                base = areas_of(base & _section(solid.vertices, level))
        layers.append((base, bottom, top, (low, top)))
    return layers


def _levels(low: float, high: float, tops: Sequence[float]) -> list[float]:
    """Heights from `low` to `high` that include `tops`, and lie closest together just above those and the floor."""
    surfaces = [low]
    for top in sorted(top for top in tops if low + 2 * _BELOW_TOP < top < high):
        # Of tops that are nearly level, the highest stands for all.
        if len(surfaces) > 1 and top - surfaces[-1] <= 2 * _BELOW_TOP:
            surfaces.pop()
        surfaces.append(top)
    thickest = max(_THICKEST, (high - low) / _MOST_LAYERS)
    levels = []
    for level, end in pairwise([*surfaces, high]):
        levels.append(level)
        thickness = _THINNEST
        while (level := level + thickness) < end - _THINNEST:
            levels.append(level)
            thickness = min(2 * thickness, thickest)
    return [*levels, high]


def _section(vertices: Floats, level: float) -> shapely.Geometry:
    """The cut at z = `level` through the convex hull of `vertices` (n, 3)."""
    below, above = vertices[vertices[:, 2] <= level, None], vertices[vertices[:, 2] > level]
    share = (level - below[..., 2:]) / (above[:, 2:] - below[..., 2:])
    points = (below[..., :2] + share * (above[:, :2] - below[..., :2])).reshape(-1, 2)
    return areas_of(shapely.convex_hull(shapely.linestrings(points))) if len(points) > 2 else _NOTHING
