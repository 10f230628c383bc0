"""The `tracker` node: evidence in, belief out."""

from gm_fov_tracker.ros.nodes._tracker._node import main as main
