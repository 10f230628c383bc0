import math
from dataclasses import replace

import pytest

from gm_fov_tracker.language import Dialogue, Interpreter, Request

ASKED = {
    ("where", "mug"): "Where is my mug? | wheres the cup | is the mug on the table | did you find my mug",
    ("where", "keys"): "have you seen the keys? | I can't find my keys | where are my keys right now please",
    ("where", "Tom"): """can you tell me where Tom is | which room is Dad in | when did you last see Tom
        | do you know if Tom is in the study | Robbie, where has Tom gone""",
    ("where", "phone"): """has anybody seen my phone | did you happen to see my phone | where was the phone last
        | what's the location of the phone | have you seen my phone this morning""",
    ("where", "person"): "where's everyone",
    ("where", "fridge"): "where is the refrigerator",
    ("count", "person"): """how many people are in the kitchen? | is anyone in the study? | is anybody home
        | who is in the hall | anyone in the study? | anybody home | is the kitchen empty""",
    ("count", "mug"): "how many mugs do you see on the table | are there any cups in the sink",
    ("count", None): "what's on the table | is there anything on the desk | what have you seen | what do you see",
    (
        "find",
        "mug",
    ): "Find my mug. | can you please find my cup for me | go and look for the mug | stop and find the mug",
    ("stop", None): """stop | Stop! | Robbie stop | no stop | stop stop stop | please stop looking for the mug
        | ok that's enough | cancel the search | find the mug. no, stop""",
}


@pytest.mark.parametrize(
    ("text", "kind", "subject"), [(text.strip(), *key) for key, texts in ASKED.items() for text in texts.split("|")]
)
def test_requests(interpreter, text, kind, subject):
    understanding = interpreter.interpret(text)
    assert understanding.request == Request(kind=kind, subject=subject)
    assert (understanding.reports, understanding.problem) == ((), None)


@pytest.mark.parametrize(
    "text",
    [
        "don't stop",
        "stop the music",
        "the bag is at the kitchen stop",
        "don't go and find the mug",
        "if you see Tom find the mug",
        "find the mug, if the door is open",
        "Tom said find the mug",
        "find the mug, never mind",
        "never mind",
        "you can find the mug on the table",
        "the mug is on the table where I left the keys",
    ],
)
def test_what_only_sounds_like_a_request(interpreter, text):
    assert interpreter.interpret(text).request is None


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("find my stapler", 'I don\'t know "stapler".'),
        ("find it", 'I can\'t tell what "it" refers to.'),
        ("find the sofa", "I don't keep track of the sofa."),
        ("find the mug and the keys", "I can only look for one thing at a time."),
    ],
)
def test_an_unclear_order_has_no_subject_and_promises_nothing(interpreter, text, problem):
    understanding = interpreter.interpret(text)
    assert (understanding.request, understanding.feedback) == (Request(kind="find"), problem)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("the mug is on the table and I am hungry", 'I didn\'t follow "i am hungry".'),
        ("the mug is on the table. wibble", 'I didn\'t follow "wibble".'),
        ("the mug is on the table. why is that?", "I can't answer the rest."),
        ("get my keys, they're on the desk", "I can't do the rest."),
        ("find the mug and bring it to me", "I can't do the rest."),
        ("search the bedroom for my phone", "I can't keep a search to one place."),
        ("the mug is in the kitchen by the toaster", 'I don\'t know "toaster".'),
        ("I need my keys, they're on the desk", None),
        ("hello. the mug is on the table, thanks", None),
    ],
)
def test_there_is_no_problem_only_if_all_was_understood(interpreter, text, problem):
    understanding = interpreter.interpret(text)
    assert understanding.reports or understanding.request
    assert (understanding.problem or "").startswith(problem or "")
    assert (understanding.problem is None) == (problem is None)


@pytest.mark.parametrize(
    ("first", "second", "kind", "subject"),
    [
        ("where is the mug", "find it", "find", "mug"),
        ("find the mug", "never mind", "stop", None),
        ("where is the mug", "and the keys?", "where", "keys"),
        ("where is the mug", "where have you looked", "where", "mug"),
        ("how many mugs are on the table", "what about books", "count", "book"),
    ],
)
def test_a_request_may_lean_on_the_turn_before(interpreter, first, second, kind, subject):
    dialogue = Dialogue(interpreter)
    dialogue.interpret(first)
    assert dialogue.interpret(second).request == Request(kind=kind, subject=subject)


def test_a_verb_is_not_taken_for_the_class_of_the_same_name(flat):
    scene = replace(flat, classes=flat.classes | {"can": flat.classes["mug"], "watch": flat.classes["mug"]})
    for text in ("i can't find my keys they are in the hall", "we watch my keys they are in the hall"):
        assert [report.subject for report in Interpreter(scene).interpret(text).reports] == ["keys"]


@pytest.mark.parametrize(("pause", "count"), [(29, 1), (31, 0), (-500, 0)])
def test_the_subject_is_kept_for_a_short_while(interpreter, pause, count):
    dialogue = Dialogue(interpreter, timeout=30)
    dialogue.interpret("where is the mug", time=1000)
    assert len(dialogue.interpret("it's in the sink", time=1000 + pause).reports) == count


def test_a_click_is_there_and_a_refused_utterance_ends_the_subject(interpreter):
    dialogue = Dialogue(interpreter)
    dialogue.interpret("the mug is on the table")
    (report,) = dialogue.interpret("it's not there", pointed=(9, 4)).reports
    assert report.region.contains([(9, 4), (2.6, 6.6)]).tolist() == [True, False]
    dialogue.interpret("where is the phone " * 50)
    assert not dialogue.interpret("it's in the sink").reports
    with pytest.raises(ValueError, match="timeout"):
        Dialogue(interpreter, timeout=math.nan)
