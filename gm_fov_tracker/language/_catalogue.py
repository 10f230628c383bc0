"""The objects that go by a name, in a place."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gm_fov_tracker._names import MAX_NAME, Spellings, unknown
from gm_fov_tracker.language._meaning import Kind
from gm_fov_tracker.language.parsing import Vocabulary
from gm_fov_tracker.models import known_places
from gm_fov_tracker.tracking import Belief, KnownPlace, ObjectBelief, Scene

_LIKELY = 0.5  # The existence from which an object is listed.

_vocabulary = lru_cache(maxsize=1)(Vocabulary)


def listed_objects(scene: Scene, belief: Belief, subject: str = "", place: str = "") -> list[ObjectBelief]:
    """Those that are at least as likely as not to exist, with the likeliest to be found at its position first.

    `subject` is a named object or, failing that, a class, and `place` a room or a surface, each in any word that
    speech takes for it: "mugs" are cups. Empty means any. Raises ValueError if `scene` knows no such thing.
    """
    for what, text in (("subject", subject), ("place", place)):
        if len(text) > MAX_NAME:
            raise ValueError(f"a {what} has at most {MAX_NAME} characters, not {len(text)}")
    objects = [known for known in belief.objects if known.existence >= _LIKELY]
    if subject:
        names, classes = _subjects(subject, scene)
        objects = [known for known in objects if known.name in names or known.class_name in classes]
    if place:
        is_there = np.any([_are_at(each, objects) for each in _places(place, scene, belief)], axis=0)
        objects = [known for known, there in zip(objects, is_there, strict=True) if there]
    return sorted(objects, key=lambda known: -known._presence)


def _subjects(subject: str, scene: Scene) -> tuple[set[str], set[str]]:
    """The names of objects, or else the classes, that `subject` means."""
    if subject in scene.objects:
        return {subject}, set()
    if subject in scene.classes:
        return set(), {subject}
    entities = _vocabulary(scene).lookup(subject)
    names, classes = ({each.name for each in entities if each.kind is kind} for kind in (Kind.OBJECT, Kind.CLASS))
    if not (names or classes):
        raise ValueError(unknown("subject", subject, [*scene.objects, *scene.classes]))
    return names, set() if names else classes


def _places(place: str, scene: Scene, belief: Belief) -> list[KnownPlace]:
    places = known_places(scene)
    if place not in places:
        places = {each.id: each for each in belief.places} | places
    if key := Spellings(dict.fromkeys(places, ())).find(place):
        return [places[key]]
    if found := [places[each.name] for each in _vocabulary(scene).lookup(place) if each.is_place]:
        return found
    raise ValueError(unknown("place", place, places) + ("" if places else "; no place is known yet"))


def _are_at(place: KnownPlace, objects: Sequence[ObjectBelief]) -> np.ndarray:
    """Whether each of `objects` is on a surface, or in a room or in furniture of unknown height."""
    if place.kind == "surface" and place.height:
        return np.array([known.on == place.id for known in objects], dtype=bool)
    is_inside = place.region.contains(np.reshape([known.position[:2] for known in objects], (-1, 2)))
    return np.array([bool(place.name) and known.room == place.name for known in objects], dtype=bool) | is_inside
