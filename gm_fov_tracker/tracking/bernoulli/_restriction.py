"""The part of a mixture that lies inside some regions and outside others."""

from functools import lru_cache

import shapely

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Polygon, Region
from gm_fov_tracker.splitting import cut_on_lattice, partition

Regions = tuple[Region, ...]


def restricted(
    mixture: GaussianMixture, inside: Regions, outside: Regions, tolerance: float, *, lattice: bool
) -> GaussianMixture:
    """`mixture` times the indicator of being in all of `inside` and in none of `outside`.

    One cut has exact mass. A second would also count the tails that the first left across its boundary,
    so regions of the plane are combined into one first. Others are cut in turn, and never on a `lattice`.
    """
    if len(inside) + len(outside) > 1 and all(region.dimension == 2 for region in inside + outside):
        inside, outside = _combined(inside, outside)
    for side, regions in enumerate((inside, outside)):
        for region in regions:
            if lattice and region.dimension == 2:
                mixture = cut_on_lattice(mixture, region, inside=side == 0, tolerance=tolerance)
            else:
                mixture = partition(mixture, region, tolerance=tolerance)[side]
    return mixture


@lru_cache(maxsize=256)
def _combined(inside: Regions, outside: Regions) -> tuple[Regions, Regions]:
    """The same set, given by one region. Views and landmarks recur from step to step."""
    barred = shapely.union_all([region.footprint for region in outside])
    if not inside:
        return (), (Polygon.from_shapely(barred),)
    shape = shapely.intersection_all([region.footprint for region in inside]).difference(barred)
    for region in inside:
        # A disc that nothing cuts stays a disc, which its footprint only approximates.
        if shape.area >= region.footprint.area * (1 - 1e-9):
            return (region,), ()
    return (Polygon.from_shapely(shape),), ()
