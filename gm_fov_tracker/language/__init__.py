"""English sentences about where things are, turned into reports."""

from gm_fov_tracker.language._claim import RELATIONS
from gm_fov_tracker.language._interpreter import Interpreter, Understanding

__all__ = ["RELATIONS", "Interpreter", "Understanding"]
