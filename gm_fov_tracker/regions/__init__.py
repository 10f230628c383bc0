"""Shapes of one, two and three dimensions, and a Gaussian's exact mass and moments in them."""

from gm_fov_tracker.regions._disc import Disc
from gm_fov_tracker.regions._interval import Interval
from gm_fov_tracker.regions._occupancy import OCCUPIED as OCCUPIED, OccupancyMap
from gm_fov_tracker.regions._polygon import Polygon
from gm_fov_tracker.regions._polyhedron import ConvexPolyhedron
from gm_fov_tracker.regions._prism import Prism
from gm_fov_tracker.regions._region import Moments as Moments, Region
from gm_fov_tracker.regions._union import DisjointUnion
from gm_fov_tracker.regions._visibility import ray_depths as ray_depths
from gm_fov_tracker.regions._wall_edges import wall_edges as wall_edges

__all__ = ["ConvexPolyhedron", "Disc", "DisjointUnion", "Interval", "OccupancyMap", "Polygon", "Prism", "Region"]
