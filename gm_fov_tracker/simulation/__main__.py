"""Tell the demo's story without ROS, and save it as a GIF."""

import argparse
import sys

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.simulation._demo import play
from gm_fov_tracker.simulation._film import add_arguments
from gm_fov_tracker.simulation._story import flat_path


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m gm_fov_tracker.simulation", description=__doc__)
    add_arguments(parser)
    arguments = parser.parse_args()
    try:
        return play(read_scene(flat_path()), arguments.seed).finish(arguments.out)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
