"""Writes ROS 2 bags without ROS, for the bag benchmark and the tests."""

import io
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np
import yaml
from PIL import Image
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from gm_fov_tracker.files.bags._types import Types

VISION_2D, VISION_3D = "vision_msgs/msg/Detection2DArray", "vision_msgs/msg/Detection3DArray"
YOLO, ULTRALYTICS = "yolo_msgs/msg/DetectionArray", "ultralytics_ros/msg/YoloResult"
INFO, IMAGE, TF = "sensor_msgs/msg/CameraInfo", "sensor_msgs/msg/Image", "tf2_msgs/msg/TFMessage"
COMPRESSED = "sensor_msgs/msg/CompressedImage"


@cache
def types():
    return Types({})


def message(name, fields, store=None):
    """A message from nested dictionaries, with zeros for the fields that are left out. `store` has other types."""
    if store is None:
        types().learn(name)
        store = types().store
    layout = dict(store.fielddefs[name][1])
    assert fields.keys() <= layout.keys(), fields.keys() - layout.keys()
    return store.types[name](*(_value(*kind, fields.get(key), store) for key, kind in layout.items()))


def _value(kind, detail, given, store):
    if kind == Nodetype.NAME:
        return message(detail, given or {}, store)
    if kind == Nodetype.BASE:
        return given if given is not None else "" if detail[0] == "string" else 0
    (inner, base), length = detail
    given = given if given is not None else [0] * length * (kind == Nodetype.ARRAY)
    if inner == Nodetype.BASE and base[0] != "string":
        return np.ravel(np.asarray(given, dtype=base[0]))
    return [_value(inner, base, item, store) for item in given]


def write_bag(path, messages, storage="mcap", compression="none"):
    """`messages` are (time received, topic, type, fields). "humble" is SQLite without the types' definitions."""
    writer = Writer(path, version=8, storage_plugin=StoragePlugin["MCAP" if storage == "mcap" else "SQLITE3"])
    writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for time, topic, name, fields in messages:
            data = fields if isinstance(fields, bytes) else types().store.serialize_cdr(message(name, fields), name)
            if topic not in connections:
                types().learn(name)
                connections[topic] = writer.add_connection(topic, name, typestore=types().store)
            writer.write(connections[topic], round(time * 1e9), data)
    if storage == "humble":
        with closing(sqlite3.connect(next(Path(path).glob("*.db3")))) as database:
            database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
        metadata = yaml.safe_load(Path(path, "metadata.yaml").read_text())
        metadata["rosbag2_bagfile_information"]["version"] = 5
        Path(path, "metadata.yaml").write_text(yaml.safe_dump(metadata))
    return path


def header(time, frame):
    return {"stamp": dict(zip(("sec", "nanosec"), divmod(round(time * 1e9), 10**9))), "frame_id": frame}


def xyz(values):
    return dict(zip("xyzw", map(float, values)))


def transform(time, parent, child, pose):
    placed = {"translation": xyz(pose.translation), "rotation": xyz(pose.quaternion)}
    return {"transforms": [{"header": header(time, parent), "child_frame_id": child, "transform": placed}]}


def camera_info(time, frame, lens):
    size = {"width": lens.width, "height": lens.height}
    return {
        "header": header(time, frame),
        **size,
        "distortion_model": lens.model,
        "d": lens.distortion,
        "k": lens.matrix,
    }


def image(time, frame, pixels):
    layout = {"height": len(pixels), "width": pixels.shape[1], "step": pixels.strides[0]}
    encoding = {"uint16": "16UC1", "float32": "32FC1", "uint8": "rgb8"}[pixels.dtype.name]
    return {"header": header(time, frame), "encoding": encoding, **layout, "data": pixels.view(np.uint8)}


def jpeg(time, frame, pixels):
    """A message of the type `COMPRESSED`."""
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=90)
    data = np.frombuffer(file.getvalue(), np.uint8)
    return {"header": header(time, frame), "format": "rgb8; jpeg compressed bgr8", "data": data}


def detections(name, time, frame, boxes):
    """The message of a detector of the type `name`, for some `BoxDetection`s."""
    found = []
    for one in boxes:
        centre, (width, height) = {"position": xyz(one.box[:2])}, one.box[2:]
        if "yolo" in name.partition("/")[0]:
            box = {"center": centre, "size": xyz(one.box[2:])}
            found.append({"class_name": one.class_name, "score": one.score, "bbox": box})
        else:
            results = [{"hypothesis": {"class_id": one.class_name, "score": one.score}}]
            found.append({"results": results, "bbox": {"center": centre, "size_x": width, "size_y": height}})
    array = {"header": header(time, frame), "detections": found}
    return {"header": array["header"], "detections": array} if name == ULTRALYTICS else array


def camera_messages(scans, name=YOLO, namespace=""):
    """What a robot would have published for some `BoxScan`s, in the order in which a recorder would get it."""
    frame, messages = f"{namespace.strip('/')}camera_optical_frame", []
    for scan in scans:
        time = scan.time
        messages += [
            (time + 0.001, "/tf", TF, transform(time, "map", frame, scan.pose)),
            (time + 0.01, f"{namespace}/camera/camera_info", INFO, camera_info(time, frame, scan.frustum.calibration)),
            (time + 0.05, f"{namespace}/yolo/detections", name, detections(name, time, frame, scan.detections)),
        ]
    return sorted(messages, key=lambda each: each[0])
