"""A memory that one can read and edit, whether its tracker is in this process or in a node."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from gm_fov_tracker.language._catalogue import Catalogue
from gm_fov_tracker.language.dialogue import Dialogue, Interpreter, Request, Understanding
from gm_fov_tracker.language.grounding import pose_of
from gm_fov_tracker.regions import OccupancyMap, Region
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking import Belief, Edit, ObjectBelief, Report, Scan, Scene, Tracker


@dataclass(frozen=True, kw_only=True, eq=False)
class Reading:
    """What is known. `scene` has the map and all that was learned. It and `belief` are new only if they have changed.

    `now` is the present on the belief's clock, from which ages count. `pose` is the robot's x, y and yaw,
    and `view` what its sensor covers.
    """

    scene: Scene
    belief: Belief
    now: float
    pose: tuple[float, float, float] | None = None
    view: Region | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    """The `text` that the robot says to a sentence. `problem` is the part that says what it could not do, if any.

    `regions` are those that the sentence spoke of or asked about. `subject` is the scene's name for its topic.
    """

    text: str
    problem: str | None = None
    regions: Sequence[Region] = ()
    request: Request | None = None
    subject: str | None = None


class Robot(Protocol):
    """Takes one order at a time. Each call returns once the order is under way, or raises ValueError with the cause."""

    def find(self, subject: str) -> None: ...

    def go_to(self, target: str | int, distance: float = 0.0) -> None:
        """`target` is a name, a class, a place or an object's id. A `distance` of 0 is the planner's own."""

    def stop(self) -> None:
        """Returns only if the robot is stopping."""

    def progress(self) -> tuple[str, str]:
        """Whether the latest order is "running", "done" or "failed", or there is "none", and a sentence about it."""


class ObjectMemory(ABC):
    """Any thread may call. What cannot be done raises ValueError with the cause, and changes nothing.

    `robot` is None unless this memory may move one.
    """

    robot: Robot | None = None

    def __init__(self) -> None:
        self._speaking = threading.Lock()
        self._dialogue: Dialogue | None = None

    @abstractmethod
    def read(self) -> Reading:
        """The latest, which holds every edit that has been made through this memory."""

    @abstractmethod
    def edit(self, evidence: Edit | Report) -> None:
        """Take in a person's word at once, whatever its time."""

    @abstractmethod
    def picture(self, identifier: int) -> bytes | None:
        """An object's picture as JPEG, if it has one."""

    @abstractmethod
    def save(self) -> str:
        """Write the snapshot, and say where."""

    def objects(self, subject: str = "", place: str = "") -> list[ObjectBelief]:
        """As the service `list_objects`."""
        reading = self.read()
        return Catalogue(reading.scene).objects(reading.belief, subject, place)

    def say(self, text: str, *, pointed: Sequence[float] | None = None) -> Answer:
        """Do what a sentence asks, as the speech node would. `pointed` (x, y and perhaps z) is "here" or "this"."""
        with self._speaking:
            reading = self.read()
            understanding = self._dialogue_about(reading.scene).interpret(
                text, time=reading.now, robot=reading.pose, belief=reading.belief, pointed=pointed
            )
            answer = _answer(understanding)
            try:
                for evidence in understanding._evidence:
                    self.edit(evidence)
            except ValueError as error:
                return replace(answer, text=refusal(str(error)), problem=refusal(str(error)))
        try:
            self._carry_out(understanding.request)
        except ValueError as error:
            return replace(answer, text=understanding._instead(str(error)), problem=str(error))
        return answer

    def _dialogue_about(self, scene: Scene) -> Dialogue:
        if self._dialogue is None:
            self._dialogue = Dialogue(Interpreter(scene))
        elif self._dialogue.interpreter._scene is not scene:
            self._dialogue.interpreter = Interpreter(scene)
        return self._dialogue

    def _carry_out(self, request: Request | None) -> None:
        if request is None or not (request.kind == "stop" or (request.subject and request.kind in ("find", "go_to"))):
            return
        if self.robot is None:
            raise ValueError("I can't move or stop the robot from here.")
        if request.subject is None:
            self.robot.stop()
        elif request.kind == "find":
            self.robot.find(request.subject)
        else:
            self.robot.go_to(request.subject)


class LocalMemory(ObjectMemory):
    """The memory of `tracker`, which nothing else may touch from now on. `save` writes a belief, and says where."""

    def __init__(self, tracker: Tracker, save: Callable[[Belief], str] | None = None) -> None:
        super().__init__()
        self._tracker, self._save, self._lock = tracker, save, threading.Lock()
        self._scan: Scan | BoxScan | None = None
        self._reading: Reading | None = None

    def update(self, record: Scan | BoxScan | Report | Edit | OccupancyMap) -> None:
        """Take in the next record of a recording, at its own time."""
        with self._lock:
            self._update(record)

    def read(self) -> Reading:
        with self._lock:
            if self._reading is None:
                belief = self._tracker.belief()
                self._reading = Reading(scene=self._tracker.scene, belief=belief, now=belief.time or 0.0)
                if scan := self._scan:
                    view = scan.frustum.solid(scan.pose) if isinstance(scan, BoxScan) else scan.view
                    self._reading = replace(self._reading, pose=pose_of(scan), view=view)
            return self._reading

    def edit(self, evidence: Edit | Report) -> None:
        with self._lock:
            self._update(replace(evidence, time=self._tracker.time or 0.0))

    def picture(self, identifier: int) -> bytes | None:
        belief = self.read().belief
        return belief.pictures.get(object_of(belief, identifier).id)

    def save(self) -> str:
        if self._save is None:
            raise ValueError("there is no file to save to")
        return self._save(self.read().belief)

    def _update(self, record: Scan | BoxScan | Report | Edit | OccupancyMap) -> None:
        if isinstance(record, OccupancyMap):
            self._tracker.set_map(record)
        else:
            self._tracker.update(record)
        self._scan, self._reading = record if isinstance(record, Scan | BoxScan) else self._scan, None


def _answer(understanding: Understanding) -> Answer:
    reports, request = understanding.reports, understanding.request
    return Answer(
        text=understanding.feedback,
        problem=understanding.problem,
        regions=(*(report.region for report in reports), *understanding._asked),
        request=request,
        subject=(request and request.subject) or (reports[-1].subject if reports else None),
    )


def object_of(belief: Belief, identifier: int) -> ObjectBelief:
    """Raises ValueError if `belief` has no such object."""
    for known in belief.objects:
        if known.id == identifier:
            return known
    raise ValueError(f"no object has the id {identifier}")


def refusal(cause: str) -> str:
    """What the robot says in place of "Got it" when its tracker refuses."""
    return f"I can't keep that: {cause.rstrip('.')}."
