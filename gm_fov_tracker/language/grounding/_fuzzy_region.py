"""Space with a soft edge, in a form that can be intersected and united."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import shapely

from gm_fov_tracker.regions import DisjointUnion, Polygon, Prism, Region, areas_of

LEVELS = 3
_LEAST_AREA = 1e-4  # Square metres. Less is a sliver left by rounding.


class Block(NamedTuple):
    """An outline on the floor plan, between two heights."""

    outline: shapely.Geometry
    low: float
    high: float


@dataclass(frozen=True)
class FuzzyRegion:
    """`LEVELS` unions of blocks, each within the next. A point belongs by the share of them that hold it."""

    levels: Sequence[Sequence[Block]]

    def __or__(self, other: "FuzzyRegion") -> "FuzzyRegion":
        return FuzzyRegion([[*mine, *theirs] for mine, theirs in zip(self.levels, other.levels, strict=True)])

    def __and__(self, other: "FuzzyRegion") -> "FuzzyRegion":
        return FuzzyRegion([_common(mine, theirs) for mine, theirs in zip(self.levels, other.levels, strict=True)])

    def regions(self, dimensions: int) -> list[Region]:
        """The core and then its fringes. There are none if the zone is empty, and one if its edge is hard."""
        regions = [region for blocks in self.levels if (region := _region(blocks, dimensions))]
        return regions[:1] if regions and regions[-1].measure <= regions[0].measure * (1 + 1e-6) else regions


def _common(firsts: Sequence[Block], seconds: Sequence[Block]) -> list[Block]:
    """One block for each span of heights, or their number would multiply with every relation."""
    outlines = defaultdict(list)
    for a, b in product(firsts, seconds):
        low, high = max(a.low, b.low), min(a.high, b.high)
        if a.outline.intersects(b.outline):
            outlines[low, high].append(areas_of(a.outline & b.outline))
    return [Block(shapely.union_all(pieces), low, high) for (low, high), pieces in outlines.items()]


def _region(blocks: Sequence[Block], dimensions: int) -> Region | None:
    if dimensions == 2:
        return _polygon(blocks)
    prisms = [
        Prism(base, low, high)
        for low, high in pairwise(sorted({height for block in blocks for height in (block.low, block.high)}))
        if (base := _polygon([block for block in blocks if block.low <= low and high <= block.high]))
    ]
    return DisjointUnion(prisms) if len(prisms) > 1 else next(iter(prisms), None)


def _polygon(blocks: Sequence[Block]) -> Polygon | None:
    pieces = shapely.get_parts(areas_of(shapely.union_all([block.outline for block in blocks])))
    pieces = pieces[shapely.area(pieces) > _LEAST_AREA]
    return (
        Polygon.from_shapely(shapely.multipolygons(pieces) if len(pieces) > 1 else pieces[0]) if len(pieces) else None
    )
