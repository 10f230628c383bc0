"""The objects that the tracker is sure of, for tools that read vision_msgs."""

import numpy as np
from std_msgs.msg import Header
from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

from gm_fov_tracker.ros.conversions._messages import make_header, point_to_message
from gm_fov_tracker.tracking import Belief, ObjectBelief, ObjectClass, Scene

_LEAST_SIZE = 0.1  # Metres. A box without a size cannot be drawn.
_UNKNOWN_ANGLE = np.pi**2 / 3  # The variance of an angle that may be anything.


def confident_objects(belief: Belief, scene: Scene, min_existence: float, max_sigma: float) -> Detection3DArray:
    """Those likely enough to exist whose position has no standard deviation above `max_sigma`, in any direction."""
    header = make_header(belief.time, scene.frame)
    sure = (
        known
        for known in belief.objects
        if known.existence >= min_existence and np.linalg.eigvalsh(known.covariance)[-1] <= max_sigma**2
    )
    detections = [_detection(known, scene.classes[known.class_name], header) for known in sure]
    return Detection3DArray(header=header, detections=detections)


def _detection(known: ObjectBelief, kind: ObjectClass, header: Header) -> Detection3D:
    result = ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = known.class_name, float(known.existence)
    result.pose.pose.position = point_to_message([*known.position, kind.height][:3])
    covariance, size = np.diag([0.0] * 3 + [_UNKNOWN_ANGLE] * 3), len(known.position)
    covariance[:size, :size] = known.covariance
    result.pose.covariance = covariance.ravel()
    detection = Detection3D(header=header, id=known.name or str(known.id), results=[result])
    detection.bbox.center, box = result.pose.pose, detection.bbox.size
    box.x = box.y = box.z = max(2.0 * kind.radius, _LEAST_SIZE)
    return detection
