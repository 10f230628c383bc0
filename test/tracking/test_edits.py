from dataclasses import replace

import pytest

from gm_fov_tracker.files import read_snapshot, write_snapshot
from gm_fov_tracker.language import Dialogue, Interpreter
from gm_fov_tracker.regions import Polygon, Prism
from gm_fov_tracker.tracking import Detection, Edit, ObjectClass, Report, Scan, Scene, Tracker

FLOOR = Polygon([(0, 0), (6, 0), (6, 4), (0, 4)])
SCENE = Scene(
    classes={"mug": ObjectClass(), "chair": ObjectClass(), "couch": ObjectClass(aliases=("sofa",))}, workspace=FLOOR
)
LEFT, RIGHT, CHAIR = ("mug", (2, 2.5)), ("mug", (2, 1.5)), ("chair", (4, 2))


class Robot:
    """Stands at (0, 2), facing +x."""

    def __init__(self, scene=SCENE, belief=None):
        self.tracker, self.dialogue = Tracker(scene, belief), Dialogue(Interpreter(scene))

    def look(self, *things):
        detections = [Detection(class_name=label, position=point) for label, point in things]
        for _ in range(12):
            time = (self.tracker.time or 0) + 0.6
            self.tracker.update(Scan(time=time, sensor="eye", view=FLOOR, detections=detections))
        return self

    def hear(self, text):
        heard = self.dialogue.interpret(
            text, time=self.tracker.time or 0, robot=(0, 2, 0), belief=self.tracker.belief()
        )
        for evidence in (*heard.edits, *heard.reports):
            self.tracker.update(evidence)
        return heard.feedback

    def restarted(self, folder, scene=SCENE):
        write_snapshot(folder / "belief.json", self.tracker.belief())
        return Robot(scene, read_snapshot(folder / "belief.json").belief)

    @property
    def known(self):
        likely = [each for each in self.tracker.belief().objects if each.existence > 0.5]
        return sorted((each.name or each.class_name, round(each.position[1], 1)) for each in likely)


def test_a_name_goes_to_the_one_that_is_meant_and_outlasts_a_restart(tmp_path):
    robot = Robot().look(LEFT, RIGHT)
    assert robot.hear("this is my mug").endswith("Which: the left one or the right one?")
    assert robot.hear("the left one") == "Got it: this is your mug."
    robot = robot.restarted(tmp_path).look(LEFT, RIGHT)
    assert robot.known == [("mug", 1.5), ("my mug", 2.5)]
    robot.hear("this is not my mug")
    assert robot.known == [("mug", 1.5), ("mug", 2.5)]
    assert not robot.tracker.scene.objects
    robot.hear("undo that")
    assert robot.known == [("mug", 1.5), ("my mug", 2.5)]


def test_a_name_that_is_undone_leaves_no_trace():
    robot = Robot().look(LEFT)
    robot.hear("this is my mug")
    robot.hear("undo")
    assert (robot.known, dict(robot.tracker.scene.objects)) == ([("mug", 2.5)], {})


@pytest.mark.parametrize("text", ["forget the chair", "that is not a chair"])
def test_a_correction_sticks_though_the_detector_goes_on(text, tmp_path):
    robot = Robot().look(CHAIR)
    robot.hear(text)
    assert ("chair", 2) not in robot.restarted(tmp_path).look(CHAIR).look(CHAIR).known
    assert list(robot.look(CHAIR).tracker.belief().changes) == []
    robot.hear("undo")
    assert robot.look(CHAIR).known == [("chair", 2)]


def test_an_object_takes_a_class_that_the_scene_lacks():
    robot = Robot().look(CHAIR)
    assert robot.hear("that is a ladder") == "Got it: that is a ladder, not a chair."
    assert robot.look(CHAIR).known == [("ladder", 2)]


@pytest.mark.parametrize("workspace", [FLOOR, None])
def test_looking_does_not_rule_out_what_no_detector_knows(workspace, tmp_path):
    scene = replace(SCENE, workspace=workspace)
    robot = Robot(scene).look(CHAIR)
    robot.hear("my keys are next to the chair")
    answer = robot.look(CHAIR).restarted(tmp_path, scene).look(CHAIR).hear("where are my keys?")
    assert answer.startswith("Probably next to the chair")


def test_an_open_vocabulary_is_taken_as_it_comes(tmp_path):
    scene = replace(SCENE, any_class=True)
    things = ("sofa/couch/lounge", (4, 1)), ("Watering_can", (2, 2)), ("mouse_(computer_equipment)", (1, 3))
    robot = Robot(scene).look(*things).restarted(tmp_path, scene).look(*things)
    assert robot.known == [("couch", 1), ("mouse", 3), ("watering can", 2)]
    assert robot.hear("where is the watering can").startswith("About two metres ahead of me")


def test_a_thing_that_was_spoken_of_can_be_found_once_a_detector_names_it():
    robot = Robot(replace(SCENE, any_class=True)).look(CHAIR)
    robot.hear("my keys are next to the chair")
    assert robot.look(("keys", (4, 2.5))).hear("find my keys") == "I'll look for the keys."


@pytest.mark.parametrize(
    "evidence",
    [
        Edit(time=50, action="forget", id=999),
        Edit(time=50, action="undo"),
        Edit(time=50, action="name_place", place="attic", name="loft"),
        Edit(time=0, action="name_room", point=(1, 1), name="hall"),
        Report(time=50, subject="keys", region=Prism(FLOOR, 0, 1), introduces=True),
    ],
)
def test_what_is_refused_changes_nothing(evidence):
    robot = Robot().look(LEFT)
    time, known = robot.tracker.time, robot.known
    with pytest.raises(ValueError):
        robot.tracker.update(evidence)
    assert (robot.tracker.time, robot.known) == (time, known)
    assert (robot.tracker.scene.classes.keys(), robot.tracker.scene.places) == (SCENE.classes.keys(), {})


def test_a_reset_forgets_what_was_taught():
    robot = Robot().look(LEFT)
    robot.hear("this is the kitchen. this is my mug")
    robot.tracker.reset()
    assert not (robot.tracker.scene.places or robot.tracker.scene.objects)
