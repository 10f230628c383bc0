"""The messages that a planner and a robot exchange: poses and maps."""

from array import array

import numpy as np
from geometry_msgs.msg import Pose as PoseMessage, PoseStamped
from nav_msgs.msg import MapMetaData, OccupancyGrid
from std_msgs.msg import Header

from gm_fov_tracker._names import quote
from gm_fov_tracker.planning._settings import Pose
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.ros.conversions._messages import point_to_message, yaw_from_message, yaw_to_message


def pose_to_message(pose: Pose, header: Header) -> PoseStamped:
    placed = PoseMessage(position=point_to_message(pose[:2]), orientation=yaw_to_message(pose[2]))
    return PoseStamped(header=header, pose=placed)


def planar_pose(pose: PoseMessage) -> Pose:
    return pose.position.x, pose.position.y, yaw_from_message(pose.orientation)


def check_frame(header: Header, frame: str) -> None:
    """Raise ValueError unless a message is in `frame`."""
    if header.frame_id.lstrip("/") != frame:
        raise ValueError(f"its frame is {quote(header.frame_id)}, not {quote(frame)}")


def map_to_message(occupancy: OccupancyMap, header: Header) -> OccupancyGrid:
    height, width = occupancy.cells.shape
    origin = pose_to_message(occupancy.origin, header).pose
    info = MapMetaData(resolution=occupancy.resolution, width=width, height=height, origin=origin)
    return OccupancyGrid(header=header, info=info, data=array("b", occupancy.cells.tobytes()))


def map_from_message(message: OccupancyGrid, old: OccupancyMap | None = None) -> OccupancyMap:
    """The map in the message's own frame: `old` itself if nothing has changed, since SLAM repeats its map."""
    info = message.info
    if len(message.data) != info.width * info.height:
        raise ValueError(f"{len(message.data)} cells do not fill {info.width} x {info.height}")
    cells, origin = np.asarray(message.data, dtype=np.int8).reshape(info.height, info.width), planar_pose(info.origin)
    # The resolution travels in single precision.
    in_place = old and np.allclose([old.resolution, *old.origin], [info.resolution, *origin], rtol=0, atol=1e-7)
    if old and in_place and np.array_equal(old.cells, cells):
        return old
    return OccupancyMap(cells, info.resolution, origin)
