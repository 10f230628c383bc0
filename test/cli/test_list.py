import json

import pytest

from gm_fov_tracker.cli._main import main
from gm_fov_tracker.files import read_scene

VIEW = {"polygon": [[0, 0], [4, 0], [4, 4], [0, 4]]}
TOP = {"polygon": [[2, 1], [3, 1], [3, 3], [2, 3]]}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cup = {"class": "cup", "position": [2.5, 2]}
    lines = [{"type": "scan", "t": t / 2, "origin": [0.5, 2], "fov": VIEW, "detections": [cup]} for t in range(10)]
    lines += [
        {"type": "speech", "t": 5, "text": "this is the kitchen"},
        {"type": "edit", "t": 6, "action": "draw_surface", "region": TOP, "height": 0.9, "name": "counter: no. 1"},
        {"type": "speech", "t": 7, "text": "my keys are in the kitchen"},
    ]
    (tmp_path / "run.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    (tmp_path / "scene.yaml").write_text("classes: [cup]\nworkspace: {polygon: [[0, 0], [20, 0], [20, 4], [0, 4]]}\n")

    def command(*arguments):
        assert main(arguments) == 0
        return capsys.readouterr().out

    return command


def test_a_log_is_listed_by_room_and_surface(run):
    lines = run("list", "run.jsonl", "--scene", "scene.yaml").splitlines()
    assert lines[0] == "kitchen"
    cup = lines[lines.index("  on counter: no. 1 (surface 1, 0.90 m high)") + 1]
    assert cup.startswith("    cup")
    assert "at (2.50, 2.00)" in cup


def test_a_snapshot_lists_as_its_log_does(run):
    run("replay", "run.jsonl", "--scene", "scene.yaml", "--out", "estimates.jsonl", "--save", "belief.json")
    known = json.loads(run("list", "belief.json", "--json"))
    assert known == json.loads(run("list", "run.jsonl", "--scene", "scene.yaml", "--json"))
    assert [(place["id"], place["kind"], place["height"]) for place in known["places"]] == [
        ("surface 1", "surface", 0.9),
        ("room 1", "room", None),
    ]
    assert [(each["on"], each["room"]) for each in known["objects"] if each["class"] == "cup"] == [
        ("surface 1", "kitchen")
    ]
    assert main(["list", "estimates.jsonl"]) == 1


def test_a_thing_that_no_detector_knows_is_remembered_but_not_looked_for(run):
    run("replay", "run.jsonl", "--scene", "scene.yaml", "--out", "estimates.jsonl", "--save", "belief.json")
    answer = json.loads(run("say", "find my keys", "--scene", "scene.yaml", "--snapshot", "belief.json", "--json"))
    assert answer["feedback"].startswith("Probably in the kitchen")
    assert answer["problem"] == "I can't see such things, so I can't look for the keys."
    assert answer["request"]["kind"] == "where"


@pytest.mark.parametrize("classes", ["[cup]", "coco", "{cup: {height: 0.75}}"])
def test_what_was_learned_is_exported_as_a_scene(run, tmp_path, classes):
    (tmp_path / "typed.yaml").write_text(
        f"Classes: {classes}\nworkspace: {{polygon: [[0, 0], [9, 0], [9, 4], [0, 4]]}}\n"
    )
    run("export", "run.jsonl", "--scene", "typed.yaml", "--out", "home/scene.yaml")
    scene = read_scene(tmp_path / "home/scene.yaml")
    assert scene.workspace.measure == 36
    assert (scene.places["kitchen"].kind, scene.places["counter: no. 1"].height) == ("room", 0.9)
    assert scene.sensor("any", scene.objects["keys"].class_name).detection_probability == 0
    assert main(["export", "run.jsonl", "--scene", "typed.yaml", "--out", "typed.yaml"]) == 1
