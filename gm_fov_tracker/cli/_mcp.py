"""Serve what is known to a language-model agent, by the Model Context Protocol on standard input and output.

It serves --snapshot, or else the tracker that is running, which needs ROS and that tracker's --scene.
"""

import argparse
import importlib
from dataclasses import replace
from importlib.util import find_spec

from gm_fov_tracker.cli._common import refuse_to_overwrite
from gm_fov_tracker.cli._known import saved
from gm_fov_tracker.files import check_replaceable, read_scene, read_snapshot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--snapshot", metavar="FILE", help="a saved belief, in place of a running tracker")
    parser.add_argument("--scene", metavar="FILE", help="scene file (YAML); a snapshot can do without")
    parser.add_argument(
        "--save", metavar="FILE", help="keep what the agent tells in this snapshot, which may be the same"
    )
    parser.add_argument("--allow-motion", action="store_true", help="add the tools that drive the robot")
    parser.add_argument(
        "--ros-args", nargs=argparse.REMAINDER, default=[], help="all that follows goes to ROS, as in -r __ns:=/robot"
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.snapshot and (arguments.allow_motion or arguments.ros_args):
        raise ValueError("--allow-motion and --ros-args are for a running tracker, and not for --snapshot")
    if not arguments.snapshot and (arguments.save or not arguments.scene):
        raise ValueError("give --snapshot, or the --scene of a running tracker, which saves its own snapshot")
    if not (find_spec("mcp") and find_spec("mcp.server.mcpserver")):
        raise ValueError("this needs Python 3.11 or later, and the MCP SDK: pip install 'mcp>=2.4,<3'")
    (_serve_snapshot if arguments.snapshot else _serve_tracker)(arguments)


def _serve_snapshot(arguments: argparse.Namespace) -> None:
    from gm_fov_tracker.agents import SnapshotMemory, make_server

    remark = "This is a saved memory. What you tell it is lost when this server ends."
    if arguments.save:
        refuse_to_overwrite(arguments.save, arguments.scene)
        check_replaceable(arguments.save)
        remark = "This is a saved memory. What you tell it is kept."
    scene, belief = saved(arguments.snapshot, arguments.scene)
    snapshot = replace(read_snapshot(arguments.snapshot), belief=belief)
    make_server(SnapshotMemory(scene, snapshot, arguments.save), remark).run("stdio")


def _serve_tracker(arguments: argparse.Namespace) -> None:
    from gm_fov_tracker.agents import make_server

    scene = read_scene(arguments.scene)
    try:
        client = importlib.import_module("gm_fov_tracker.ros.client")  # A higher layer, which needs ROS.
    except ImportError as error:
        raise ValueError(f"a running tracker needs ROS ({error}): source its workspace, or give --snapshot") from error
    with client.connect(scene, may_move=arguments.allow_motion, ros_args=["--ros-args", *arguments.ros_args]) as memory:
        try:
            make_server(memory).run("stdio")
        finally:
            if memory.robot and memory.robot.progress()[0] == "running":  # Its agent can no longer stop it.
                memory.robot.stop()
