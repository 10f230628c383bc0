"""The options and the keyboard that the demo has with ROS and without."""

import argparse
import contextlib
import threading
from collections.abc import Callable
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=_gif_path, default="demo.gif", metavar="FILE", help="default: demo.gif")
    parser.add_argument("--seed", type=_seed, default=0, help="of the detector's misses and false alarms")
    parser.add_argument("--speed", type=_speed, default=5.0, help="multiple of real time, at most 100; default: 5")
    parser.add_argument("--keep-running", action="store_true", help="go on after the story, until Ctrl-C")
    parser.add_argument("--view", action="store_true", help="show it in a browser too, and keep running")
    parser.add_argument("--port", type=int, default=0, metavar="N", help="of that view; default: any that is free")


def greet(speed: float) -> None:
    print(f"A robot looks for a mug, at {speed:g} times real time.")
    print('Type to it: "where is my mug?", "it is not in the study", "stop" or "find my mug".', flush=True)


def listen_to_keyboard(hear: Callable[[str], object]) -> None:
    """Call `hear`, from another thread, with each line that is typed."""

    def read() -> None:
        # Unbuffered, since Python cannot exit while a thread waits inside a buffered reader.
        with contextlib.suppress(OSError), open(0, "rb", buffering=0, closefd=False) as keyboard:
            for line in keyboard:
                if text := line.decode(errors="replace").strip():
                    hear(text)

    threading.Thread(target=read, daemon=True).start()


def _gif_path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() != ".gif" or not path.parent.is_dir():
        raise argparse.ArgumentTypeError("must be a .gif in a folder that exists")
    return path


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**31:
        raise argparse.ArgumentTypeError(f"must be a whole number below {2**31}")
    return int(text)


def _speed(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0.01 <= float(text) <= 100:
            return float(text)
    raise argparse.ArgumentTypeError("must lie between 0.01 and 100")
