"""The demo's story: what the people in the flat do while the robot looks for the mug."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gm_fov_tracker.planning import Pose
from gm_fov_tracker.simulation._detector import Thing
from gm_fov_tracker.simulation._world import World
from gm_fov_tracker.tracking import Scan, Scene

FRAME_PERIOD = 0.25  # Seconds.
ORDER, SENTENCE, QUESTION = "Robbie, find my mug", "the mug is on the table", "where is my mug?"
MOVED = "Behind its back, someone moves the mug to the sofa."
_START = (2.9, 5.9, -2.5)
_CALLER = (6.2, 5.9, np.pi)
_ON_TABLE, _ON_SOFA = (9.6, 5.2), (9.0, 0.6)
_PATIENCE = 30.0  # Seconds for which people watch a robot that stands still, or a third if it has not begun.
_PLACES = ("bedroom", "table", "sofa")


@dataclass(frozen=True)
class Event:
    """Something that happens: words that are `spoken` to the robot, or else a line for the audience."""

    text: str
    spoken: bool = False


class Story:
    """Runs the world. Set `status` to what the planner says, if it says anything.

    Without `people`, nobody speaks and the mug stays on the table.
    """

    def __init__(self, scene: Scene, seed: int = 0, *, people: bool = True, start: Pose | None = None) -> None:
        if "mug" not in scene.classes or not scene.places.keys() >= set(_PLACES):
            raise ValueError(f"the story needs the demo's flat, with a mug and the places {', '.join(_PLACES)}")
        self.mug = Thing(class_name="mug", position=np.array(_ON_TABLE))
        self.world = World(scene, [self.mug], start or _START, seed=seed)
        self.status = ""
        self._bedroom = scene.places["bedroom"].region
        self.called_away = False
        self._goal: Pose | None = None
        self._script = self._play() if people else iter(())

    def go_to(self, goal: Pose) -> bool:
        """Give the robot a goal, and say if it is taken. While the robot is called away, the goal waits."""
        taken = self.called_away or self.world.robot.go_to(goal)
        self._goal = goal
        return taken

    def stop(self) -> None:
        """Take the goal back."""
        self._goal = None
        if not self.called_away:
            self.world.robot.stop()

    def step(self) -> tuple[Scan, Event | None]:
        """The next frame, and what happens just after it."""
        return self.world.step(FRAME_PERIOD), next(self._script, None)

    def _play(self) -> Iterator[Event | None]:
        """Yields once a frame."""
        robot = self.world.robot
        yield from self._pause(1.0)
        yield Event(ORDER, spoken=True)
        yield from self._until(lambda: self._found() or not self._bedroom.contains(np.array([robot.pose[:2]]))[0])
        if not self.mug.sightings:
            yield Event("Nothing in the bedroom: the belief has emptied where the robot looked.")
            yield from self._pause(2.0)
            yield Event(SENTENCE, spoken=True)
        yield from self._until(self._found)

        yield from self._pause(3.0)
        self.called_away, self._goal = True, None
        robot.go_to(_CALLER)
        yield Event("The robot is called to the kitchen door.")
        while not robot.idle:
            yield None
        self.mug.position, self.mug.sightings, self.status = np.array(_ON_SOFA), 0, ""
        yield Event(MOVED)
        self.called_away = False
        if self._goal:
            robot.go_to(self._goal)

        yield from self._pause(3.0)
        yield Event(ORDER, spoken=True)
        yield from self._until(self._found)
        yield from self._pause(4.0)
        yield Event(QUESTION, spoken=True)

    def _found(self) -> bool:
        return self.mug.sightings > 0 and self.status.startswith("found")

    def _until(self, done: Callable[[], bool]) -> Iterator[Event | None]:
        """Wait. If the robot just stands there, ask again, or go on if it has the mug in sight and does not say so."""
        idle, sightings = 0.0, 0
        while not done():
            if not self.world.robot.idle or self.status.startswith("stopped"):
                idle, sightings = 0.0, self.mug.sightings
            idle += FRAME_PERIOD
            if idle >= _PATIENCE and self.mug.sightings > sightings and not self.status:
                return
            patience = _PATIENCE if self.status.startswith("searching") else _PATIENCE / 3
            yield Event(ORDER, spoken=True) if idle % patience == 0 else None

    def _pause(self, seconds: float) -> Iterator[None]:
        yield from [None] * round(seconds / FRAME_PERIOD)


def flat_path() -> Path:
    """The scene file of the demo's flat: inside the package once installed by pip, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "config" / "demo.yaml"
    return installed if installed.exists() else package.parent / "config" / "demo.yaml"
