from dataclasses import replace

import pytest

from gm_fov_tracker.files import scene_of
from gm_fov_tracker.sensing._labels import Labels
from gm_fov_tracker.tracking import NamedObject, ObjectClass, Scene

SCENE = Scene(
    classes={"mug": ObjectClass(aliases=("coffee cup",), detector_ids=("41",)), "person": ObjectClass()},
    objects={"Felice": NamedObject(class_name="person")},
)


@pytest.mark.parametrize("label", ["mug", "MUG ", "41", "Coffee_Cup"])
def test_a_class_is_known_by_name_alias_and_id(label):
    assert Labels(SCENE).identify([(label, 0.8)]) == ("mug", 0.8, None)


def test_the_likeliest_known_hypothesis_wins():
    assert Labels(SCENE).identify([("person", 0.1), ("vase", 0.6), ("mug", 0.3)]) == ("mug", 0.3, None)


def test_a_score_of_zero_is_none():
    assert Labels(SCENE).identify([("mug", 0.0)]) == ("mug", None, None)
    assert Labels(SCENE).identify([]) is None


def test_a_label_or_a_tag_may_name_an_individual():
    labels = Labels(SCENE)
    assert (
        labels.identify([("felice", 0.9)]) == labels.identify([("person", 0.9)], "Felice") == ("person", 0.9, "Felice")
    )
    assert labels.identify([("mug", 0.9)], "Felice") == labels.identify([("mug", 0.9)], "17") == ("mug", 0.9, None)


def test_only_a_few_ignored_labels_are_remembered():
    labels = Labels(SCENE)
    assert not any(labels.identify([(f"thing {number}", 0.9)]) for number in range(1000))
    assert "thing 0" in labels.ignored
    assert len(labels.ignored) < 100


@pytest.mark.parametrize("label", ["teacup/coffee_cup/beaker", "mug_(drink_container)"])
def test_any_synonym_in_a_label_serves(label):
    assert Labels(SCENE).identify([(label, 0.8)]).class_name == "mug"


def test_a_scene_of_any_class_takes_other_labels_as_they_come():
    labels = Labels(replace(SCENE, any_class=True))
    assert [labels.identify([(label, 0.8)]).class_name for label in ("41", "kettle")] == ["mug", "kettle"]


def test_the_numbering_that_is_assumed_is_said_once_and_a_number_beyond_it_is_a_fault(caplog):
    caplog.set_level("INFO", "gm_fov_tracker")
    faults = []
    Labels(SCENE).identify([("41", 0.8)])  # That number was typed.
    labels = Labels(scene_of("file", ["mug"]), lambda *fault: faults.append(fault))
    for label in ("mug", "62", "41", "84"):
        labels.identify([(label, 0.8)])
    (said,) = caplog.messages
    assert "read as coco80, so 62 is 'tv'. If it is 'chair', write `class_numbers: coco91`" in said
    assert [reason for reason, detail in faults if "in coco91 it is book" in detail] == ["class number unknown"]
