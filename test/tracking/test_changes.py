from dataclasses import replace

import numpy as np
import pytest

from gm_fov_tracker.files import read_snapshot, write_snapshot
from gm_fov_tracker.language import Interpreter
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import (
    Detection,
    History,
    NamedObject,
    ObjectBelief,
    ObjectClass,
    Place,
    Scan,
    Scene,
    Tracker,
)


def box(left, right, bottom=0, top=4):
    return Polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


SCENE = Scene(
    classes={"bottle": ObjectClass(), "mug": ObjectClass()},
    workspace=box(0, 8),
    places={
        "kitchen": Place(region=box(0, 4), kind="room"),
        "study": Place(region=box(4, 8), kind="room"),
        "table": Place(region=box(1, 2, 1, 2), height=0.75, clearance=0.7),
    },
)


def look(tracker, start, room, name=None, **things):
    detections = [Detection(class_name=kind, position=point, name=name) for kind, point in things.items()]
    for step in range(40):
        tracker.update(Scan(time=start + step / 2, sensor="eye", view=SCENE.places[room].region, detections=detections))
    return tracker


def changes(tracker):
    return [(change.class_name, change.kind) for change in tracker.belief().changes]


def say(tracker, text):
    return Interpreter(tracker.scene).interpret(text, belief=tracker.belief()).feedback


def test_a_first_sight_and_a_second_of_the_same_are_no_changes():
    tracker = look(look(Tracker(SCENE), 0, "kitchen", bottle=(1.5, 1.5)), 100, "study", mug=(6, 1))
    assert changes(look(tracker, 200, "kitchen", bottle=(1.5, 1.5))) == []
    assert say(tracker, "what has changed?") == "Nothing that I have noticed."
    assert say(tracker, "has the bottle moved?") == "Not that I have noticed."


def test_a_memory_that_fades_is_no_change():
    tracker = look(Tracker(SCENE), 0, "kitchen", bottle=(1.5, 1.5))
    assert list(tracker.belief(5 * 86_400).changes) == []
    assert changes(look(tracker, 5 * 86_400, "study")) == []


def test_what_went_and_what_appeared():
    tracker = look(look(Tracker(SCENE), 0, "kitchen", bottle=(1.5, 1.5)), 600, "kitchen", mug=(3, 3))
    assert sorted(changes(tracker)) == [("bottle", "gone"), ("mug", "appeared")]
    assert "A mug has appeared in the kitchen; I noticed" in say(tracker, "what has changed?")
    assert say(tracker, "has anything changed in the study?") == "Nothing that I have noticed."
    assert say(tracker, "has the bottle been moved?").startswith(
        "Yes. A bottle has gone from the table in the kitchen;"
    )


def test_what_is_found_elsewhere_has_moved_and_not_gone():
    scene = replace(SCENE, objects={"my bottle": NamedObject(class_name="bottle")})
    tracker = look(look(Tracker(scene), 0, "kitchen", "my bottle", bottle=(1.5, 1.5)), 600, "kitchen")
    (change,) = look(tracker, 700, "study", "my bottle", bottle=(6, 1)).belief().changes
    assert (change.kind, *change.origin, *change.destination) == pytest.approx(("moved", 1.5, 1.5, 6, 1), abs=0.05)
    assert say(tracker, "what's new").startswith("Your bottle has moved from the table in the kitchen to the study;")
    assert say(tracker, "where was my bottle before?").startswith(
        "On the table in the kitchen; I found that it had moved"
    )


def test_changes_are_kept_and_found_across_a_restart_on_another_clock(tmp_path):
    tracker = look(look(Tracker(SCENE), 0, "kitchen", bottle=(1.5, 1.5)), 600, "kitchen", mug=(3, 3))
    write_snapshot(tmp_path / "belief.json", tracker.belief())
    saved = read_snapshot(tmp_path / "belief.json").belief
    assert list(saved.changes) == list(tracker.belief().changes)
    resumed = look(Tracker(SCENE, replace(saved, time=saved.time + 1e6)), 1e6 + 1200, "kitchen")
    assert changes(resumed) == [*changes(tracker), ("mug", "gone")]
    assert resumed.belief().changes[0].time == pytest.approx(saved.changes[0].time + 1e6)


def reviewed(*moments):
    """The changes after reviews 100 s apart, each of bottles given as {id: (x, existence)}."""
    history = History()
    for step, bottles in enumerate(moments):
        objects = []
        for number, (x, existence) in bottles.items():
            mixture = GaussianMixture([1], [(x, 0)], [1e-4 * np.eye(2)])
            spot = {"position": mixture.mean, "covariance": mixture.covariance, "mixture": mixture}
            objects.append(ObjectBelief(id=number, class_name="bottle", existence=existence, last_seen=0, **spot))
        history = history.reviewed(objects, SCENE, 100 * step)
    return [(change.id, change.kind) for change in history.changes]


@pytest.mark.parametrize(
    ("moments", "expected"),
    [
        ([{1: (0, 1), 2: (3, 1)}, {1: (3, 1), 2: (0, 1)}], []),
        ([{1: (0, 1)}, {2: (0, 1)}], []),
        ([{1: (0, 1)}, {}, {1: (0, 1)}], []),
        ([{1: (0, 1)}, {1: (0, 0.1)}, {1: (0, 0.5)}], []),
        ([{1: (0, 1), 2: (0.4, 1)}, {2: (0.4, 1)}], [(1, "gone")]),
    ],
    ids=["ids swap", "a new id", "unlisted for a time", "doubted for a time", "one of two neighbours"],
)
def test_only_what_happened_to_a_spot_is_a_change(moments, expected):
    assert reviewed(*moments) == expected
