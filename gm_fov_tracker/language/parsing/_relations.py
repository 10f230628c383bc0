"""Which relation a preposition means, given the place that it governs."""

from collections.abc import Sequence

from gm_fov_tracker.language import _wording as wording
from gm_fov_tracker.language._meaning import Entity, Kind, Location, NotUnderstoodError
from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._syntax import Phrase
from gm_fov_tracker.language.parsing._tokens import name_words
from gm_fov_tracker.language.parsing._vocabulary import Vocabulary

DENYING = {"outside": "in", "off": "to", "far": "near"}  # Each denies the other.
_AT_REST = {"into": "in", "onto": "on"}


def location_of(phrase: Phrase, subject: Entity, names: Vocabulary) -> Location:
    """The location that `phrase` asserts of `subject`, or that a DENYING one denies."""
    for noun in phrase.nouns:
        if noun.is_unknown:
            raise NotUnderstoodError(wording.unknown(noun.heard, names.close_to(noun.heard, places=True)))
    landmarks, *others = (as_landmarks(noun.entities) for noun in phrase.nouns)
    first = landmarks[0]
    relation = (DENYING | _AT_REST).get(phrase.preposition, phrase.preposition)
    if relation == "at_end":  # At the bottom of a drawer is in it, but not at the bottom of the stairs.
        relation = "in" if first.is_tracked or _head(first) in english.CONTAINERS else "at"
    if relation in ("at", "to", "resting"):
        relation = usual_relation(first, resting=relation != "at" and not subject.human)
    if relation == "in" and _head(first) in english.OPENINGS:
        relation = "near"
    if subject in landmarks:
        raise NotUnderstoodError("I can't place a thing by itself.")
    is_medium = not first.is_place or _head(first) in english.SCREENS
    if (subject.human and relation in ("on", "in") and is_medium) or (phrase.preposition == "outside" and is_medium):
        raise NotUnderstoodError(wording.NO_STATEMENT)  # "Felice is on the phone".
    return checked(Location(relation, landmarks, *others))


def as_landmarks(entities: Sequence[Entity]) -> tuple[Entity, ...]:
    """Where a name is both a place's and a tracked thing's, the place is the landmark."""
    return tuple(entity for entity in entities if entity.is_place) or tuple(entities)


def usual_relation(landmark: Entity, *, resting: bool = False) -> str:
    """The relation that goes without saying: in a room, and near anything else unless `resting` in or on it."""
    head = _head(landmark) if resting and landmark.is_place else ""
    if landmark.kind is Kind.ROOM or head in english.CONTAINERS:
        return "in"
    return "on" if head in english.SURFACES else "near"


def checked(location: Location) -> Location:
    """`location`, if it makes sense."""
    if location.relation == "between" and len(location.entities) < 2 and location.landmarks[0].kind is not Kind.CLASS:
        raise NotUnderstoodError("I need two places for something to be between.")
    if location.relation == "under" and any(entity.kind is Kind.ROOM for entity in location.landmarks):
        raise NotUnderstoodError("I can't look under a room.")
    return location


def _head(entity: Entity) -> str:
    return "".join(name_words(entity.name)[-1:])
