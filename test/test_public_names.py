"""The library's promise: no public name, argument or attribute goes away, and none appears by accident."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import gm_fov_tracker

RECORD = Path(__file__).with_name("public_names.txt")
GENERATED = ("action", "msg", "srv")


def arguments(name, function):
    """Each argument, with its place if it can be given by position."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]
    for place, parameter in enumerate(parameters):
        if not parameter.name.startswith("_"):
            yield f"{name}({'' if parameter.kind is parameter.KEYWORD_ONLY else f'{place}: '}{parameter.name})"


def names_in(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from arguments(name, thing)
    elif inspect.isclass(thing):
        if inspect.isfunction(thing.__init__):
            yield from arguments(name, thing.__init__)
        own = [vars(base) for base in thing.__mro__ if base.__module__.startswith("gm_fov_tracker")]
        for member in {member for members in own for member in members if not member.startswith("_")}:
            yield from names_in(f"{name}.{member}", getattr(thing, member))


def public_names():
    for package in pkgutil.iter_modules(gm_fov_tracker.__path__):
        if package.ispkg and package.name not in GENERATED:
            module = importlib.import_module(f"gm_fov_tracker.{package.name}")
            for name in getattr(module, "__all__", ()):
                yield from names_in(f"{package.name}.{name}", getattr(module, name))


def test_the_public_names_are_the_recorded_ones():
    recorded, found = set(RECORD.read_text().splitlines()), set(public_names())
    assert not recorded - found, "programs rely on these"
    assert not found - recorded, f"make these private, or promise them in {RECORD.name}"


if __name__ == "__main__":
    RECORD.write_text("".join(f"{name}\n" for name in sorted({*RECORD.read_text().splitlines(), *public_names()})))
