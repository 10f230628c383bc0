"""ROS 1 bags with Noetic's vision_msgs, as they are and as rosbags converts them."""

import numpy as np
import pytest
from rosbags.convert import convert
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from benchmarks.bag_writer import INFO, TF, VISION_2D, camera_messages, message
from gm_fov_tracker.files import FileError

NOETIC = {
    TF: "geometry_msgs/TransformStamped[] transforms",
    VISION_2D: "Header header, Detection2D[] detections",
    "vision_msgs/msg/Detection2D": "Header header, ObjectHypothesisWithPose[] results, BoundingBox2D bbox, "
    "sensor_msgs/Image source_img",
    "vision_msgs/msg/ObjectHypothesisWithPose": "int64 id, float64 score, geometry_msgs/PoseWithCovariance pose",
    "vision_msgs/msg/BoundingBox2D": "geometry_msgs/Pose2D center, float64 size_x, float64 size_y",
}


def as_in_noetic(name, fields):
    if name == INFO:
        return {key.upper() if len(key) == 1 else key: value for key, value in fields.items()}
    for found in fields.get("detections", ()):
        found["results"] = [{"id": 41, "score": each["hypothesis"]["score"]} for each in found["results"]]
        found["bbox"]["center"] = found["bbox"]["center"]["position"]
    return fields


def write(path, scans):
    store, connections = get_typestore(Stores.ROS1_NOETIC), {}
    for name, text in NOETIC.items():
        store.register(get_types_from_msg(text.replace(", ", "\n"), name))
    writer = Writer(path)
    writer.set_compression(Writer.CompressionFormat.BZ2)
    with writer:
        for time, topic, name, fields in camera_messages(scans, VISION_2D):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=store)
            data = store.serialize_ros1(message(name, as_in_noetic(name, fields), store), name)
            writer.write(connections[topic], round(time * 1e9), data)
    return path


@pytest.mark.parametrize("form", ["file", "split", "converted"])
def test_the_frames_are_those_that_were_recorded(tmp_path, read, walk, form):
    path = write(tmp_path / "run_9.bag", walk[:10] if form == "split" else walk)
    if form == "split":
        path = write(tmp_path / "run_10.bag", walk[10:]).parent
    if form == "converted":
        convert([path], path := tmp_path / "run", "sqlite3", 8, None, "file", None, None, (), (), (), ())
    for scan, sent in zip(read(path, strict=True), walk, strict=True):
        assert [(one.class_name, *one.box, one.score) for one in scan.detections] == [
            ("mug", *one.box, one.score) for one in sent.detections
        ]
        np.testing.assert_allclose(np.c_[scan.pose], np.c_[sent.pose], atol=1e-9)
        np.testing.assert_equal(scan.frustum.calibration.matrix, sent.frustum.calibration.matrix)


def test_one_that_was_not_closed_is_refused_with_the_remedy(tmp_path, read, walk):
    path = write(tmp_path / "run.bag.active", walk)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(FileError, match="rosbag reindex"):
        read(path)
