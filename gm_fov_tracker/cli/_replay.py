"""Run an event log through the tracker.

Writes the belief at each multiple of the period within the log's span, from the events up to then,
and once more after the last event. Existing files are replaced only when all has gone well.
"""

import argparse

from gm_fov_tracker.cli._common import refuse_to_overwrite, saved_belief, with_progress
from gm_fov_tracker.files import read_scene, write_snapshot
from gm_fov_tracker.files._atomic import replacing
from gm_fov_tracker.files._estimates import estimate_line
from gm_fov_tracker.files._log import LogReader
from gm_fov_tracker.files._replay import Replay
from gm_fov_tracker.files._snapshot import check_replaceable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="event log (JSON Lines, may be gzipped); - for standard input")
    parser.add_argument("--scene", required=True, help="scene file (YAML)")
    parser.add_argument("--out", required=True, metavar="FILE", help="estimates (JSON Lines); - for standard output")
    parser.add_argument("--period", type=float, default=1.0, metavar="SECONDS", help="between estimates (default: 1)")
    parser.add_argument("--mixtures", action="store_true", help="also write each mixture, and the unseen intensities")
    parser.add_argument("--resume", metavar="SNAPSHOT", help="start from this snapshot")
    parser.add_argument("--save", metavar="SNAPSHOT", help="save the last belief as a snapshot")
    parser.add_argument("--strict", action="store_true", help="stop at the first bad value instead of skipping it")


def run(arguments: argparse.Namespace) -> None:
    log_path = "/dev/stdin" if arguments.log == "-" else arguments.log
    out_path = "/dev/stdout" if arguments.out == "-" else arguments.out
    refuse_to_overwrite(out_path, log_path, arguments.scene, arguments.resume, arguments.save)
    if arguments.save:
        check_replaceable(arguments.save)
    scene = read_scene(arguments.scene)
    log = LogReader(log_path, scene, strict=arguments.strict)
    replay = Replay(log, scene, saved_belief(arguments.resume, scene) if arguments.resume else None)
    with replacing(out_path) as out:
        for belief in with_progress(replay.beliefs(arguments.period), "replay", lambda: log.lines.share_read):
            out.write(estimate_line(belief, mixtures=arguments.mixtures))
        if arguments.save:
            write_snapshot(arguments.save, belief, frame=scene.frame)
    log.warn()
