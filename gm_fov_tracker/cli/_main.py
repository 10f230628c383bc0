"""Picks the command, and turns its errors into one line and an exit code."""

import argparse
import importlib
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from gm_fov_tracker._names import printable, unknown

_PROGRAM = "gm-fov-tracker"
# Each is the module `_<name>`, with `add_arguments` and `run`. Only the one that is asked for is imported.
_COMMANDS = {
    "check": "say what is wrong with a bag, a log or a scene",
    "replay": "run an event log or a bag through the tracker, and write the estimates",
    "view": "show a log, a bag or a snapshot in a browser, to ask about it and correct it",
    "list": "print what is known, by room and surface, and what has changed",
    "export": "write the places and names that were learned as a scene file",
    "plot": "draw a log, a bag, estimates or a snapshot as a picture or an animation",
    "say": "show how sentences are understood, and answer questions",
    "mcp": "serve a snapshot to an agent, by the Model Context Protocol",
    "listen": "turn a recording or a microphone into sentences",
    "calibrate": "estimate a sensor's settings from a log or a bag",
    "example": "run one of the paper's examples",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line. Returns 0 on success and 1 for bad input; wrong usage exits with 2."""
    # Our matrices are tiny: a pool of BLAS threads would only spin. This must come before NumPy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _warnings_on_stderr(), _tidy_termination():
            arguments = _parse(sys.argv[1:] if argv is None else list(argv))
            status = arguments.run(arguments) or 0
            sys.stdout.flush()
            return status
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    except (ValueError, OSError) as error:
        print(f"{_PROGRAM}: error: {printable(str(error))}", file=sys.stderr)
        return 1


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog=_PROGRAM, description="A robot's memory of where things are.")
    parser.add_argument("--version", action="version", version=_version() if "--version" in argv else "")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    if argv and not argv[0].startswith("-") and argv[0] not in _COMMANDS:
        parser.error(unknown("command", argv[0], _COMMANDS))
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter)
        if argv[:1] == [name]:
            module = importlib.import_module(f"{__package__}._{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    if not argv:
        parser.exit(2, parser.format_help())
    return parser.parse_args(argv)


def _version() -> str:
    from importlib import metadata

    try:
        return f"{_PROGRAM} {metadata.version('gm_fov_tracker')}"
    except metadata.PackageNotFoundError:
        return f"{_PROGRAM} (not installed: running from source)"


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        wipe = "\r\x1b[K" * sys.stderr.isatty()  # A progress bar may be on the line.
        return f"{wipe}{_PROGRAM}: {'warning: ' * (record.levelno > logging.INFO)}{record.getMessage()}"


@contextmanager
def _warnings_on_stderr() -> Iterator[None]:
    logger, handler = logging.getLogger("gm_fov_tracker"), logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logger.addHandler(handler)
    level = logger.level
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def _tidy_termination() -> Iterator[None]:
    """Unwind on SIGTERM as on Ctrl-C, so that a half-written output is removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
