"""Quality of service that users can override with parameters."""

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions

_POLICIES = (QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY, QoSPolicyKind.HISTORY, QoSPolicyKind.DEPTH)


def qos(depth: int, *, latched: bool = False) -> dict[str, Any]:
    """Keyword arguments for a reliable publisher or subscription."""
    durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
    profile = QoSProfile(depth=depth, durability=durability)
    return {"qos_profile": profile, "qos_overriding_options": QoSOverridingOptions(_POLICIES)}
