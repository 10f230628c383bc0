"""For your own nodes: from the tracker's messages to the library's types. Importing this needs ROS."""

from gm_fov_tracker.ros.conversions import belief_from_message

__all__ = ["belief_from_message"]
