"""The tools. An agent reads their docstrings, and their answers are plain data."""

import math
from typing import Any

from gm_fov_tracker._names import quote, unknown
from gm_fov_tracker.files import listing
from gm_fov_tracker.language import Catalogue, ObjectMemory, Reading, Robot
from gm_fov_tracker.models import COLOURS
from gm_fov_tracker.planning import query_cardinality
from gm_fov_tracker.tracking import Belief, ObjectBelief

_MOST_LISTED = 1_000
_LEAST_CHANCE = 0.005  # Of a count that is worth a mention.

Data = dict[str, Any]


class MemoryTools:
    """Each raises ValueError with the cause if it refuses."""

    def __init__(self, memory: ObjectMemory) -> None:
        self._memory = memory

    def list_objects(
        self, subject: str = "", place: str = "", colour: str = "", limit: int = 100, offset: int = 0
    ) -> Data:
        """List the objects that the robot knows, most recently seen first.

        Narrow them by `subject` (a class such as "cup", or a name), `place` (a room or a surface) or `colour`.
        `existence` is the probability that an object is real, `in_place` that it is still at `position` if so,
        and `position_error` is one standard deviation. `seen_ago` is absent if the robot was only told of it.
        """
        objects, reading, extras = self._memory.objects(subject, place), self._memory.read(), {}
        if colour := colour.strip().lower().replace("gray", "grey"):
            if colour not in COLOURS:
                raise ValueError(unknown("colour", colour, COLOURS))
            extras["left_out_for_unknown_colour"] = sum(known.colour is None for known in objects)
            objects = [known for known in objects if known.colour == colour]
        objects.sort(key=lambda known: math.inf if known.last_seen is None else -known.last_seen)
        rows = [_object_data(known, reading) for known in objects[_page(limit, offset)]]
        return _dated(reading, objects=rows, total=len(objects), **extras)

    def list_places(self) -> Data:
        """List the rooms and the surfaces, such as table tops, each with its outline and the height of its top.

        Other tools take a place's name or id. A place that the robot found itself may have no name yet.
        """
        reading = self._memory.read()
        places = listing(reading.scene, Belief(time=None, places=reading.belief.places))["places"]
        return _dated(reading, places=places)

    def list_changes(self, limit: int = 50, offset: int = 0) -> Data:
        """List what has appeared, moved or gone, newest first.

        `noticed_ago` is when the robot noticed: it may have happened long before. What has gone may be found again.
        """
        reading = self._memory.read()
        changes = list(reversed(reading.belief.changes))
        rows = [
            {"id": each.id, "class": each.class_name, "kind": each.kind, "noticed_ago": _age(each.time, reading)}
            | {key: [round(x, 2) for x in at] for key, at in (("from", each.origin), ("to", each.destination)) if at}
            for each in changes[_page(limit, offset)]
        ]
        return _dated(reading, changes=rows, total=len(changes))

    def count(self, subject: str, place: str) -> Data:
        """How many of `subject` (a class or a name) lie within the outline of `place`, with each number's probability.

        This allows for objects that may have moved, and for those not seen yet. `listed` is how many are known there.
        """
        if not (subject and place):
            raise ValueError("a count needs a subject and a place")
        listed, reading = self._memory.objects(subject, place), self._memory.read()
        catalogue = Catalogue(reading.scene)
        meant = _only(subject, sorted(set.union(*catalogue._subjects(subject))))
        places = {each.id: each.region for each in catalogue._places(place, reading.belief)}
        counts = query_cardinality(reading.belief, reading.scene, [places[_only(place, list(places))]], subject=meant)
        chances = {
            str(n): round(chance, 3) for n, chance in enumerate(counts.pmf[0].tolist()) if chance >= _LEAST_CHANCE
        }
        return _dated(reading, listed=len(listed), expected=round(float(counts.mean[0]), 2), probabilities=chances)

    def picture(self, id: int) -> Data:
        """A small picture of the object with this `id`. It is the clearest so far, and may be older than `seen_ago`."""
        jpeg, reading = self._memory.picture(id), self._memory.read()
        if jpeg is None:
            raise ValueError(f"object {id} has no picture: that takes a colour image, and people get none by default")
        found = next((_object_data(known, reading) for known in reading.belief.objects if known.id == id), {})
        return found | {"jpeg": jpeg}

    def say(self, text: str) -> Data:
        """Say one English sentence to the robot, and get its answer.

        Ask ("where is my mug?", "what is on the table?") or tell ("my keys are on the sofa", "forget the blue cup").
        What you tell it changes its memory, so pass on only what a person has said. If this server has the tool
        `go_to`, an order moves the robot. `problem` is what was not understood or not done.
        """
        answer = self._memory.say(text)
        return _dated(self._memory.read(), answer=answer.text, problem=answer.problem)


class RobotTools:
    """Each order returns once it is under way."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot

    def find(self, subject: str) -> Data:
        """Drive the robot about in search of `subject`, a class or a name. Call `progress` for the outcome."""
        self._robot.find(subject)
        return self.progress()

    def go_to(self, target: int | str, distance: float = 0.0) -> Data:
        """Drive the robot up to `target`: an object's id, a name, a class or a place. Call `progress` for the outcome.

        It stops `distance` away, or with 0 at its usual distance.
        """
        self._robot.go_to(int(target) if str(target).isdecimal() else target, distance)
        return self.progress()

    def stop(self) -> Data:
        """End the robot's search or drive. This is not an emergency stop."""
        self._robot.stop()
        return self.progress()

    def progress(self) -> Data:
        """Whether the latest order is "running", "done" or "failed", or there is "none"."""
        state, words = self._robot.progress()
        return {"state": state, "message": words}


def _dated(reading: Reading, **answer: Any) -> Data:
    """An answer, with how long ago the robot last saw anything."""
    if reading.belief.time is None:
        return answer | {"warning": "nothing has been heard from a tracker, or it has had no evidence yet"}
    latest = max((known.last_seen for known in reading.belief.objects if known.last_seen is not None), default=None)
    return answer | {"frame": reading.scene.frame, "anything_seen_ago": _age(latest, reading)}


def _object_data(known: ObjectBelief, reading: Reading) -> Data:
    rivals = {name: round(chance, 2) for name, chance in known.class_probabilities.items() if chance >= 0.05}
    data = {
        "id": known.id,
        "class": known.class_name,
        "class_probabilities": rivals if len(rivals) > 1 else None,
        "name": known.name,
        "colour": known.colour,
        "on": known.on and _place_name(known.on, reading),
        "room": known.room,
        "position": known.position.round(2).tolist(),
        "position_error": round(math.sqrt(known.covariance.trace() / len(known.position)), 2),
        "height": known.height and round(known.height, 2),
        "existence": round(known.existence, 2),
        "in_place": known.in_place and round(known.in_place, 2),
        "seen_ago": _age(known.last_seen, reading),
    }
    return {key: value for key, value in data.items() if value is not None}


def _place_name(identifier: str, reading: Reading) -> str:
    """The scene's key for a place, which is its name if it has one, and tells it from its namesakes."""
    return next((key for key, place in reading.scene._learned.places.items() if place.id == identifier), identifier)


def _age(time: float | None, reading: Reading) -> float | None:
    return None if time is None else round(max(reading.now - time, 0.0), 1)


def _page(limit: int, offset: int) -> slice:
    if not (1 <= limit <= _MOST_LISTED and offset >= 0):
        raise ValueError(f"limit must lie between 1 and {_MOST_LISTED}, and offset be 0 or more")
    return slice(offset, offset + limit)


def _only(words: str, meanings: list[str]) -> str:
    if len(meanings) > 1:
        raise ValueError(f"{quote(words)} may be {' or '.join(map(quote, meanings))}: ask for one of them")
    return meanings[0]
