"""What is known before the first look: classes, named objects, places and sensors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from gm_fov_tracker._limits import MAX_COMPONENTS, MAX_OBJECTS
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.models._belief import Additions, KnownPlace
from gm_fov_tracker.models._motion import MOTIONS, Motion
from gm_fov_tracker.models._sensor import Sensor
from gm_fov_tracker.models._settings import Unstated, check_settings, is_stated, setting
from gm_fov_tracker.models._usual import COCO, Usual, coco_name
from gm_fov_tracker.regions import Disc, OccupancyMap, Polygon, Prism, Region

PLACE_KINDS = ("furniture", "room")
_DEFAULT_SENSOR = Sensor()


@dataclass(frozen=True, kw_only=True)
class ObjectClass:
    """A kind of object. `detector_ids` are a detector's labels for it, besides its name and aliases.

    `usually` weighs the places where one is mostly found.
    """

    motion: Motion = MOTIONS["movable"]
    aliases: tuple[str, ...] = ()
    detector_ids: tuple[str, ...] = ()
    usually: Mapping[str, float] = field(default_factory=dict, hash=False)
    expected_count: float = setting(1.0, "Mean number of unnamed objects. 0: there are never any.", high=MAX_OBJECTS)
    height: float = setting(0.0, "Height above the floor at which a 2-D scene looks for it, m.", high=1e3)
    radius: float = setting(Unstated(0.0), "Radius of its body, which hides what is behind it, m.", high=1e3)
    size: float | None = setting(None, "Its usual height, or its width if that is more, m.", positive=True, high=1e3)
    spacing: float = setting(0.05, "Least distance between two of them, m. Closer tracks are merged.", high=1e3)

    def __post_init__(self) -> None:
        check_settings(self)
        _check_weights(self.usually)


def usual_class(name: str) -> ObjectClass:
    """What the class that COCO calls `name` is usually like."""
    usual = COCO[name]
    # Few heights, since classes that are looked for at the same one share the work.
    middle = 0.9 if usual.height >= 1.4 else 0.4 if usual.on_floor else 0.0
    return ObjectClass(motion=MOTIONS[usual.motion], height=middle, size=usual.size)


def usual_of(name: str, kind: ObjectClass) -> Usual | None:
    """What COCO says of a class, if it has it under this `name` or an alias."""
    return COCO.get(coco_name(name, *kind.aliases) or "")


def body_radius(name: str, kind: ObjectClass) -> float:
    """The radius that a class states, or else the one that goes with its size."""
    if is_stated(kind.radius):
        return kind.radius
    usual = usual_of(name, kind)
    return usual.width / 2 * (kind.size or usual.size) / usual.size if usual else (kind.size or 0.0) / 4


def _check_weights(usually: Mapping[str, float]) -> None:
    if usually and not (all(0 <= weight < math.inf for weight in usually.values()) and any(usually.values())):
        raise ValueError("usually needs finite weights of 0 or more, and one above 0")


@dataclass(frozen=True, kw_only=True)
class NamedObject:
    """An individual that people name. Its `prior` is a place's name, a mixture, or where it usually is.

    `usually` weighs the places where it is mostly found, if those are not its class's.
    """

    class_name: str
    aliases: tuple[str, ...] = ()
    prior: str | GaussianMixture | None = None
    usually: Mapping[str, float] = field(default_factory=dict, hash=False)
    existence: float = setting(0.9, "Probability that it is in the scene at the start.", high=1)

    def __post_init__(self) -> None:
        check_settings(self)
        _check_weights(self.usually)


@dataclass(frozen=True, kw_only=True)
class Place:
    """A room or a piece of furniture, by its outline on the floor."""

    region: Polygon | Disc
    kind: str = "furniture"
    aliases: tuple[str, ...] = ()
    height: float | None = setting(None, "Height of its top, m. Without one it hides nothing.", high=1e3)
    clearance: float = setting(0.0, "Height of the open space beneath it, as under a table, m.", high=1e3)
    facing: float | None = setting(None, "Direction of its front, degrees from +x.", low=-360, high=360)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.kind not in PLACE_KINDS:
            raise ValueError(f"kind must be one of {', '.join(PLACE_KINDS)}, not {self.kind!r}")
        if self.height is not None and self.clearance > self.height:
            raise ValueError(f"clearance {self.clearance} is above height {self.height}")


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The tracker's numerical settings, and switches that show what each idea contributes."""

    max_components: int = setting(400, "Most components in one published mixture.", low=1, high=MAX_COMPONENTS)
    negative_information: bool = setting(True, "Learn from where a sensor looked and saw nothing.")
    splitting: bool = setting(True, "Split components at a region's edge. Off: judge them at their means.")
    anchor_rule: bool = setting(False, "'Near' reaches two thirds of the way to the next place, as in the paper.")

    def __post_init__(self) -> None:
        check_settings(self)


class Learned(NamedTuple):
    """Which entries of a scene nobody typed, by their keys in it, and the `source` that they came from."""

    source: Additions | None = None
    classes: frozenset[str] = frozenset()
    objects: frozenset[str] = frozenset()
    places: Mapping[str, KnownPlace] = {}
    typed_sensors: Mapping[str, Sensor] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class Scene:
    """Everything that a scene file says. Metres and seconds, in `frame`.

    With `any_class`, a detector's label that is none of `classes` becomes one.
    """

    classes: Mapping[str, ObjectClass]
    objects: Mapping[str, NamedObject] = field(default_factory=dict)
    places: Mapping[str, Place] = field(default_factory=dict)
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    frame: str = "map"
    workspace: Polygon | Disc | None = None
    map: OccupancyMap | None = None
    robot_names: tuple[str, ...] = ()
    tuning: Tuning = Tuning()
    dimensions: int = setting(2, "2 tracks on the floor plan, 3 in space.", low=2, high=3)
    ceiling: float = setting(2.5, "Height of the workspace in a 3-D scene, m.", positive=True, high=1e4)
    any_class: bool = False
    _learned: Learned = field(default=Learned(), repr=False)

    def __post_init__(self) -> None:
        check_settings(self)
        if not self.classes:
            raise ValueError("classes must name at least one class")
        for name, named in self.objects.items():
            if named.class_name not in self.classes:
                raise ValueError(f"object {name!r} has the unknown class {named.class_name!r}")
            if isinstance(named.prior, str) and named.prior not in self.places:
                raise ValueError(f"object {name!r} has the unknown place {named.prior!r} as its prior")
            if isinstance(named.prior, GaussianMixture):
                self._check_prior(name, named.prior, self.classes[named.class_name].motion)
        for name, usually in [(n, o.usually) for group in (self.classes, self.objects) for n, o in group.items()]:
            for place in usually.keys() - self.places.keys():
                raise ValueError(f"{name!r} is usually in the unknown place {place!r}")
        for name, sensor in self.sensors.items():
            for class_name in sensor.classes.keys() - self.classes.keys():
                raise ValueError(f"sensor {name!r} has settings for the unknown class {class_name!r}")

    def _check_prior(self, name: str, prior: GaussianMixture, motion: Motion) -> None:
        if prior.means.shape[1] not in (self.dimensions, motion._state_size(self.dimensions)):
            raise ValueError(f"the prior of object {name!r} needs means of {self.dimensions} coordinates")
        if not prior.weights.sum() > 0:
            raise ValueError(f"the prior of object {name!r} has no weight")

    def sensor(self, name: str, class_name: str) -> Sensor:
        """The model of the sensor called `name` for one class. An unlisted sensor is `default`."""
        sensor = self.sensors.get(name) or self.sensors.get("default", _DEFAULT_SENSOR)
        return sensor.classes.get(class_name, sensor)

    @cached_property
    def floor(self) -> Polygon | Disc | None:
        """Where objects can be on the floor plan: the workspace, or else the map's free space."""
        return self.workspace or (self.map.free_space if self.map else None)

    def _name_of(self, place: str) -> str | None:
        """What people call the place with this key. A learned one may have no name, or share it with others."""
        return self._learned.places[place].name if place in self._learned.places else place

    def _as_if_typed(self) -> "Scene":
        """The same scene, in which a new tracker keeps what was learned."""
        return replace(self, _learned=Learned()) if self._learned.source else self

    def _raised(self, region: Region) -> Region:
        """A region of the floor plan in the scene's dimensions: from floor to ceiling in 3-D."""
        return Prism(region, 0.0, self.ceiling) if region.dimension < self.dimensions else region
