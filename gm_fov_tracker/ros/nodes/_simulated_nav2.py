"""The simulated robot behind Nav2's `navigate_to_pose` action."""

from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future

from gm_fov_tracker.ros.conversions import check_frame, planar_pose
from gm_fov_tracker.ros.nodes._nav2 import navigate_to_pose
from gm_fov_tracker.simulation import Story


class SimulatedNav2:
    """Like Nav2, it aborts a goal that has no path or is replaced, and refuses all while the robot is called away."""

    def __init__(self, node: Node, name: str, story: Story, frame: str) -> None:
        self._node, self._story, self._frame, self._type = node, story, frame, navigate_to_pose()
        self._running: tuple[Any, Future] | None = None
        self._server = ActionServer(
            node,
            self._type,
            name,
            self._execute,
            goal_callback=lambda _: GoalResponse.REJECT if story.called_away else GoalResponse.ACCEPT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def tick(self) -> None:
        """Call after each step of the story."""
        if self._running and self._running[0].is_cancel_requested:
            self._story.stop()
            self._end("canceled")
        elif self._story.called_away:
            self._end("abort")
        elif self._story.world.robot.idle:
            self._end("succeed")

    async def _execute(self, goal: Any) -> Any:
        self._end("abort")
        self._running = goal, (ended := Future(executor=self._node.executor))
        try:
            check_frame(goal.request.pose.header, self._frame)
            if not self._story.go_to(planar_pose(goal.request.pose.pose)):
                raise ValueError("there is no way")
        except ValueError as error:
            self._node.get_logger().warning(f"Aborted a goal: {error}")
            self._story.stop()
            self._end("abort")
        await ended
        getattr(goal, ended.result())()
        return self._type.Result()

    def _end(self, transition: str) -> None:
        running, self._running = self._running, None
        if running:
            running[1].set_result(transition)
