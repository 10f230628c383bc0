"""Furniture as a sensor meets it: a slab between two heights, which casts a shadow."""

import math

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models import Scene


class Slab:
    """A place's outline, solid from `low` to `high` metres above the floor."""

    def __init__(self, outline: shapely.Geometry, low: float, high: float) -> None:
        self.outline = shapely.simplify(outline, 0.01)
        self.low, self.high = low, high
        # A millimetre wider, so that taking the top out of the slab's own shadow leaves no slivers.
        self.top = shapely.buffer(self.outline, 1e-3, join_style="mitre")
        self.pieces = [shapely.get_coordinates(piece) for piece in _convex_pieces(self.outline)]

    def holds(self, eye: Floats, height: float) -> bool:
        """Whether a sensor at `eye` (2,) and this height is within the slab, as on a shelf."""
        return self.low <= height < self.high and bool(shapely.intersects_xy(self.outline, *eye))

    def shadows(self, eye: Floats, height: float | None, low: float, high: float, reach: float) -> list[Floats]:
        """Point sets (k, 2) whose convex hulls hold all that is hidden between the heights `low` and `high`.

        The sensor is at `eye` (2,) and `height`, or level with what it looks at if that is None.
        The shadows are complete to `reach` metres from it.
        """
        if self.holds(eye, low if height is None else height):
            return []
        if height is None:
            ends = [(1.0, math.inf) if low < self.high and high >= self.low else None]
        else:
            ends = [self._scales(height, target) for target in {low, high}]
        scales = [scale for end in ends if end for scale in end]
        if not scales:
            return []
        nearest, farthest = min(scales) if all(ends) else 1.0, max(scales)
        enough = reach / max(shapely.distance(self.outline, shapely.points(eye)), 1e-3)
        if nearest > enough:
            return []
        factors = np.array([nearest, min(farthest, enough)])[:, None, None]
        return [eye + (factors * (piece - eye)).reshape(-1, 2) for piece in self.pieces]

    def _scales(self, height: float, target: float) -> tuple[float, float] | None:
        """The shadow at the height `target` is the outline, enlarged about the eye by every factor in this range."""
        if height == target:
            return (1.0, math.inf) if self.low <= target < self.high else None
        # The line of sight is within the slab's heights between these fractions of its length.
        enters, leaves = sorted((face - height) / (target - height) for face in (self.low, self.high))
        enters, leaves = max(enters, 0.0), min(leaves, 1.0)
        if enters > leaves or (enters == leaves and self.low < self.high) or leaves == 0 or enters == 1:
            return None
        return 1 / leaves, 1 / enters if enters else math.inf


def slabs_of(scene: Scene) -> list[Slab]:
    """The furniture that has a height, lowest first."""
    slabs = [
        Slab(place.region.footprint, place.clearance, place.height)
        for place in scene.places.values()
        if place.kind == "furniture" and place.height
    ]
    return sorted(slabs, key=lambda slab: slab.high)


def _convex_pieces(outline: shapely.Geometry) -> list[shapely.Geometry]:
    """Convex polygons that make up `outline`: itself, or else its parts between the x of one corner and the next."""
    if outline.convex_hull.area <= outline.area * (1 + 1e-6):
        return [outline]
    cuts = np.unique(shapely.get_coordinates(outline)[:, 0])
    _, bottom, _, top = outline.bounds
    parts = shapely.get_parts(shapely.intersection(outline, shapely.box(cuts[:-1], bottom - 1, cuts[1:], top + 1)))
    return [part for part in parts if part.area > 0]
