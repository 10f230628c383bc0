"""Between ROS messages and the library's types."""

from gm_fov_tracker.ros.conversions._boxes import (
    appearances_to_message as appearances_to_message,
    box_scan_to_message as box_scan_to_message,
)
from gm_fov_tracker.ros.conversions._diagnostics import diagnostics_to_message as diagnostics_to_message
from gm_fov_tracker.ros.conversions._home import (
    change_from_message as change_from_message,
    change_to_message as change_to_message,
    known_object_fields as known_object_fields,
    known_object_to_message as known_object_to_message,
    tell_request as tell_request,
)
from gm_fov_tracker.ros.conversions._messages import (
    belief_from_message as belief_from_message,
    belief_to_message as belief_to_message,
    cardinality_fields as cardinality_fields,
    details_to_message as details_to_message,
    detections_from_message as detections_from_message,
    detections_to_message as detections_to_message,
    make_header as make_header,
    point_to_message as point_to_message,
    pose_from_message as pose_from_message,
    report_from_message as report_from_message,
    report_to_message as report_to_message,
    rotation_to_message as rotation_to_message,
    scan_to_messages as scan_to_messages,
    stamp_from_message as stamp_from_message,
    stamp_to_message as stamp_to_message,
    text_to_message as text_to_message,
    view_from_message as view_from_message,
    view_to_message as view_to_message,
    yaw_from_message as yaw_from_message,
    yaw_to_message as yaw_to_message,
)
from gm_fov_tracker.ros.conversions._navigation import (
    check_frame as check_frame,
    map_from_message as map_from_message,
    map_to_message as map_to_message,
    planar_pose as planar_pose,
    pose_to_message as pose_to_message,
)
from gm_fov_tracker.ros.conversions._regions import flat_array as flat_array, region_from_message as region_from_message
