"""What the robot says back."""

from collections.abc import Sequence

from gm_fov_tracker.language._inflection import plural
from gm_fov_tracker.language._meaning import Chain, Claim, Entity, Kind, Location

NO_STATEMENT = "I didn't hear where anything is."
QUESTION = "That sounds like a question. I only take in where things are."
REQUEST = "That sounds like a request. I only take in where things are."
NOT_ASSERTED = "I only take in what you yourself know to be so."
NOT_NOW = "I only take in where things are now."
DOUBLE_NEGATIVE = "I can't follow a double negative."
WHICH_PLACE = "I can't tell which of those places you mean."
RETRACTED = "All right, I'll ignore that."

_MOST_ECHOED = 60  # Characters.
_MOST_LISTED = 4
_SPOKEN = {"left_of": "to the left of", "right_of": "to the right of", "in_front_of": "in front of"}
# The robot answers, so "you" and "me" change places.
_PRONOUNS = {Kind.ROBOT: "me", Kind.SPEAKER: "you", Kind.SPOT: "that spot"}


def understood(claims: Sequence[Claim]) -> str:
    return f"Got it: {'; '.join(map(_claim, claims))}."


def unknown(heard: str, close: Sequence[str]) -> str:
    suggestion = f" Did you mean {_listed([_spoken(name) for name in close], 'or')}?" if close else ""
    return f'I don\'t know "{heard[:_MOST_ECHOED]}".{suggestion}'


def unclear(pronoun: str) -> str:
    return f'I can\'t tell what "{pronoun}" refers to.'


def not_tracked(entity: Entity) -> str:
    return f"I don't keep track of {'myself' if entity.kind is Kind.ROBOT else named(entity)}."


def which(entities: Sequence[Entity]) -> str:
    return f"Do you mean {_listed([named(entity) for entity in entities], 'or')}?"


def nowhere(options: Sequence[Chain]) -> str:
    return f"I know of nowhere that is {_where(options)}."


def named(entity: Entity) -> str:
    name = _spoken(entity.name)
    proper = (entity.kind is Kind.OBJECT and name[:1].isupper()) or "'s " in name or name.startswith(("the ", "my "))
    proper |= name[-1:].isdecimal()
    return _PRONOUNS.get(entity.kind) or (name if proper else f"the {name}")


def _claim(claim: Claim) -> str:
    subject, name = claim.subject, _spoken(claim.subject.name)
    probably = " probably" * claim.hedged
    verb = "are" if name.islower() and plural(name) == name else "is"
    if claim.count > 1:
        return f"{claim.count} {plural(name)} are{probably} {_where(claim.options)}"
    if subject.kind is Kind.CLASS and subject.human:
        return f"{'nobody' if claim.negated else 'someone'} is{probably} {_where(claim.options)}"
    return f"{named(subject)} {verb}{probably}{' not' * claim.negated} {_where(claim.options)}"


def _where(options: Sequence[Chain]) -> str:
    return " or ".join(" and ".join(map(_location, chain)) for chain in options)


def _location(location: Location) -> str:
    sides = [
        _listed([named(entity) for entity in side], "or") for side in (location.landmarks, location.others) if side
    ]
    if location.relation == "between" and not location.others:
        sides = [named(entity) for entity in location.landmarks]
    return f"{_SPOKEN.get(location.relation, location.relation)} {' and '.join(sides)}"


def _spoken(name: str) -> str:
    return name.replace("_", " ")


def _listed(words: Sequence[str], conjunction: str) -> str:
    if len(words) > _MOST_LISTED:
        words = [*words[: _MOST_LISTED - 1], f"{len(words) - _MOST_LISTED + 1} others"]
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else words[0]
