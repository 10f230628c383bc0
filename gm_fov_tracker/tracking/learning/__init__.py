"""A sensor's settings, learned from its own scans."""

from gm_fov_tracker.tracking.learning._settings import (
    StatedSettings as StatedSettings,
    learned_table as learned_table,
)
from gm_fov_tracker.tracking.learning._statistics import Statistics as Statistics
