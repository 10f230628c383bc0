import pytest

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.language import LocalMemory
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Detection, Edit, Scan, Tracker

TABLE = Polygon([(1, -1), (3, -1), (3, 1), (1, 1)])
VIEW = Polygon([(0, 0), (6, -4), (6, 4)])


@pytest.fixture
def memory(tmp_path):
    """It has seen a cup on a table and another beyond it."""
    (path := tmp_path / "scene.yaml").write_text("classes: coco\n")
    memory = LocalMemory(Tracker(read_scene(path)))
    cups = [Detection(class_name="cup", position=position) for position in ((2, 0), (5, 2))]
    for step in range(8):
        memory.update(Scan(time=step / 2, sensor="camera", view=VIEW, origin=(0, 0), detections=cups))
    memory.edit(Edit(time=0, action="draw_surface", region=TABLE, name="counter", height=0.9))
    return memory


def test_a_reading_is_new_only_after_a_change(memory):
    first = memory.read()
    assert memory.read().belief is first.belief
    assert first.pose == pytest.approx((0, 0, 0)) and first.view is VIEW and first.now == 3.5
    memory.edit(Edit(time=0, action="undo"))
    assert "counter" in first.scene.places and not memory.read().scene.places


def test_objects_are_listed_by_the_words_that_speech_knows(memory):
    assert len(memory.objects()) == len(memory.objects("Mugs")) == 2
    (cup,) = memory.objects("cup", "counter")
    assert cup.position == pytest.approx((2, 0), abs=0.05)
    assert memory.objects("bottle", "counter") == []
    memory.say("my keys are on the counter")
    assert [each.name for each in memory.objects("Keys")] == ["keys"]


@pytest.mark.parametrize(
    ("subject", "place", "cause"),
    [("cupp", "", "unknown subject 'cupp'"), ("", "attic", "unknown place 'attic'"), ("x" * 999, "", "at most 200")],
)
def test_an_unknown_name_is_refused(memory, subject, place, cause):
    with pytest.raises(ValueError, match=cause):
        memory.objects(subject, place)


def test_sentences_change_the_memory_and_come_with_their_regions(memory):
    told = memory.say("my keys are on the counter")
    assert told.problem is None and told.regions[0].contains([2, 0])
    assert "counter" in memory.say("where are they?").text
    asked = memory.say("how many cups are on the counter?")
    assert "one cup" in asked.text.lower() and not asked.regions[0].contains([5, 2])


def test_without_a_robot_no_order_is_promised(memory):
    for order in ("go to the counter", "find a cup", "stop"):
        answer = memory.say(order)
        assert answer.text == answer.problem == "I can't move or stop the robot from here."


def test_what_cannot_be_done_changes_nothing(memory):
    before = memory.read()
    with pytest.raises(ValueError, match="no object has the id 99"):
        memory.edit(Edit(time=0, action="forget", id=99))
    with pytest.raises(ValueError, match="no object has the id 99"):
        memory.picture(99)
    with pytest.raises(ValueError, match="no file"):
        memory.save()
    assert memory.read() is before
