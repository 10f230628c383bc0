"""Tell the demo's story without ROS, and save it as a GIF."""

import argparse
import sys

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.simulation._console import add_arguments, greet, listen_to_keyboard
from gm_fov_tracker.simulation._demo import Demo
from gm_fov_tracker.simulation._story import flat_path


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m gm_fov_tracker.simulation", description=__doc__)
    add_arguments(parser)
    arguments = parser.parse_args()
    demo = None
    try:
        demo = Demo(read_scene(flat_path()), arguments.seed)
        greet(arguments.speed)
        listen_to_keyboard(demo.typed.append)
        demo.play(arguments.speed)
        while arguments.keep_running:
            demo.step(arguments.speed)
    except KeyboardInterrupt:
        if not (demo and demo.film.over):
            return 130
    return demo.film.finish(arguments.out)


if __name__ == "__main__":
    sys.exit(main())
