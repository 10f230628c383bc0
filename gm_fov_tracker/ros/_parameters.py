"""Node parameters, each declared once with its description and range. They are read when the node starts."""

import math
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from gm_fov_tracker._names import quote, unknown
from gm_fov_tracker.files._scene import read_scene
from gm_fov_tracker.tracking import Scene


def number(
    node: Node, name: str, default: float, description: str, *, low: float = 0.0, high: float = math.inf
) -> float:
    """A finite number in [low, high]. `50` serves as well as `50.0`."""
    span = FloatingPointRange(from_value=float(low), to_value=float(high))
    value = _declare(node, name, float(default), description)
    checked = _within(name, value, low, high)
    _describe(node, name, floating_point_range=[span])
    return checked


def integer(node: Node, name: str, default: int, description: str, *, low: int = 0, high: int = 2**31) -> int:
    """A whole number in [low, high]. `50.0` serves as well as `50`."""
    value = _within(name, _declare(node, name, default, description), low, high)
    if value != int(value):
        raise ValueError(f"parameter {name} must be a whole number, not {value}")
    _describe(node, name, integer_range=[IntegerRange(from_value=low, to_value=high)])
    return int(value)


def switch(node: Node, name: str, default: bool, description: str) -> bool:
    value = _declare(node, name, default, description)
    if not isinstance(value, bool):
        raise ValueError(f"parameter {name} must be true or false, not {quote(value)}")
    return value


def text(node: Node, name: str, default: str, description: str, *, choices: Sequence[str] = ()) -> str:
    """A string, and one of `choices` if there are any. A name such as `7` needs no quotes."""
    constraints = f"One of: {', '.join(choices)}" if choices else ""
    value = _as_text(name, _declare(node, name, default, description, constraints))
    if choices and value not in choices:
        raise ValueError(f"parameter {name}: {unknown('value', value, choices)}")
    return value


def texts(node: Node, name: str, default: Sequence[str], description: str) -> list[str]:
    """A list of strings, without the empty ones: ROS cannot pass `[]`, so people write `[""]`."""
    values = _as_list(_declare(node, name, list(default) or [""], description))
    return [item for value in values if (item := _as_text(name, value))]


def numbers(
    node: Node, name: str, default: Sequence[float], description: str, *, lengths: Sequence[int] = ()
) -> list[float]:
    """A list of finite numbers, which is empty or else has one of the `lengths`, if there are any.

    ROS refuses a list that mixes `1` and `1.5`, so one string such as "1 1.5" serves too.
    """
    given = _declare(node, name, [float(value) for value in default] or None, description)
    values = given.strip("[] ").replace(",", " ").split() if isinstance(given, str) else _as_list(given)
    if values and lengths and len(values) not in lengths:
        raise ValueError(f"parameter {name} must have {' or '.join(map(str, lengths))} values, not {len(values)}")
    return [_within(name, value, -math.inf, math.inf) for value in values]


def scene(node: Node) -> Scene:
    """The scene in the file that the `scene` parameter names."""
    path = text(node, "scene", "", "Path of the scene file.")
    if not path:
        raise ValueError("no scene file: add --ros-args -p scene:=FILE")
    return read_scene(path)


def _declare(node: Node, name: str, default: Any, description: str, constraints: str = "") -> Any:
    descriptor = ParameterDescriptor(
        description=description, additional_constraints=constraints, read_only=True, dynamic_typing=True
    )
    return node.declare_parameter(name, default, descriptor).value


def _describe(node: Node, name: str, **ranges: Any) -> None:
    """Add the range once the value has passed our check, whose message is plainer than rclpy's."""
    descriptor = node.describe_parameter(name)
    for field, value in ranges.items():
        setattr(descriptor, field, value)


def _within(name: str, value: Any, low: float, high: float) -> float:
    try:
        # YAML reads `1e-3` as text.
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise ValueError(f"parameter {name} must be a finite number, not {quote(value)}")
    if not low <= result <= high:
        span = f"be at least {low:g}" if high == math.inf else f"lie between {low:g} and {high:g}"
        raise ValueError(f"parameter {name} must {span}, not {result:g}")
    return result


def _as_text(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"parameter {name} must be text, not {quote(value)}; put it in quotes")
    return str(value)


def _as_list(value: Any) -> list[Any]:
    if value is None or value == "":
        return []
    return [value] if isinstance(value, str | int | float) else list(value)
