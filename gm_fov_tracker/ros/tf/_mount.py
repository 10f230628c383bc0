"""Where a camera is at a stamp: at a fixed pose, or wherever tf2 says."""

from collections.abc import Callable

from rclpy.node import Node

from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros.tf._transforms import NO_FRAME, TransformQueue
from gm_fov_tracker.runtime import CAMERA_AXES, Mounting
from gm_fov_tracker.sensing import Pose

_POSE = "x, y, z in m and roll, pitch, yaw in rad of a fixed camera (x forward, z up). Empty: use tf2."
_AXES = "Those of the camera's frame: optical (z forward), body (x forward), or auto to tell by its name and tilt."


class Mount(Mounting):
    """Declares the parameters that place the camera, and looks up its frames."""

    def __init__(self, node: Node, scene_frame: str, on_drop: Callable[[str, str], None]) -> None:
        pose = parameters.numbers(node, "pose", (), _POSE, lengths=(6,))
        super().__init__(
            scene_frame,
            node.get_logger().warning,
            fixed=Pose.from_angles(pose[:3], *pose[3:]).optical() if pose else None,
            frame=parameters.text(node, "camera_frame", "", "Its tf2 frame. Empty: CameraInfo's."),
            axes=parameters.text(node, "camera_axes", "auto", _AXES, choices=CAMERA_AXES),
        )
        self._on_drop = on_drop
        timeout = parameters.number(node, "transform_timeout", 1.0, "Longest wait for a transform, s.", high=60)
        self._transforms = TransformQueue(
            node, scene_frame, timeout=timeout, on_drop=on_drop, parameter="transform_timeout"
        )
        if not pose and not self._transforms.listen():
            raise ValueError("tf2_ros is not installed: install it, or give a fixed camera its `pose` parameter")

    def find(self, frame_id: str, has_positions: bool, nanoseconds: int, use: Callable[[Pose, Pose], None]) -> None:
        """Call `use` with the pose of the optical frame and that of a message's positions, once they are known."""
        try:
            lookup = self.lookup(frame_id, has_positions)
        except ValueError as error:
            self._on_drop(NO_FRAME, str(error))
        else:
            self._transforms.submit(lookup.frames, nanoseconds, lambda *found: use(*lookup.poses(*found)))
