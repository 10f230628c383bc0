"""What the tracker believes at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, Polygon

COLOURS = ("red", "orange", "yellow", "green", "blue", "purple", "pink", "brown", "black", "grey", "white")

_MAIN_COLOUR = 0.35  # The least share of an object that gives it its colour.


@dataclass(frozen=True, kw_only=True, eq=False)
class ObjectBelief:
    """One known object: a Bernoulli, which exists with probability `existence` and then has `mixture`.

    The mixture's weights sum to one. Its state is the position, then the velocity if the class
    walks. Its last `unsighted` components say where else it may be, and the others where it was seen.
    `position` (d,) and `covariance` (d, d) are those of the spot where it was last seen, until looks
    have ruled that out. Then they are the moments of the whole mixture.

    `class_name` is the likeliest of `class_probabilities`, which is empty if the class is certain. `height` is that of
    its middle above the floor and `size` its extent, in metres, where boxes in an image have shown them.
    `last_seen` is the time of its latest detection. `in_place` is the chance, if it exists, that a resting object is
    still at `position`. `on` is the id of the place that carries it, `room` the name of its room, and `colour` one of
    COLOURS. Each is None where it is not known.
    """

    id: int
    class_name: str
    name: str | None = None
    existence: float
    position: Floats
    covariance: Floats
    mixture: GaussianMixture
    unsighted: int = 0
    class_probabilities: Mapping[str, float] = field(default_factory=dict)
    height: float | None = None
    size: float | None = None
    last_seen: float | None = None
    in_place: float | None = None
    on: str | None = None
    room: str | None = None
    colour: str | None = None
    _colours: Floats | None = field(default=None, repr=False)  # The mean of its detections' `_colours`.
    _extent: tuple[float, float] | None = field(default=None, repr=False)  # Width and height of its body, m.

    def __post_init__(self) -> None:
        if self.colour is None and self._colours is not None and self._colours.max() >= _MAIN_COLOUR:
            object.__setattr__(self, "colour", COLOURS[self._colours.argmax()])

    @property
    def _presence(self) -> float:
        """The chance that it exists and is still at `position`."""
        return self.existence * (1.0 if self.in_place is None else self.in_place)


@dataclass(frozen=True, kw_only=True, eq=False)
class KnownPlace:
    """A "surface" with its top at `height` metres, or a "room", by `kind`. A typed place's `id` is its name."""

    id: str
    kind: str
    name: str | None = None
    region: Polygon | Disc
    height: float | None = None


@dataclass(frozen=True, kw_only=True)
class Change:
    """That the object `id` was found at `time` to have "appeared", "moved" or "gone", by `kind`.

    `origin` is the x and y that it left, and `destination` where it came to be. `height` is that of its middle at the
    origin, if that is known.
    """

    time: float
    id: int
    class_name: str
    kind: str
    origin: tuple[float, float] | None = None
    destination: tuple[float, float] | None = None
    height: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Additions:
    """What a tracker has added to its scene. A new value is made only when some of it changes."""

    places: tuple[KnownPlace, ...] = ()  # The surfaces, and the rooms that have names.
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Each with its aliases.
    undetectable: frozenset[str] = frozenset()  # Those of `classes` that only people have spoken of.
    objects: Mapping[str, str] = field(default_factory=dict)  # The class of each name.

    def __bool__(self) -> bool:
        return bool(self.places or self.classes or self.objects)


@dataclass(frozen=True, kw_only=True, eq=False)
class Belief:
    """A labelled Poisson multi-Bernoulli density at `time`, which is None before any evidence.

    `unseen` holds, for each class that has one, the intensity of objects not yet seen: its
    weights sum to their expected number. No object has had an id of `next_id` or more.
    `places` are the surfaces and rooms that were learned, and `changes` the latest changes, oldest first.
    `pictures` holds a small JPEG of each object that a colour image has shown, by its id.
    """

    time: float | None
    objects: Sequence[ObjectBelief] = ()
    unseen: Mapping[str, GaussianMixture] = field(default_factory=dict)
    next_id: int = 1
    places: Sequence[KnownPlace] = ()
    changes: Sequence[Change] = ()
    pictures: Mapping[int, bytes] = field(default_factory=dict, repr=False)
    _additions: Additions = field(default=Additions(), repr=False)
    _home: object = field(default=None, repr=False)  # What the tracker needs to go on learning places and changes.
    _can_undo: bool = field(default=False, repr=False)
    _memory: object = field(default=None, repr=False)  # The filter's own state, of which this is a view.
