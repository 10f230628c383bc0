"""From a sentence to the tracker's belief."""

import json
from dataclasses import replace

import numpy as np
import pytest

from gm_fov_tracker.files import LogReader, Replay
from gm_fov_tracker.language import Interpreter
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.tracking import Detection, Scan, Tracker

TABLE, DESK = (2.6, 6.6), (10.8, 0.4)


@pytest.fixture(params=[2, 3], ids=["2-D", "3-D"])
def tracker(flat, request):
    classes = {name: flat.classes[name] for name in ("mug", "laptop", "person")}
    return Tracker(replace(flat, classes=classes, objects={"Felice": flat.objects["Felice"]}, dimensions=request.param))


def say(tracker, text, **situation):
    time = (tracker.time or 0.0) + 0.1
    reports = Interpreter(tracker.scene).interpret(text, time=time, belief=tracker.belief(), **situation).reports
    assert reports
    for report in reports:
        tracker.update(report)


def look(tracker, centre, seconds, sees=None):
    position = (*centre, 0.85)[: tracker.scene.dimensions]
    detections = [Detection(class_name=sees, position=position)] if sees else []
    for time in (tracker.time or 0.0) + np.arange(1, 3 * seconds + 1) / 3:
        tracker.update(Scan(time=time, sensor="camera", view=Disc(centre, 1.3), detections=detections))


def expected(tracker, subject, where):
    """The expected number of known objects, by name or class, in a place or a region."""
    region = tracker.scene.places[where].region if isinstance(where, str) else where
    objects = [known for known in tracker.belief().objects if subject in (known.name, known.class_name)]
    return sum(known.existence * region.mass(known.mixture) for known in objects)


def test_a_named_object_goes_where_it_is_said_to_be(tracker):
    say(tracker, "Felice is in the study")
    assert expected(tracker, "Felice", "study") == pytest.approx(0.9, abs=0.06)


def test_a_hedge_moves_less_and_a_denial_takes_it_away(tracker):
    say(tracker, "Felice might be in the study")
    assert expected(tracker, "Felice", "study") == pytest.approx(0.6, abs=0.08)
    say(tracker, "Felice isn't in the study")
    assert expected(tracker, "Felice", "study") < 0.2


@pytest.mark.parametrize(("text", "count"), [("there is a mug in the study", 1), ("two mugs are in the study", 2)])
def test_a_report_about_a_class_brings_objects_into_being(tracker, text, count):
    say(tracker, text)
    assert expected(tracker, "mug", "study") == pytest.approx(0.9 * count, abs=0.1 * count)


def test_a_report_about_a_class_goes_to_a_known_object_that_fits(tracker):
    look(tracker, TABLE, 2, sees="mug")
    say(tracker, "there is a mug on the table")
    assert expected(tracker, "mug", "kitchen") == pytest.approx(1, abs=0.05)


def test_a_false_report_is_recovered_from_by_looking(tracker):
    say(tracker, "the mug is on the table")
    assert expected(tracker, "mug", "kitchen") > 0.8
    look(tracker, TABLE, 8)
    assert expected(tracker, "mug", "kitchen") < 0.05


def test_a_false_report_does_not_uproot_what_is_in_view(tracker):
    look(tracker, DESK, 2, sees="mug")
    say(tracker, "the mug is on the table")
    assert expected(tracker, "mug", "study") > 0.9


@pytest.mark.parametrize(
    "text",
    [
        "Felice might be in the kitchen",
        "maybe the mug and Felice are in the kitchen",
        "Felice isn't in the hall or the study, she might be in the kitchen",
        "I think Felice is behind you",
    ],
)
def test_a_sentence_heard_twice_counts_once(tracker, text):
    say(tracker, text, robot=(3, 7, 0))
    once = [expected(tracker, subject, "kitchen") for subject in ("Felice", "mug")]
    say(tracker, text, robot=(3.02, 7, 0.01))
    assert [expected(tracker, subject, "kitchen") for subject in ("Felice", "mug")] == pytest.approx(once, abs=0.02)


def test_a_tracked_landmark_places_another_object(tracker):
    look(tracker, DESK, 1, sees="laptop")
    tracker.advance(tracker.time + 60)
    say(tracker, "Felice is next to the laptop")
    assert expected(tracker, "Felice", Disc(DESK, 1.2)) > 0.7


def test_a_denial_covers_only_what_the_speaker_can_see(tracker):
    west, east = (Polygon([(x, 0), (x + 2, 0), (x + 2, 3), (x, 3)]) for x in (8, 10))
    say(tracker, "Felice is in the study")
    say(tracker, "I don't see Felice in the study", view=west)
    assert expected(tracker, "Felice", west) / expected(tracker, "Felice", east) < 0.25


def test_a_log_is_replayed_as_a_dialogue(tracker, tmp_path):
    lines = ({"type": "speech", "t": t, "text": text} for t, text in enumerate(["where's Felice?", "in the study"]))
    (tmp_path / "log.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    replay = Replay(LogReader(tmp_path / "log.jsonl", tracker.scene), tracker.scene)
    list(replay.beliefs(1.0))
    assert expected(replay.tracker, "Felice", "study") > 0.8
