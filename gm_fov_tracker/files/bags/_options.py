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

    `camera_info`, `depth`, `image` and `sensor` hold one entry for each of `detections`. `pose` is optical.
    """

    detections: Sequence[str] = ()
    camera_info: Sequence[str] = ()
    depth: Sequence[str] = ()
    image: Sequence[str] = ()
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
    pictures: str = "things"

    @property
    def describes_a_camera(self) -> bool:
        given = self.camera_info, self.depth, self.sensor, self.calibration, self.pose, self.camera_frame, self.optics
        usual = (self.camera_axes, self.decoder, self.depth_scale, self.pictures) == ("auto", Decoder(), 1, "things")
        return any(given) or bool(self.image) or not usual
