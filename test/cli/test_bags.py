"""The commands on a bag, with the tracker behind them."""

import json
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="rosbags is not installed")

from benchmarks.bag_writer import IMAGE, camera_messages, image, write_bag
from benchmarks.rendered_room import ROOM, block, detect, looking, render, spoil
from gm_fov_tracker.cli import main
from gm_fov_tracker.files import LogWriter
from gm_fov_tracker.sensing import DepthImage
from gm_fov_tracker.tracking import Speech

pytestmark = pytest.mark.usefixtures("folder")
MUG = block(2, 0, 0.8, 0.08, 0.08, 0.1)


@pytest.fixture(scope="module")
def walk():
    """Frames of a mug, each with its depth image."""
    random, poses = np.random.default_rng(0), [looking((0, y, 1.2), (2, 0, 0.8)) for y in np.linspace(-0.5, 0.5, 24)]
    scans = [detect(100 + step / 8, pose, [("mug", MUG)], [], random) for step, pose in enumerate(poses)]
    return [(scan, spoil(render(scan.pose, [MUG, *ROOM], (160, 120)), random)) for scan in scans]


def record(walk, *more, parent="site"):
    messages = [*camera_messages([scan for scan, _ in walk]), *more]
    messages += [
        (scan.time, "/depth", IMAGE, image(scan.time, "camera_optical_frame", pixels)) for scan, pixels in walk
    ]
    for *_, fields in messages:
        for each in fields.get("transforms", ()):
            each["header"]["frame_id"] = each["header"]["frame_id"].replace("map", parent)
    return str(write_bag("run", sorted(messages, key=lambda message: message[0])))


def estimates(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def test_a_bag_gives_the_same_belief_as_the_same_data_in_a_log(walk):
    said = Speech(time=101.3, text="Zoë is in the café")
    with LogWriter("run.jsonl") as log:
        for event in sorted(
            [*(DepthImage(pixels).added_to(scan) for scan, pixels in walk), said], key=lambda e: e.time
        ):
            log.write(event)
    bag = record(walk, (said.time, "/speech", "std_msgs/msg/String", {"data": said.text}))
    for source, out in ((bag, "a"), ("run.jsonl", "b")):
        assert main(["replay", source, "--scene", "scene.yaml", "--each-frame", "--strict", "--out", out]) == 0
    assert len(estimates("a")) == len(walk)
    assert {"mug", "person"} <= {known["class"] for known in estimates("a")[-1]["objects"]}
    for one, other in zip(estimates("a"), estimates("b"), strict=True):
        assert [known["id"] for known in one["objects"]] == [known["id"] for known in other["objects"]]
        numbers = ([[o["existence"], *o["position"]] for o in line["objects"]] for line in (one, other))
        np.testing.assert_allclose(*numbers, atol=1e-6)


@pytest.mark.parametrize("frame", ["map", "odom"])
def test_one_command_takes_a_bag_to_a_picture(walk, capsys, frame):
    assert main(["plot", record(walk, parent=frame), "--out", "run.svg"]) == 0
    told = capsys.readouterr().err
    assert f"tracking mug in the frame {frame}" in told
    assert "reading /yolo/detections, /camera/camera_info, /depth, /tf" in told
    assert "warning" not in told
    assert "<!-- mug -->" in Path("run.svg").read_text("utf-8")  # The legend lists only what is marked.


def test_a_scene_in_a_frame_that_the_bag_lacks_is_told_what_is_missing(walk, capsys):
    assert main(["replay", record(walk, parent="odom"), "--scene", "scene.yaml", "--out", "out"]) == 1
    assert "no transform joins 'camera_optical_frame' to 'site': its chain ends at 'odom'" in capsys.readouterr().err
    assert not Path("out").exists()


def test_no_file_of_a_bag_is_overwritten(walk, capsys):
    assert main(["replay", record(walk), "--out", "run/run.mcap"]) == 1
    assert "a file of the bag" in capsys.readouterr().err


def test_calibrate_treats_a_bag_as_it_does_the_same_data_in_a_log(walk, capsys):
    with LogWriter("run.jsonl") as log:
        for scan, seen in walk:
            log.write(DepthImage(seen).added_to(scan))
    outcomes = []
    for source in (record(walk), "run.jsonl"):
        status, told = main(["calibrate", source, "--scene", "scene.yaml"]), capsys.readouterr()
        outcomes.append((status, told.out, told.err.rpartition(f"{source}: ")[2].rpartition("/tf\n")[2]))
    assert outcomes[0] == outcomes[1]
