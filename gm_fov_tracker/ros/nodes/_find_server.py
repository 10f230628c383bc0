"""The server of the `find` action."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from gm_fov_tracker.action import Find
from gm_fov_tracker.planning import Ending, Mission, Pose
from gm_fov_tracker.ros.conversions import point_to_message, text_to_message


class FindServer:
    """Hands each goal to `mission`. Call `tick` after the mission's."""

    def __init__(self, node: Node, mission: Mission, frame: str, stamped: Callable[[Pose], PoseStamped]) -> None:
        self._node, self._mission, self._frame, self._stamped = node, mission, frame, stamped
        self._running: Any = None
        self._told: tuple[Any, float] = None, 0.0
        self._server = ActionServer(node, Find, "find", self._execute, cancel_callback=lambda _: CancelResponse.ACCEPT)

    def tick(self, now: float) -> None:
        """Heed a request to cancel, and give feedback when there is news or else once a second."""
        goal, waiting, plan = self._running, self._mission.waiting, self._mission.plan
        if goal is None:
            return
        if goal.is_cancel_requested:
            self._mission.stop()
        elif (waiting or plan) != self._told[0] or now - self._told[1] >= 1.0:
            self._told = waiting or plan, now
            if waiting:
                goal.publish_feedback(Find.Feedback(state="waiting", message=waiting, remaining=1.0))
            elif plan and plan.goal:
                words = {"message": text_to_message(plan.message), "place": text_to_message(plan.place)}
                figures = {"chance": plan.chance, "remaining": plan.remaining}
                goal.publish_feedback(
                    Find.Feedback(state="searching", view=self._stamped(plan.goal), **words, **figures)
                )

    async def _execute(self, goal: Any) -> Any:
        ended = Future(executor=self._node.executor)

        def on_end(ending: Ending) -> None:
            self._running = None if self._running is goal else self._running
            ended.set_result(ending)

        self._mission.find(goal.request.subject, on_end)
        if not ended.done():
            self._running = goal
        await ended
        ending = ended.result()
        result = Find.Result(message=text_to_message(ending.message), frame_id=self._frame)
        if ending.plan and ending.plan.position:
            result.found, result.place = True, text_to_message(ending.plan.place)
            result.position = point_to_message([*ending.plan.position, ending.plan.z or 0.0])
        if ending.kind == "done":
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result
