"""Shapes of one, two and three dimensions, and a Gaussian's exact mass and moments in them."""

from gm_fov_tracker.regions._disc import Disc
from gm_fov_tracker.regions._interval import Interval
from gm_fov_tracker.regions._occupancy import MAX_MAP_CELLS as MAX_MAP_CELLS, OCCUPIED as OCCUPIED, OccupancyMap
from gm_fov_tracker.regions._polygon import Polygon, masses_in_polygons as masses_in_polygons
from gm_fov_tracker.regions._polyhedron import ConvexPolyhedron
from gm_fov_tracker.regions._prism import Prism
from gm_fov_tracker.regions._region import (
    Moments as Moments,
    Region,
    as_region as as_region,
    normal_density as normal_density,
)
from gm_fov_tracker.regions._union import DisjointUnion
from gm_fov_tracker.regions._visibility import (
    areas_of as areas_of,
    in_front_of as in_front_of,
    quiet_geos as quiet_geos,
    ray_depths as ray_depths,
    visible_part as visible_part,
)
from gm_fov_tracker.regions._wall_edges import wall_edges as wall_edges

__all__ = ["ConvexPolyhedron", "Disc", "DisjointUnion", "Interval", "OccupancyMap", "Polygon", "Prism", "Region"]
