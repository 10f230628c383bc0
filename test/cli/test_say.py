import io
import json
import subprocess
import sys

import pytest

from gm_fov_tracker.cli._main import main
from gm_fov_tracker.files import read_scene, write_snapshot
from gm_fov_tracker.regions import Disc
from gm_fov_tracker.tracking import Detection, Scan, Tracker


@pytest.fixture
def flat(project_root):
    return str(project_root / "test" / "language" / "sentences" / "flat.yaml")


@pytest.fixture
def say(flat, capsys):
    def run(*arguments):
        assert main(["say", "--scene", flat, *arguments]) == 0
        return capsys.readouterr().out.splitlines()

    return run


def stream_of(data):
    return io.TextIOWrapper(io.BufferedReader(io.BytesIO(data)))


def test_plain_output(say):
    assert say("I think two mugs", "are in the bathroom") == [
        "Got it: 2 mugs are probably in the bathroom.",
        "  2 x mug: in bathroom (reliability 0.6, 9.00 m^2)",
    ]


def test_json_has_a_row_for_each_relation(say):
    (line,) = say("--json", "--robot", "2", "7", "-1.5", "the cup is in the kitchen behind you; Tom isn't in the hall")
    answer = json.loads(line)
    rows = [[row[key] for key in ("report", "subject", "relation", "places", "negated")] for row in answer["reports"]]
    assert rows == [
        [0, "mug", "in", ["kitchen"], False],
        [0, "mug", "behind", ["you"], False],
        [1, "Tom", "in", ["hall"], True],
    ]
    assert answer["reports"][2]["bounds"] == [[0, 3], [5, 5]]
    assert answer["problem"] is None


def test_you_needs_the_robots_pose(say):
    answer = json.loads(say("--json", "the mug is behind you")[0])
    assert (answer["reports"], answer["problem"]) == ([], "I don't know where I am.")


def test_a_snapshot_locates_a_tracked_landmark(say, flat, tmp_path):
    tracker = Tracker(read_scene(flat))
    for step in range(10):
        laptop = Detection(class_name="laptop", position=(7, 5))
        tracker.update(Scan(time=step / 5, sensor="camera", view=Disc((7, 5), 1), detections=[laptop]))
    write_snapshot(tmp_path / "belief.json", tracker.belief())
    assert "--snapshot" in say("the mug is by the laptop")[1]
    (row,) = json.loads(say("--json", "--snapshot", str(tmp_path / "belief.json"), "the mug is by the laptop")[0])[
        "reports"
    ]
    assert row["bounds"][0] == pytest.approx([6.35, 4.35], abs=0.2)


def test_each_line_of_input_gets_one_answer(say, monkeypatch):
    lines = [b"\xef\xbb\xbfjos\xc3\xa9 is in the hall\r", b"", b"\xff\x00\x1b[2J", b"x" * 100_000, b"mug on desk"]
    monkeypatch.setattr(sys, "stdin", stream_of(b"\n".join(lines)))
    output = say("--json")
    assert all(line.isprintable() for line in output)
    answers = [json.loads(line) for line in output]
    assert [len(answer["reports"]) for answer in answers] == [1, 0, 0, 0, 1]
    assert "too long" in answers[3]["problem"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_input_as_people_save_it(say, monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdin", stream_of("José isn\u2019t in the hall\r\n\r\n".encode(encoding)))
    assert say()[::2] == ["Got it: José is not in the hall."]


def test_a_bad_pose_is_one_line(flat, capsys):
    assert main(["say", "--scene", flat, "--robot", "nan", "0", "0", "hello"]) == 1
    assert "robot must be 3 finite numbers" in capsys.readouterr().err


def test_it_answers_each_line_before_the_input_ends(flat, project_root):
    command = [sys.executable, "-m", "gm_fov_tracker", "say", "--scene", flat]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=project_root) as child:
        print("the mug is on the desk", file=child.stdin, flush=True)
        assert child.stdout.readline() == "Got it: the mug is on the desk.\n"
        child.communicate()
    assert child.returncode == 0


def test_a_snapshot_answers_a_question(say, flat, tmp_path):
    tracker = Tracker(read_scene(flat))
    for step in range(10):
        keys = Detection(class_name="keys", position=(2.6, 6.6))
        tracker.update(Scan(time=step / 5, sensor="camera", view=Disc((2.6, 6.6), 1), detections=[keys]))
    write_snapshot(tmp_path / "belief.json", tracker.belief())
    answer = json.loads(say("--json", "--snapshot", str(tmp_path / "belief.json"), "have you seen my keys?")[0])
    assert (answer["request"], answer["problem"]) == ({"kind": "where", "subject": "keys"}, None)
    assert "on the table" in answer["feedback"].lower()


@pytest.mark.parametrize(("flags", "subjects"), [((), []), (("--dialogue",), ["mug"])])
def test_lines_stand_alone_unless_they_are_a_dialogue(say, monkeypatch, flags, subjects):
    monkeypatch.setattr(sys, "stdin", stream_of(b"where is the mug?\nit's in the sink\n"))
    last = json.loads(say("--json", *flags)[1])
    assert ([row["subject"] for row in last["reports"]], last["request"]) == (subjects, None)
