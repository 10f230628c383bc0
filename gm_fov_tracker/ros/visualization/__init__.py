"""What RViz shows of a belief."""

from gm_fov_tracker.ros.visualization._density_grid import density_grid as density_grid
from gm_fov_tracker.ros.visualization._drawing import (
    draw_objects as draw_objects,
    draw_places as draw_places,
    draw_report as draw_report,
    draw_view as draw_view,
)
from gm_fov_tracker.ros.visualization._heat_map import HEAT_MAP_CELLS as HEAT_MAP_CELLS, draw_heat_map as draw_heat_map
from gm_fov_tracker.ros.visualization._markers import Markers as Markers
