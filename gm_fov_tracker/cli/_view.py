"""Show what is known in a browser, where you can ask about it and correct it.

INPUT is an event log or a ROS 2 bag, which is shown as it is replayed, or a snapshot. Ctrl-C ends the viewer.
"""

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from gm_fov_tracker.cli._common import refuse_to_overwrite
from gm_fov_tracker.cli._known import add_input_arguments, kind_with_places, saved
from gm_fov_tracker.cli._recordings import open_recording
from gm_fov_tracker.files import check_replaceable, write_snapshot
from gm_fov_tracker.language import LocalMemory
from gm_fov_tracker.tracking import Belief, Tracker
from gm_fov_tracker.viewer import DEFAULT_PORT, LOOPBACK, Playback, Source, listening, open_browser, serve, unused_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=DEFAULT_PORT, metavar="N", help="0 for any (default: %(default)s)")
    parser.add_argument("--host", default=LOOPBACK, help="the address to listen on (default: this machine alone)")
    parser.add_argument("--save", metavar="FILE", help="where Save writes the snapshot (default: a new file here)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    with listening(arguments.host, arguments.port) as listener:
        source = _source(arguments)
        print(f"The viewer is at {listener.url} until you press Ctrl-C.", flush=True)
        if not arguments.no_browser:
            open_browser(listener.url)
        with suppress(KeyboardInterrupt):
            serve(listener, source)


def _source(arguments: argparse.Namespace) -> Source:
    path, title = arguments.input, Path(arguments.input).resolve().name
    is_recording = kind_with_places(path) == "log"
    if arguments.save:
        refuse_to_overwrite(arguments.save, path if is_recording else None, arguments.scene, arguments.calibration)
        check_replaceable(arguments.save)
    if is_recording:
        recording, scene = open_recording(path, arguments)
        return Playback(recording, scene, _saver(arguments.save, title, scene.frame), title, arguments.scene)
    scene, belief = saved(path, arguments.scene)
    memory = LocalMemory(Tracker(scene, belief), _saver(arguments.save, title, scene.frame))
    return Source(memory, title, arguments.scene)


def _saver(given: str | None, title: str, frame: str) -> Callable[[Belief], str]:
    path = cache(lambda: given or unused_path(title, ".snapshot.json"))

    def save(belief: Belief) -> str:
        write_snapshot(path(), belief, frame=frame)
        return f"Saved the snapshot as {path()}."

    return save
