import json
import re
import shutil
import sys

import numpy as np
import pytest
import yaml
from rosbags.typesys import get_types_from_msg

from benchmarks.bag_writer import IMAGE, ULTRALYTICS, VISION_2D, YOLO, camera_messages, image
from gm_fov_tracker.files import BagReader, FileError
from gm_fov_tracker.files.bags._types import LAYOUTS


@pytest.mark.parametrize("storage", ["mcap", "sqlite", "humble"])
@pytest.mark.parametrize("detector", [VISION_2D, YOLO, "yolov8_msgs/msg/DetectionArray", ULTRALYTICS])
def test_each_storage_and_detector_gives_the_frames_that_were_recorded(bag, read, walk, assert_same, storage, detector):
    assert_same(read(bag(camera_messages(walk, detector), storage), strict=True), walk)


@pytest.mark.parametrize(("storage", "compression"), [("mcap", "storage"), ("sqlite", "file"), ("sqlite", "message")])
def test_a_bag_may_be_compressed(bag, read, walk, assert_same, storage, compression):
    assert_same(read(bag(camera_messages(walk), storage, compression), strict=True), walk)


@pytest.mark.parametrize(("storage", "name"), [("mcap", "*.mcap"), ("humble", "*.db3"), ("mcap", "metadata.yaml")])
def test_a_file_of_a_bag_stands_for_it(bag, read, walk, assert_same, storage, name):
    assert_same(read(next(bag(camera_messages(walk), storage).glob(name)), strict=True), walk)


@pytest.mark.parametrize("storage", ["mcap", "sqlite"])
@pytest.mark.parametrize("compression", ["file", "message"])
def test_a_compressed_bag_needs_no_metadata(bag, read, walk, assert_same, storage, compression):
    folder = bag(camera_messages(walk), storage, compression)
    (folder / "metadata.yaml").unlink()
    assert_same(read(folder), walk)
    assert_same(read(next(folder.iterdir()), strict=True), walk)


def test_a_topic_is_read_though_the_metadata_gives_it_another_qos(bag, read, walk, assert_same):
    file = bag(camera_messages(walk), "sqlite") / "metadata.yaml"
    metadata, never = yaml.safe_load(file.read_text()), {"sec": 0, "nsec": 0}
    qos = {"history": 3, "depth": 0, "reliability": 1, "durability": 2, "liveliness": 1}
    qos |= {"deadline": never, "lifespan": never, "liveliness_lease_duration": never}
    for topic in metadata["rosbag2_bagfile_information"]["topics_with_message_count"]:
        topic["topic_metadata"]["offered_qos_profiles"] = json.dumps([qos | {"avoid_ros_namespace_conventions": False}])
    file.write_text(yaml.safe_dump(metadata))
    assert_same(read(file.parent, strict=True), walk)


def test_a_damaged_block_ends_the_file_with_a_count_of_what_is_lost(bag, read, walk, caplog):
    ballast = [(scan.time, "/thermal", IMAGE, image(0, "", np.zeros((300, 400), np.uint16))) for scan in walk]
    file = next(bag(camera_messages(walk) + ballast, "mcap", "storage").glob("*.mcap"))
    data = bytearray(file.read_bytes())
    start = [found.start() for found in re.finditer(rb"\x28\xb5\x2f\xfd", data)][2]  # Of the third block's zstd.
    data[start : start + 20] = bytes(20)
    file.write_bytes(data)
    assert 5 < len(read(file, depth=["none"])) < 15
    assert re.search(r"bag damaged: \d+ messages of .*/yolo/detections.* are missing", caplog.text)


def test_frames_come_as_the_bag_is_read(bag, scene, walk):
    reader = BagReader(bag(camera_messages(walk)), scene)
    assert [reader.share_read for _ in reader] == pytest.approx(np.arange(1, 21) / 20)


def test_any_name_will_do(bag, read, walk, assert_same, tmp_path):
    assert_same(read(bag(camera_messages(walk), "sqlite").rename(tmp_path / "run #2, 50%?"), strict=True), walk)


@pytest.mark.parametrize(("storage", "suffix"), [("mcap", "mcap"), ("humble", "db3")])
def test_the_files_of_a_killed_recorder_are_read_in_order(
    bag, read, walk, assert_same, tmp_path, caplog, storage, suffix
):
    (folder := tmp_path / "split").mkdir()
    for number, part in ((9, walk[:10]), (10, walk[10:])):
        shutil.move(next(bag(camera_messages(part), storage).glob(f"*.{suffix}")), folder / f"run_{number}.{suffix}")
    (folder / f"run_11.{suffix}").touch()
    assert_same(read(folder), walk)
    assert "metadata.yaml is missing" in caplog.text
    assert f"file left out: run_11.{suffix}" in caplog.text


@pytest.mark.parametrize("tail", [b"", bytes(1000)], ids=["cut", "zeros"])
def test_an_mcap_file_that_is_cut_gives_what_it_still_holds(bag, read, walk, assert_same, caplog, tail):
    ballast = [(scan.time, "/thermal", IMAGE, image(0, "", np.zeros((300, 400), np.uint16))) for scan in walk]
    file = next(bag(camera_messages(walk) + ballast).glob("*.mcap"))
    whole, counts = file.read_bytes(), []
    for share in (0.3, 0.6, 0.99999):
        file.write_bytes(whole[: int(share * len(whole))] + tail)
        found = read(file.parent, depth=["none"])
        assert_same(found, walk[: len(found)])
        counts.append(len(found))
    assert 0 < counts[0] < counts[1] < counts[2] == len(walk)
    assert "bag cut short: bag0.mcap has no end, and is read for its first 0.5 s" in caplog.text
    with pytest.raises(FileError, match="has no end"):
        read(file, strict=True)


@pytest.mark.parametrize(("storage", "name"), [("mcap", "*.mcap"), ("sqlite", "*.db3")])
@pytest.mark.parametrize("size", [0, 5, 40, 9000])
def test_a_file_with_nothing_left_is_refused(bag, read, walk, storage, name, size):
    file = next(bag(camera_messages(walk), storage).glob(name))
    file.write_bytes(file.read_bytes()[:size])
    with pytest.raises(FileError, match="is cut short"):
        read(file.parent)


def test_a_damaged_message_costs_only_itself(bag, read, walk, assert_same, caplog):
    broken = [(101, "/yolo/detections", YOLO, data) for data in (b"\0", b"\0\1\0\0" + b"\xff" * 40)]
    assert_same(read(bag(camera_messages(walk) + broken)), walk)
    assert "/yolo/detections: it is damaged, or of another version of yolo_msgs" in caplog.text


@pytest.mark.parametrize(
    ("name", "message"),
    [("empty", "is a folder, but no ROS 2 bag"), ("a.bag", "ROS 1 bag"), ("gone.mcap", "no such file")],
)
def test_what_is_no_bag_is_explained(read, tmp_path, name, message):
    (tmp_path / "a.bag").touch()
    (tmp_path / "empty").mkdir()
    with pytest.raises(FileError, match=message):
        read(tmp_path / name)


def test_without_rosbags_the_remedy_is_named(read, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    with pytest.raises(FileError, match="pip install rosbags"):
        read(tmp_path)


@pytest.mark.parametrize("name", LAYOUTS["gm_fov_tracker"])
def test_our_own_layouts_are_those_of_the_message_files(project_root, name):
    texts = (project_root / f"msg/{name}.msg").read_text("utf-8"), LAYOUTS["gm_fov_tracker"][name].replace(", ", "\n")
    real, known = (get_types_from_msg(text, f"gm_fov_tracker/msg/{name}").popitem()[1][1] for text in texts)
    assert known == real
