"""A scene with what was learned while running: places, classes and names."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from gm_fov_tracker._names import fold
from gm_fov_tracker.models._belief import Additions, Belief, KnownPlace
from gm_fov_tracker.models._scene import Learned, NamedObject, ObjectClass, Place, Scene, usual_class
from gm_fov_tracker.models._sensor import Sensor
from gm_fov_tracker.models._usual import coco_name

_SLAB = 0.05  # Thickness of a learned top, m. Depth does not tell what is beneath it.
_NEW_CLASS_COUNT = 0.1  # Expected number of a class that no scene listed.
_QUALIFIER = re.compile(r"\(.*?\)")


def learned_scene(scene: Scene, belief: Belief | None) -> Scene:
    """`scene` with the places, classes and names that `belief` has learned, in place of any that it had learned."""
    return scene if belief is None else with_additions(scene, belief._additions)


def with_additions(scene: Scene, additions: Additions) -> Scene:
    """What was typed of `scene`, with `additions`. What was typed wins."""
    if scene._learned.source is additions or not (additions or scene._learned.source):
        return scene
    scene = typed_scene(scene)
    classes = {name: _new_class(name, additions) for name in additions.classes if name not in scene.classes}
    objects = {
        name: NamedObject(class_name=class_name)
        for name, class_name in additions.objects.items()
        if name not in scene.objects and (class_name in classes or class_name in scene.classes)
    }
    places = _keyed(additions.places, scene.places)
    sensors = scene.sensors
    if undetectable := [name for name in classes if name in additions.undetectable]:
        sensors = {name: _blind_to(each, undetectable) for name, each in {"default": Sensor(), **sensors}.items()}
    return replace(
        scene,
        classes={**scene.classes, **classes},
        objects={**scene.objects, **objects},
        places={**scene.places, **{key: _place(key, known) for key, known in places.items()}},
        sensors=sensors,
        _learned=Learned(additions, frozenset(classes), frozenset(objects), places, scene.sensors),
    )


def typed_scene(scene: Scene) -> Scene:
    """`scene` without anything that was learned."""
    learned = scene._learned
    if not learned.source:
        return scene
    return replace(
        scene,
        classes={name: kind for name, kind in scene.classes.items() if name not in learned.classes},
        objects={name: named for name, named in scene.objects.items() if name not in learned.objects},
        places={name: place for name, place in scene.places.items() if name not in learned.places},
        sensors=learned.typed_sensors,
        _learned=Learned(),
    )


def known_places(scene: Scene) -> dict[str, KnownPlace]:
    """All the places of `scene`, typed and learned, by their keys in it."""
    return {
        key: scene._learned.places.get(key)
        or KnownPlace(
            id=key,
            kind="room" if place.kind == "room" else "surface",
            name=key,
            region=place.region,
            height=place.height,
        )
        for key, place in scene.places.items()
    }


def is_detectable(scene: Scene, subject: str) -> bool:
    """Whether any sensor can find `subject`, an object or failing that a class."""
    class_name = scene.objects[subject].class_name if subject in scene.objects else subject
    return any(scene.sensor(name, class_name).detection_probability for name in {*scene.sensors} or {"default"})


def synonyms(label: str) -> list[str]:
    """The names in a detector's label: three in "sofa/couch/lounge", and "mouse" in "mouse_(computer_equipment)"."""
    parts = _QUALIFIER.sub(" ", label.replace("_", " ")).split("/")
    return list(dict.fromkeys(filter(None, map(fold, parts))))


def _new_class(name: str, additions: Additions) -> ObjectClass:
    aliases = additions.classes[name]
    known = coco_name(name, *aliases)
    return replace(usual_class(known) if known else ObjectClass(), aliases=aliases, expected_count=_NEW_CLASS_COUNT)


def _blind_to(sensor: Sensor, classes: Iterable[str]) -> Sensor:
    blind = replace(sensor, detection_probability=0.0, classes={})
    return replace(sensor, classes={**sensor.classes, **dict.fromkeys(classes, blind)})


def _keyed(places: Iterable[KnownPlace], typed: Mapping[str, Place]) -> dict[str, KnownPlace]:
    """Each place under its name, or its id if it has none. A second table is "table 2"."""
    taken, counts, keyed = set(map(fold, typed)), Counter[str](), {}
    for known in places:
        key = stem = known.name or known.id
        while fold(key) in taken:
            counts[stem] += 1
            key = f"{stem} {counts[stem] + 1}"
        taken.add(fold(key))
        keyed[key] = known
    return keyed


def _place(key: str, known: KnownPlace) -> Place:
    aliases = (known.name,) if known.name and known.name != key else ()
    if known.kind == "room":
        return Place(region=known.region, kind="room", aliases=aliases)
    clearance = max((known.height or 0.0) - _SLAB, 0.0)
    return Place(region=known.region, aliases=aliases, height=known.height, clearance=clearance)
