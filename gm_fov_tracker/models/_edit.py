"""What a person tells the tracker outright: names, corrections and outlines."""

from dataclasses import dataclass

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._names import checked_name, unknown
from gm_fov_tracker.models._evidence import as_point, check_time
from gm_fov_tracker.regions import Disc, Polygon

_HIGHEST = 1e3  # Metres, as for a place in a scene.
_FIELDS = {  # By action: the fields that it needs, and those that it may have.
    "name": (("id",), ("name",)),
    "forget": (("id",), ()),
    "relabel": (("id", "name"), ()),
    "deny": (("id", "name"), ()),
    "name_room": (("point", "name"), ()),
    "name_place": (("place",), ("name",)),
    "draw_room": (("region", "name"), ()),
    "draw_surface": (("region", "height", "name"), ()),
    "undo": ((), ()),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Edit:
    """A person's word on the memory, which is taken as true. `text` is the sentence that it came from, if any.

    By `action`:

    - "name": the object `id` is called `name` or, with none, no longer has a name.
    - "forget": the object `id` is removed, and stays so though the detector goes on finding it.
    - "relabel", "deny": the object `id` is, or is not, of the class `name`.
    - "name_room": the room around `point` (2,) is called `name`. Several such points divide an open plan.
    - "name_place": the learned `place`, by id or name, is called `name` or, with none, no longer has a name.
    - "draw_room", "draw_surface": `region` is a room, or a top at `height` metres, called `name`.
    - "undo": the latest edit that still stands is taken back.
    """

    time: float
    action: str
    id: int | None = None
    place: str | None = None
    name: str | None = None
    point: Floats | None = None
    region: Polygon | Disc | None = None
    height: float | None = None
    text: str = ""

    def __post_init__(self) -> None:
        check_time(self.time)
        if self.action not in _FIELDS:
            raise ValueError(unknown("action", self.action, _FIELDS))
        needed, optional = _FIELDS[self.action]
        for key in ("id", "place", "name", "point", "region", "height"):
            if (getattr(self, key) is None) == (key in needed) and key not in optional:
                raise ValueError(
                    f"the action {self.action!r} {'needs the' if key in needed else 'takes no'} field {key}"
                )
        if self.name is not None:
            object.__setattr__(self, "name", checked_name(self.name))
        if self.point is not None:
            object.__setattr__(self, "point", as_point(self.point, "point")[:2])
        is_flat = isinstance(self.region, Polygon | Disc) and self.region.dimension == 2 and self.region.measure > 0
        if self.region is not None and not is_flat:
            raise ValueError("region must enclose some area of the floor plan")
        if self.height is not None and not 0 < self.height <= _HIGHEST:
            raise ValueError(f"height must lie above 0 and within {_HIGHEST:g} m, not {self.height}")
