"""What camera drivers and detectors publish, as plain values."""

from typing import Any, NamedTuple

import numpy as np
from sensor_msgs.msg import CameraInfo

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.sensing._labels import Identity, Labels


class Sighting(NamedTuple):
    """A detection that the scene knows: at a `position` in its message's frame, or in a `box` of pixels."""

    identity: Identity
    position: Floats | None = None
    covariance: Floats | None = None
    box: tuple[float, ...] | None = None


def intrinsics_from_message(info: CameraInfo) -> dict[str, Any]:
    """The arguments of `Calibration`, in a form that tells cheaply whether they have changed."""
    return {
        "width": info.width,
        "height": info.height,
        "matrix": info.k.tolist(),
        "model": info.distortion_model,
        "distortion": list(info.d),
        "rectification": info.r.tolist(),
        "projection": info.p.tolist(),
        "binning": (info.binning_x, info.binning_y),
        "roi": (info.roi.x_offset, info.roi.y_offset, info.roi.width, info.roi.height),
    }


def sightings_from_message(message: Any, labels: Labels) -> list[Sighting]:
    """The detections of known classes in a Detection2DArray or a Detection3DArray."""
    sightings = []
    for detection in message.detections:
        hypotheses = [(result.hypothesis.class_id, result.hypothesis.score) for result in detection.results]
        if identity := labels.identify(hypotheses, detection.id):
            sightings.append(_sighting(detection, identity))
    return sightings


def _sighting(detection: Any, identity: Identity) -> Sighting:
    # Many detectors leave the pose at zero, and some fill in its covariance all the same.
    result = max(detection.results, key=lambda result: result.hypothesis.score == identity.score)
    point, centre = result.pose.pose.position, detection.bbox.center
    if not (point.x or point.y or point.z):
        if hasattr(centre, "theta"):
            size = detection.bbox.size_x, detection.bbox.size_y
            return Sighting(identity, box=(centre.position.x, centre.position.y, *size, centre.theta))
        point = centre.position
    covariance = result.pose.covariance.reshape(6, 6)[:3, :3]
    return Sighting(identity, np.array([point.x, point.y, point.z]), covariance if covariance.any() else None)
