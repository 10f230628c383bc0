"""Turn what a caller passed into numbers, or say what is wrong with it."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A new array of `values`, which may still hold NaN or infinity."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be numbers, in rows of equal length") from None


def as_finite(values: ArrayLike, name: str) -> Floats:
    """A new array of `values`, all finite."""
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def as_number(value: Any, name: str) -> float:
    """One number, which may be infinite."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, not {value!r}")
    return number


def as_count(value: Any, name: str, least: int = 1) -> int:
    """One whole number, `least` or more."""
    try:
        count = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    if count < least:
        raise ValueError(f"{name} must be at least {least}, not {count}")
    return count


def as_points(points: ArrayLike) -> Floats:
    """Points (..., d), not copied if they are an array already."""
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("points must be numbers, in rows of equal length") from None
    return array
