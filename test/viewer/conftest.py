"""A small home, and the viewer on it as a user starts it."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

SCENE = """
workspace: {polygon: [[0, 0], [8, 0], [8, 6], [0, 6]]}
classes: [cup, bottle, chair]
places:
  kitchen: {kind: room, polygon: [[0, 0], [4, 0], [4, 6], [0, 6]]}
  table: {polygon: [[1, 1], [3, 1], [3, 2], [1, 2]], height: 0.75}
"""
THINGS = [("cup", [2.0, 1.5]), ("bottle", [2.4, 1.5]), ("chair", [6.0, 4.0])]


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The current folder, with scene.yaml and home.jsonl. The log's first two seconds show nothing."""
    view = {"polygon": [[0, 0], [7, 0], [7, 5], [0, 5]]}
    found = [{"class": name, "position": position} for name, position in THINGS]
    scans = (
        {"type": "scan", "t": t, "sensor": "eye", "origin": [0.5 * t, 0.2], "fov": view, "detections": found * (t > 2)}
        for t in range(1, 10)
    )
    (tmp_path / "home.jsonl").write_text("\n".join(map(json.dumps, scans)))
    (tmp_path / "scene.yaml").write_text(SCENE)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def view(home, project_root):
    """Starts `gm-fov-tracker view` with some arguments, and gives its address. It must end quietly on Ctrl-C."""

    def start(*arguments):
        command = [sys.executable, "-m", "gm_fov_tracker", "view", *arguments, "--port", "0"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(project_root), *sys.path])}
        process = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        stack.callback(end, process)
        return next(word for word in process.stdout.readline().split() if word.startswith("http://127.0.0.1:"))

    def end(process):
        process.send_signal(signal.SIGINT)
        try:
            output, errors = process.communicate(timeout=60)
        finally:
            process.kill()
        assert (process.returncode, output, "Traceback" in errors) == (0, "", False), errors

    with ExitStack() as stack:
        yield start
