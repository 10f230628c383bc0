"""The demo in one process, without ROS."""

from gm_fov_tracker.language import Interpreter
from gm_fov_tracker.planning import Planner
from gm_fov_tracker.simulation._film import TIME_LIMIT, Film
from gm_fov_tracker.simulation._story import Story
from gm_fov_tracker.simulation._world import SENSOR
from gm_fov_tracker.tracking import Scene, Tracker


def play(scene: Scene, seed: int = 0) -> Film:
    """Run the story to its end, or until it is called off."""
    story, tracker, film = Story(scene, seed), Tracker(scene), Film(scene)
    planner, interpreter = Planner(scene, sensor=SENSOR), Interpreter(scene)
    while not film.over and film.time < TIME_LIMIT:
        scan, event = story.step()
        tracker.update(scan)
        if event and event.spoken:
            film.hear_person(event.text)
            understood = interpreter.interpret(event.text, time=scan.time, robot=story.world.robot.pose)
            film.hear_robot(understood.feedback)
            for report in understood.reports:
                tracker.update(report)
                film.report = report
        elif event:
            film.tell(event.text)
        if event or scan.time % 1 == 0:
            belief = tracker.belief()
            plan = planner.update(belief, scan.origin, heading=story.world.robot.pose[2])
            if plan.goal:
                story.go_to(plan.goal)
            story.status = str(plan)
            film.hear_planner(story.status)
            film.watch(belief, scan, story.mug.position)
    return film
