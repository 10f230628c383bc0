import numpy as np
import pytest

from benchmarks.bag_writer import COMPRESSED, IMAGE, camera_info, camera_messages, header, image, jpeg, xyz
from gm_fov_tracker.models import COLOURS

FRAME = "camera_optical_frame"
RED, BLUE = (np.full((48, 64, 3), colour, np.uint8) for colour in ((200, 20, 20), (20, 20, 200)))


def images(walk, topic, pixels, delay=0.02, frame=FRAME):
    kind, make = (COMPRESSED, jpeg) if "compressed" in topic else (IMAGE, image)
    return [(scan.time + delay, topic, kind, make(scan.time, frame, pixels)) for scan in walk]


def colours(scans):
    return {None if one._colours is None else COLOURS[one._colours.argmax()] for s in scans for one in s.detections}


@pytest.mark.parametrize("topic", ["/camera/image_raw", "/camera/image_raw/compressed"])
@pytest.mark.parametrize("delay", [0.02, 0.09], ids=["before its boxes", "after them"])
def test_the_cameras_own_image_is_found_among_others(bag, read, walk, topic, delay):
    others = images(walk, "/a/dbg_image", BLUE) + images(walk, "/a/image_rect", BLUE)
    others += images(walk, "/a/rear", BLUE, frame="rear")
    scans = read(bag(camera_messages(walk) + others + images(walk, topic, RED, delay)), strict=True)
    assert (len(scans), colours(scans)) == (len(walk), {"red"})
    assert all(one._picture for one in scans[0].detections)


def test_the_options_choose_the_image_and_the_pictures(bag, read, walk):
    path = bag(camera_messages(walk) + images(walk, "/camera/image", RED) + images(walk, "/other", BLUE, frame="x"))
    assert colours(read(path, image=["none"])) == {None}
    scans = read(path, image=["other"], pictures="none")
    assert (colours(scans), any(one._picture for scan in scans for one in scan.detections)) == ({"blue"}, False)


@pytest.mark.parametrize("delay", [-0.001, 0.001])
def test_the_camera_nodes_own_messages_keep_their_appearances_in_either_order(bag, read, walk, delay):
    messages = []
    for scan in walk:
        frame = {"header": header(scan.time, "map"), "sensor_id": "camera"}
        pose = {"position": xyz(scan.pose.translation), "orientation": xyz(scan.pose.quaternion)}
        boxes = {"pose": pose, "camera_info": camera_info(0, "", scan.frustum.calibration), "max_range": 5.0}
        boxes["detections"] = [{"class_id": "mug", "u": 90.0, "v": 80.0, "width": 20.0, "height": 30.0, "score": 0.8}]
        looks = {"boxes": [{"box": [90, 80, 20, 30], "colours": np.eye(11)[3], "picture": [255, 216, 255]}]}
        messages.append((scan.time, "/boxes", "gm_fov_tracker/msg/BoxScan", frame | boxes))
        messages.append((scan.time + delay, "/appearances", "gm_fov_tracker/msg/BoxAppearances", frame | looks))
    scans = read(bag(messages[:-1]), strict=True)
    assert [colours([scan]) for scan in scans] == [{"green"}] * (len(walk) - 1) + [{None}]
    assert scans[0].detections[0]._picture == b"\xff\xd8\xff"
