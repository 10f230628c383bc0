"""From a detector's labels to the scene's classes and named objects."""

from collections.abc import Iterable
from typing import NamedTuple

from gm_fov_tracker._names import Spellings
from gm_fov_tracker.models import Scene

_MOST_IGNORED = 20


class Identity(NamedTuple):
    """What a detection is: its class, the detector's raw score if it gives one, and its name if that is known."""

    class_name: str
    score: float | None
    name: str | None


class Labels:
    """Knows a class by its name, aliases and `detector_ids`, and a named object by its name and aliases.

    Letter case does not count, and an underscore is a space. `ignored` holds the first few other labels.
    """

    def __init__(self, scene: Scene) -> None:
        self.ignored: set[str] = set()
        self._scene = scene
        self._classes = Spellings(
            {name: _spaced(*kind.detector_ids, name, *kind.aliases) for name, kind in scene.classes.items()}
        )
        self._objects = Spellings({name: _spaced(name, *named.aliases) for name, named in scene.objects.items()})

    def identify(self, hypotheses: Iterable[tuple[str, float]], tag: str = "") -> Identity | None:
        """The likeliest of the (label, score) that the scene knows. `tag` may name the individual.

        A score of 0 is one that the detector did not fill in.
        """
        for label, score in sorted(hypotheses, key=lambda hypothesis: -hypothesis[1]):
            class_name = self._classes.find(*_spaced(label))
            name = self._objects.find(*_spaced(tag if class_name else label))
            named_class = self._scene.objects[name].class_name if name else None
            if found := class_name or named_class:
                return Identity(found, score or None, name if named_class == found else None)
            if len(self.ignored) < _MOST_IGNORED:
                self.ignored.add(label[:40])
        return None


def _spaced(*labels: str) -> list[str]:
    return [label.replace("_", " ") for label in labels]
