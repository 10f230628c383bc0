"""Settings declared once: a dataclass field carries its own range and documentation."""

import math
from dataclasses import field, fields
from numbers import Real
from typing import Any


class Unstated(float):
    """A default that gives way to what is learned or usual. The same number, written out, is taken as given."""

    __slots__ = ()


def is_stated(value: object) -> bool:
    return value is not None and not isinstance(value, Unstated)


def setting(default: Any, doc: str, *, low: float = 0.0, high: float = math.inf, positive: bool = False) -> Any:
    """Declare a number or a switch that a scene file may set under the field's name.

    A number lies in [low, high] and, if `positive`, above zero. Infinity is allowed only where it
    is the default, and means "never".
    """
    return field(default=default, metadata={"doc": doc, "low": low, "high": high, "positive": positive})


def check_settings(settings: Any) -> None:
    """Raise ValueError, naming the field, if a `setting` of this dataclass is out of its range."""
    for declared in fields(settings):
        value, rule = getattr(settings, declared.name), declared.metadata
        if not rule or (value is None and declared.default is None):
            continue
        if isinstance(declared.default, bool):
            if not isinstance(value, bool):
                raise ValueError(f"{declared.name} must be true or false, not {value!r}")
        elif isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
            raise ValueError(f"{declared.name} must be a number, not {value!r}")
        elif math.isinf(value) and value != declared.default:
            raise ValueError(f"{declared.name} must be finite")
        elif rule["positive"] and value <= 0:
            raise ValueError(f"{declared.name} must be above 0, not {value}")
        elif not rule["low"] <= value <= rule["high"]:
            raise ValueError(f"{declared.name} must lie between {rule['low']:g} and {rule['high']:g}, not {value}")
        elif isinstance(declared.default, int) and value % 1:
            raise ValueError(f"{declared.name} must be a whole number, not {value}")
