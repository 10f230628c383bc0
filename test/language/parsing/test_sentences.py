"""The model-labelled sentences in sentences/. One that begins with "~" is known to come out otherwise.

">>" parts the turns of a dialogue, whose last is labelled.
"""

import json
import re
from functools import cache
from pathlib import Path

import pytest

from gm_fov_tracker.cli._say import _rows
from gm_fov_tracker.files import read_scene
from gm_fov_tracker.language import Dialogue, Interpreter

FOLDER = Path(__file__).parents[1] / "sentences"
ROBOT = (8.0, 4.0, 0.0)


@cache
def interpreter_of(scene):
    return Interpreter(read_scene(scene))


def cases():
    for path in sorted(FOLDER.glob("*.txt")):
        text = path.read_text(encoding="utf-8")
        scene = FOLDER / next(iter(re.findall(r"^# scene: (\S+)", text, re.MULTILINE)), "flat.yaml")
        for number, line in enumerate(text.splitlines(), start=1):
            if not line.startswith("#"):
                utterance, labels = line.removeprefix("~").split("=>")
                expected = {label.strip() for label in labels.split(";")} - {""}
                marks = [pytest.mark.xfail(strict=True, reason="beyond the grammar")] * line.startswith("~")
                yield pytest.param(scene, utterance, expected, id=f"{path.stem}:{number}", marks=marks)


@pytest.mark.parametrize(("scene", "utterance", "expected"), list(cases()))
def test_sentence(scene, utterance, expected):
    dialogue = Dialogue(interpreter_of(scene))
    *_, understanding = (dialogue.interpret(turn, robot=ROBOT) for turn in utterance.split(">>"))
    rows = _rows(understanding)
    found = {f"{row['subject']} {'not ' * row['negated']}{row['relation']} {', '.join(row['places'])}" for row in rows}
    assert found == expected, understanding.feedback


def test_statements_of_robot_operators(public_data):
    def meanings(reports):
        return {(each["subject"], each["relation"], frozenset(each["places"]), each["negated"]) for each in reports}

    folder = public_data / "statements"
    interpreter = interpreter_of(folder / "house.yaml")
    for case in map(json.loads, (folder / "cases.jsonl").read_text().splitlines()):
        if case["judged"]:
            assert meanings(_rows(interpreter.interpret(case["text"], robot=ROBOT))) == meanings(case["reports"]), case
