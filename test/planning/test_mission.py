import math
from dataclasses import replace

import pytest

from gm_fov_tracker.planning import Mission, PlannerSettings, TopicDriver


class Navigation:
    """Keeps what a mission asks of the robot."""

    def __init__(self):
        self.up, self.goals, self.answers, self.stops = True, [], [], 0

    def ready(self):
        return self.up

    def go_to(self, goal, on_end):
        self.goals.append(goal)
        self.answers.append(on_end)

    def stop(self, pose):
        self.stops += 1

    def tick(self, now, pose):
        pass


class Robot:
    """A mission with all its inputs, once a second. The mug is thought to be at the far end of the corridor."""

    def __init__(self, scene, mine):
        self.navigation, self.plans, self.endings, self.time, self._mine = Navigation(), [], [], 0.0, mine
        self.mission = Mission(scene, PlannerSettings(), self.navigation, self.plans.append)

    def find(self, subject="mine"):
        self.mission.find(subject, self.endings.append)

    def run(self, seconds=1, *, origin=(1, 1, 1.2), frames=True, seen=False):
        for _ in range(seconds):
            self.time += 1
            if frames:
                self.mission.hear_frame("head", origin, 0.0)
            options = {"last_seen": self.time} if seen else {"unsighted": 1}
            self.mission.hear_belief(self.time, lambda o=options: self._mine((10, 2), time=self.time, **o))
            self.mission.tick(self.time)


@pytest.fixture
def robot(scene, mine):
    return Robot(scene, mine)


def test_it_says_what_it_waits_for_and_drives_only_with_all_of_it(scene, mine):
    robot = Robot(replace(scene, map=None), mine)
    robot.navigation.up = False
    robot.find()
    waits = []
    for supply in (lambda: None, lambda: robot.mission.set_map(scene.map)):
        supply()
        robot.run(frames=False)
        waits.append(robot.mission.waiting)
    for origin in ((), (1, 1)):
        robot.run(origin=origin)
        waits.append(robot.mission.waiting)
    needs = ["a map", "a frame from the camera", "the robot's position", "navigation"]
    assert waits == [f"Waiting for {need}." for need in needs]
    assert not robot.navigation.goals
    robot.navigation.up = True
    robot.run(3)
    assert (robot.mission.waiting, len(robot.navigation.goals)) == ("", 1)


def test_nothing_moves_unasked_and_a_standing_search_needs_a_frame(robot):
    robot.run(2)
    assert not robot.plans
    robot.run(20, frames=False)
    robot.mission.stand_by("find", "mine")
    robot.run(2, frames=False)
    assert not robot.plans
    robot.run()
    assert len(robot.navigation.goals) == 1


def test_finding_it_stops_the_robot_and_ends_the_request(robot):
    robot.find(" MINE ")
    robot.run(7, seen=True)
    ((kind, position),) = [(ending.kind, ending.plan.position) for ending in robot.endings]
    assert (kind, position, robot.navigation.stops, len(robot.navigation.goals)) == ("done", (10, 2), 1, 1)


def test_a_request_is_replaced_by_a_good_one_only_and_can_be_stopped(robot):
    robot.find()
    robot.run()
    robot.find("mien")
    robot.find("")
    assert "did you mean 'mine'" in robot.endings[0].message
    robot.run()
    assert len(robot.navigation.goals) == 1
    robot.find("mug")
    robot.navigation.answers[0]("failed")  # As Nav2 says of a goal that another replaced.
    robot.run()
    assert robot.navigation.goals[1] == robot.navigation.goals[0]
    robot.mission.stop()
    robot.run(3)
    assert [ending.kind for ending in robot.endings] == ["aborted", "aborted", "aborted", "canceled"]
    assert (robot.navigation.stops, len(robot.navigation.goals), robot.plans[-1]) == (1, 2, None)


@pytest.mark.parametrize("outcome", ["failed", "refused"])
def test_a_goal_that_does_not_work_is_followed_by_another(robot, outcome):
    robot.find()
    robot.run()
    robot.navigation.answers[-1](outcome)
    robot.run(2)
    first, second = robot.navigation.goals
    assert math.dist(first[:2], second[:2]) > 0.5


def test_navigation_that_refuses_everything_ends_the_request_without_claiming_a_search(robot):
    robot.find()
    while not robot.endings:
        robot.run(2)
        robot.navigation.answers[-1]("refused")
    assert robot.endings[0].kind == "aborted"
    assert 60 <= robot.time <= 66


@pytest.mark.parametrize("lost", ["navigation", "camera"])
def test_it_halts_while_something_is_missing_and_then_resumes_its_goal(robot, lost):
    robot.find()
    robot.run()
    robot.navigation.up = lost != "navigation"
    robot.run(100, frames=lost != "camera")
    assert lost in robot.mission.waiting
    assert robot.navigation.stops == 1
    robot.navigation.up = True
    robot.run()
    first, again = robot.navigation.goals
    assert again == first


def test_it_learns_the_height_of_its_camera_from_the_frames(scene, mine):
    robot = Robot(scene, lambda _, **options: mine((8, 1.7), **options))
    robot.mission = Mission(
        replace(scene, classes={"mug": replace(scene.classes["mug"], height=0.0)}),
        PlannerSettings(),
        robot.navigation,
        robot.plans.append,
    )
    robot.find()
    robot.run(origin=(1, 1, 0.3))
    assert robot.endings[0].message.endswith("I could not see the top of the table.")


def test_a_bad_setting_changes_nothing(robot):
    for name, value in (("min_range", 9.0), ("robot_radius", 5.0)):
        with pytest.raises(ValueError, match="max_range|no room"):
            robot.mission.set_setting(name, value)
    robot.mission.set_setting("max_range", 1.0)
    robot.find()
    robot.run()
    assert math.dist(robot.navigation.goals[0][:2], (10, 2)) < 1.2


def test_a_topic_repeats_its_goal_for_a_newcomer_and_for_a_robot_that_does_not_stir():
    sent, listeners, goal, still = [], [0], (5.0, 5.0, 0.0), (0.0, 0.0, 0.0)
    driver = TopicDriver(sent.append, lambda: listeners[0])

    def after(times, pose):
        for now in times:
            driver.tick(now, pose)
        return len(sent)

    driver.go_to(goal, print)
    assert after((0, 1), still) == 1
    listeners[0] = 1
    assert after((2, 3, 4), still) == 2
    assert after((9,), still) == 3
    assert after((20, 30), (1.0, 0.0, 0.0)) == 3
    driver.stop((1.0, 0.0, 0.0))
    assert after((40, 50), still) == 4
    assert sent == [goal, goal, goal, (1.0, 0.0, 0.0)]
