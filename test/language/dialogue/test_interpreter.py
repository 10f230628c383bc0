import math
from dataclasses import replace

import pytest

from gm_fov_tracker._limits import MAX_SENTENCE
from gm_fov_tracker.language import RELATIONS, Interpreter, pose_of
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.tracking import NamedObject, ObjectClass, Place, Scan, Scene


def test_a_report_carries_its_time_text_and_the_speakers_view(interpreter):
    view = Disc((2, 6), 3)
    understanding = interpreter.interpret("Two mugs are on the table", time=12.5, view=view)
    (report,) = understanding.reports
    assert (report.time, report.subject, report.count, report.negated) == (12.5, "mug", 2, False)
    assert report.text == "Two mugs are on the table"
    assert report.view is view
    assert understanding.problem is None


@pytest.mark.parametrize(
    ("text", "reliabilities"),
    [
        ("the mug is on the table", [0.9]),
        ("I'm sure the mug is definitely on the table", [0.9]),
        ("I just saw the mug on the table", [0.9]),
        ("I think the mug is on the table", [0.6]),
        ("the mug might be on the table", [0.6]),
        ("the mug is probably not on the table", [0.6]),
        ("the mug is on the table, I guess", [0.6]),
        ("the mug is on the table or something", [0.6]),
        ("I don't think the mug is on the table", [0.6]),
        ("I saw the mug on the table", [0.6]),
        ("I left the mug on the table this morning", [0.6]),
        ("the red mug isn't on the table", [0.6]),
        ("I think the mug is on the table and the keys are on the desk", [0.6, 0.6]),
        ("the mug is on the table but the keys might be on the desk", [0.9, 0.6]),
        ("the mug is on the table, maybe the keys are on the desk", [0.9, 0.6]),
        ("the mug is on the table i think the keys are on the desk", [0.6, 0.6]),
    ],
)
def test_hedges_lower_the_reliability(interpreter, text, reliabilities):
    assert [report.reliability for report in interpreter.interpret(text).reports] == pytest.approx(reliabilities)


def test_reliability_is_a_setting(flat):
    (report,) = Interpreter(flat, reliability=0.6).interpret("maybe the mug is on the table").reports
    assert report.reliability == pytest.approx(0.4)
    with pytest.raises(ValueError, match="reliability"):
        Interpreter(flat, reliability=math.nan)


@pytest.mark.parametrize(
    ("subject", "count"),
    [
        ("mugs are", 1),
        ("a couple of mugs are", 2),
        ("both mugs are", 2),
        ("three of the cups are", 3),
        ("12 mugs are", 12),
        ("twenty-two mugs are", 22),
        ("two dozen mugs are", 24),
        ("half a dozen mugs are", 6),
        ("two or three mugs are", 2),
        ("a pair of glasses is", 1),
    ],
)
def test_counts(interpreter, subject, count):
    assert [report.count for report in interpreter.interpret(f"{subject} on the table").reports] == [count]


def test_nothing_denies_every_class_that_does_not_walk(flat, interpreter):
    reports = interpreter.interpret("there's nothing on the desk").reports
    assert {report.subject for report in reports} == flat.classes.keys() - {"cat", "dog", "person"}
    assert all(report.negated for report in reports)


@pytest.mark.parametrize(
    ("text", "feedback"),
    [
        ("my cup's on the couch", "Got it: the mug is on the sofa."),
        ("maybe the keys aren't behind you", "Got it: the keys are probably not behind me."),
        ("no one is in the hall", "Got it: nobody is in the hall."),
        ("two people are in the hall", "Got it: 2 people are in the hall."),
        ("three knives are in the sink", "Got it: 3 knives are in the sink."),
        ("Felice is between the sofa and the TV", "Got it: Felice is between the sofa and the TV."),
        ("the bag is on the chair", "Got it: the bag is on the desk chair or the armchair."),
        ("the mug is on the cable", 'I don\'t know "cable". Did you mean table?'),
        ("the mug and the stapler are on the desk", 'Got it: the mug is on the desk. I don\'t know "stapler".'),
        ("the sofa is in the hall", "I don't keep track of the sofa."),
        ("it is on the table", 'I can\'t tell what "it" refers to.'),
        ("the mug is next to the laptop", "I don't know where to find the laptop."),
        ("the mug is next to me", "I don't know where you are."),
        ("the mug is over there", "I don't know where you are pointing."),
        ("the mug is on the desk in the hall", "I know of nowhere that is on the desk and in the hall."),
        ("why is the mug on the desk", "I can't answer that. Ask me where something is, or how many there are."),
        ("put the mug on the desk", "I can't do that. I can find things, and tell you where they are."),
        ("the mug is six metres north of the desk", "I know of nowhere that is about 6 metres north of the desk."),
        ("the mug is within a metre of the bed", "Got it: the mug is within one metre of the bed."),
        ("I left the keys on the sofa an hour ago", "Got it: the keys were on the sofa an hour ago."),
        ("there's nothing on the desk", "Got it: nothing is on the desk."),
        ("the mug was on the desk", "I only take in where things are now."),
        ("", "I didn't hear where anything is."),
    ],
)
def test_feedback(interpreter, text, feedback):
    understanding = interpreter.interpret(text, robot=(8, 4, 0))
    assert understanding.feedback == feedback
    assert (understanding.problem is None) == ("I " not in feedback)


def test_a_long_sentence_is_refused(interpreter):
    longest = "the mug is on the table".ljust(MAX_SENTENCE)
    assert interpreter.interpret(longest).reports
    for text in (longest + " ", longest * 100_000, "\ufdfa" * MAX_SENTENCE):
        understanding = interpreter.interpret(text)
        assert not understanding.reports
        assert str(MAX_SENTENCE) in understanding.problem


def test_nothing_is_kept_between_utterances(interpreter):
    assert interpreter.interpret("the mug is in the kitchen").reports
    assert not interpreter.interpret("it is on the table").reports


@pytest.mark.parametrize("pose", [(1, 2), (0, 0, math.nan), (1e18, 0, 0)])
def test_a_bad_pose_is_an_error(interpreter, pose):
    with pytest.raises(ValueError, match="robot must be 3 finite numbers"):
        interpreter.interpret("hello", robot=pose)


@pytest.mark.parametrize(
    ("thing", "place", "text"),
    [
        ("can", "Café", "the can is in the cafe"),
        ("light", "front garden", "the light is in front garden"),
        ("cell_phone", "LoadingBay", "two cell phones are in the loading bay"),
        ("box", "aisle 3", "the boxes are in aisle three"),
        ("box", "Room B", "a box is in room b"),
        ("box", "Dr. Who's office", "the box is in dr whos office"),
        ("mouse", "the back room", "mice are in the back room"),
        ("Чашка", "кухня", "чашка is in the Кухня"),
        ("first aid kit", "left wing", "the first aid kit is in the left wing"),
        ("t-shirt", "walk-in closet", "my tshirt is in the walk in closet"),
        ("orange", "waiting area", "the orange is in the waiting area"),
    ],
)
def test_names_that_are_awkward_or_also_grammar(thing, place, text):
    scene = Scene(classes={thing: ObjectClass()}, places={place: Place(region=Disc((0, 0), 2), kind="room")})
    assert [report.subject for report in Interpreter(scene).interpret(text).reports] == [thing]


def test_a_subject_with_two_meanings_is_not_guessed(flat):
    twins = {name: NamedObject(class_name="person", aliases=("Sam",)) for name in ("Samuel", "Samantha")}
    understanding = Interpreter(replace(flat, objects=twins)).interpret("Sam is in the hall")
    assert (understanding.reports, understanding.problem) == ((), "Do you mean Samuel or Samantha?")


def test_a_name_cannot_put_control_characters_in_feedback():
    scene = Scene(classes={"mug\x1b[2J": ObjectClass(aliases=("cup",))}, places={"desk": Place(region=Disc((0, 0), 1))})
    assert Interpreter(scene).interpret("the cup is on the desk").feedback.isprintable()


@pytest.mark.parametrize("relation", RELATIONS)
def test_locate_gives_the_regions_of_the_sentence(interpreter, relation):
    places = ["Couch", "TV"] if relation == "between" else ["Couch"]
    region, fringes = interpreter.locate(relation, places)
    (report,) = interpreter.interpret(f"the mug is {relation} the {' and the '.join(places)}").reports
    assert [each.measure for each in (region, *fringes)] == [each.measure for each in (report.region, *report.fringes)]


def test_locate_takes_several_places_and_the_usual_relation(interpreter):
    region, _ = interpreter.locate("", ["bathroom", "you"], robot=(2, 4, 0))
    assert region.contains([(6, 1), (3, 4), (9, 1)]).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("relation", "places", "message"),
    [
        ("beneeth", ["sofa"], "unknown relation"),
        ("on", ["sofaa"], "did you mean 'sofa'"),
        ("on", [], "1 to 64 names"),
        ("on", "sofa", "a list"),
        ("between", ["sofa"], "two places"),
        ("between", ["sofa", "TV", "bed"], "two places"),
        ("under", ["kitchen"], "under a room"),
        ("behind", ["you"], "where I am"),
    ],
)
def test_locate_names_what_is_wrong(interpreter, relation, places, message):
    with pytest.raises(ValueError, match=message):
        interpreter.locate(relation, places)


def test_the_pose_of_a_scan_faces_its_view():
    wedge = Polygon([(1, 1), (2, 4), (0, 4)])
    assert pose_of(Scan(time=0, sensor="", view=wedge, origin=(1, 1))) == pytest.approx((1, 1, math.pi / 2))
    assert pose_of(Scan(time=0, sensor="", view=wedge)) is None
    assert pose_of(Scan(time=0, sensor="", view=Disc((1, 1), 5), origin=(1, 1))) is None
