"""The `camera` node: a camera driver and a detector in, the tracker's evidence out."""

from gm_fov_tracker.ros.nodes._camera._node import main as main
