"""The `gm-fov-tracker` command."""

from gm_fov_tracker.cli._main import main

__all__ = ["main"]
