"""A subscription to a recogniser's topic, of whichever type its publisher has."""

import importlib
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from gm_fov_tracker.language import UTTERANCE_TYPES, utterance_in
from gm_fov_tracker.ros._qos import qos

_DEPTH = 100
_POLL = 0.5  # Seconds.


class Utterances:
    """Calls `on_text` with each finished utterance on `topic`. A node can hold one type a topic, so String is first."""

    def __init__(self, node: Node, topic: str, on_text: Callable[[str], None]) -> None:
        self._node, self._topic, self._on_text = node, topic, on_text
        self._type = UTTERANCE_TYPES[0]
        self._subscription = node.create_subscription(_imported(self._type), topic, self._on_message, **qos(_DEPTH))
        self._refused: set[str] = set()
        node.create_timer(_POLL, self._follow, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_message(self, message: Any) -> None:
        if text := utterance_in(self._type, message):
            self._on_text(text)

    def _follow(self) -> None:
        name = self._subscription.topic_name
        offered = {publisher.topic_type for publisher in self._node.get_publishers_info_by_topic(name)}
        for wanted in () if self._type in offered else sorted(offered - self._refused):
            try:
                message_type = _imported(wanted)
            except ImportError as error:
                self._refused.add(wanted)
                self._node.get_logger().error(f"{name} is of type {wanted}: {error}")
                continue
            self._node.destroy_subscription(self._subscription)
            self._subscription = self._node.create_subscription(
                message_type, self._topic, self._on_message, **qos(_DEPTH)
            )
            self._type = wanted
            self._node.get_logger().info(f"Listening to {wanted} on {name}.")
            return


def _imported(type_name: str) -> Any:
    if type_name not in UTTERANCE_TYPES:
        raise ImportError(f"this node takes {', '.join(UTTERANCE_TYPES)}")
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        raise ImportError(f"source the workspace that holds {package}, and start this node again") from None
