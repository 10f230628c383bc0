"""The robot's side of a conversation."""

from gm_fov_tracker.language.dialogue._interpreter import Interpreter as Interpreter, Understanding as Understanding
