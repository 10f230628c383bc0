"""What RViz shows of a belief."""

from gm_fov_tracker.ros.visualization._density_grid import density_grid as density_grid
from gm_fov_tracker.ros.visualization._markers import Markers as Markers
