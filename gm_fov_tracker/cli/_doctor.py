"""What `check` says of a bag or a log."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gm_fov_tracker._names import printable, quote
from gm_fov_tracker.cli._common import counted, with_progress
from gm_fov_tracker.files import Audit, BagReader, Replay, UnusableError, scene_doubts
from gm_fov_tracker.sensing import MILD
from gm_fov_tracker.tracking import Scene

_USABLE = 0.5  # The share of its frames that a usable recording needs.
_SLOWEST = 15.0  # Seconds between frames. A camera at 60 Hz seems that slow if its stamps count milliseconds.
_ENOUGH = 50  # Frames, to judge their pace by.
_REPORTED = ("gm_fov_tracker.files._recording", "gm_fov_tracker.sensing.suspicions")  # Loggers.


def examine(recording: Audit, scene: Scene) -> bool:
    """Track all of a recording, print what it holds and what is wrong with it, and tell whether it is usable."""
    replay = Replay(recording, scene)
    with _without_warnings(*_REPORTED), suppress(UnusableError):
        deque(with_progress(replay.frames(), "check", lambda: recording.share_read), maxlen=0)
    suspicions = replay.tracker.suspicions
    grave = [*_losses(recording), *_worded(suspicions, mild=False)]
    mild = [*_worded(suspicions, mild=True), *_slow_sensors(recording), *scene_doubts(scene)]
    lines = [
        *(recording.source.inventory() if isinstance(recording.source, BagReader) else ()),
        *_section("Sensors", [f"{name}: {pace.described('frame')}" for name, pace in recording.sensors.items()]),
        f"Tracked in the frame {quote(scene.frame)}: {counted(list(scene.classes), 'class', 'classes')}",
        f"Usable: {recording.usable:,} of {recording.frames:,} frames"
        + (f" ({100 * recording.usable // recording.frames}%)" if recording.frames else "")
        + f", with {recording.detections:,} detections",
        *_section("Left out or mended", list(_faults(recording))),
        *_section("To mend", grave),
        *_section("To look at", mild),
        "The recording is not usable as it is." if grave else "The recording is usable.",
    ]
    print(*map(printable, lines), sep="\n")
    return not grave


def _faults(recording: Audit) -> Iterator[str]:
    for first, count in recording.faults():
        yield f"{count:,} x {first.cause}" + (f" (first on line {first.line})" if first.line else "")


def _losses(recording: Audit) -> Iterator[str]:
    if recording.usable < _USABLE * recording.frames:
        yield "most of its frames cannot be used, for the reasons above"
    elif recording.frames and not recording.detections:
        yield "no detection of the scene's classes is left: list the detector's labels as classes or aliases"


def _worded(suspicions: dict[str, dict[str, str]], mild: bool) -> Iterator[str]:
    for sensor, found in suspicions.items():
        yield from (f"sensor {quote(sensor)}: {words}" for kind, words in found.items() if (kind in MILD) == mild)


def _slow_sensors(recording: Audit) -> Iterator[str]:
    for sensor, pace in recording.sensors.items():
        if pace.count >= _ENOUGH and pace.period > _SLOWEST:
            yield f"sensor {quote(sensor)}: its frames are {pace.period:.0f} s apart; are the stamps in milliseconds?"


def _section(title: str, entries: list[str]) -> list[str]:
    return [f"{title}:", *(f"  {entry}" for entry in entries)] if entries else []


@contextmanager
def _without_warnings(*names: str) -> Iterator[None]:
    """Keep these loggers from saying what the report says anyway."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
