"""A simulated robot looks for a mug in a flat, shown in RViz."""

from ament_index_python import get_package_share_path, get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    LogInfo,
    SetEnvironmentVariable,
    UnsetEnvironmentVariable,
)
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

PACKAGE = "gm_fov_tracker"


def generate_launch_description():
    share = get_package_share_path(PACKAGE)
    scene = str(share / "config" / "demo.yaml")
    domain, namespace = LaunchConfiguration("domain"), LaunchConfiguration("namespace")
    robot = {"scene": scene, "use_sim_time": "true", "camera": "false", "planner": "true", "search_unasked": "false"}
    robot["viewer_subject"] = "mug"
    world = {"scene": scene, "speed": LaunchConfiguration("speed"), "seed": LaunchConfiguration("seed"), "listeners": 1}
    has_rviz = str("rviz2" in get_packages_with_prefixes()).lower()
    sentence = "std_msgs/String 'data: where is my mug?'"
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "rviz", default_value=has_rviz, description="Start RViz. By default if it is installed."
            ),
            DeclareLaunchArgument("viewer", default_value="false", description="Serve the browser view."),
            DeclareLaunchArgument("speed", default_value="1.0", description="Multiple of real time."),
            DeclareLaunchArgument("seed", default_value="0", description="Of the detector's misses and false alarms."),
            DeclareLaunchArgument("namespace", default_value="demo", description="Namespace of all nodes."),
            DeclareLaunchArgument("domain", default_value="42", description="ROS_DOMAIN_ID of all nodes."),
            # The demo publishes a clock, a map and goals: keep them on this machine and out of any robot's graph.
            SetEnvironmentVariable("ROS_DOMAIN_ID", domain),
            SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"),
            UnsetEnvironmentVariable("ROS_STATIC_PEERS"),
            UnsetEnvironmentVariable("ROS_DISCOVERY_SERVER"),
            IncludeLaunchDescription(str(share / "launch" / "tracker.launch.py"), launch_arguments=robot.items()),
            Node(package=PACKAGE, executable="simulator", namespace=namespace, parameters=[world], output="screen"),
            LogInfo(msg=["To talk: ROS_DOMAIN_ID=", domain, " ros2 topic pub -1 /", namespace, "/speech ", sentence]),
        ]
    )
