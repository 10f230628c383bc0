"""The demo in one process, without ROS."""

import threading
import time
from collections import deque

from gm_fov_tracker.language import LocalMemory
from gm_fov_tracker.planning import Ending, Mission, Plan, PlannerSettings, TopicDriver
from gm_fov_tracker.simulation._film import TIME_LIMIT, Film
from gm_fov_tracker.simulation._story import FRAME_PERIOD, Story
from gm_fov_tracker.tracking import Edit, Report, Scene, Tracker


class Demo:
    """The story, and the parts that are nodes on a robot. Sentences that are added to `typed` are heard too.

    It is the robot of its `memory`, which a viewer may use from another thread.
    """

    def __init__(self, scene: Scene, seed: int = 0) -> None:
        self.film = Film(scene)
        self.typed: deque[str] = deque()
        self.memory = _FilmedMemory(Tracker(scene), self.film)
        self.memory.robot = self
        self._story, self._driving = Story(scene, seed), threading.Lock()
        driver = TopicDriver(self._story.go_to, listeners=lambda: 1)
        self._mission = Mission(scene, PlannerSettings(), driver, self._on_plan)
        self._endings: deque[Ending] = deque()  # Those that the robot has yet to tell of.
        self._progress = "none", ""

    def play(self, speed: float) -> None:
        """Run at `speed` times real time to the story's end, or until it is called off."""
        while not self.film.over and self.film.time < TIME_LIMIT:
            self.step(speed)

    def step(self, speed: float) -> None:
        """One frame."""
        due = time.monotonic() + FRAME_PERIOD / speed
        with self._driving:
            scan, event = self._story.step()
            self.memory.update(scan)
            pose = self._story.world.robot.pose
            self._mission.hear_frame(scan.sensor, pose[:2], pose[2])
            self._mission.hear_belief(scan.time, lambda: self.memory.read().belief)
            self._mission.tick(scan.time)
        self._tell_endings()
        if event and not event.spoken:
            self.film.tell(event.text)
        elif event:
            self._hear(event.text)
        while self.typed:
            self._hear(self.typed.popleft())
        if event or scan.time % 1 == 0:
            self.film.watch(self.memory.read().belief, scan, self._story.mug.position)
        time.sleep(max(due - time.monotonic(), 0))

    def find(self, subject: str) -> None:
        with self._driving:
            self._mission.find(subject, self._on_end)

    def go_to(self, target: str | int, distance: float = 0.0) -> None:
        with self._driving:
            self._mission.go_to(target, distance, self._on_end)

    def stop(self) -> None:
        with self._driving:
            self._mission.stop()

    def progress(self) -> tuple[str, str]:
        return self._progress

    def _hear(self, text: str) -> None:
        self.film.hear_person(text)
        self.film.hear_robot(self.memory.say(text).text)
        self._tell_endings()

    def _tell_endings(self) -> None:
        while self._endings:
            self.film.hear_robot(self._endings.popleft().message)

    def _on_end(self, ending: Ending) -> None:
        self._endings.append(ending)
        self._progress = "done" if ending.kind == "done" else "failed", ending.message

    def _on_plan(self, plan: Plan | None) -> None:
        self._story.status = self.film.status = str(plan or "stopped")
        if plan:
            self._progress = "running", str(plan)


class _FilmedMemory(LocalMemory):
    """Shows the film each report."""

    def __init__(self, tracker: Tracker, film: Film) -> None:
        super().__init__(tracker)
        self._film = film

    def edit(self, evidence: Edit | Report) -> None:
        super().edit(evidence)
        if isinstance(evidence, Report):
            self._film.report = evidence
