"""Orders to find something and to stop, carried out through the planner's action."""

from collections.abc import Callable
from functools import partial

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

from gm_fov_tracker.action import Find

_DISCOVERY = 2.0  # Seconds for which an order waits for the planner to be discovered.
_WATCH_PERIOD = 1.0


class Search:
    """Keeps one search at a time, and has `say` tell how it ended."""

    def __init__(self, node: Node, action: str, say: Callable[[str], None]) -> None:
        self._say = say
        self._client = ActionClient(node, Find, action)
        # An empty request cancels every goal, so "stop" also ends a search that another node began.
        self._cancel = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        self._goal: Future | None = None  # The one whose end is awaited.
        self._is_stopping = False
        node.create_timer(_WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def find(self, subject: str) -> str | None:
        """Begin a search, or return why that cannot be done."""
        if not self._client.wait_for_server(_DISCOVERY):
            return "I can't search, because the planner is not running."
        self._goal, self._is_stopping = self._client.send_goal_async(Find.Goal(subject=subject)), False
        self._goal.add_done_callback(self._on_acceptance)
        return None

    def stop(self) -> str | None:
        """End any search, or return why that cannot be done."""
        if not self._cancel.wait_for_service(_DISCOVERY):
            return "I have no search to stop, because the planner is not running."
        self._is_stopping = True
        self._cancel.call_async(CancelGoal.Request())
        return None

    def _on_acceptance(self, goal: Future) -> None:
        handle = goal.result()
        if not handle.accepted:
            self._end(goal, "The planner won't take that search.")
            return
        if self._is_stopping:  # The cancellation may have overtaken the goal.
            handle.cancel_goal_async()
        handle.get_result_async().add_done_callback(partial(self._on_result, goal))

    def _on_result(self, goal: Future, outcome: Future) -> None:
        status, result = outcome.result().status, outcome.result().result
        plain = "I found it." if result.found else "I couldn't find it."
        self._end(goal, "I have stopped looking." if status == GoalStatus.STATUS_CANCELED else result.message or plain)

    def _watch(self) -> None:
        if self._goal is not None and not self._client.server_is_ready():
            self._end(self._goal, "The search has ended, because I lost touch with the planner.")

    def _end(self, goal: Future, sentence: str) -> None:
        if goal is self._goal:  # One that a later order replaced ends in silence.
            self._goal = None
            self._say(sentence)
