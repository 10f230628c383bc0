"""The server, as the SDK's own client meets it."""

import asyncio
import base64
import json
import os
import re
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

mcp = pytest.importorskip("mcp", reason="the MCP SDK is not installed")

from gm_fov_tracker.agents import SnapshotMemory, make_server
from gm_fov_tracker.cli import main
from gm_fov_tracker.files import read_scene, read_snapshot, write_snapshot
from gm_fov_tracker.language import LocalMemory
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.tracking import Belief, Change, ObjectBelief, Tracker

SCENE = """
classes:
  cup: {motion: fixed, aliases: [mug], expected_count: 0.001}
  book: {}
places:
  kitchen: {kind: room, polygon: [[0, 0], [4, 0], [4, 4], [0, 4]]}
  table: {polygon: [[1, 1], [2, 1], [2, 2], [1, 2]], height: 0.75}
  sofa: {polygon: [[5, 1], [7, 1], [7, 2], [5, 2]], height: 0.45}
"""
JPEG = b"\xff\xd8\xff\xe0 stands for a picture"
READING = {"list_objects", "list_places", "list_changes", "count", "picture"}


def cup(identifier, x, existence, last_seen, **details):
    position, covariance = np.array([x, 1.5]), 0.03**2 * np.eye(2)
    where = {"position": position, "covariance": covariance, "mixture": GaussianMixture([1], [position], [covariance])}
    return ObjectBelief(id=identifier, class_name="cup", existence=existence, last_seen=last_seen, **where, **details)


BELIEF = Belief(
    time=100.0,
    objects=[
        cup(1, 1.3, 0.9, 40.0, colour="red", on="table", room="kitchen", in_place=0.95),
        cup(2, 1.7, 0.6, 90.0, on="table", room="kitchen"),
        cup(3, 6.0, 1.0, 10.0, colour="blue", on="sofa"),
    ],
    next_id=4,
    changes=[
        Change(time=10.0, id=3, class_name="cup", kind="appeared", destination=(6.0, 1.5)),
        Change(time=40.0, id=1, class_name="cup", kind="moved", origin=(3.0, 3.0), destination=(1.3, 1.5)),
    ],
    pictures={1: JPEG},
)


class KnownMemory(LocalMemory):
    """Holds `BELIEF` exactly, so that the answers can be worked out by hand."""

    def read(self):
        return replace(super().read(), belief=BELIEF, now=100.0)


@pytest.fixture
def scene(tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)
    return read_scene(tmp_path / "scene.yaml")


@pytest.fixture
def server(scene):
    return make_server(KnownMemory(Tracker(scene)))


def session(server, *calls):
    """The names of the tools, and the result of each call (tool, arguments)."""

    async def run():
        async with mcp.Client(server) as client:
            tools = {tool.name: tool for tool in (await client.list_tools()).tools}
            return tools, [await client.call_tool(*call) for call in calls]

    return asyncio.run(run())


def answer(server, tool, **arguments):
    (result,) = session(server, (tool, arguments))[1]
    assert not result.is_error, result.content
    assert json.loads(result.content[0].text) == result.structured_content
    return result.structured_content


def test_without_a_robot_no_tool_moves_one(server):
    tools, (result,) = session(server, ("say", {"text": "go to the sofa"}))
    assert {name: tool.annotations.read_only_hint for name, tool in tools.items()} == dict.fromkeys(READING, True) | {
        "say": False
    }
    assert not tools["list_objects"].input_schema.get("required")
    assert "can't move" in result.structured_content["problem"]


def test_objects_come_newest_first_with_how_sure_and_how_old(server):
    found = answer(server, "list_objects", subject="mugs", place="table", limit=1, offset=1)
    assert (found["total"], found["anything_seen_ago"], found["frame"]) == (2, 10, "map")
    assert found["objects"] == [
        {"id": 1, "class": "cup", "colour": "red", "on": "table", "room": "kitchen", "position": [1.3, 1.5]}
        | {"position_error": 0.03, "existence": 0.9, "in_place": 0.95, "seen_ago": 60}
    ]


def test_a_colour_that_is_not_known_is_said_to_be_so(server):
    found = answer(server, "list_objects", colour="Blue")
    assert ([each["id"] for each in found["objects"]], found["left_out_for_unknown_colour"]) == ([3], 1)


def test_places_and_changes(server):
    places = answer(server, "list_places")["places"]
    assert [(each["name"], each["height"]) for each in places] == [("kitchen", None), ("table", 0.75), ("sofa", 0.45)]
    moved, appeared = answer(server, "list_changes")["changes"]
    assert moved == {"id": 1, "class": "cup", "kind": "moved", "noticed_ago": 60, "from": [3, 3], "to": [1.3, 1.5]}
    assert (appeared["kind"], "from" in appeared) == ("appeared", False)


def test_a_count_is_that_of_independent_trials(server):
    found = answer(server, "count", subject="mugs", place="Table")
    assert found["probabilities"] == pytest.approx({"0": 0.1 * 0.4, "1": 0.9 * 0.4 + 0.1 * 0.6, "2": 0.9 * 0.6})
    assert (found["listed"], found["expected"]) == (2, 1.5)


def test_a_picture_comes_as_an_image(server):
    (result,) = session(server, ("picture", {"id": 1}))[1]
    assert (result.content[1].mime_type, base64.b64decode(result.content[1].data)) == ("image/jpeg", JPEG)
    assert result.structured_content["seen_ago"] == 60


def test_each_refusal_names_its_cause(server):
    refusals = [
        ("list_objects", {"subject": "unicorn"}, "subject 'unicorn'"),
        ("list_objects", {"place": "tabel"}, "did you mean 'table'"),
        ("list_objects", {"colour": "mauve"}, "colour 'mauve'"),
        ("list_objects", {"subject": "x" * 10_000}, "at most"),
        ("list_objects", {"limit": 10**6}, "between 1 and 1000"),
        ("list_changes", {"offset": -1}, "0 or more"),
        ("count", {"subject": "", "place": "table"}, "needs a subject"),
        ("picture", {"id": 99}, "no object has the id 99"),
        ("picture", {"id": 2}, "has no picture"),
        ("go_to", {"target": "sofa"}, "Unknown tool"),
    ]
    for result, (*_, cause) in zip(session(server, *(each[:2] for each in refusals))[1], refusals, strict=True):
        assert result.is_error
        assert cause in result.content[0].text


def test_a_memory_without_evidence_says_so(scene):
    assert "no evidence" in answer(make_server(LocalMemory(Tracker(scene))), "list_objects")["warning"]


def test_the_command_in_the_manual_serves_a_snapshot_as_of_now_and_keeps_what_it_is_told(scene, tmp_path, project_root):
    write_snapshot(path := tmp_path / "memory.json", BELIEF, frame="map", saved_at=time.time() - 3600)
    settings = re.search(r"```json\n(.*?)```", (project_root / "docs/agents.md").read_text(), re.DOTALL)[1]
    (words,) = (each["args"] for each in json.loads(settings.replace("/home/me", str(tmp_path)))["mcpServers"].values())
    command = mcp.StdioServerParameters(
        command=sys.executable, args=["-m", "gm_fov_tracker", *words], cwd=project_root, env=dict(os.environ)
    )
    calls = ("list_objects", {"place": "sofa"}), ("say", {"text": "my keys are on the sofa"})
    _, (listed, told, asked) = session(command, *calls, ("say", {"text": "where are my keys?"}))
    assert 3690 <= listed.structured_content["objects"][0]["seen_ago"] < 3690 + 600
    assert (told.structured_content["problem"], "sofa" in asked.structured_content["answer"]) == (None, True)
    kept = read_snapshot(path).belief
    assert (dict(kept.pictures), any("keys" in (known.name or "") for known in kept.objects)) == ({1: JPEG}, True)


def test_what_cannot_be_saved_is_refused_and_not_kept(scene, tmp_path):
    write_snapshot(tmp_path / "memory.json", BELIEF)
    memory = SnapshotMemory(scene, read_snapshot(tmp_path / "memory.json"), str(tmp_path / "scene.yaml"))
    assert "not overwritten" in memory.say("my keys are on the sofa").problem
    assert not memory.read().scene.objects


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "give --snapshot"),
        (["--snapshot", "memory.json", "--allow-motion"], "for a running tracker"),
        (["--snapshot", "missing.json"], "missing.json"),
    ],
)
def test_a_wrong_command_says_why_and_leaves_standard_output_alone(capsys, words, cause):
    assert main(["mcp", *words]) == 1
    out, error = capsys.readouterr()
    assert (out, cause in error) == ("", True)
