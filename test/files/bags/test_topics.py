import io
import struct
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from benchmarks.bag_writer import (
    IMAGE,
    INFO,
    TF,
    VISION_2D,
    VISION_3D,
    YOLO,
    camera_info,
    camera_messages,
    detections,
    header,
    image,
    transform,
    xyz,
)
from gm_fov_tracker.files import FileError
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.runtime import Decoder
from gm_fov_tracker.sensing import BoxScan, Calibration, DepthImage, Pose
from gm_fov_tracker.tracking import Scan, Sensor, Speech

FRAME = "camera_optical_frame"
STRING, GRID = "std_msgs/msg/String", "nav_msgs/msg/OccupancyGrid"
PIXELS = np.random.default_rng(0).integers(1900, 2100, (48, 64), dtype=np.uint16)
OTHER_LENS = Calibration(width=848, height=480, matrix=[[420, 0, 424], [0, 420, 240], [0, 0, 1]])


def without(messages, topic):
    return [each for each in messages if each[1] != topic]


def copied(messages, old, new):
    return [(time, new, *rest) for time, topic, *rest in messages if topic == old]


def grid(frame="map", value=0):
    info = {"resolution": 0.5, "width": 3, "height": 2, "origin": {"position": xyz([1, 2]), "orientation": {"w": 1}}}
    return {"header": header(0, frame), "info": info, "data": [0, 100, -1, 0, 0, value]}


def test_all_that_a_real_robot_records_needs_no_option(bag, read, walk, assert_same):
    messages = camera_messages(walk)
    messages += copied(messages, "/yolo/detections", "/yolo/tracking")
    messages += copied(messages, "/camera/camera_info", "/camera/aligned_depth_to_color/camera_info")
    messages += [
        (100, "/camera/depth/camera_info", INFO, camera_info(100, "depth_frame", OTHER_LENS)),
        (100, "/camera/depth/image_rect_raw", IMAGE, image(100, "depth_frame", PIXELS)),
        (100, "/camera/color/image_raw", IMAGE, image(90, FRAME, PIXELS) | {"encoding": "yuv422"}),
        (100, "/yolo/detections_3d", YOLO, {"header": header(100, FRAME)}),
        (100, "/objects", VISION_3D, {"header": header(100, "map")}),
        (99, "/robot_description", STRING, {"data": "<robot/>"}),
        (99, "/speech_feedback", STRING, {"data": "the mug is here"}),
        (99, "/map", GRID, grid()),
        (99, "/global_costmap/costmap", GRID, grid(value=100)),
        (99, "/belief_grid", GRID, grid(value=100)),
    ]
    messages += [
        (s.time, "/camera/aligned_depth_to_color/image_raw", IMAGE, image(s.time, FRAME, PIXELS)) for s in walk
    ]
    floor, *scans = read(bag(messages), strict=True)
    assert floor.cells.tolist() == [[0, 100, -1], [0, 0, 0]]
    assert_same(scans, [DepthImage(PIXELS).added_to(scan) for scan in walk])


@pytest.mark.parametrize("packing", ["16UC1", "32FC1", "16UC1; compressedDepth png", "32FC1; compressedDepth"])
def test_depth_is_paired_by_stamp_however_it_is_packed(bag, read, walk, packing):
    def depth(time, metres):
        if "compressed" not in packing:
            pixels = np.full((48, 64), metres, "f4") if "32F" in packing else np.full((48, 64), 1000 * metres, "u2")
            return IMAGE, image(time, FRAME, pixels)
        level = 10_100 / metres - 1009 if "32F" in packing else 1000 * metres
        Image.fromarray(np.full((48, 64), round(level), "<u2")).save(png := io.BytesIO(), "PNG")
        data = np.frombuffer(struct.pack("<iff", 0, 10_100, -1009) + png.getvalue(), np.uint8)
        return "sensor_msgs/msg/CompressedImage", {"header": header(time, FRAME), "format": packing, "data": data}

    ranges = 1 + np.arange(len(walk)) / 8
    images = [(scan.time + 0.15, "/depth", *depth(scan.time + 0.01, far)) for scan, far in zip(walk, ranges)]
    scans = read(bag(camera_messages(walk) + images), strict=True)
    found = [(box.depth, far) for scan, far in zip(scans, ranges, strict=True) for box in scan.detections]
    np.testing.assert_allclose(*np.transpose(found), atol=2e-3)


def test_depth_of_another_frame_is_used_only_when_named(bag, read, walk, caplog):
    path = bag(camera_messages(walk) + [(s.time, "/depth", IMAGE, image(s.time, "other", PIXELS)) for s in walk])
    assert read(path)[0].depth is None
    assert "/depth is not in the camera's frame; name it with --depth" in caplog.text
    assert read(path, depth=["depth"], strict=True)[0].depth is not None


def test_each_camera_is_a_sensor(bag, read, walk):
    path = bag(camera_messages(walk, YOLO, "/front") + camera_messages(walk[:5], VISION_2D, "/rear"))
    sensors = [scan.sensor for scan in read(path, strict=True)]
    assert (sensors.count("front/yolo/detections"), sensors.count("rear/yolo/detections")) == (20, 5)
    chosen = read(path, detections=["/rear/yolo/detections"], sensor=["tail"], optics={"max_range": 9}, strict=True)
    assert [(scan.sensor, scan.frustum.max_range) for scan in chosen] == [("tail", 9)] * 5


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda m: without(m, "/tf"), {}, "holds no tf, .*record /tf and /tf_static, or give --pose"),
        (lambda m: without(m, "/camera/camera_info"), {}, "holds no sensor_msgs/msg/CameraInfo for /yolo/detections"),
        (lambda m: without(m, "/yolo/detections"), {}, "holds no detections that can be read: .* It holds /tf "),
        (lambda m: m + copied(m, "/yolo/detections", "/detections"), {}, "/detections, /yolo/detections with --detec"),
        (lambda m: [*m, (99, "/camera/info", INFO, camera_info(0, FRAME, OTHER_LENS))], {}, "with --camera-info"),
        (lambda m: [*m, (99, "/a/map", GRID, grid()), (99, "/b/map", GRID, grid())], {}, "/a/map, /b/map with --map"),
        (lambda m: m, {"detections": ["/yolo/detection"]}, "did you mean '/yolo/detections'"),
        (lambda m: m, {"depth": ["/tf"]}, "--depth: /tf is of the type tf2_msgs/msg/TFMessage, not sensor_msgs"),
        (lambda m: m, {"sensor": ["a", "b"]}, "--sensor is given 2 times"),
    ],
    ids=range(9),
)
def test_what_is_missing_or_open_to_choice_is_said_at_once(bag, read, walk, change, options, message):
    with pytest.raises(FileError, match=message):
        read(bag(change(camera_messages(walk[:2]))), **options)


def test_what_may_be_a_detector_is_listed_first_and_slam_toolbox_is_not_one(bag, read):
    topics = ["/slam_toolbox/feedback", *(f"/sonar{number}" for number in range(12)), "/darknet/bounding_boxes"]
    with pytest.raises(FileError, match=r"It holds /darknet/bounding_boxes .*, /slam_toolbox.*/sonar0.* and 2 more"):
        read(bag([(100 + step, topic, STRING, {}) for step, topic in enumerate(topics)]))


def test_depth_in_another_unit_is_scaled_and_a_saturated_pixel_stays_a_hole(bag, read, walk):
    for counts, metres in ((10_000, pytest.approx(2)), (65_535, None)):
        images = [(s.time, "/depth", IMAGE, image(s.time, FRAME, np.full((48, 64), counts, "u2"))) for s in walk[:2]]
        scans = read(bag(camera_messages(walk[:2]) + images), depth_scale=0.2, strict=True)
        assert scans[0].detections[0].depth == metres


def test_a_fixed_camera_needs_only_its_detections(bag, read, walk, assert_same):
    path = bag([each for each in camera_messages(walk) if each[2] == YOLO])
    scans = read(path, calibration=walk[0].frustum.calibration, pose=walk[0].pose, strict=True)
    assert_same(scans, [replace(scan, pose=walk[0].pose) for scan in walk])


def test_a_networks_pixels_and_percentages_are_converted(bag, read, walk):
    def as_sent(scan):
        return [replace(box, box=box.box / 2 + (0, 40, 0, 0)) for box in scan.detections]

    messages = camera_messages([replace(scan, detections=as_sent(scan)) for scan in walk])
    for found in (found for *_, fields in messages for found in fields.get("detections", ())):
        found["score"] *= 100
    scans = read(bag(messages), decoder=Decoder(network_size=(320, 320)), min_score=0.7)
    found, sent = ([[*box.box, box.score] for scan in each[2:] for box in scan.detections] for each in (scans, walk))
    np.testing.assert_allclose(found, [row for row in sent if row[-1] >= 0.7])


def test_positions_are_brought_into_the_scenes_frame(bag, read, walk):
    def seen(scan):
        ahead = (np.array([2, 0.1, 0.85]) - scan.pose.translation) @ scan.pose.rotation
        found = {
            "results": [{"hypothesis": {"class_id": "41", "score": 0.9}}],
            "bbox": {"center": {"position": xyz(ahead)}},
        }
        return scan.time, "/spatial", VISION_3D, {"header": header(scan.time, FRAME), "detections": [found]}

    scans = read(bag(without(camera_messages(walk), "/yolo/detections") + list(map(seen, walk))), strict=True)
    assert {type(scan) for scan in scans} == {Scan}
    np.testing.assert_allclose([scan.detections[0].position for scan in scans], [[2, 0.1]] * 20)


@pytest.mark.parametrize("is_silent", [False, True])
def test_silence_is_a_miss_only_if_the_scene_says_so(bag, read, walk, scene, is_silent):
    path = bag([each for each in camera_messages(walk) if each[2] != YOLO or each[0] < 100.5])
    scans = read(path, replace(scene, sensors={"camera": Sensor(silent_when_empty=is_silent)}), strict=True)
    assert [(scan.time, len(scan.detections)) for scan in scans[4:]] == [(101 + n / 4, 0) for n in range(6 * is_silent)]


def test_a_detector_without_stamps_takes_the_latest_pose(bag, read, walk, caplog):
    unstamped = [(s.time + 0.05, "/detections", YOLO, detections(YOLO, 0, FRAME, s.detections)) for s in walk]
    scans = read(bag(without(camera_messages(walk), "/yolo/detections") + unstamped))
    assert [scan.time for scan in scans] == pytest.approx([scan.time + 0.05 for scan in walk])
    np.testing.assert_allclose([s.pose.translation for s in scans], [s.pose.translation for s in walk])
    assert "/detections has no stamps" in caplog.text


@pytest.mark.parametrize(
    ("topic", "name", "key"),
    [
        ("/speech/result", STRING, "data"),
        ("/heard", "whisper_msgs/msg/Transcription", "text"),
        ("/humans/voices/anonymous_speaker/speech", "hri_msgs/msg/LiveSpeech", "final"),
    ],
)
@pytest.mark.parametrize("lead", [0, 1.7e9], ids=["one clock", "simulated time"])
def test_speech_is_put_on_the_clock_of_the_stamps(bag, read, walk, topic, name, key, lead):
    said = [(time, topic, name, {key: text}) for time, text in ((99, "hello"), (100.5, " "), (101, "a mug is here"))]
    path = bag([(time + lead, *rest) for time, *rest in camera_messages(walk) + said], "humble")
    speech = [record for record in read(path, strict=True) if isinstance(record, Speech)]
    assert [one.text for one in speech] == ["hello", "a mug is here"]
    assert [one.time for one in speech] == pytest.approx([99, 101], abs=0.06)
    assert {type(record) for record in read(path, speech="none")} == {BoxScan}


def test_a_map_waits_for_its_frame_and_is_not_repeated(bag, read, walk):
    maps = [(time, "/map", GRID, grid("floor", value)) for time, value in ((90, 0), (101, 0), (102, 100))]
    placed = (100.5, "/tf", TF, transform(100.5, "map", "floor", Pose.from_angles([10, 0, 0], yaw=np.pi / 2)))
    first, second = (one for one in read(bag([*camera_messages(walk), *maps, placed])) if isinstance(one, OccupancyMap))
    assert (first.origin, second.cells[1, 2]) == (pytest.approx((8, 1, np.pi / 2)), 100)
