"""Where a camera is at a stamp: at a fixed pose, or wherever tf2 says."""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node

from gm_fov_tracker._names import quote
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros.tf._transforms import NO_FRAME, TransformQueue, frame_name
from gm_fov_tracker.sensing import Pose
from gm_fov_tracker.sensing._pose import IDENTITY

_POSE = "x, y, z in m and roll, pitch, yaw in rad of a fixed camera (x forward, z up). Empty: use tf2."
_AXES = "Those of the camera's frame: optical (z forward), body (x forward), or auto to tell by its name and tilt."


class Mount:
    """Declares the parameters that place the camera. `info_frame` is the frame that its CameraInfo names."""

    def __init__(self, node: Node, scene_frame: str, on_drop: Callable[[str, str], None]) -> None:
        pose = parameters.numbers(node, "pose", (), _POSE, lengths=(6,))
        self._frame = frame_name(parameters.text(node, "camera_frame", "", "Its tf2 frame. Empty: CameraInfo's."))
        self._axes = parameters.text(node, "camera_axes", "auto", _AXES, choices=("auto", "optical", "body"))
        timeout = parameters.number(node, "transform_timeout", 1.0, "Longest wait for a transform, s.", high=60)
        self.info_frame = ""
        self._fixed = Pose.from_angles(pose[:3], *pose[3:]).optical() if pose else None
        self._scene_frame, self._on_drop, self._logger = frame_name(scene_frame), on_drop, node.get_logger()
        self._judged: tuple[str, bool] | None = None
        self._transforms = TransformQueue(node, scene_frame, timeout=timeout, on_drop=on_drop)
        if self._fixed is None and not self._transforms.listen():
            raise ValueError("tf2_ros is not installed: install it, or give a fixed camera its `pose` parameter")

    def find(self, frame_id: str, has_positions: bool, nanoseconds: int, use: Callable[[Pose, Pose], None]) -> None:
        """Call `use` with the pose of the optical frame and that of a message's positions, once they are known."""
        frame, info_frame = frame_name(frame_id), frame_name(self.info_frame)
        if has_positions and not frame:
            self._on_drop(
                NO_FRAME, "detections have positions, but no header.frame_id to say what they are relative to"
            )
            return
        if self._fixed:
            is_own = not (info_frame or self._frame) or frame in (info_frame, self._frame) or "optical" in frame.lower()
            if has_positions and (frame == self._scene_frame or not is_own):
                self._transforms.submit([frame], nanoseconds, partial(use, self._fixed))
            else:
                use(self._fixed, self._fixed)
            return
        camera_frame = self._frame or info_frame or frame
        if camera_frame in ("", self._scene_frame):
            self._on_drop(NO_FRAME, "no message names the camera's own frame: set the camera_frame or pose parameter")
            return

        def found(camera: Pose, source: Pose = IDENTITY) -> None:
            optical = camera.optical() if self._is_body(camera_frame, camera) else camera
            # Positions in the image's frame come from the image, whatever axes tf2 gives that frame.
            use(optical, optical if frame == info_frame == camera_frame else source)

        self._transforms.submit([camera_frame, frame] if has_positions else [camera_frame], nanoseconds, found)

    def _is_body(self, frame: str, pose: Pose) -> bool:
        if self._axes != "auto":
            return self._axes == "body"
        if self._judged is None or self._judged[0] != frame:
            self._judged = frame, "optical" not in frame.lower() and pose.looks_like_a_body()
            if self._judged[1]:
                self._logger.warning(
                    f"the z axis of {quote(frame)} points up, so it is taken for the camera's body frame, with x "
                    "forward; set camera_axes to say which it is"
                )
        return self._judged[1]
