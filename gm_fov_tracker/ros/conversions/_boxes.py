"""A frame of boxes as a message. `runtime` reads it, since bags hold it too."""

from functools import lru_cache

from sensor_msgs.msg import CameraInfo, RegionOfInterest
from std_msgs.msg import Header

from gm_fov_tracker import msg
from gm_fov_tracker._limits import MAX_SENSORS
from gm_fov_tracker.ros.conversions._messages import point_to_message, rotation_to_message, text_to_message
from gm_fov_tracker.ros.conversions._regions import flat_array
from gm_fov_tracker.sensing import BoxDetection, BoxScan, Calibration, DepthGrid


def box_scan_to_message(scan: BoxScan, header: Header) -> msg.BoxScan:
    frustum = scan.frustum
    message = msg.BoxScan(
        header=header,
        sensor_id=text_to_message(scan.sensor),
        camera_info=calibration_to_message(frustum.calibration),
        rectified=bool(frustum.rectified),
        min_range=float(frustum.min_range),
        max_range=float(frustum.max_range),
        margin=float(frustum.margin),
        detections=[_box_to_message(detection) for detection in scan.detections],
    )
    message.pose.position = point_to_message(scan.pose.translation)
    message.pose.orientation = rotation_to_message(scan.pose)
    if isinstance(scan.depth, DepthGrid):
        message.depth.bounds, message.depth.columns = scan.depth.bounds, scan.depth.cells.shape[1]
        message.depth.cells.frombytes(scan.depth.cells.tobytes())
    return message


def appearances_to_message(scan: BoxScan, header: Header) -> msg.BoxAppearances:
    """Of the boxes that have colours or a picture."""
    message = msg.BoxAppearances(header=header, sensor_id=text_to_message(scan.sensor))
    for found in scan.detections:
        if found._colours is not None or found._picture:
            box = msg.BoxAppearance(box=found.box, colours=flat_array(() if found._colours is None else found._colours))
            box.picture.frombytes(found._picture or b"")
            message.boxes.append(box)
    return message


@lru_cache(maxsize=MAX_SENSORS)
def calibration_to_message(calibration: Calibration) -> CameraInfo:
    """The result is shared, so it must not be changed."""
    left, top, width, height = map(int, calibration.roi)
    return CameraInfo(
        width=int(calibration.width),
        height=int(calibration.height),
        distortion_model=calibration.model,
        d=flat_array(calibration.distortion),
        k=calibration.matrix.ravel(),
        r=calibration.rectification.ravel(),
        p=calibration.projection.ravel(),
        binning_x=int(calibration.binning[0]),
        binning_y=int(calibration.binning[1]),
        roi=RegionOfInterest(x_offset=left, y_offset=top, width=width, height=height),
    )


def _box_to_message(found: BoxDetection) -> msg.BoxDetection:
    u, v, width, height = found.box.tolist()
    return msg.BoxDetection(
        class_id=text_to_message(found.class_name),
        name=text_to_message(found.name or ""),
        u=u,
        v=v,
        width=width,
        height=height,
        score=-1.0 if found.score is None else float(found.score),
        depth=float(found.depth or 0),
        depth_sigma=float(found.depth_sigma if found.depth else 0),
    )
