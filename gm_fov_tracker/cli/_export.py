"""Write the surfaces, rooms, classes and names that were learned as a scene file, which you can edit.

With --scene, the file holds that scene too. Places without a name stand under their ids.
"""

import argparse

from gm_fov_tracker.cli._common import refuse_to_overwrite
from gm_fov_tracker.cli._known import add_input_arguments, last_belief
from gm_fov_tracker.files import write_scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="FILE", help="scene file (YAML); - for standard output")
    add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    out = "/dev/stdout" if arguments.out == "-" else arguments.out
    refuse_to_overwrite(out, arguments.input, arguments.scene, arguments.calibration)
    write_scene(out, *last_belief(arguments), source=arguments.scene)
