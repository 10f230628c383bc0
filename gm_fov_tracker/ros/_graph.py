"""Finds the publishers that a subscription cannot hear, which would otherwise pass for silence."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from gm_fov_tracker._names import printable


def type_name(message_type: type) -> str:
    """As ROS spells it: `std_msgs/msg/String`."""
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


def publisher_name(publisher: Any) -> str:
    return printable(f"{publisher.node_namespace.rstrip('/')}/{publisher.node_name}")


def unheard(node: Node, topic: str, subscription: Any) -> str:
    """In plain words, a publisher of `topic` whose type or QoS keeps it from the subscription. Empty if there is none.

    `topic` is the name that the subscription was made with, before any remapping.
    """
    wanted = type_name(subscription.msg_type)
    for publisher in node.get_publishers_info_by_topic(topic):
        who, where = publisher_name(publisher), subscription.topic_name
        if publisher.topic_type != wanted:
            return f"{who} publishes {printable(publisher.topic_type)} on {where}, which takes {wanted}"
        verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
        if verdict == QoSCompatibility.ERROR:
            cause = reason.removeprefix("ERROR: ").partition(";")[0].lower()
            return f"{who} cannot be heard on {where} ({cause}): set the parameters qos_overrides.{where}.subscription"
    return ""
