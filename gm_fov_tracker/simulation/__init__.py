"""Made-up worlds: the demo's flat and the paper's experiments."""

from gm_fov_tracker.simulation._console import (
    add_arguments as add_arguments,
    greet as greet,
    listen_to_keyboard as listen_to_keyboard,
)
from gm_fov_tracker.simulation._detector import Thing as Thing
from gm_fov_tracker.simulation._examples import run_example as run_example
from gm_fov_tracker.simulation._film import TIME_LIMIT as TIME_LIMIT, Film as Film
from gm_fov_tracker.simulation._robot import Paths as Paths
from gm_fov_tracker.simulation._story import FRAME_PERIOD as FRAME_PERIOD, Story as Story, flat_path as flat_path
from gm_fov_tracker.simulation._world import World as World, random_point as random_point

__all__: list[str] = []
