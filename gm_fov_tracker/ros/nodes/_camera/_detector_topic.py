"""A subscription that takes the type of whichever detector publishes on its topic."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.node import Node

from gm_fov_tracker._names import printable
from gm_fov_tracker.ros._graph import publisher_name, type_name, unheard
from gm_fov_tracker.ros._qos import qos
from gm_fov_tracker.runtime import DETECTOR_TYPES


class DetectorTopic:
    """Calls `on_message(topic, type_name, message)`. Until a publisher is found, it listens for `usual_type`.

    As of the last `refresh`, `has_publisher` tells if there is any, and `trouble` names one that cannot be read.
    """

    def __init__(self, node: Node, topic: str, usual_type: str, on_message: Callable[[str, str, Any], None]) -> None:
        self.name, self.has_publisher, self.trouble = node.resolve_topic_name(topic), False, ""
        self._node, self._topic, self._on_message = node, topic, on_message
        self._subscription: Any = None
        self._subscribe(usual_type)

    def refresh(self) -> None:
        """Follow the publishers' type."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        self.has_publisher = bool(publishers)
        types = [publisher.topic_type for publisher in publishers]
        if not (self._subscription and type_name(self._subscription.msg_type) in types):
            any(self._subscribe(each) for each in types if each in DETECTOR_TYPES)
        self.trouble = next(filter(None, map(self._unreadable, publishers)), "")
        if self._subscription and not self.trouble:
            self.trouble = unheard(self._node, self._topic, self._subscription)

    def _subscribe(self, name: str) -> bool:
        if (message_type := _installed(name)) is None:
            return False
        if self._subscription:
            self._node.destroy_subscription(self._subscription)  # A node has one type for each topic.
        callback = partial(self._on_message, self._topic, name)
        self._subscription = self._node.create_subscription(message_type, self._topic, callback, **qos(10, lossy=True))
        return True

    def _unreadable(self, publisher: Any) -> str:
        name = publisher.topic_type
        fact = f"{publisher_name(publisher)} publishes {printable(name)} on {self.name}"
        if name not in DETECTOR_TYPES:
            return f"{fact}, which cannot be read. These can: {', '.join(DETECTOR_TYPES)}"
        if _installed(name) is None:
            return f"{fact}, but the package {name.partition('/')[0]} is not found here: source its workspace"
        return ""


def _installed(name: str) -> type | None:
    package, _, message = name.split("/")
    try:
        found: type = getattr(import_module(f"{package}.msg"), message)
    except (ImportError, AttributeError):
        return None
    return found
