"""The tracker on a robot, with a camera, speech and, on request, the planner, RViz and the browser view."""

import os
import tempfile
import time
from pathlib import Path

import yaml
from ament_index_python import PackageNotFoundError, get_package_prefix, get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, RegisterEventHandler, Shutdown, TimerAction
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

PACKAGE = "gm_fov_tracker"
RESTART_DELAY = 1.0  # Seconds.
STARTED = 30.0  # Seconds after which a node counts as having started well.
MOST_EARLY_DEATHS = 3  # In a row, after which a node is left dead.

# Name, default and description.
ARGUMENTS = [
    ("scene", None, "Path of the scene file."),
    ("namespace", "", "Namespace of all nodes and their topics."),
    ("namespaced_tf", "false", "The robot keeps tf and tf_static in that namespace, as Nav2 does."),
    ("params_file", "", "Parameter file for all nodes. The arguments below win over it."),
    ("use_sim_time", "false", "Follow /clock, as with a simulator or a bag."),
    ("camera", "true", "Start the camera node. Without it, publish fov and detections yourself."),
    ("speech", "true", "Start the speech node."),
    ("planner", "false", "Start the planner node."),
    ("rviz", "false", "Start RViz."),
    ("viewer", "false", "Serve the browser view. It needs the pip extra `viewer`."),
    ("viewer_host", "", "Address at which that listens. By default only this machine's own."),
    ("viewer_port", "", "Its port. By default 8080."),
    ("viewer_subject", "", "The object or class whose whereabouts it shows at first."),
    ("camera_info", "camera_info", "Topic of the camera's CameraInfo."),
    ("detections_2d", "detections_2d", "Topic of the detector's boxes: vision_msgs, yolo_msgs or ultralytics_ros."),
    ("detections_3d", "detections_3d", "Topic of the detector's positions: vision_msgs or yolo_msgs."),
    ("depth", "depth", "Topic of a depth image that is aligned with the detector's image."),
    ("image", "image", "Topic of the detector's colour image, raw or compressed, for colours and pictures."),
    # Not `map`: a launch file that includes this one and Nav2's would pass both the path of a map file.
    ("map_topic", "map", "Topic of the occupancy map."),
    ("speech_topic", "speech", "Topic of the speech recogniser's text."),
    ("next_view", "next_view", "Topic of the planner's goals. With goal_pose, Nav2 drives to them."),
    ("snapshot", "", "File that keeps the belief across restarts."),
    ("record", "", "Event log to which all evidence is added."),
    ("object_frames", "", "true for a tf frame for each named object."),
    ("sensor", "", "The camera's name under `sensors` in the scene."),
    ("calibration", "", "Calibration file to use in place of camera_info."),
    ("camera_frame", "", "The camera's tf2 frame, if CameraInfo names the wrong one."),
    ("pose", "", "'x y z roll pitch yaw' of a fixed camera, in place of tf2."),
    ("max_range", "", "Distance up to which the camera's misses count, m."),
    ("min_score", "", "Detections that score less are ignored."),
    ("depth_scale", "", "Factor on depth images that are not in millimetres or metres, such as 0.25."),
    ("transform_timeout", "", "The camera's longest wait for a transform, s."),
    ("rectified", "", "true if the detector runs on the rectified image."),
    ("network_size", "", "'width height' of the network's input, if boxes are in its pixels."),
    ("network_fit", "", "How the image was fitted into that: letterbox, stretch or crop."),
    ("y_up", "", "true if the y axis of the detector's positions points up, as depthai's does."),
    ("pictures", "", "Of what to keep a small picture: things (no people), all or none."),
    ("navigate_action", "", "With navigate_to_pose, the planner drives through that action of Nav2."),
    ("keepout_topic", "keepout_filter_mask", "Topic of Nav2's keep-out mask."),
    # Not `autostart`, which Nav2's launch files have too.
    ("search_unasked", "", "The planner searches from the start. By default it does, except with navigate_action."),
    ("objective", "", "What such a search is for: find, variance or information."),
    ("subject", "", "The object or class that such a search is about."),
    ("approach_distance", "", "Distance from an object or place at which find and go_to end, m."),
    ("robot_radius", "", "Distance that the planner's goals keep from walls and furniture, m."),
    ("robot_speed", "", "The robot's driving speed, m/s."),
    ("turn_rate", "", "The robot's turning speed, rad/s."),
    ("search_range", "", "Distance up to which the planner trusts the detector, m. By default the camera's."),
    ("field_of_view", "", "Horizontal angle that the planner reckons with, degrees. By default the camera's."),
    ("camera_height", "", "Height that the planner reckons with, m. By default the camera's."),
    ("look_time", "", "Seconds for which the robot stands still at each view."),
]
# The arguments that remap the topic of the same name.
TOPICS = ("camera_info", "detections_2d", "detections_3d", "depth", "image", "next_view")
# The arguments that are passed on as parameters of the same name, unless they are empty or `RENAMED`.
PARAMETERS = {
    "tracker": ("snapshot", "record", "object_frames"),
    "camera": (
        "sensor",
        "calibration",
        "camera_frame",
        "pose",
        "max_range",
        "min_score",
        "depth_scale",
        "transform_timeout",
        "rectified",
        "network_size",
        "network_fit",
        "y_up",
        "pictures",
    ),
    "speech": (),
    "viewer": ("viewer_host", "viewer_port", "viewer_subject"),
    "planner": (
        "navigate_action",
        "search_unasked",
        "objective",
        "subject",
        "approach_distance",
        "robot_radius",
        "robot_speed",
        "turn_rate",
        "search_range",
        "field_of_view",
        "camera_height",
        "look_time",
    ),
}
RENAMED = {"search_unasked": "autostart", "robot_speed": "speed", "search_range": "max_range"}
RENAMED |= {"viewer_host": "host", "viewer_port": "port", "viewer_subject": "subject"}


def rviz_arguments(scene_path):
    """RViz's command line for our displays, looking at this scene, and the handler that removes their file."""
    from gm_fov_tracker.files import read_scene

    try:
        get_package_prefix("rviz2")  # Now, since a failure after the nodes have started would leave them running.
    except PackageNotFoundError:
        raise RuntimeError("rviz:=true needs the package rviz2: install it, or leave the argument out") from None
    scene = read_scene(scene_path)
    config = yaml.safe_load((get_package_share_path(PACKAGE) / "config" / "tracker.rviz").read_text())
    (left, bottom), (right, top) = scene.floor.bounds.tolist() if scene.floor else ((-3, -3), (3, 3))
    view = config["Visualization Manager"]["Views"]["Current"]
    view["Focal Point"] |= {"X": (left + right) / 2, "Y": (bottom + top) / 2}
    view["Distance"] = 1.3 * max(right - left, 1.5 * (top - bottom))
    with tempfile.NamedTemporaryFile("w", suffix=".rviz", delete=False) as file:
        yaml.safe_dump(config, file)
    tidy_up = RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: Path(file.name).unlink(missing_ok=True)))
    return ["--display-config", file.name, "--fixed-frame", scene.frame], tidy_up


def start_nodes(context):
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    for name in ("scene", "params_file", "calibration"):
        given[name] = os.path.expanduser(given[name])  # Shells leave the ~ in `scene:=~/flat.yaml` as it is.
        if given[name] and not os.path.isfile(given[name]):
            raise FileNotFoundError(f"{name}: there is no file {given[name]}")

    def is_on(name):
        return IfCondition(given[name]).evaluate(context)

    clock = {"use_sim_time": is_on("use_sim_time")}
    topics = [(name, given[name]) for name in TOPICS]
    topics += [
        ("map", given["map_topic"]),
        ("speech", given["speech_topic"]),
        ("keepout_filter_mask", given["keepout_topic"]),
    ]
    topics += [("/tf", "tf"), ("/tf_static", "tf_static")] if is_on("namespaced_tf") else []
    shared = {"namespace": given["namespace"] or None, "remappings": topics, "output": "screen"}

    def node(name, early_deaths=0, restarted=False):
        keys = [key for key in ("scene", *PARAMETERS[name]) if given[key]]
        values = {RENAMED.get(key, key): ParameterValue(given[key]) for key in keys}
        if restarted and name == "planner":  # Launch's own respawn would repeat the arguments, and so the search.
            values["autostart"] = False
        defaults = {"may_move": is_on("planner")} if name == "viewer" else None  # The file may say otherwise.
        parameters = [*filter(None, [defaults, given["params_file"]]), values | clock]
        started = time.monotonic()

        def on_exit(event, context):
            if context.is_shutdown:
                return None
            deaths = early_deaths + 1 if time.monotonic() - started < STARTED else 0
            # An error at the start, such as a bad parameter, would only recur.
            died = event.returncode < 0 or (event.returncode > 0 and not deaths)
            if died and deaths <= MOST_EARLY_DEATHS:
                again = TimerAction(period=RESTART_DELAY, actions=[node(name, deaths, restarted=True)])
                return [LogInfo(msg=f"The {name} node died, and starts again."), again]
            return Shutdown(reason="the tracker has ended") if name == "tracker" else None

        return Node(package=PACKAGE, executable=name, name=name, parameters=parameters, on_exit=on_exit, **shared)

    nodes = [node("tracker"), *(node(name) for name in ("camera", "speech", "planner", "viewer") if is_on(name))]
    if is_on("rviz"):
        arguments, tidy_up = rviz_arguments(given["scene"])
        nodes.insert(0, tidy_up)
        nodes.append(Node(package="rviz2", executable="rviz2", arguments=arguments, parameters=[clock], **shared))
    return nodes


def generate_launch_description():
    declared = [DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS]
    return LaunchDescription([*declared, OpaqueFunction(function=start_nodes)])
