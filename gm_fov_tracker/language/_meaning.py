"""What a statement means, before any geometry."""

from dataclasses import dataclass
from enum import Enum, auto

RELATIONS = ("in", "on", "under", "near", "between", "left_of", "right_of", "in_front_of", "behind")


class Kind(Enum):
    CLASS = auto()
    OBJECT = auto()
    ROOM = auto()
    FURNITURE = auto()
    ROBOT = auto()
    SPEAKER = auto()
    SPOT = auto()


@dataclass(frozen=True)
class Entity:
    """Something that words can refer to. `name` is the scene's own."""

    name: str
    kind: Kind
    walks: bool = False
    human: bool = False

    @property
    def is_tracked(self) -> bool:
        return self.kind in (Kind.CLASS, Kind.OBJECT)

    @property
    def is_place(self) -> bool:
        return self.kind in (Kind.ROOM, Kind.FURNITURE)


ROBOT = Entity("you", Kind.ROBOT)
SPEAKER = Entity("me", Kind.SPEAKER)
SPOT = Entity("there", Kind.SPOT)  # Where the speaker points.


@dataclass(frozen=True)
class Location:
    """In `relation` to any of `landmarks` or, for "between", between one of them and one of `others`."""

    relation: str
    landmarks: tuple[Entity, ...]
    others: tuple[Entity, ...] = ()

    @property
    def entities(self) -> tuple[Entity, ...]:
        return tuple(dict.fromkeys(self.landmarks + self.others))

    @property
    def is_room(self) -> bool:
        """Whether this is the inside of a room."""
        return self.relation in ("in", "on") and all(entity.kind is Kind.ROOM for entity in self.landmarks)


Chain = tuple[Location, ...]  # Locations that hold together: "in the kitchen, next to the fridge".


@dataclass(frozen=True, kw_only=True)
class Claim:
    """That `count` of `subject` are in one of `options` or, if `negated`, that none is."""

    subject: Entity
    options: tuple[Chain, ...]
    negated: bool = False
    hedged: bool = False
    count: int = 1


class NotUnderstoodError(ValueError):
    """Why words give no report, as a sentence that the robot can speak."""
