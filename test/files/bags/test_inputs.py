"""Bags of the tracker's own input messages."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.bag_writer import TF, camera_info, camera_messages, header, transform, xyz
from gm_fov_tracker.files import FileError
from gm_fov_tracker.files.bags._topics import BOXES, POSITIONS, REPORTS, VIEWS
from gm_fov_tracker.regions import Disc
from gm_fov_tracker.sensing import Pose
from gm_fov_tracker.tracking import Place, Report, Speech

SQUARE = {"shapes": [{"points": [0, 0, 3, 0, 3, 3, 0, 3, 1, 1, 1, 2, 2, 2, 2, 1], "hole_starts": [4]}]}
SHIFT = (0, "/tf_static", TF, transform(0, "map", "ceiling", Pose.from_angles([10, 0, 0])))


def view(time, frame="map", sensor="top"):
    return time, "/fov", VIEWS, {"header": header(time, frame), "sensor_id": sensor, "region": SQUARE, "origin": [0, 1]}


def positions(time, frame="map", sensor="top"):
    found = {"class_id": "mug", "position": xyz([0.5, 2]), "covariance": np.eye(3) / 100, "score": -1}
    fields = {"header": header(time, frame), "sensor_id": sensor, "detections": [found]}
    return time + 0.1, "/detections", POSITIONS, fields


def boxes(scan):
    found = [
        {"class_id": box.class_name, "score": box.score} | dict(zip(("u", "v", "width", "height"), box.box))
        for box in scan.detections
    ]
    fields = {"header": header(scan.time, "map"), "sensor_id": "head", "detections": found, "max_range": 7}
    fields["pose"] = {"position": xyz(scan.pose.translation), "orientation": xyz(scan.pose.quaternion)}
    return scan.time, "/boxes", BOXES, fields | {"camera_info": camera_info(0, "", scan.frustum.calibration)}


def report(**fields):
    said = {"header": header(2, "ceiling"), "subject": "mug", "count": 1, "reliability": 0.8}
    return 2, "/reports", REPORTS, said | fields


@pytest.mark.parametrize("storage", ["mcap", "humble"])
def test_views_and_detections_are_paired_and_moved(bag, read, storage):
    (scan,) = read(bag([SHIFT, view(1, "ceiling"), positions(1, "ceiling"), view(2)], storage), strict=True)
    assert (scan.time, scan.sensor, scan.origin.tolist(), scan.view.measure) == (1, "top", [10, 1], 8)
    assert [(one.position.tolist(), one.score) for one in scan.detections] == [([10.5, 2], None)]


def test_a_frame_counts_once_though_it_was_recorded_in_three_forms(bag, read, walk, assert_same):
    twins = [make(scan.time, sensor="head") for scan in walk for make in (view, positions)]
    path = bag([*map(boxes, walk), *twins, *camera_messages(walk)])
    scans = read(path, strict=True)
    assert_same(scans, walk)
    assert {(scan.sensor, scan.frustum.max_range) for scan in scans} == {("head", 7)}
    assert [scan.frustum.max_range for scan in read(path, optics={"max_range": 3}, strict=True)] == [3] * 20


def test_detections_without_views_are_refused(bag, read):
    with pytest.raises(FileError, match="no gm_fov_tracker/msg/FieldOfView to say where the sensor looked"):
        read(bag([positions(1)]))


def test_a_sentence_counts_once_as_the_speech_node_understood_it(bag, read):
    said = (2, "/speech", "std_msgs/msg/String", {"data": "a mug is there"})
    path = bag([SHIFT, said, report(region=SQUARE, text="a mug is there")])
    (found,) = read(path, strict=True)
    assert (type(found), found.time, found.reliability, found.region.bounds[0].tolist()) == (Report, 2, 0.8, [10, 0])
    assert read(path, speech="/speech", strict=True) == [Speech(time=2, text="a mug is there")]


def test_a_report_may_name_its_place(bag, read, scene):
    scene = replace(scene, places={"table": Place(region=Disc([4, 4], 1))})
    (found,) = read(bag([report(relation="on", places=["table"])]), scene, strict=True)
    assert found.region.footprint.centroid.coords[0] == pytest.approx((4, 4))
