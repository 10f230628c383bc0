"""The messages that a planner and a robot exchange: poses and maps."""

from array import array

from geometry_msgs.msg import Pose as PoseMessage, PoseStamped
from nav_msgs.msg import MapMetaData, OccupancyGrid
from std_msgs.msg import Header

from gm_fov_tracker._names import quote
from gm_fov_tracker.planning import Pose
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.ros.conversions._messages import point_to_message, yaw_to_message
from gm_fov_tracker.runtime import map_from_message as map_from_message, planar_pose as planar_pose


def pose_to_message(pose: Pose, header: Header) -> PoseStamped:
    placed = PoseMessage(position=point_to_message(pose[:2]), orientation=yaw_to_message(pose[2]))
    return PoseStamped(header=header, pose=placed)


def check_frame(header: Header, frame: str) -> None:
    """Raise ValueError unless a message is in `frame`."""
    if header.frame_id.lstrip("/") != frame:
        raise ValueError(f"its frame is {quote(header.frame_id)}, not {quote(frame)}")


def map_to_message(occupancy: OccupancyMap, header: Header) -> OccupancyGrid:
    height, width = occupancy.cells.shape
    origin = pose_to_message(occupancy.origin, header).pose
    info = MapMetaData(resolution=occupancy.resolution, width=width, height=height, origin=origin)
    return OccupancyGrid(header=header, info=info, data=array("b", occupancy.cells.tobytes()))
