import re

import pytest
import yaml
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from tracker_rig import scan

from gm_fov_tracker import msg


def test_parameters_are_described_and_the_file_and_the_manual_hold_their_defaults(ros, start, project_root):
    bench = start(max_lag=1.0, **{f"qos_overrides.{ros.namespace}/detections.subscription.reliability": "best_effort"})
    names = ros.call(ListParameters, "tracker/list_parameters").result.names
    names = [name for name in names if not re.match("qos_overrides|use_sim_time|start_type|scene", name)]
    described = ros.call(DescribeParameters, "tracker/describe_parameters", DescribeParameters.Request(names=names))
    assert all(each.description for each in described.descriptors)
    values = ros.call(GetParameters, "tracker/get_parameters", GetParameters.Request(names=names)).values
    fields = {1: "bool_value", 3: "double_value", 4: "string_value", 9: "string_array_value"}
    shipped = yaml.safe_load((project_root / "config/tracker.yaml").read_text())["/**/tracker"]["ros__parameters"]
    assert shipped == {name: getattr(value, fields[value.type]) for name, value in zip(names, values)}
    assert [name for name in names if f"| `{name}` " not in (project_root / "docs/ros.md").read_text()] == []
    bench.detections = ros.node.create_publisher(msg.DetectionArray, "detections", qos_profile_sensor_data)
    ros.wait_for(lambda: bench.send(scan(10)) or len(bench.beliefs) > 1, "a best-effort scan")


@pytest.mark.parametrize(
    ("parameters", "words"), [({"counted_places": ["tabel"]}, "did you mean 'table'"), ({"record": "/"}, "written")]
)
def test_a_wrong_parameter_ends_it_with_one_line(ros, scene, parameters, words):
    process = ros.start("tracker", scene=scene, **parameters)
    assert process.wait() == 1
    assert words in process.output.splitlines()[-1]
    assert "Traceback" not in process.output


def test_the_outputs_follow_their_parameters_while_it_runs(ros, start):
    start()
    grids, counts = ros.listen(OccupancyGrid, "belief_grid"), ros.listen(msg.FovCardinality, "fov_cardinality")

    def set_to(**values):
        wanted = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return ros.call(SetParameters, "tracker/set_parameters", SetParameters.Request(parameters=wanted)).results

    assert all(each.successful for each in set_to(grid_resolution=2, counted_places=["table"]))
    ros.wait_for(lambda: grids and grids[-1].info.resolution == 2 and counts, "the new outputs")
    misspelt, fixed = set_to(density_subject="mog", max_lag=2.0)
    assert "did you mean 'mug'" in misspelt.reason
    assert "restart the node" in fixed.reason
