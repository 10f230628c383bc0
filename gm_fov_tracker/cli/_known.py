"""The input that `list`, `export` and `view` share: what is known at the end of a log, a bag or a snapshot."""

import argparse
from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from gm_fov_tracker.cli._common import saved_belief, with_progress
from gm_fov_tracker.cli._recordings import SCENE_HELP, add_bag_arguments, open_recording
from gm_fov_tracker.files import FileError, Replay, kind_of, read_scene, read_snapshot, scene_of
from gm_fov_tracker.tracking import Belief, NamedObject, Scene, learned_scene


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="event log, bag or snapshot")
    parser.add_argument("--scene", help=SCENE_HELP)
    add_bag_arguments(parser)


def last_belief(arguments: argparse.Namespace) -> tuple[Scene, Belief]:
    """The belief at the end of the input, and the scene with all that it has learned."""
    path = arguments.input
    if kind_with_places(path) == "log":
        recording, scene = open_recording(path, arguments)
        replay = Replay(recording, scene)
        deque(with_progress(replay.events(), "replay", lambda: recording.share_read), maxlen=0)
        recording.warn()
        return replay.tracker.scene, replay.tracker.belief(replay.time)
    scene, belief = saved(path, arguments.scene)
    return learned_scene(scene, belief), belief


def kind_with_places(path: str) -> str:
    """Whether `path` is a "log", as a bag counts too, or a "snapshot"."""
    if (kind := kind_of(path)) == "estimates":
        raise FileError(path, "holds estimates, which keep no places: give the log, the bag or a snapshot")
    return kind


def saved(path: str, scene_path: str | None) -> tuple[Scene, Belief]:
    """The belief in a snapshot, and the scene in a file or else one that suits it."""
    if scene_path:
        scene = read_scene(scene_path)
        return scene, saved_belief(path, scene)
    snapshot = read_snapshot(path)
    scene = scene_for(path, [snapshot.belief])
    objects, learned = snapshot.belief.objects, snapshot.belief._additions.objects
    typed = {each.name: each.class_name for each in objects if each.name and each.name not in learned}
    named = {name: NamedObject(class_name=kind) for name, kind in typed.items() if kind in scene.classes}
    dimensions = max((len(each.position) for each in objects), default=scene.dimensions)
    return replace(scene, frame=snapshot.frame or scene.frame, objects=named, dimensions=dimensions), snapshot.belief


def scene_for(path: str, beliefs: Iterable[Belief]) -> Scene:
    """A scene with the classes of the beliefs in a file."""
    names: set[str] = set()
    for belief in beliefs:
        own = {*belief.unseen, *(known.class_name for known in belief.objects)}
        names |= own - belief._additions.undetectable or own
    return scene_of(path, names or {"coco"})
