"""Tell the demo's story without ROS, and save it as a GIF."""

import argparse
import sys
from contextlib import ExitStack

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.simulation._console import add_arguments, greet, listen_to_keyboard
from gm_fov_tracker.simulation._demo import Demo
from gm_fov_tracker.simulation._story import flat_path
from gm_fov_tracker.viewer import Source, listening, open_browser, serving


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m gm_fov_tracker.simulation", description=__doc__)
    add_arguments(parser)
    arguments = parser.parse_args()
    demo = None
    try:
        with ExitStack() as stack:
            demo = Demo(read_scene(flat_path()), arguments.seed)
            if arguments.view:
                try:
                    listener = stack.enter_context(listening(port=arguments.port))
                except ValueError as error:
                    parser.exit(1, f"error: {error}\n")
                stack.enter_context(serving(listener, Source(demo.memory, "demo", str(flat_path())), subject="mug"))
                print(f"The viewer is at {listener.url} until you press Ctrl-C.")
                open_browser(listener.url)
            greet(arguments.speed)
            listen_to_keyboard(demo.typed.append)
            demo.play(arguments.speed)
            while arguments.keep_running or arguments.view:
                demo.step(arguments.speed)
    except KeyboardInterrupt:
        if not (demo and demo.film.over):
            return 130
    return demo.film.finish(arguments.out)


if __name__ == "__main__":
    sys.exit(main())
