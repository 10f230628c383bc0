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


class Catalogue:
    """Knows the names of `scene`, with all that it has learned, as speech does: "mugs" are cups."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene

    def objects(self, belief: Belief, subject: str = "", place: str = "") -> list[ObjectBelief]:
        """Those that are at least as likely as not to exist, with the likeliest to be at its position first.

        `subject` is a named object or, failing that, a class. `place` is the name or id of a room or a surface.
        Empty means any. Raises ValueError if either is unknown.
        """
        for what, text in (("subject", subject), ("place", place)):
            if len(text) > MAX_NAME:
                raise ValueError(f"a {what} has at most {MAX_NAME} characters, not {len(text)}")
        objects = [known for known in belief.objects if known.existence >= _LIKELY]
        if subject:
            names, classes = self._subjects(subject)
            objects = [known for known in objects if known.name in names or known.class_name in classes]
        if place:
            is_there = np.any([_are_at(each, objects) for each in self._places(place, belief)], axis=0)
            objects = [known for known, there in zip(objects, is_there, strict=True) if there]
        return sorted(objects, key=lambda known: -known._presence)

    def _subjects(self, subject: str) -> tuple[set[str], set[str]]:
        """The names of objects, or else the classes, that `subject` means."""
        if subject in self.scene.objects:
            return {subject}, set()
        if subject in self.scene.classes:
            return set(), {subject}
        entities = _vocabulary(self.scene).lookup(subject)
        names, classes = ({each.name for each in entities if each.kind is kind} for kind in (Kind.OBJECT, Kind.CLASS))
        if not (names or classes):
            raise ValueError(unknown("subject", subject, [*self.scene.objects, *self.scene.classes]))
        return names, set() if names else classes

    def _places(self, place: str, belief: Belief) -> list[KnownPlace]:
        places = known_places(self.scene)
        if place not in places:
            places = {each.id: each for each in belief.places} | places
        keys = [Spellings(dict.fromkeys(places, ())).find(place)]
        if not keys[0]:
            keys = [each.name for each in _vocabulary(self.scene).lookup(place) if each.is_place]
        if not keys:
            raise ValueError(unknown("place", place, places) + ("" if places else "; no place is known yet"))
        return [places[key] for key in keys if key]


def _are_at(place: KnownPlace, objects: Sequence[ObjectBelief]) -> np.ndarray:
    """Whether each of `objects` is on a surface, or in a room or in furniture of unknown height."""
    if place.kind == "surface" and place.height:
        return np.array([known.on == place.id for known in objects], dtype=bool)
    is_inside = place.region.contains(np.reshape([known.position[:2] for known in objects], (-1, 2)))
    return np.array([bool(place.name) and known.room == place.name for known in objects], dtype=bool) | is_inside
