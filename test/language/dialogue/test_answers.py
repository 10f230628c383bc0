"""What the robot says it knows. Beliefs are written out where the wording must follow from exact chances."""

from dataclasses import replace

import numpy as np
import pytest

from gm_fov_tracker.language import Dialogue, Interpreter
from gm_fov_tracker.language._wording import ago
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Belief, Detection, NamedObject, ObjectBelief, Scan, Tracker

TABLE, DESK, SINK, FRIDGE, OPEN_FLOOR = (2.6, 6.6), (10.8, 0.35), (3.8, 8.7), (0.6, 8.65), (6.5, 1.5)


@pytest.fixture(scope="module")
def home(flat):
    classes = {name: flat.classes[name] for name in ("mug", "keys", "laptop", "person")}
    objects = {"my mug": NamedObject(class_name="mug"), "Tom": flat.objects["Tom"]}
    return replace(flat, classes=classes, objects=objects)


def known(class_name, chances, *, seen=760.0, **fields):
    """An object that is at each point with its chance, and otherwise does not exist."""
    means = np.array(list(chances))
    weights = np.array(list(chances.values()))
    mixture = GaussianMixture(weights / weights.sum(), means, [0.03**2 * np.eye(means.shape[1])] * len(means))
    moments = {"position": mixture.mean, "covariance": mixture.covariance, "mixture": mixture}
    return ObjectBelief(id=1, class_name=class_name, existence=weights.sum(), last_seen=seen, **moments, **fields)


def ask(scene, text, *objects, unseen=None, **situation):
    belief = Belief(time=1000.0, objects=objects, unseen=Tracker(scene).belief().unseen if unseen is None else unseen)
    understanding = Interpreter(scene).interpret(text, belief=belief, **situation)
    assert (understanding.problem, understanding.reports) == (None, ())
    return understanding.feedback


def searched(scene, *rooms):
    tracker = Tracker(scene)
    for step in range(12):
        for room in rooms:
            tracker.update(Scan(time=step / 2, sensor=room, view=scene.places[room].region))
    return tracker


@pytest.mark.parametrize(
    ("chances", "answer"),
    [
        ({TABLE: 0.99}, "On the table in the kitchen; I saw it four minutes ago."),
        ({TABLE: 0.9}, "Probably on the table in the kitchen; I saw it four minutes ago."),
        ({TABLE: 0.3}, "Perhaps on the table in the kitchen; I saw it four minutes ago."),
        ({TABLE: 0.1}, "I don't know where it is; I last saw it on the table four minutes ago."),
        (
            {TABLE: 0.5, DESK: 0.4},
            "Perhaps on the table in the kitchen or on the desk in the study; I last saw it four minutes ago.",
        ),
        ({SINK: 0.99}, "In the sink in the kitchen; I saw it four minutes ago."),
        ({FRIDGE: 0.99}, "At the fridge in the kitchen; I saw it four minutes ago."),
        ({(8.5, 8.3): 0.99}, "Near the sofa in the living room; I saw it four minutes ago."),
        ({OPEN_FLOOR: 0.99}, "In the bathroom; I saw it four minutes ago."),
    ],
)
def test_the_wording_follows_the_chance(home, chances, answer):
    assert ask(home, "Where is my mug?", known("mug", chances, name="my mug")) == answer


def test_what_was_never_seen_is_never_a_fact(home):
    mug = known("mug", {TABLE: 0.999}, name="my mug", seen=None)
    assert ask(home, "where is my mug", mug) == "Probably on the table in the kitchen."
    assert ask(home, "is my mug on the table", mug) == "Probably."


def test_a_belief_that_has_not_been_brought_up_to_date_is_less_sure(home):
    mug = known("mug", {TABLE: 0.99}, name="my mug", seen=1000.0)
    assert (
        ask(home, "where is my mug", mug, time=4600.0) == "Probably on the table in the kitchen; I saw it an hour ago."
    )


def test_a_live_beliefs_latency_casts_no_doubt_on_a_walker(home):
    tom = known("person", {OPEN_FLOOR: 1.0}, name="Tom", seen=1000.0)
    assert ask(home, "where is Tom", tom, time=1001.0) == "In the bathroom; I saw Tom just now."


@pytest.mark.parametrize(("height", "words"), [(0.8, "On"), (0.1, "Under"), (1.9, "Above")])
def test_a_height_tells_on_from_under(home, height, words):
    assert ask(home, "where are the keys", known("keys", {TABLE: 0.99}, height=height)).startswith(f"{words} the table")
    solid = replace(home, dimensions=3)
    assert ask(solid, "where are the keys", known("keys", {(*TABLE, height): 0.99})).startswith(f"{words} the table")


def test_without_places_it_names_a_known_object_or_a_direction(home):
    bare, keys = replace(home, places={}), known("keys", {(6, 7): 0.99})
    laptop = known("laptop", {(6.4, 7): 0.99})
    assert ask(bare, "where are the keys", keys, laptop).startswith("Next to the laptop; I saw them")
    assert ask(bare, "where are the keys", keys, robot=(6, 4, 0)).startswith("About three metres to my left;")
    assert ask(bare, "where are the keys", keys, robot=(9, 7, 0)).startswith("About three metres behind me;")
    assert ask(bare, "where are the keys", keys, robot=(4, 9, 0)).startswith("About three metres ahead and to my right")
    assert ask(bare, "where are the keys", keys).startswith("Near x = 6.0, y = 7.0;")


def test_several_of_a_class_are_listed_and_a_doubtful_class_counts_by_its_chance(home):
    laptops = [known("laptop", {point: 0.99}) for point in (TABLE, DESK, (10.3, 0.35))]
    assert ask(home, "where is the laptop", *laptops) == (
        "I know of three laptops, as of four minutes ago: "
        "two on the desk in the study and one on the table in the kitchen."
    )
    either = known("keys", {TABLE: 1.0}, class_probabilities={"keys": 0.7, "laptop": 0.3})
    assert ask(home, "where is the laptop", either).startswith("Perhaps on the table")


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("is my mug in the kitchen", "Yes; I saw it four minutes ago."),
        ("is my mug on the desk", "No. It is on the table in the kitchen; I saw it four minutes ago."),
        ("how many people are in the kitchen", "At least two people, as of just now."),
        ("is anyone in the kitchen", "Yes, Tom and one other person, as of just now."),
        ("who is by the sink", "Tom, as of just now."),
        ("is anyone in the study", "I don't know of anyone, but I haven't had a good look there lately."),
        ("what is on the table", "One mug, as of four minutes ago."),
        ("is there anything on the desk", "Nothing that I know of."),
        ("where is the fridge", "In the kitchen."),
    ],
)
def test_other_questions(home, text, answer):
    tom, guest = known("person", {(3.8, 8): 1}, name="Tom", seen=999.0), known("person", {(1, 6): 0.99}, seen=999.0)
    assert ask(home, text, known("mug", {TABLE: 0.99}, name="my mug"), tom, guest) == answer


def test_a_count_is_exact_only_where_none_can_be_undetected(home):
    people = [known("person", {point: chance}, seen=999.0) for point, chance in (((1, 6), 0.99), ((4, 6), 0.99))]
    cleared = {"person": GaussianMixture([0.5], [(10, 1, 0, 0)], [np.eye(4)])}
    assert ask(home, "how many people are in the kitchen", *people, unseen=cleared) == "Two people, as of just now."
    doubtful = known("person", {(2, 7.6): 0.3})
    assert ask(home, "how many people are in the kitchen", *people, doubtful, unseen=cleared).startswith("Probably two")


def test_a_count_is_exact_if_the_scene_names_all_that_there_are(home):
    scene = replace(home, classes=home.classes | {"mug": replace(home.classes["mug"], expected_count=0)})
    mug = known("mug", {TABLE: 0.99}, name="my mug")
    assert ask(scene, "how many mugs are in the kitchen", mug) == "One mug, as of four minutes ago."


def test_nobody_is_said_only_of_a_room_that_was_searched(home):
    belief, interpreter = searched(home, "study").belief(), Interpreter(home)
    assert interpreter.interpret("is anyone in the study", belief=belief).feedback.startswith(("No;", "Probably not"))
    assert interpreter.interpret("is anyone in the hall", belief=belief).feedback.startswith("I don't know")


@pytest.mark.parametrize("others", [0.0, 1.0], ids=["the only mug", "one of many"])
def test_it_says_where_it_has_looked(home, others):
    places = {name: home.places[name] for name in ("kitchen", "hall", "bedroom")}
    scene = replace(
        home, places=places, classes=home.classes | {"mug": replace(home.classes["mug"], expected_count=others)}
    )
    scene = replace(scene, workspace=Polygon([(0, 0), (5, 0), (5, 9), (0, 9)]))
    assert Interpreter(scene).where("my mug", Tracker(scene).belief()) == "I don't know where it is."
    answer = Interpreter(scene).where("my mug", searched(scene, "kitchen", "hall").belief())
    assert answer == "Probably in the bedroom. I have looked in the kitchen and the hall."


@pytest.mark.parametrize("others", [0.0, 1.0], ids=["the only mug", "one of many"])
def test_a_report_is_not_taken_for_a_search_of_everywhere_else(home, others):
    scene = replace(home, classes=home.classes | {"mug": replace(home.classes["mug"], expected_count=others)})
    tracker, interpreter = Tracker(scene), Interpreter(scene)
    tracker.update(*interpreter.interpret("my mug is in the study").reports)
    assert interpreter.where("my mug", tracker.belief()) == "Probably in the study."


def test_a_dialogue_knows_what_it_was_told(home):
    tracker, dialogue = Tracker(home), Dialogue(Interpreter(home))

    def say(text):
        understanding = dialogue.interpret(text, time=(tracker.time or 0) + 1, belief=tracker.belief())
        for report in understanding.reports:
            tracker.update(report)
        return understanding.feedback

    say("the keys are under the bed")
    assert say("where are they?") == "Probably under the bed in the bedroom, from what I was told."
    assert say("no they aren't") == "Got it: the keys are not under the bed."
    say("my mug is not in the living room")
    assert "I have looked" not in say("where is my mug")


def test_the_library_call_names_an_unknown_subject(home):
    with pytest.raises(ValueError, match="did you mean 'laptop'"):
        Interpreter(home).where("labtop", Belief(time=None))


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (0, "just now"),
        (40, "40 seconds ago"),
        (61, "a minute ago"),
        (240, "four minutes ago"),
        (5400, "90 minutes ago"),
    ],
)
def test_ages(seconds, words):
    assert ago(seconds) == words


def sighted(scene, *points, class_name="mug", name=None):
    tracker = Tracker(scene)
    detections = [Detection(class_name=class_name, position=point, name=name) for point in points]
    for step in range(12):
        tracker.update(Scan(time=step / 2, sensor="camera", view=scene.places["kitchen"].region, detections=detections))
    return tracker


def test_from_a_sighting_to_the_answer(home):
    tracker = sighted(home, TABLE, name="my mug")
    tracker.advance(tracker.time + 240)
    assert (
        Interpreter(home).where("my mug", tracker.belief()) == "On the table in the kitchen; I saw it four minutes ago."
    )
    for _ in range(2):
        tracker.update(*Interpreter(home).interpret("my mug is on the desk", time=tracker.time + 60).reports)
    answer = Interpreter(home).where("my mug", tracker.belief())
    assert answer.startswith(("Probably", "Perhaps"))
    assert "I have looked in the living room" not in answer


@pytest.mark.parametrize(("points", "words"), [([TABLE], "One mug"), ([TABLE, SINK, (2, 8.7)], "Three mugs")])
def test_a_mug_that_may_be_mine_is_counted_once_and_not_called_mine(home, points, words):
    whole = sighted(home, *points).belief()
    belief = Belief(time=whole.time, objects=whole.objects, unseen=whole.unseen)  # As a message gives it.
    interpreter = Interpreter(home)
    assert interpreter.interpret("how many mugs are in the kitchen", belief=belief).feedback.startswith(words)
    answer = interpreter.where("my mug", belief)
    assert answer.startswith(("Probably", "Perhaps"))
    assert "saw it" not in answer


def test_what_was_said_to_be_shut_in_is_not_given_up_for_a_look_at_the_door(home):
    def chance_after_looking(text):
        tracker = Tracker(home)
        tracker.update(*Interpreter(home).interpret(text).reports)
        for step in range(1, 30):
            tracker.update(Scan(time=step / 2, sensor="camera", view=home.places["kitchen"].region))
        mug = next(each for each in tracker.belief().objects if each.name == "my mug")
        return mug.existence * home.places["kitchen"].region.mass(mug.mixture)

    assert chance_after_looking("my mug is in the fridge") > 0.5 > chance_after_looking("my mug is in the sink")


@pytest.mark.parametrize("text", ["where is my mug", "where are the keys", "how many keys are there", "is Tom here"])
@pytest.mark.parametrize("change", [{"workspace": None}, {"workspace": None, "places": {}}, {"dimensions": 3}])
def test_any_scene_can_say_that_it_does_not_know(home, change, text):
    scene = replace(home, **change)
    for belief in (Belief(time=None), Tracker(scene).belief()):
        assert Interpreter(scene).interpret(text, belief=belief).feedback.startswith("I don't know")


def test_a_no_is_only_as_sure_as_the_place_that_it_rests_on(home):
    def answer(chances):
        return ask(home, "is my mug in the sink", known("mug", chances, name="my mug"))

    assert answer({TABLE: 0.99}).startswith("No. It is on the table")
    assert answer({TABLE: 0.8}).startswith("Probably not. It is probably on the table")
    assert answer({TABLE: 0.6, SINK: 0.3}).startswith("I'm not sure. It is probably on the table")


def test_none_is_a_fact_only_where_the_robot_has_looked(home):
    belief, interpreter = searched(home, "kitchen").belief(), Interpreter(home)
    assert interpreter.interpret("any keys in the kitchen?", belief=belief).feedback == "No; I have looked there."
    assert interpreter.interpret("any keys in the study?", belief=belief).feedback.startswith("I don't know of any,")


def test_the_robot_says_where_it_is(home):
    assert ask(home, "where are you", robot=(3, 4, 0)) == "I am in the hall."
