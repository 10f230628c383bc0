"""docs/robot.md, followed to the letter against the messages that a camera, a detector and Nav2 would send."""

import itertools
import re
import shlex
import shutil

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from nav_msgs.msg import MapMetaData, OccupancyGrid
from sensor_msgs.msg import CameraInfo

from gm_fov_tracker.msg import Belief
from gm_fov_tracker.ros.conversions._messages import make_header, stamp_from_message, yaw_to_message

vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2 is not installed")

OPTICAL = "camera_color_optical_frame"
MATRIX = [610.0, 0.0, 319.5, 0.0, 610.0, 239.5, 0.0, 0.0, 1.0]


@pytest.fixture
def blocks(project_root, tmp_path):
    """The page's first code block in each language. Its scene is saved."""
    found = dict(reversed(re.findall(r"```(\w+)\n(.*?)```", (project_root / "docs/robot.md").read_text(), re.DOTALL)))
    (tmp_path / "flat.yaml").write_text(found["yaml"])
    return found


@pytest.fixture
def launched(ros, blocks, tmp_path):
    process = ros.run(shlex.split(blocks["sh"].replace("rviz:=true", f"namespace:={ros.namespace}")), cwd=tmp_path)
    yield
    # Only Ctrl-C makes `ros2 launch` end its nodes.
    assert process.stop() == 0
    assert "Traceback" not in process.output


def link(time, parent, child, **transform):
    stamped = TransformStamped(header=make_header(time, parent), child_frame_id=child, transform=Transform(**transform))
    return tf2_msgs.TFMessage(transforms=[stamped])


def test_the_library_example_puts_a_box_on_the_table(blocks, tmp_path, monkeypatch):
    (tmp_path / "door.yaml").write_text(f"image_width: 640\nimage_height: 480\ncamera_matrix: {MATRIX}")
    monkeypatch.chdir(tmp_path)
    exec(blocks["python"], names := {})
    assert names["view"].contains(names["positions"][0])
    assert names["positions"][0, 2] == pytest.approx(0.8, abs=0.05)


@pytest.mark.skipif(not shutil.which("ros2"), reason="ros2cli is not installed")
def test_a_mug_is_remembered_out_of_view_until_it_is_seen_to_be_gone(ros, launched):
    info = ros.publisher(CameraInfo, "/camera/camera/color/camera_info")
    detector = ros.publisher(vision.Detection2DArray, "/yolo/detections")
    tf, static = ros.publisher(tf2_msgs.TFMessage, "/tf"), ros.publisher(tf2_msgs.TFMessage, "/tf_static", latched=True)
    mount = {"translation": Vector3(z=1.2), "rotation": Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)}
    static.publish(link(None, "base_link", OPTICAL, **mount))
    cells, layout = np.pad(np.zeros((60, 60), int), 1, constant_values=100), MapMetaData(width=62, height=62)
    layout.resolution, layout.origin.position.x, layout.origin.position.y = 0.1, -2.0, -3.0
    grid = OccupancyGrid(header=make_header(None, "map"), info=layout, data=cells.ravel().tolist())
    ros.publisher(OccupancyGrid, "map", latched=True).publish(grid)
    beliefs, times = ros.listen(Belief, "belief", latched=True), itertools.count(100, 0.2)

    def mugs(existence):
        return [each for each in beliefs[-1].objects if each.existence > existence] if beliefs else []

    def look(yaw, detections, until):
        def frame():
            header = make_header(time := next(times), OPTICAL)
            info.publish(CameraInfo(header=header, width=640, height=480, k=MATRIX))
            detector.publish(vision.Detection2DArray(header=header, detections=detections))
            tf.publish(link(time, "map", "base_link", rotation=yaw_to_message(yaw)))

        timer = ros.node.create_timer(0.05, frame)
        ros.wait_for(until)
        ros.node.destroy_timer(timer)

    # A mug 8 cm wide and 10 cm tall, in the middle of the table.
    hypothesis = vision.ObjectHypothesis(class_id="41", score=0.8)
    mug = vision.Detection2D(results=[vision.ObjectHypothesisWithPose(hypothesis=hypothesis)])
    mug.bbox.center.position.x, mug.bbox.center.position.y, mug.bbox.size_x, mug.bbox.size_y = 319.5, 337.3, 19.5, 27.5
    look(0.0, [mug], lambda: mugs(0.99) and beliefs[-1].unseen)
    (found,) = mugs(0.99)
    assert (found.class_id, found.position.x, found.position.y) == (
        "mug",
        pytest.approx(2.5, abs=0.05),
        pytest.approx(0, abs=0.05),
    )
    later = next(times) + 10
    look(np.pi, [], lambda: stamp_from_message(beliefs[-1].header.stamp) > later)
    assert [each.id for each in mugs(0.9)] == [found.id]
    look(0.0, [], lambda: all(abs(each.position.x - 2.5) > 0.5 for each in mugs(0.3)))
