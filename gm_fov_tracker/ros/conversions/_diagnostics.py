"""Statuses as a message for `/diagnostics`."""

from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from gm_fov_tracker._names import printable
from gm_fov_tracker.runtime import Status


def diagnostics_to_message(statuses: Iterable[Status], node: Node) -> DiagnosticArray:
    """Each name starts with the node's, since all nodes share the topic."""
    owner = node.get_fully_qualified_name()
    array = DiagnosticArray()
    array.header.stamp = node.get_clock().now().to_msg()
    array.status = [
        DiagnosticStatus(
            level=bytes([status.level]),
            name=f"{owner.lstrip('/')}: {status.name}",
            message=printable(status.message),
            hardware_id=owner,
            values=[KeyValue(key=key, value=value) for key, value in status.values.items()],
        )
        for status in statuses
    ]
    return array
