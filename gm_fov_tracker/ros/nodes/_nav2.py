"""The planner's ends of Nav2's `navigate_to_pose` action."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from unique_identifier_msgs.msg import UUID

from gm_fov_tracker.planning import ActionDriver, NavigationGoal, Pose, TopicDriver

_STATES: dict[int, Any] = {
    GoalStatus.STATUS_ACCEPTED: "active",
    GoalStatus.STATUS_EXECUTING: "active",
    GoalStatus.STATUS_SUCCEEDED: "reached",
    GoalStatus.STATUS_CANCELING: "canceled",
    GoalStatus.STATUS_CANCELED: "canceled",
}


def navigate_to_pose() -> Any:
    """The action's type, which only a robot with Nav2 has."""
    try:
        from nav2_msgs.action import NavigateToPose
    except ImportError:
        raise ValueError("navigate_action needs nav2_msgs: apt install ros-$ROS_DISTRO-nav2-msgs") from None
    return NavigateToPose


class GoalList:
    """Tells `driver` of all the goals of `action`, and of its server's restarts. It needs no nav2_msgs."""

    def __init__(self, node: Node, action: str, driver: ActionDriver | TopicDriver) -> None:
        self._node, self._driver = node, driver
        self._servers: set[bytes] = set()
        self.subscription = node.create_subscription(
            GoalStatusArray, f"{action}/_action/status", self._on_list, qos_profile_action_status_default
        )

    def follow_server(self) -> None:
        """Call often. A server that was killed stays in the graph for many seconds, so it is the new one that tells."""
        publishers = self._node.get_publishers_info_by_topic(self.subscription.topic_name)
        known, self._servers = self._servers, {bytes(each.endpoint_gid) for each in publishers}
        if known and (self._servers - known or not self._servers):
            self._driver.hear_restart()

    def _on_list(self, message: GoalStatusArray) -> None:
        self.follow_server()
        self._driver.hear_goals([_goal_from_message(each) for each in message.status_list])


class Nav2Client:
    """Connects its `driver` to the action `name`. `announce` publishes each goal, and returns it as a message."""

    def __init__(self, node: Node, name: str, announce: Callable[[Pose], PoseStamped]) -> None:
        self._type, self._announce = navigate_to_pose(), announce
        self._client = ActionClient(node, self._type, name)
        # The action's client can only cancel goals that it sent, and that were answered.
        self._cancellations = node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
        self.driver = ActionDriver(self._send, self._cancel, self._ready)
        self.goals = GoalList(node, name, self.driver)

    def _ready(self) -> bool:
        return bool(self._client.server_is_ready() and self.goals.subscription.get_publisher_count())

    def _send(self, goal_id: bytes, pose: Pose) -> None:
        def on_answer(answer: Any) -> None:
            if not answer.result().accepted:
                self.driver.hear_refusal(goal_id)

        goal = self._type.Goal(pose=self._announce(pose))
        self._client.send_goal_async(goal, goal_uuid=UUID(uuid=list(goal_id))).add_done_callback(on_answer)

    def _cancel(self, goal_id: bytes) -> None:
        self._cancellations.call_async(CancelGoal.Request(goal_info=GoalInfo(goal_id=UUID(uuid=list(goal_id)))))


def _goal_from_message(message: GoalStatus) -> NavigationGoal:
    info = message.goal_info
    time = info.stamp.sec + info.stamp.nanosec / 1e9
    return NavigationGoal(bytes(info.goal_id.uuid), time, _STATES.get(message.status, "failed"))
