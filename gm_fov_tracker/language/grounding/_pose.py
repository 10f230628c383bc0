"""Where "you" is, as far as a sensor's view tells."""

import math

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.regions import Region
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking import Scan

_LEAST_OFFSET = 0.05  # Of the view's size. A view that is centred on its sensor shows no heading.


def pose_of(scan: Scan | BoxScan) -> tuple[float, float, float] | None:
    """The sensor's (x, y, yaw), facing the middle of its view, or None if the scan does not tell."""
    if isinstance(scan, BoxScan):
        (x, y, _), (right_x, right_y, _) = scan.pose.translation.tolist(), scan.pose.rotation[:, 0].tolist()
        return x, y, math.atan2(right_x, -right_y)  # By the image's rows, which stay level even when it looks down.
    return pose_in(scan.view, scan.origin)


def pose_in(view: Region, origin: Floats | None) -> tuple[float, float, float] | None:
    """The same, for a sensor at `origin` (2 or 3,)."""
    if origin is None or view.dimension < 2 or view.footprint.is_empty:
        return None
    x, y = np.subtract(view.footprint.centroid.coords[0], origin[:2])
    if math.hypot(x, y) < _LEAST_OFFSET * math.sqrt(view.footprint.area):
        return None
    return float(origin[0]), float(origin[1]), math.atan2(y, x)
