"""Where one frame lies in another."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._limits import MAX_COORDINATE

# Columns: a camera's optical axes (right, down, forward) in its body's (forward, left, up).
_OPTICAL_AXES = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


class Pose(NamedTuple):
    """A frame's axes as the columns of `rotation` (3, 3), and its origin as `translation` (3,) in metres."""

    rotation: Floats
    translation: Floats

    @classmethod
    def from_quaternion(cls, position: Sequence[float], quaternion: Sequence[float]) -> "Pose":
        """The pose with the orientation (x, y, z, w), which need not have unit length."""
        if not 1e-6 < math.hypot(*quaternion) < 1e6:
            raise ValueError("an orientation must be a finite quaternion that is not zero")
        return cls(Rotation.from_quat(np.array(quaternion, dtype=float)).as_matrix(), _checked_position(position))

    @classmethod
    def from_angles(cls, position: Sequence[float], roll: float = 0.0, pitch: float = 0.0, yaw: float = 0.0) -> "Pose":
        """The pose with these angles in radians, as in URDF. A positive pitch tilts the x axis down."""
        if not all(map(math.isfinite, (roll, pitch, yaw))):
            raise ValueError("roll, pitch and yaw must be finite")
        return cls(Rotation.from_euler("xyz", [roll, pitch, yaw]).as_matrix(), _checked_position(position))

    @property
    def quaternion(self) -> Floats:
        """The orientation as (x, y, z, w)."""
        # A copy, because older SciPy refuses an array that is read-only.
        quaternion: Floats = Rotation.from_matrix(np.array(self.rotation)).as_quat()
        return quaternion

    def apply(self, points: Floats) -> Floats:
        """`points` (..., 3) of this frame, in its parent."""
        return points @ self.rotation.T + self.translation

    def optical(self) -> "Pose":
        """The optical frame (x right, y down, z forward) of a camera whose body has this pose."""
        return Pose(self.rotation @ _OPTICAL_AXES, self.translation)

    def body(self) -> "Pose":
        """The body frame (x forward, y left, z up) of a camera whose optical frame has this pose."""
        return Pose(self.rotation @ _OPTICAL_AXES.T, self.translation)

    def looks_like_a_body(self) -> bool:
        """Whether this is more likely a camera's body frame than its optical frame, by z rising while y is level."""
        return bool(self.rotation[2, 2] > 0.25 and abs(self.rotation[2, 1]) < 0.25)


def _checked_position(position: Sequence[float]) -> Floats:
    if not all(abs(value) <= MAX_COORDINATE for value in position):
        raise ValueError(f"a position must be finite and within {MAX_COORDINATE:g} m")
    return np.array(position, dtype=float)


IDENTITY = Pose(np.eye(3), np.zeros(3))
