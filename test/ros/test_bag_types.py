"""The layouts that serve bags without type definitions, against what the real packages serialise."""

import itertools

import pytest
from rclpy.serialization import serialize_message
from rosidl_parser import definition

from gm_fov_tracker.files.bags._types import LAYOUTS, Types

pytest.importorskip("rosbags", reason="rosbags is not installed")


def filled(kind, numbers):
    """A value of a type of rosidl's, with one item in each sequence and another number in each field."""
    if isinstance(kind, definition.AbstractNestedType):
        return [filled(kind.value_type, numbers) for _ in range(getattr(kind, "size", 1))]
    if isinstance(kind, definition.NamespacedType):
        package = ".".join(kind.namespaces)
        made = getattr(pytest.importorskip(package, reason=f"{package} is not installed"), kind.name)
        fields = zip(made.get_fields_and_field_types(), made.SLOT_TYPES, strict=True)
        return made(**{name: filled(inner, numbers) for name, inner in fields})
    if isinstance(kind, definition.AbstractGenericString):
        return str(next(numbers))
    return {"boolean": bool, "float": float, "double": float}.get(kind.typename, int)(next(numbers) % 100 + 1)


def plain(value, like):
    """The values of a message, by the names of the fields in the real one."""
    if hasattr(like, "SLOT_TYPES"):
        return {name: plain(getattr(value, name), getattr(like, name)) for name in like.get_fields_and_field_types()}
    is_list = hasattr(like, "__len__") and not isinstance(like, str)
    return [plain(*pair) for pair in zip(value, like, strict=True)] if is_list else value


@pytest.mark.parametrize("package", LAYOUTS)
def test_each_layout_reads_the_real_message(package):
    types = Types({})
    for name in LAYOUTS[package]:
        real = filled(definition.NamespacedType([package, "msg"], name), itertools.count())
        types.learn(f"{package}/msg/{name}")
        assert plain(types.read(f"{package}/msg/{name}", serialize_message(real)), real) == plain(real, real)
