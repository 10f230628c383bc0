"""The demo in one process, without ROS."""

import time
from collections import deque

from gm_fov_tracker.language import Dialogue, Interpreter
from gm_fov_tracker.planning import Mission, Plan, PlannerSettings, TopicDriver
from gm_fov_tracker.simulation._film import TIME_LIMIT, Film
from gm_fov_tracker.simulation._story import FRAME_PERIOD, Story
from gm_fov_tracker.tracking import Scene, Tracker


class Demo:
    """The story, and the parts that are nodes on a robot. Sentences that are added to `typed` are heard too."""

    def __init__(self, scene: Scene, seed: int = 0) -> None:
        self.film = Film(scene)
        self.typed: deque[str] = deque()
        self._story, self._tracker, self._dialogue = Story(scene, seed), Tracker(scene), Dialogue(Interpreter(scene))
        driver = TopicDriver(self._story.go_to, listeners=lambda: 1)
        self._mission = Mission(scene, PlannerSettings(), driver, self._on_plan)

    def play(self, speed: float) -> None:
        """Run at `speed` times real time to the story's end, or until it is called off."""
        while not self.film.over and self.film.time < TIME_LIMIT:
            self.step(speed)

    def step(self, speed: float) -> None:
        """One frame."""
        due, (scan, event) = time.monotonic() + FRAME_PERIOD / speed, self._story.step()
        self._tracker.update(scan)
        pose = self._story.world.robot.pose
        self._mission.hear_frame(scan.sensor, pose[:2], pose[2])
        self._mission.hear_belief(scan.time, self._tracker.belief)
        self._mission.tick(scan.time)
        if event and not event.spoken:
            self.film.tell(event.text)
        elif event:
            self._hear(event.text, scan.time)
        while self.typed:
            self._hear(self.typed.popleft(), scan.time)
        if event or scan.time % 1 == 0:
            self.film.watch(self._tracker.belief(), scan, self._story.mug.position)
        time.sleep(max(due - time.monotonic(), 0))

    def _hear(self, text: str, now: float) -> None:
        self.film.hear_person(text)
        understood = self._dialogue.interpret(
            text, time=now, robot=self._story.world.robot.pose, belief=self._tracker.belief()
        )
        self.film.hear_robot(understood.feedback)
        for report in understood.reports:
            self._tracker.update(report)
            self.film.report = report
        if (request := understood.request) and request.kind == "find" and request.subject:
            self._mission.find(request.subject, lambda ending: self.film.hear_robot(ending.message))
        elif request and request.kind == "go_to" and request.subject:
            self._mission.go_to(request.subject, 0.0, lambda ending: self.film.hear_robot(ending.message))
        elif request and request.kind == "stop":
            self._mission.stop()

    def _on_plan(self, plan: Plan | None) -> None:
        self._story.status = self.film.status = str(plan or "stopped")
