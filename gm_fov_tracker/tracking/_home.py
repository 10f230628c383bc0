"""What the tracker knows beside its filter: places, changes and names. And how that travels with a belief."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from gm_fov_tracker.mapping import Layout, Placer
from gm_fov_tracker.models import Belief, ObjectBelief, Scene, typed_scene
from gm_fov_tracker.tracking._history import History
from gm_fov_tracker.tracking._lazy import LazyTuple


@dataclass(frozen=True, kw_only=True, eq=False)
class Home:
    """A `layout` and a `history` as of `time`. They were last compared with the objects at `reviewed`."""

    layout: Layout = field(default_factory=Layout)
    history: History = field(default_factory=History)
    time: float | None = None
    reviewed: float | None = None


class HomeView:
    """A home as one belief shows it. `objects` are the filter's, or None if the history must not be judged by them."""

    def __init__(self, home: Home, scene: Scene, objects: Sequence[ObjectBelief] | None) -> None:
        self._home, self._scene, self._objects = home, scene, objects
        self.places = LazyTuple(lambda: home.layout.places(typed_scene(scene), unnamed_rooms=True))
        self.changes = LazyTuple(lambda: self.home.history.changes)

    @cached_property
    def home(self) -> Home:
        """With the changes since its latest review."""
        home = self._home
        if self._objects is None or home.time is None or home.time == home.reviewed:
            return home
        return replace(home, history=home.history.reviewed(self._objects, self._scene, home.time))

    def __reduce__(self) -> tuple[object, ...]:
        return replace, (self.home,)


def home_of(belief: Belief) -> Home:
    """The home that came with `belief`, on its clock."""
    home = belief._home.home if isinstance(belief._home, HomeView) else belief._home
    if not isinstance(home, Home):
        return Home(history=History(changes=tuple(belief.changes)))
    if belief.time is None or home.time is None or belief.time == home.time:
        return home
    shift = belief.time - home.time
    reviewed = None if home.reviewed is None else home.reviewed + shift
    return replace(home, history=home.history.shifted(shift), time=belief.time, reviewed=reviewed)


def placed(objects: Sequence[ObjectBelief], placer: Placer) -> Iterator[ObjectBelief]:
    """`objects`, each with what it is on and its room."""
    for known, (on, room) in zip(objects, placer.place(objects), strict=True):
        copy = object.__new__(type(known))  # Ten times as fast as `replace`.
        vars(copy).update(vars(known), on=on, room=room)
        yield copy
