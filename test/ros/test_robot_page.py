"""docs/robot.md, followed to the letter against the messages that each driver and detector would send."""

import gzip
import json
import re
import shlex
import shutil
from functools import partial
from itertools import count

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Transform, TransformStamped, Vector3
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import CameraInfo, Image
from std_srvs.srv import Trigger

from benchmarks.rendered_room import FRUSTUM, ROOM, block, detect, looking, outline, render, spoil
from gm_fov_tracker import msg
from gm_fov_tracker.files import read_log
from gm_fov_tracker.ros.conversions import make_header, rotation_to_message, stamp_from_message
from gm_fov_tracker.ros.convert import belief_from_message
from gm_fov_tracker.runtime import camera_from_message
from gm_fov_tracker.sensing import BoxScan

OPTICAL = "camera_color_optical_frame"
POSE = looking((0, 0, 1.2), (2, 0, 0.8))
CUP = block(2, 0.3, 0.9, 0.08, 0.08, 0.1)


@pytest.fixture
def page(project_root, tmp_path):
    """Its text. Its first scene is saved."""
    text = (project_root / "docs/robot.md").read_text()
    (tmp_path / "flat.yaml").write_text(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])
    return text


class Robot:
    """The page's launch line that names `topic`, with a driver, a detector of messages of `kind`, and tf round it."""

    def __init__(self, ros, page, folder, topic, kind, *extra, tf="/tf"):
        self.tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2 is not installed")
        if not shutil.which("ros2"):
            pytest.skip("ros2cli is not installed")
        line = next(each for each in re.findall(r"```sh\n(ros2 launch.*?)```", page, re.DOTALL) if topic in each)
        words = [word for word in shlex.split(line.replace("\\\n", "")) if word != "rviz:=true"]
        given = dict(word.split(":=") for word in words if ":=" in word)
        self.ros = ros
        self.process = ros.run([*words, f"namespace:={ros.namespace}", "speech:=false", *extra], cwd=folder)
        self.detector, self.info = ros.publisher(kind, topic), ros.publisher(CameraInfo, given["camera_info"])
        self.depth = ros.publisher(Image, given["depth"]) if "depth" in given else None
        self.tf = ros.publisher(self.tf2_msgs.TFMessage, tf)
        self.boxes, self.points = ros.listen(msg.BoxScan, "boxes"), ros.listen(msg.DetectionArray, "detections")
        self.beliefs = ros.listen(msg.Belief, "belief", latched=True)
        self.details = ros.listen(msg.BeliefDetails, "belief_details", latched=True)
        # Empty frames, until the two nodes have found each other. Then all starts afresh.
        for time in (step / 1e5 for step in range(1, 3000)):
            self.send(time, kind(header=make_header(time, OPTICAL)))
            ros.call(GetParameters, "tracker/get_parameters")
            if self.has_reached(self.details, 1e-5):
                break
        self.belief_at(time)
        assert ros.call(Trigger, "reset").success
        self.boxes.clear()
        self.points.clear()

    def place(self, time, pose, calibration=FRUSTUM.calibration):
        header, (x, y, z) = make_header(time, OPTICAL), pose.translation.tolist()
        self.info.publish(CameraInfo(header=header, width=640, height=480, k=calibration.matrix.ravel()))
        transform = Transform(translation=Vector3(x=x, y=y, z=z), rotation=rotation_to_message(pose))
        link = TransformStamped(header=make_header(time, "map"), child_frame_id=OPTICAL, transform=transform)
        self.tf.publish(self.tf2_msgs.TFMessage(transforms=[link]))

    def send(self, time, message, pixels=None):
        """One frame, again if need be until it has passed the camera node, whose inputs are best effort."""

        def frame():
            self.place(time, POSE)
            if pixels is not None:
                layout = {"height": len(pixels), "width": pixels.shape[1], "step": pixels.strides[0]}
                image = Image(header=make_header(time, OPTICAL), encoding="16UC1", **layout)
                image.data.frombytes(pixels.tobytes())
                self.depth.publish(image)
            self.detector.publish(message)

        frame()
        timer = self.ros.node.create_timer(3.0, frame)
        self.ros.wait_for(lambda: self.has_reached(self.points, time), "the frame")
        self.ros.node.destroy_timer(timer)

    @staticmethod
    def has_reached(messages, time):
        return bool(messages) and (stamp_from_message(messages[-1].header.stamp) or 0) > time - 1e-6

    def belief_at(self, time):
        self.ros.wait_for(lambda: all(self.has_reached(each, time) for each in (self.beliefs, self.details)))
        return belief_from_message(self.beliefs[-1], self.details[-1])

    def status(self, name):
        arrays = self.ros.listen(DiagnosticArray, "/diagnostics")
        return self.ros.wait_for(
            lambda: [each for array in arrays for each in array.status if each.name.endswith(name)], name
        )[0]

    def stop(self):
        assert self.process.stop() == 0  # Only Ctrl-C makes `ros2 launch` end its nodes.
        assert "Traceback" not in self.process.output
        assert "internal error" not in self.process.output


@pytest.fixture
def vision():
    return pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")


@pytest.fixture
def yolo():
    return pytest.importorskip("yolo_msgs.msg", reason="yolo_msgs is not installed")


def yolo_array(yolo, time, detections):
    array = yolo.DetectionArray(header=make_header(time, OPTICAL))
    for each in detections:
        found = yolo.Detection(class_name=each.class_name, score=each.score)
        found.bbox.center.position.x, found.bbox.center.position.y, found.bbox.size.x, found.bbox.size.y = (
            each.box.tolist()
        )
        array.detections.append(found)
    return array


def hypothesis(vision, label):
    return vision.ObjectHypothesisWithPose(hypothesis=vision.ObjectHypothesis(class_id=label, score=0.8))


def flat(vision, label, box):
    found = vision.Detection2D(results=[hypothesis(vision, label)])
    found.bbox.center.position.x, found.bbox.center.position.y, found.bbox.size_x, found.bbox.size_y = map(float, box)
    return found


def test_a_cup_on_an_unlisted_shelf_stays_while_hidden_and_goes_when_taken(ros, page, tmp_path, yolo):
    log, random, times = tmp_path / "run.jsonl", np.random.default_rng(0), count(100, 0.2)
    robot = Robot(ros, page, tmp_path, "/yolo/detections", yolo.DetectionArray, f"record:={log}")
    shelf, carton = [*ROOM, block(2.1, 0, 0, 0.4, 1.2, 0.9)], block(1.5, 0.2, 0, 0.1, 0.5, 1.3)

    def cups(frames, things, furniture):
        depths = render(POSE, [*(solid for _, solid in things), *furniture], (320, 240))
        for _, time in zip(range(frames), times):
            found = detect(time, POSE, things, furniture, random).detections
            robot.send(time, yolo_array(yolo, time, found), pixels=spoil(depths, random))
        near = [each for each in robot.belief_at(time).objects if np.hypot(*each.position - (2, 0.3)) < 0.2]
        return [each for each in near if each.existence > 0.5]

    (cup,) = cups(15, [("cup", CUP)], shelf)
    assert (*cup.position, cup.height) == pytest.approx((2, 0.3, 0.95), abs=0.06)
    assert [each.id for each in cups(60, [("cup", CUP)], [*shelf, carton])] == [cup.id]
    assert cups(100, [], shelf) == []

    sensor = robot.status(f"sensor '{ros.namespace[1:]}/camera'")
    assert "learned detection_probability" in {each.key for each in sensor.values}
    robot.stop()
    recorded = [each for each in read_log(log) if each.time >= 100]  # Each frame once, and as boxes.
    assert {type(each) for each in recorded} == {BoxScan}
    assert (len(recorded), recorded[-1].depth.cells.any()) == (len(robot.boxes), True)


def sees_the_cup(robot, message):
    robot.send(100, message)
    scan = robot.ros.wait_for(lambda: robot.boxes)[-1]
    (found,) = scan.detections
    assert (found.class_id, found.u, found.v, found.width, found.height) == pytest.approx(("cup", *outline(POSE, CUP)))
    np.testing.assert_allclose(np.vstack(camera_from_message(scan)[1]), np.vstack(POSE), atol=1e-9)
    assert [each.class_name for each in robot.belief_at(100).objects] == ["cup"]
    robot.stop()


def test_ultralytics_ros_in_a_namespace_that_has_its_own_tf(ros, page, tmp_path, vision):
    kind = pytest.importorskip("ultralytics_ros.msg", reason="ultralytics_ros is not installed").YoloResult
    robot = Robot(ros, page, tmp_path, "/yolo_result", kind, "namespaced_tf:=true", tf="tf")
    boxes = vision.Detection2DArray(detections=[flat(vision, "cup", outline(POSE, CUP))])
    sees_the_cup(robot, kind(header=make_header(100, OPTICAL), detections=boxes))


def test_isaac_ros(ros, page, tmp_path, vision):
    robot = Robot(ros, page, tmp_path, "/detections_output", vision.Detection2DArray)
    found = flat(vision, "41", outline(POSE, CUP) + (0, 80, 0, 0))  # It names no frame, and pads 80 rows above.
    sees_the_cup(robot, vision.Detection2DArray(header=make_header(100, ""), detections=[found]))


def test_depthai(ros, page, tmp_path, vision):
    robot = Robot(ros, page, tmp_path, "/oak/nn/spatial_detections", vision.Detection3DArray)
    views = ros.listen(msg.FieldOfView, "fov")
    x, y, z = ((np.mean(CUP, axis=0) - POSE.translation) @ POSE.rotation).tolist()
    found = vision.Detection3D(results=[hypothesis(vision, "41")])
    found.results[0].pose.pose.position = Point(x=x, y=-y, z=z)
    found.bbox.center.position, found.bbox.size = Point(x=140.0, y=190.0), Vector3(x=20.0, y=24.0, z=0.01)
    robot.send(100, vision.Detection3DArray(header=make_header(100, OPTICAL), detections=[found]))
    (cup,) = robot.belief_at(100).objects
    assert (cup.class_name, *cup.position) == pytest.approx(("cup", 2, 0.3), abs=0.01)
    corners = np.reshape(ros.wait_for(lambda: views)[-1].region.shapes[0].points, (-1, 2))
    assert np.abs(corners[:, 1] / corners[:, 0]).max() < 240 / 525 * 1.1  # The square in the middle, tilted a little.
    robot.stop()


def test_the_real_desk_reaches_the_tracker_whole_and_its_objects_are_found(ros, page, tmp_path, yolo, public_data):
    with gzip.open(public_data / "detectors/desk.truth.jsonl.gz", "rt") as lines:
        truth = json.loads(list(lines)[-1])["objects"]
    scans = [each for each in read_log(public_data / "detectors/desk.log.jsonl.gz") if isinstance(each, BoxScan)]
    labels = sorted({each.class_name for scan in scans for each in scan.detections})
    (tmp_path / "flat.yaml").write_text(f"classes: {labels}")
    log = tmp_path / "run.jsonl"
    robot = Robot(ros, page, tmp_path, "/yolo/detections", yolo.DetectionArray, f"record:={log}")
    for index, scan in enumerate(scans):
        robot.place(scan.time, scan.pose, scan.frustum.calibration)
        robot.detector.publish(yolo_array(yolo, scan.time, scan.detections))
        for messages, lead in ((robot.boxes, 6), (robot.details, 45)):  # So nothing is lost, however slow the machine.
            if index >= lead:
                ros.wait_for(partial(robot.has_reached, messages, scans[index - lead].time), "the nodes to keep up")
    ours = robot.belief_at(scans[-1].time).objects
    robot.stop()
    applied = [each for each in read_log(log) if each.time >= scans[0].time]
    assert [(type(each), each.time) for each in applied] == [(BoxScan, each.time) for each in scans]
    for got, sent in zip(applied, scans):
        assert [(each.class_name, each.score, *each.box) for each in got.detections] == [
            (each.class_name, each.score, *each.box) for each in sent.detections
        ]
        np.testing.assert_allclose(np.vstack(got.pose), np.vstack(sent.pose), atol=1e-9)
    doubted = []
    for real in (each for each in truth if not each.get("ignore")):
        alike = [each for each in ours if each.class_name == real["class"]]
        near = [each.existence for each in alike if np.hypot(*each.position - real["position"][:2]) < 0.25]
        assert near, real
        doubted += [real["class"]] * (max(near) <= 0.5)
    assert not doubted
