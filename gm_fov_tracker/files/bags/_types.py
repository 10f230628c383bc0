"""How messages are laid out: as the bag says, or else as we know, since Humble's SQLite bags do not say."""

import re
from collections.abc import Mapping
from typing import Any

_HEADER = "std_msgs/Header header"
_YOLO = {
    "DetectionArray": f"{_HEADER}, Detection[] detections",
    "Detection": "int32 class_id, string class_name, float64 score, string id, BoundingBox2D bbox, "
    "BoundingBox3D bbox3d, Mask mask, KeyPoint2DArray keypoints, KeyPoint3DArray keypoints3d",
    "BoundingBox2D": "Pose2D center, Vector2 size",
    "BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size, string frame_id",
    "Mask": "int32 height, int32 width, Point2D[] data",
    "KeyPoint2DArray": "KeyPoint2D[] data",
    "KeyPoint2D": "int32 id, Point2D point, float64 score",
    "KeyPoint3DArray": "KeyPoint3D[] data, string frame_id",
    "KeyPoint3D": "int32 id, geometry_msgs/Point point, float64 score",
    "Pose2D": "Point2D position, float64 theta",
    "Point2D": "float64 x, float64 y",
    "Vector2": "float64 x, float64 y",
}
# The fields of each type that rosbags does not bring, by package.
LAYOUTS = {
    "vision_msgs": {
        "Detection2DArray": f"{_HEADER}, Detection2D[] detections",
        "Detection3DArray": f"{_HEADER}, Detection3D[] detections",
        "Detection2D": f"{_HEADER}, ObjectHypothesisWithPose[] results, BoundingBox2D bbox, string id",
        "Detection3D": f"{_HEADER}, ObjectHypothesisWithPose[] results, BoundingBox3D bbox, string id",
        "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis, geometry_msgs/PoseWithCovariance pose",
        "ObjectHypothesis": "string class_id, float64 score",
        "BoundingBox2D": "Pose2D center, float64 size_x, float64 size_y",
        "BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size",
        "Pose2D": _YOLO["Pose2D"],
        "Point2D": _YOLO["Point2D"],
    },
    "yolo_msgs": _YOLO,
    "yolov8_msgs": _YOLO,
    "ultralytics_ros": {"YoloResult": f"{_HEADER}, vision_msgs/Detection2DArray detections, sensor_msgs/Image[] masks"},
    "whisper_msgs": {"Transcription": "string text, float32 audio_time, float32 transcription_time"},
    "hri_msgs": {"LiveSpeech": f"{_HEADER}, string incremental, string final, float64 confidence, string language"},
    "gm_fov_tracker": {
        "BoxScan": f"{_HEADER}, string sensor_id, geometry_msgs/Pose pose, sensor_msgs/CameraInfo camera_info, "
        "bool rectified, float64 min_range, float64 max_range, float64 margin, BoxDetection[] detections, "
        "DepthGrid depth",
        "BoxDetection": "string class_id, string name, float64 u, float64 v, float64 width, float64 height, "
        "float64 score, float64 depth, float64 depth_sigma",
        "BoxAppearances": f"{_HEADER}, string sensor_id, BoxAppearance[] boxes",
        "BoxAppearance": "float64[4] box, float64[] colours, uint8[] picture",
        "DepthGrid": "float64[4] bounds, uint32 columns, uint8[] cells",
        "FieldOfView": f"{_HEADER}, string sensor_id, Region region, float64[<=3] origin, bool has_orientation, "
        "geometry_msgs/Quaternion orientation",
        "DetectionArray": f"{_HEADER}, string sensor_id, Detection[] detections",
        "Detection": "string class_id, string name, geometry_msgs/Point position, float64[9] covariance, float64 score",
        "RegionReport": f"{_HEADER}, string subject, uint32 count, bool negated, float64 reliability, string relation, "
        "string[] places, float64[<=3] viewpoint, Region region, Region[] fringes, Region view, string text",
        "Region": "Shape[] shapes",
        "Shape": "uint8 type, float64[] points, uint32[] hole_starts, float64 radius, float64 z_min, float64 z_max",
    },
}


class Types:
    """Reads serialised messages. `embedded` holds rosbags' definition of each type in a bag, which may be empty.

    A ROS 1 bag defines all its types, and none is quite that of ROS 2.
    """

    def __init__(self, embedded: Mapping[str, Any], *, is_ros1: bool = False) -> None:
        from rosbags.typesys import Stores, get_typestore

        # The standard types that we read have not changed since Humble.
        self.store = get_typestore(Stores.EMPTY if is_ros1 else Stores.ROS2_HUMBLE)
        self._deserialize = self.store.deserialize_ros1 if is_ros1 else self.store.deserialize_cdr
        self._embedded = embedded
        self._parsed: dict[str, Any] = {}

    def learn(self, name: str) -> None:
        """Get ready for a type and those within it. Raises ValueError if one is not known."""
        if name in self.store.fielddefs:
            return
        try:
            if (definition := self._embedded.get(name)) and definition.data:
                self._parsed |= _parse(name, definition.data, definition.format.name == "IDL")
            if name not in self._parsed:
                package, *_, short = name.split("/")
                self._parsed |= _parse(name, LAYOUTS[package][short].replace(", ", "\n"), is_idl=False)
            self._embedded = {key: value for key, value in self._embedded.items() if key != name}
            for inner in _names_in(self._parsed[name][1]):
                self.learn(inner)
            self.store.register({name: self._parsed[name]})
        except KeyError:
            raise ValueError(f"the bag does not define the type {name}") from None
        except ValueError:
            raise
        except Exception as error:  # rosbags' parser, and the code that it generates.
            raise ValueError(f"the bag's definition of {name} is damaged") from error

    def read(self, name: str, data: bytes) -> Any:
        """The message of a type that has been learned. Raises ValueError if the data does not fit it."""
        try:
            return self._deserialize(data, name)
        except Exception as error:  # As above.
            raise ValueError(f"it is damaged, or of another version of {name}") from error


def _parse(name: str, text: str, is_idl: bool) -> dict[str, Any]:
    from rosbags.typesys import get_types_from_idl, get_types_from_msg

    if not is_idl:
        return get_types_from_msg(text, name)
    parts = filter(str.strip, re.split(r"={80}\nIDL: .*\n", text))
    return {inner: fields for part in parts for inner, fields in get_types_from_idl(part).items()}


def _names_in(fields: Any) -> list[str]:
    """The message types in rosbags' nested description of fields."""
    if isinstance(fields, str):
        return [fields] if "/" in fields else []
    return [name for part in fields for name in _names_in(part)] if isinstance(fields, list | tuple) else []
