"""The list of a rendered house and of a shaky desk, beside tuned clustering, and CPU time beside an older checkout.

docs/benchmarks/house.md credits the recordings, and describes their files and the scores.
"""

import argparse
import gc
import gzip
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from clips import POSE_ERROR_TIME, Clip, Thing, Variation, logged
from clustering import Lists, Point, cast_points, depth_points, tuned
from hota import REACH, hota
from scipy.optimize import linear_sum_assignment

import gm_fov_tracker
from gm_fov_tracker.files import LogReader, read_log, read_scene
from gm_fov_tracker.sensing import BoxScan, Camera
from gm_fov_tracker.tracking import Belief, Scene, Tracker

GATE, FURNITURE_GATE = 0.3, 0.75  # Metres from its object's centre at which an entry is still right.
BOXES_OWED = 3  # An object must be listed once the detector has boxed it this often where it stands.
FRAMES_EMPTY = 5  # An entry must be gone once its empty place has been in plain view this often.
NIGHT = 14 * 3600.0
CASES = (("With depth", True, 0), ("Without depth", False, 0), ("Overnight", True, NIGHT))
ELLIPSE = -2 * math.log(0.05)  # The squared Mahalanobis distance that holds 95% in two dimensions.
SHAKES = (1, 5, 20)  # Seconds over which each draw of the desk's pose error is forgotten.
BEHIND = (0.25, 0.5, 0.75)
HOUSE_GRID = {
    "growth": (0, 0.5, 1, 1.5, 2),
    "radius": (0.15, 0.3, 0.5, 0.8, 1.2),
    "max_depth": (1.5, 2, 2.5, 3, 4, math.inf),
    "min_score": (0, 0.3, 0.4, 0.5, 0.6),
    "hits": (2, 3, 5, 8, 12, 20),
    "mean_score": (0, 0.4, 0.45, 0.5, 0.55, 0.6),
    "rivalry": (0, 0.1, 0.2, 0.3, 0.5),
    "memory": (1, 2, math.inf),
}
DESK_GRID = {
    "radius": (0.3, 0.5, 0.7, 1),
    "hits": (1, 3, 10, 30),
    "mean_score": (0, 0.55, 0.6, 0.7),
    "rivalry": (0, 0.2, 0.3),
}


class Route(NamedTuple):
    """One recording of the house. A place is one object at one spot, for some of the laps."""

    scene: Scene
    laps: list[list[BoxScan]]
    places: list[dict]


class Entry(NamedTuple):
    id: int
    class_name: str
    position: tuple[float, float, float]
    covariance: np.ndarray


def coco() -> Scene:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scene.yaml").write_text("classes: coco\n")
        return read_scene(Path(folder, "scene.yaml"))


def read_route(log: Path) -> Route:
    scene = coco()
    occupancy, *scans = LogReader(log, scene)
    with gzip.open(log.with_name(log.name.replace("log.jsonl", "truth.json"))) as file:
        truth = json.load(file)
    return Route(replace(scene, map=occupancy), split(scans, truth["lap_ends"]), truth["places"])


def split(scans: list[BoxScan], ends: list[float]) -> list[list[BoxScan]]:
    """The scans up to each of `ends`, from the one before."""
    times = [scan.time for scan in scans]
    return [scans[first:last] for first, last in pairwise([0, *(bisect_right(times, end) for end in ends)])]


def without_depth(scan: BoxScan) -> BoxScan:
    return replace(scan, depth=None, detections=[replace(found, depth=None) for found in scan.detections])


def remembered(route: Route, depth: bool, pause: float) -> list[list[Entry]]:
    """Our list after each lap and a `pause` in which the robot sees nothing."""
    tracker, lists = Tracker(route.scene), []
    for lap, scans in enumerate(route.laps):
        for scan in scans if depth else map(without_depth, scans):
            tracker.update(replace(scan, time=scan.time + lap * pause))
        objects = tracker.belief(scans[-1].time + (lap + 1) * pause).objects
        lists.append(
            [
                Entry(one.id, one.class_name, (*one.position[:2], one.height or 0), one.covariance[:2, :2])
                for one in objects
                if one.existence >= 0.5
            ]
        )
    return lists


def paired(entries: dict[int, Entry], places: dict[int, dict], names: Callable[[dict], list]) -> dict[int, Entry]:
    """Pair entries with places within the gate whose `names` hold their class. The pairs leave both dictionaries."""
    keys, numbers, costs = list(entries), list(places), np.full((len(entries), len(places)), 1e3)
    for column, place in enumerate(places.values()):
        fitting, gate = names(place), FURNITURE_GATE if place["furniture"] else GATE
        for row, entry in enumerate(entries.values()):
            if entry.class_name in fitting and (gap := math.dist(entry.position, place["centre"])) <= gate:
                costs[row, column] = gap
    pairs = [(row, column) for row, column in zip(*linear_sum_assignment(costs)) if costs[row, column] < 1e3]
    for _, column in pairs:
        del places[numbers[column]]
    return {numbers[column]: entries.pop(keys[row]) for row, column in pairs}


def judged(entries: list[Entry], places: list[dict], lap: int) -> tuple[dict[int, Entry], int]:
    """The right entries by the number of their place, and how many others are wrong."""
    rest = {entry.id: entry for entry in entries}
    present = {number: place for number, place in enumerate(places) if lap in place["laps"]}
    left = {number: place for number, place in enumerate(places) if place["laps"][-1] < lap}
    seen_empty = {
        number: left.pop(number)
        for number, place in list(left.items())
        if sum(place.get("plain_frames", [])[place["laps"][-1] + 1 : lap + 1]) >= FRAMES_EMPTY
    }
    right = paired(rest, present, lambda place: [place["class"]])
    stale = paired(rest, seen_empty, lambda place: [place["class"]])
    # No tracker could know better than these: a thing that left unseen, and scenery that may go by that name.
    paired(rest, left | present, lambda place: place["maybe"] if lap in place["laps"] else [place["class"]])
    return right, len(stale) + len(rest)


def tally(routes: list[Route], runs: list[list[list[Entry]]] | list[Lists]) -> Counter:
    count = Counter()
    for route, lists in zip(routes, runs, strict=True):
        before = {}
        for lap, entries in enumerate(lists):
            right, wrong = judged(entries, route.places, lap)
            owed = {
                number
                for number, place in enumerate(route.places)
                if place["class"] and lap in place["laps"] and sum(place["detected_frames"][: lap + 1]) >= BOXES_OWED
            }
            count.update(right=len(right), listed=len(right) + wrong, owed=len(owed), found=len(owed & right.keys()))
            for number, entry in right.items():
                if number in before:
                    count.update(again=1, same_id=int(before[number].id == entry.id))
                if isinstance(entry, Entry):
                    error = np.subtract(entry.position, route.places[number]["centre"])[:2]
                    count.update(ellipses=1, inside=int(error @ np.linalg.solve(entry.covariance, error) <= ELLIPSE))
            before = right
    return count


def f1(count: Counter) -> float:
    return 2 / (count["listed"] / count["right"] + count["owed"] / count["found"]) if count["found"] else 0.0


def print_tally(name: str, routes: list[Route], runs: list) -> None:
    count = tally(routes, runs)
    shares = (("right", "listed"), ("found", "owed"), ("same_id", "again"), ("inside", "ellipses"))
    cells = [f"{count[part] / count[whole]:.2f}" if count[whole] else "" for part, whole in shares]
    each = ", ".join(f"{f1(tally([route], [lists])):.2f}" for route, lists in zip(routes, runs, strict=True))
    print(f"| {name} | {f1(count):.2f} | {' | '.join(cells)} | {each} |", flush=True)


def gathered(stretches: list[list[BoxScan]], points_of: Callable[[BoxScan], list[Point]]) -> list[list[Point]]:
    return [[point for scan in scans for point in points_of(scan)] for scans in stretches]


def print_house(routes: list[Route], with_ours: bool) -> None:
    print("| House | F1 | Precision | Recall | Same id | In the 95% ellipse | F1 of each route |")
    print("|---" + "|--:" * 6 + "|")
    for name, depth, pause in CASES if with_ours else ():
        print_tally(name, routes, [remembered(route, depth, pause) for route in routes])
    print_house_baseline(routes)


def print_house_baseline(routes: list[Route]) -> None:
    def score(runs: list[Lists]) -> float:
        return f1(tally(routes, runs))

    trials = []
    for behind in BEHIND:
        points = [gathered(route.laps, partial(depth_points, behind=behind)) for route in routes]
        runs, settings = tuned(points, HOUSE_GRID, score)
        trials.append((runs, settings | {"behind": behind}))
    runs, settings = max(trials, key=lambda trial: score(trial[0]))
    print_tally("Clustering", routes, runs)
    print(f"\nClustering chose {settings}.\n", flush=True)


def shaken(clip: Clip, seconds: int) -> list[BoxScan]:
    """Its scans with poses off by 3 cm and 1 degree. A slower error is a `Variation` of a faster recording."""
    hurried = replace(clip, scans=[replace(scan, time=scan.time * POSE_ERROR_TIME / seconds) for scan in clip.scans])
    spoiled = Variation(metres=0.03, degrees=1, seed=seconds).of(hurried).scans
    return [replace(scan, pose=other.pose) for scan, other in zip(clip.scans, spoiled, strict=True)]


def claims(belief: Belief, names: dict[str, str] | None = None) -> list[Thing]:
    """The objects that probably exist, with an RMS error within their class's reach. `names` renames classes."""
    named = (((names or {}).get(each.class_name, each.class_name), each) for each in belief.objects)
    return [
        Thing(each.id, name, each.position)
        for name, each in named
        if each.existence >= 0.5 and each.covariance.trace() <= REACH.get(name, 0) ** 2
    ]


def print_desk(folder: Path, with_ours: bool) -> None:
    desk, scene = logged(folder, "desk"), coco()
    ends = [truth.time for truth in desk.truths]
    draws = [split(shaken(desk, seconds), ends) for seconds in SHAKES]
    scored = [replace(desk, scans=[scans[-1] for scans in stretches]) for stretches in draws]
    if with_ours:
        renamed = replace(desk, scans=list(read_log(folder / "desk.log.jsonl.gz", scene)))
        ours = [desk_claims(scene, split(shaken(renamed, seconds), ends)) for seconds in SHAKES]
        print(f"Shaky desk, ours: HOTA {pooled(scored, ours)}", flush=True)

    def things(runs: list[Lists]) -> list:
        return [[[Thing(one.id, one.class_name, one.position[:2]) for one in each] for each in run] for run in runs]

    camera = Camera(desk.scene, desk.scans[0].frustum)
    points = [gathered(stretches, partial(cast_points, camera=camera)) for stretches in draws]
    runs, settings = tuned(points, DESK_GRID, lambda runs: hota(scored, things(runs)))
    print(f"Shaky desk, clustering on the listed desk: HOTA {pooled(scored, things(runs))} with {settings}")


def desk_claims(scene: Scene, stretches: list[list[BoxScan]]) -> list[list[Thing]]:
    tracker, frames = Tracker(scene), []
    for scans in stretches:
        for scan in scans:
            tracker.update(scan)
        frames.append(claims(tracker.belief(), {"tv": "monitor"}))  # COCO's name for it, and the truth's.
    return frames


def pooled(clips: list[Clip], runs: list) -> str:
    each = ", ".join(f"{hota([clip], [run]):.1f}" for clip, run in zip(clips, runs, strict=True))
    return f"{hota(clips, runs):.1f} ({each})"


def milliseconds(task: str, path: Path, period: float) -> float:
    """The CPU time of a frame, if the list of objects is read every `period` seconds."""
    if task == "house":
        scene, laps, _ = read_route(path)
        scans = [scan for lap in laps for scan in lap]
    else:
        clip = logged(path, task)
        scene, scans = clip.scene, clip.scans
    gc.collect()
    gc.freeze()  # Or the collector would charge the tracker for walking the recording.
    start, due = time.process_time(), -math.inf
    tracker = Tracker(scene)
    for scan in scans:
        tracker.update(scan)
        if scan.time >= due:
            due = scan.time + period
            claims(tracker.belief())
    return 1e3 * (time.process_time() - start) / len(scans)


def print_speed(paths: dict[str, Path], older: Path, periods: list[float]) -> None:
    def timed(checkout: Path, *arguments: object) -> float:
        environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, __file__, "--time", *map(str, arguments)]
        return float(subprocess.check_output(command, env=environment))

    print("| CPU ms a frame | List read every | This checkout | The older | Times as fast |\n|---|--:|--:|--:|--:|")
    checkouts = Path(gm_fov_tracker.__file__).parent.parent, older
    for task, path in paths.items():
        for period in periods:
            new, old = (timed(checkout, task, path, period) for checkout in checkouts)
            every = f"{period:g} s" if period else "frame"
            print(f"| {task} | {every} | {new:.2f} | {old:.2f} | {old / new:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--house", type=Path, metavar="FOLDER", help="with a log and a truth for each route")
    parser.add_argument("--logs", type=Path, metavar="FOLDER", help="with the files of the desk")
    parser.add_argument("--baseline", action="store_true", help="score clustering alone")
    parser.add_argument("--against", type=Path, metavar="DIR", help="compare CPU time with this checkout instead")
    parser.add_argument("--periods", type=float, nargs="+", default=[0, 1], help="seconds between readings of the list")
    parser.add_argument("--time", nargs=3, help=argparse.SUPPRESS)  # What --against runs in each checkout.
    arguments = parser.parse_args()
    if arguments.time:
        task, path, period = arguments.time
        print(milliseconds(task, Path(path), float(period)))
        return
    routes = sorted(arguments.house.glob("*.log.jsonl.gz")) if arguments.house else []
    if not routes and (arguments.house or not arguments.logs):
        parser.error("give --house, a folder of *.log.jsonl.gz and *.truth.json.gz, or --logs, or both")
    if arguments.against:
        if not (arguments.against / "gm_fov_tracker").is_dir():
            parser.error(f"{arguments.against} is no checkout: it has no folder gm_fov_tracker")
        paths = {"desk": arguments.logs, "house": routes[0] if routes else None}
        print_speed({task: path for task, path in paths.items() if path}, arguments.against, arguments.periods)
        return
    if routes:
        print_house(list(map(read_route, routes)), not arguments.baseline)
    if arguments.logs:
        print_desk(arguments.logs, not arguments.baseline)


if __name__ == "__main__":
    main()
