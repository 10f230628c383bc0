"""Turns what a person clicks and types into calls of the memory, and says what came of them."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._names import fold
from gm_fov_tracker.language import Robot
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Edit, KnownPlace
from gm_fov_tracker.viewer._focus import Focus
from gm_fov_tracker.viewer._html import title_of
from gm_fov_tracker.viewer._shapes import Bodies, on_plane
from gm_fov_tracker.viewer._sources import Moment, Source

_AIM = 0.004  # Radians by which a click may miss an object.


class Editor:
    """Holds the `focus`, and the `corners` (2,) of an outline while one is being drawn.

    Whatever changes the memory returns a sentence that says so, or raises ValueError with the cause.
    """

    def __init__(self, source: Source, subject: str = "") -> None:
        self._source = source
        self.focus = Focus(subject=subject)
        self.corners: list[Floats] | None = None

    def choose(self, focus: Focus) -> None:
        self.focus, self.corners = focus, None

    def start_drawing(self) -> None:
        self.focus, self.corners = Focus(), []

    def click(self, origin: Floats, direction: Floats, moment: Moment, bodies: Bodies, height: float) -> None:
        """Choose what a ray meets or, while drawing, add the corner where it is at `height`."""
        if self.corners is not None:
            corner = on_plane(origin, direction, height)
            self.corners += [] if corner is None else [corner]
        elif known := bodies.hit(origin, direction, _AIM):
            self.focus = Focus(object=known.id)
        else:
            self.focus = _place_hit(origin, direction, moment)

    def say(self, sentence: str) -> str:
        """What is chosen stands for "this" and "here" in it."""
        known = self._source.present().objects.get(self.focus.object or 0)
        point = known.position if known else self.focus.point
        answer = self._source.memory.say(sentence, pointed=None if point is None else point.tolist())
        self.choose(Focus(subject=answer.subject or "", regions=answer.regions))
        return answer.text

    def apply(self, name: str, class_name: str, height: float) -> str:
        """Give what is chosen or drawn the values in the form."""
        name, class_name = name.strip(), class_name.strip()
        if self.corners is not None:
            return self._draw(self.corners, name, height)
        if self.focus.object is not None:
            return self._correct(self.focus.object, name, class_name)
        return self._name_place(self._source.present().places.get(self.focus.place or ""), name)

    def name_room(self, name: str) -> str:
        """Name the room around the spot that was clicked. A second name in an open plan divides it."""
        point, place = self.focus.point, self._source.present().places.get(self.focus.place or "")
        if point is None and place:
            point = np.array(place.region.footprint.representative_point().coords[0])
        self._edit("name_room", point=point, name=_needed(name.strip()))
        self._choose_place(name)
        return f"Got it: {name}."

    def forget(self) -> str:
        self._edit("forget", id=self.focus.object)
        self.choose(Focus())
        return "Forgotten. Undo brings it back."

    def undo(self) -> str:
        self._edit("undo")
        return "The latest correction is taken back."

    def save(self) -> str:
        scene = self._source.save_scene()
        try:
            return f"{self._source.memory.save()} {scene}"
        except ValueError as error:
            return f"{scene} No snapshot was saved: {error}"

    def find(self) -> str:
        known = self._source.present().objects.get(self.focus.object or 0)
        subject = (known.name or known.class_name) if known else self.focus.subject
        if not subject:
            raise ValueError("choose an object first, or say what to find")
        self._robot.find(subject)
        self.choose(Focus(subject=subject))
        return f"Looking for: {subject}."

    def stop(self) -> str:
        self._robot.stop()
        return "Stopping."

    @property
    def _robot(self) -> Robot:
        if self._source.memory.robot is None:
            raise ValueError("there is no robot to move")
        return self._source.memory.robot

    def _correct(self, identifier: int, name: str, class_name: str) -> str:
        known = self._source.present().objects.get(identifier)
        if known is None:
            raise ValueError("that object is no longer known")
        if known.name and not name:
            self._edit("name", id=identifier)
        if class_name and class_name != known.class_name:
            self._edit("relabel", id=identifier, name=class_name)
        if name and name != known.name:
            self._edit("name", id=identifier, name=name)
        objects = self._source.present().objects
        # A name may bring its own id.
        known = next((each for each in objects.values() if name and fold(each.name or "") == fold(name)), None)
        known = known or objects.get(identifier)
        self.focus = Focus(object=known.id if known else None)
        return f"Got it: {title_of(known)}." if known else "Got it."

    def _name_place(self, place: KnownPlace | None, name: str) -> str:
        if place is None or (place.kind == "room" and not place.name):
            return self.name_room(name)
        self._edit("name_place", place=place.id, name=name or None)
        self._choose_place(name)
        return f"Got it: {name}." if name else "It no longer has a name."

    def _draw(self, corners: list[Floats], name: str, height: float) -> str:
        if len(corners) < 3:
            raise ValueError("click at least three corners first")
        if not shapely.Polygon(corners).is_valid:
            raise ValueError("the outline crosses itself: press Draw to start again")
        shape: dict[str, Any] = {"region": Polygon(corners), "name": _needed(name), "height": height or None}
        self._edit("draw_surface" if height else "draw_room", **shape)
        self._choose_place(name)
        return f"Got it: {name}."

    def _choose_place(self, name: str) -> None:
        """A place's id may change with its name."""
        named = [
            key for key, place in self._source.present().places.items() if name and fold(place.name or "") == fold(name)
        ]
        self.choose(replace(self.focus, place=named[-1]) if named and self.focus.place not in named else self.focus)

    def _edit(self, action: str, **fields: Any) -> None:
        self._source.memory.edit(Edit(time=0, action=action, **fields))


def _needed(name: str) -> str:
    if not name:
        raise ValueError("type a name first")
    return name


def _place_hit(origin: Floats, direction: Floats, moment: Moment) -> Focus:
    """The highest surface that a ray meets, or else the smallest room, or else a spot of the floor."""
    places = sorted(moment.places.values(), key=lambda place: (-(place.height or 0.0), place.region.measure))
    for place in places:
        point = on_plane(origin, direction, place.height or 0.0)
        if point is not None and place.region.contains(point):
            return Focus(place=place.id, point=point)
    point, floor = on_plane(origin, direction, 0.0), moment.scene.floor
    return Focus(point=point if point is not None and (floor is None or floor.contains(point)) else None)
