"""Where frames are, by tf2 or by a fixed pose."""

from gm_fov_tracker.ros.tf._mount import Mount as Mount
from gm_fov_tracker.ros.tf._transforms import TransformQueue as TransformQueue
