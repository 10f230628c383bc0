"""Which of a camera's frames can tell anything new about what rests."""

import math

import numpy as np

from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._parameters import TICK
from gm_fov_tracker.tracking.pmb._state import CARRIED, FITTED, State

_SHIFT, _TURN, _PAUSE = 0.05, math.radians(3), 0.5  # Metres, radians and seconds from the last keyframe.
_SOONEST = 0.09  # Seconds from it, before which even a new thing waits.
_FAMILIAR = 4  # Detections.


def is_keyframe(state: State, look: Look) -> bool:
    """Whether the camera has moved since the last keyframe, time has passed, or something new is in the image."""
    scan, record = look.scan, look.record
    if not isinstance(scan, BoxScan) or look.model.stated.is_independent(record.name):
        return True
    since, rotation, translation = scan.time - record.keyframe_time, record.keyframe_pose[:3], record.keyframe_pose[3]
    if since > _PAUSE - TICK or math.dist(translation, scan.pose.translation) > _SHIFT:
        return True
    if np.vdot(rotation, scan.pose.rotation) < 1 + 2 * math.cos(_TURN):
        return True
    return since > _SOONEST and ((state.components.modes == CARRIED).any() or _shows_something_new(state, look, scan))


def _shows_something_new(state: State, look: Look, scan: BoxScan) -> bool:
    """Whether the middle of some box of a resting class is off every familiar object."""
    kinds, components = look.model.classes, state.components
    centres = [each.box[:2] for each in scan.detections if not kinds.walks[kinds.index[each.class_name]]]
    if not centres:
        return False
    rows = ((components.modes == FITTED) & (state.bernoullis.hits >= _FAMILIAR)[components.owners]).nonzero()[0]
    seen = (components.means[rows, :3] - scan.pose.translation) @ look.rotation
    rays = scan.frustum.calibration._on_unit_plane(np.array(centres), scan.frustum.rectified)[0]
    misses = ((seen[:, None, :2] - seen[:, None, 2:] * rays) ** 2).sum(axis=2)
    radii = components.sizes[rows] / 2 + state.bernoullis.bias[components.owners[rows]]
    return not ((misses < radii[:, None] ** 2) & (seen[:, 2:] > 0)).any(axis=0).all()
