import pytest
import rclpy
from rclpy.parameter import Parameter

from gm_fov_tracker.ros import _parameters as parameters

DECLARE = {
    "number": lambda node: parameters.number(node, "it", 1.5, "A number.", high=100),
    "integer": lambda node: parameters.integer(node, "it", 3, "A count.", low=1, high=100),
    "switch": lambda node: parameters.switch(node, "it", False, "A switch."),
    "text": lambda node: parameters.text(node, "it", "camera", "A name."),
    "choice": lambda node: parameters.text(node, "it", "find", "A choice.", choices=("find", "variance")),
    "texts": lambda node: parameters.texts(node, "it", (), "Names."),
    "numbers": lambda node: parameters.numbers(node, "it", (), "A point.", lengths=(2, 3)),
}


@pytest.fixture
def node_with():
    """Makes a node from what a user would type after `-p it:=`."""
    context = rclpy.Context()
    context.init(args=[])
    yield lambda typed: rclpy.create_node(
        "configured", context=context, cli_args=[] if typed is None else ["--ros-args", "-p", f"it:={typed}"]
    )
    context.shutdown()


@pytest.mark.parametrize(
    ("kind", "typed", "expected"),
    [
        ("number", None, 1.5),
        ("number", "50", 50.0),
        ("number", "'1e-3'", 0.001),
        ("integer", "50.0", 50),
        ("switch", "true", True),
        ("text", "7", "7"),
        ("texts", None, []),
        ("texts", "door", ["door"]),
        ("texts", "[1, 2]", ["1", "2"]),
        ("texts", "['']", []),
        ("numbers", None, []),
        ("numbers", "1 -2.5", [1.0, -2.5]),
        ("numbers", "'[1, 2.5, 0]'", [1.0, 2.5, 0.0]),
        ("numbers", "[1, 2]", [1.0, 2.0]),
    ],
)
def test_values_as_people_type_them(node_with, kind, typed, expected):
    assert repr(DECLARE[kind](node_with(typed))) == repr(expected)


@pytest.mark.parametrize(
    ("kind", "typed", "cause"),
    [
        ("number", "101", "between 0 and 100, not 101"),
        ("number", ".nan", "finite number"),
        ("number", "fast", "finite number, not 'fast'"),
        ("number", "true", "finite number"),
        ("number", "[1.0]", "finite number"),
        ("integer", "2.5", "whole number"),
        ("switch", "2", "true or false"),
        ("text", "no", "in quotes"),
        ("choice", "varience", "did you mean 'variance'"),
        ("numbers", "[1.0]", "2 or 3 values"),
    ],
)
def test_a_bad_value_is_named(node_with, kind, typed, cause):
    with pytest.raises(ValueError, match=f"parameter it.*{cause}"):
        DECLARE[kind](node_with(typed))


def test_tools_see_the_description_and_range_and_cannot_change_the_value(node_with):
    node = node_with(None)
    DECLARE["number"](node)
    descriptor = node.describe_parameter("it")
    assert (descriptor.description, descriptor.floating_point_range[0].to_value) == ("A number.", 100)
    assert not node.set_parameters([Parameter("it", value=2.0)])[0].successful


@pytest.mark.parametrize("kind", DECLARE)
def test_every_parameter_has_a_value_that_can_be_dumped_and_set_again(node_with, kind):
    node = node_with(None)
    DECLARE[kind](node)
    assert node.get_parameter("it").value is not None
    assert node.set_parameters([node.get_parameter("it")])[0].successful


def test_a_live_parameter_is_checked_and_a_request_holds_whole_or_not_at_all(node_with):
    node, heard = node_with(None), []

    def choose(name):
        if name == "ghost":
            raise ValueError("there is no ghost")

    parameters.number(node, "it", 1.5, "A number.", high=100, on_set=heard.append)
    parameters.text(node, "who", "", "A name.", on_set=choose)
    assert node.set_parameters([Parameter("it", value=50)])[0].successful
    assert "between 0 and 100" in node.set_parameters([Parameter("it", value=101)])[0].reason
    assert repr(heard) == "[50.0]"
    refusal = node.set_parameters_atomically([Parameter("it", value=7), Parameter("who", value="ghost")])
    assert (refusal.reason, heard[-1], node.get_parameter("it").value) == ("there is no ghost", 50, 50)
