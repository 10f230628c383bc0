"""A sensor's settings, learned from its own scans."""

from gm_fov_tracker.tracking.learning._settings import Settings as Settings, StatedSettings as StatedSettings
from gm_fov_tracker.tracking.learning._statistics import Statistics as Statistics
