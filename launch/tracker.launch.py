"""The tracker on a robot, with a camera, speech and, on request, the planner and RViz."""

import os

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

PACKAGE = "gm_fov_tracker"

# Name, default and description.
ARGUMENTS = [
    ("scene", None, "Path of the scene file."),
    ("namespace", "", "Namespace of all nodes and their topics."),
    ("params_file", "", "Parameter file for all nodes. The arguments below win over it."),
    ("use_sim_time", "false", "Follow /clock, as with a simulator or a bag."),
    ("camera", "true", "Start the camera node. Without it, publish fov and detections yourself."),
    ("speech", "true", "Start the speech node."),
    ("planner", "false", "Start the planner node."),
    ("rviz", "false", "Start RViz."),
    ("camera_info", "camera_info", "Topic of the camera's CameraInfo."),
    ("detections_2d", "detections_2d", "Topic of the detector's Detection2DArray."),
    ("detections_3d", "detections_3d", "Topic of the detector's Detection3DArray."),
    # Not `map`: a launch file that includes this one and Nav2's would pass both the path of a map file.
    ("map_topic", "map", "Topic of the occupancy map."),
    ("speech_topic", "speech", "Topic of the speech recogniser's text."),
    ("next_view", "next_view", "Topic of the planner's goals. With goal_pose, Nav2 drives to them."),
    ("snapshot", "", "File that keeps the belief across restarts."),
    ("record", "", "Event log to which all evidence is added."),
    ("sensor", "", "The camera's name under `sensors` in the scene."),
    ("calibration", "", "Calibration file to use in place of camera_info."),
    ("camera_frame", "", "The camera's tf2 frame, if CameraInfo names the wrong one."),
    ("pose", "", "'x y z roll pitch yaw' of a fixed camera, in place of tf2."),
    ("max_range", "", "Distance up to which the camera's misses count, m."),
]
# The arguments that are passed on as parameters of the same name, unless they are empty.
PARAMETERS = {
    "tracker": ("snapshot", "record"),
    "camera": ("sensor", "calibration", "camera_frame", "pose", "max_range"),
    "speech": (),
    "planner": (),
}


def start_nodes(context):
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    for name in ("scene", "params_file", "calibration"):
        given[name] = os.path.expanduser(given[name])  # Shells leave the ~ in `scene:=~/flat.yaml` as it is.
        if given[name] and not os.path.isfile(given[name]):
            raise FileNotFoundError(f"{name}: there is no file {given[name]}")

    def is_on(name):
        return IfCondition(given[name]).evaluate(context)

    clock = {"use_sim_time": is_on("use_sim_time")}
    topics = [(name, given[name]) for name in ("camera_info", "detections_2d", "detections_3d", "next_view")]
    topics += [("map", given["map_topic"]), ("speech", given["speech_topic"])]
    shared = {"namespace": given["namespace"] or None, "remappings": topics, "output": "screen"}

    def node(name, **options):
        values = {key: ParameterValue(given[key]) for key in ("scene", *PARAMETERS[name]) if given[key]}
        parameters = [*filter(None, [given["params_file"]]), values | clock]
        return Node(package=PACKAGE, executable=name, name=name, parameters=parameters, **shared, **options)

    nodes = [node("tracker", on_exit=Shutdown(reason="the tracker has ended"))]
    nodes += [node(name) for name in ("camera", "speech", "planner") if is_on(name)]
    if is_on("rviz"):
        from gm_fov_tracker.files import read_scene

        config = get_package_share_path(PACKAGE) / "config" / "tracker.rviz"
        arguments = ["--display-config", str(config), "--fixed-frame", read_scene(given["scene"]).frame]
        nodes.append(Node(package="rviz2", executable="rviz2", arguments=arguments, parameters=[clock], **shared))
    return nodes


def generate_launch_description():
    declared = [DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS]
    return LaunchDescription([*declared, OpaqueFunction(function=start_nodes)])
