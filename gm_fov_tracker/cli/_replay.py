"""Run an event log or a bag through the tracker.

Writes the belief at each multiple of the period within its span, from the events up to then, and
once more after the last event. Existing files are replaced only when all has gone well.
"""

import argparse

from gm_fov_tracker.cli._common import refuse_to_overwrite, saved_belief, with_progress
from gm_fov_tracker.cli._recordings import SCENE_HELP, add_bag_arguments, open_recording
from gm_fov_tracker.files import Replay, check_replaceable, estimate_line, replacing, write_snapshot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="INPUT", help="event log (- for standard input), or a bag's folder or file")
    parser.add_argument("--scene", help=SCENE_HELP)
    parser.add_argument("--out", required=True, metavar="FILE", help="estimates (JSON Lines); - for standard output")
    pace = parser.add_mutually_exclusive_group()
    pace.add_argument("--period", type=float, default=1.0, metavar="SECONDS", help="between estimates (default: 1)")
    pace.add_argument("--each-frame", action="store_true", help="write one estimate after each frame instead")
    parser.add_argument("--mixtures", action="store_true", help="also write each mixture, and the unseen intensities")
    parser.add_argument("--resume", metavar="SNAPSHOT", help="start from this snapshot")
    parser.add_argument("--save", metavar="SNAPSHOT", help="save the last belief as a snapshot")
    parser.add_argument("--strict", action="store_true", help="stop at the first bad value instead of skipping it")
    add_bag_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    log_path = "/dev/stdin" if arguments.log == "-" else arguments.log
    out_path = "/dev/stdout" if arguments.out == "-" else arguments.out
    others = arguments.scene, arguments.calibration, arguments.resume, arguments.save
    refuse_to_overwrite(out_path, log_path, *others)
    if arguments.save:
        check_replaceable(arguments.save)
    recording, scene = open_recording(log_path, arguments, strict=arguments.strict)
    replay = Replay(recording, scene, saved_belief(arguments.resume, scene) if arguments.resume else None)
    beliefs = replay.frames() if arguments.each_frame else replay.beliefs(arguments.period)
    with replacing(out_path) as out:
        for belief in with_progress(beliefs, "replay", lambda: recording.share_read):
            out.write(estimate_line(belief, mixtures=arguments.mixtures))
        if arguments.save:
            write_snapshot(arguments.save, replay.tracker.belief(replay.time), frame=scene.frame)
    recording.warn()
