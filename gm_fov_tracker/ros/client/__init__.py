"""The other end of the tracker's and the planner's topics, services and actions, for the nodes that use them."""

from gm_fov_tracker.ros.client._belief_topics import BeliefTopics as BeliefTopics
from gm_fov_tracker.ros.client._orders import Orders as Orders
from gm_fov_tracker.ros.client._remote_memory import RemoteMemory as RemoteMemory, connect as connect
from gm_fov_tracker.ros.client._surroundings import (
    POSE_TIMEOUT as POSE_TIMEOUT,
    Heard as Heard,
    Surroundings as Surroundings,
)
from gm_fov_tracker.ros.client._teller import Teller as Teller
