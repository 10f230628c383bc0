"""A client of Nav2's `navigate_to_pose` action."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node

from gm_fov_tracker.planning import Outcome, Pose


def navigate_to_pose() -> Any:
    """The action's type, which only a robot with Nav2 has."""
    try:
        from nav2_msgs.action import NavigateToPose
    except ImportError:
        raise ValueError("navigate_action needs nav2_msgs: apt install ros-$ROS_DISTRO-nav2-msgs") from None
    return NavigateToPose


class Nav2Driver:
    """Sends goals to the action `name`. Nav2 lets each replace the last, so only a stop cancels."""

    def __init__(self, node: Node, name: str, announce: Callable[[Pose], PoseStamped]) -> None:
        self._type, self._announce = navigate_to_pose(), announce
        self._client = ActionClient(node, self._type, name)
        self._request: Any = None

    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def go_to(self, goal: Pose, on_end: Callable[[Outcome], None]) -> None:
        def on_answer(answer: Any) -> None:
            if not answer.result().accepted:
                on_end("refused")
                return
            answer.result().get_result_async().add_done_callback(
                lambda end: on_end("reached" if end.result().status == GoalStatus.STATUS_SUCCEEDED else "failed")
            )

        self._request = self._client.send_goal_async(self._type.Goal(pose=self._announce(goal)))
        self._request.add_done_callback(on_answer)

    def stop(self, pose: Pose | None) -> None:
        request, self._request = self._request, None
        if request is not None and request.done():
            _cancel(request)  # At once, since the node may be about to end.
        elif request is not None:
            request.add_done_callback(_cancel)

    def tick(self, now: float, pose: Pose | None) -> None:
        pass


def _cancel(answer: Any) -> None:
    if answer.result().accepted:
        answer.result().cancel_goal_async()
