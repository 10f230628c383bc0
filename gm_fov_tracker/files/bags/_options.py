"""What a user may say of a bag."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gm_fov_tracker.runtime import Decoder
from gm_fov_tracker.sensing import Calibration, Pose

NONE = "none"  # In place of a topic: leave that kind out.


@dataclass(frozen=True, kw_only=True)
class BagOptions:
    """Topics that are left empty are found by type. The rest are the `camera` node's parameters.

    `camera_info`, `depth` and `sensor` hold one entry for each of `detections`. `pose` is of the optical frame.
    """

    detections: Sequence[str] = ()
    camera_info: Sequence[str] = ()
    depth: Sequence[str] = ()
    sensor: Sequence[str] = ()
    map: str = ""
    speech: str = ""
    calibration: Calibration | None = None
    pose: Pose | None = None
    camera_frame: str = ""
    camera_axes: str = "auto"
    optics: Mapping[str, Any] = field(default_factory=dict)
    decoder: Decoder = field(default_factory=Decoder)
    min_score: float = 0.0
    depth_scale: float = 1.0

    @property
    def describes_a_camera(self) -> bool:
        given = self.camera_info, self.depth, self.sensor, self.calibration, self.pose, self.camera_frame, self.optics
        return any(given) or self.camera_axes != "auto" or self.decoder != Decoder() or self.depth_scale != 1
