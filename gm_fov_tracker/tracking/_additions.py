"""The classes, names and places that a tracker adds to its scene."""

from collections.abc import Sequence
from dataclasses import replace

from gm_fov_tracker._limits import MAX_OBJECTS
from gm_fov_tracker._names import Spellings, checked_name, quote
from gm_fov_tracker.models import Additions, KnownPlace, Scene, synonyms

MAX_NEW_CLASSES = 2_000


def class_called(label: str, scene: Scene) -> str | None:
    """The class of `scene` that goes by `label`, or by one of the names in it."""
    spellings = Spellings({name: (*kind.detector_ids, *kind.aliases) for name, kind in scene.classes.items()})
    return next(filter(None, map(spellings.find, (label, *synonyms(label)))), None)


def object_called(name: str, scene: Scene) -> str | None:
    """The named object of `scene` that goes by `name`."""
    return Spellings({key: named.aliases for key, named in scene.objects.items()}).find(name)


def with_class(additions: Additions, label: str, scene: Scene) -> tuple[Additions, str]:
    """`additions` with the class that a detector calls `label`, if `scene` lacks it, and the name of that class."""
    if (name := class_called(label, scene)) is not None:
        is_first_sight = name in additions.undetectable
        return replace(additions, undetectable=additions.undetectable - {name}) if is_first_sight else additions, name
    if len(additions.classes) >= MAX_NEW_CLASSES:
        raise ValueError(f"a tracker adds at most {MAX_NEW_CLASSES} classes, and {quote(label)} is one more")
    name, *aliases = map(checked_name, synonyms(label) or [label])
    return replace(additions, classes={**additions.classes, name: tuple(aliases)}), name


def with_name(additions: Additions, name: str, class_name: str, scene: Scene) -> tuple[Additions, str]:
    """`additions` with an object of a class that is called `name`, if `scene` lacks it, and the scene's spelling."""
    if (known := object_called(name, scene)) is not None:
        if (own := scene.objects[known].class_name) != class_name:
            raise ValueError(f"{quote(known)} is of the class {quote(own)}, and this object of {quote(class_name)}")
        return additions, known
    if len(additions.objects) >= MAX_OBJECTS:
        raise ValueError(f"at most {MAX_OBJECTS} objects can be named")
    return replace(additions, objects={**additions.objects, name: class_name}), name


def without_name(additions: Additions, name: str | None) -> Additions:
    """`additions` without the object called `name`."""
    if name not in additions.objects:
        return additions
    return replace(additions, objects={key: each for key, each in additions.objects.items() if key != name})


def with_unseen_thing(additions: Additions, name: str, scene: Scene) -> Additions:
    """`additions` with an object called `name`, of a class of its own that no detector knows."""
    class_name = class_called(name, scene)
    if class_name is None:
        additions, class_name = with_class(additions, name, scene)
        additions = replace(additions, undetectable=additions.undetectable | {class_name})
    return replace(additions, objects={**additions.objects, name: class_name})


def with_places(additions: Additions, places: Sequence[KnownPlace]) -> Additions:
    """`additions` with `places`. It is the same value if they are as before."""
    is_same = len(places) == len(additions.places) and all(map(_is_same, places, additions.places))
    return additions if is_same else replace(additions, places=tuple(places))


def _is_same(first: KnownPlace, second: KnownPlace) -> bool:
    is_alike = (first.id, first.name, first.height) == (second.id, second.name, second.height)
    return is_alike and bool(first.region.footprint.equals(second.region.footprint))
