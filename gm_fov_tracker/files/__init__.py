"""Scenes, event logs, snapshots, maps and calibrations on disk."""

from gm_fov_tracker.files._calibration import read_calibration
from gm_fov_tracker.files._errors import FileError
from gm_fov_tracker.files._log import read_log
from gm_fov_tracker.files._log_writer import LogWriter
from gm_fov_tracker.files._map import read_map
from gm_fov_tracker.files._memory import Memory as Memory
from gm_fov_tracker.files._scene import read_scene
from gm_fov_tracker.files._snapshot import Snapshot, read_snapshot, write_snapshot

__all__ = [
    "FileError",
    "LogWriter",
    "Snapshot",
    "read_calibration",
    "read_log",
    "read_map",
    "read_scene",
    "read_snapshot",
    "write_snapshot",
]
