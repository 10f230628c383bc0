"""Each display of config/tracker.rviz gets its data, when it subscribes exactly as the file says."""

import yaml
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import Marker, MarkerArray

TYPES = {"Map": OccupancyGrid, "MarkerArray": MarkerArray, "Pose": PoseStamped}


def subscribe(ros, displays):
    heard = {}
    for display in displays:
        topic = display["Topic"]
        reliability, durability = (
            topic[f"{kind} Policy"].upper().replace(" ", "_") for kind in ("Reliability", "Durability")
        )
        profile = QoSProfile(
            depth=topic["Depth"], reliability=ReliabilityPolicy[reliability], durability=DurabilityPolicy[durability]
        )
        heard[display["Name"]] = messages = []
        ros.node.create_subscription(
            TYPES[display["Class"].partition("/")[2]], topic["Value"], messages.append, profile
        )
    return heard


def test_every_display_is_served_whether_rviz_starts_early_or_late(ros, project_root):
    displays = yaml.safe_load((project_root / "config/tracker.rviz").read_text())["Visualization Manager"]["Displays"]

    def shown(heard):
        ros.wait_for(lambda: all(heard.values()), "a message for every display")
        return {marker.ns for marker in heard["Belief"][0].markers if marker.action == Marker.ADD}

    early = subscribe(ros, displays)
    for name in ("tracker", "planner", "simulator"):
        ros.start(name, scene=project_root / "config/demo.yaml", use_sim_time=name != "simulator")
    assert shown(early) >= {"density", "furniture", "place_names"}
    assert shown(subscribe(ros, displays)) >= {"density", "furniture", "place_names"}
