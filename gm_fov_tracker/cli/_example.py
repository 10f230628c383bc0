"""Run one of the paper's examples: print its figures, and draw its plots.

split      the split library, and one Gaussian split at the edge of a view
mug        a camera sees nothing, and then "the mug is on the table"
crossing   an object crosses a square view unseen
airport    follow a person from remarks alone, beside a particle filter (about 5 s a seed)
placement  where a unit square's count of 100 possible objects is least certain
"""

import argparse

from gm_fov_tracker.cli._common import picture_kind, with_progress
from gm_fov_tracker.files import replacing

MAX_SEEDS = 10_000

_NAMES = ("split", "mug", "crossing", "airport", "placement")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", choices=_NAMES, help=", ".join(_NAMES))
    parser.add_argument("--out", metavar="FILE", help="picture: .png, .svg or .pdf (default: NAME.png)")
    parser.add_argument("--seed", type=int, default=0, help="of what is random; the airport's first (default: 0)")
    parser.add_argument("--seeds", type=int, default=20, metavar="COUNT", help="runs of the airport (default: 20)")


def run(arguments: argparse.Namespace) -> None:
    path = arguments.out or f"{arguments.name}.png"
    kind, seed = picture_kind(path), arguments.seed
    if seed < 0:
        raise ValueError(f"--seed must not be negative, not {seed}")
    if not 1 <= arguments.seeds <= MAX_SEEDS:
        raise ValueError(f"--seeds must lie between 1 and {MAX_SEEDS}, not {arguments.seeds}")

    # Not at the top, so that --help does not wait for Matplotlib.
    from gm_fov_tracker.plots import save_picture
    from gm_fov_tracker.simulation import run_example

    # Opened first, so that a path that cannot be written fails before the work.
    with replacing(path) as out:
        outcome = run_example(arguments.name, seed, with_progress(range(seed, seed + arguments.seeds), "airport"))
        save_picture(outcome.figure, out, kind=kind, dpi=110)
    print(f"{outcome.text}\nWrote {path}")
