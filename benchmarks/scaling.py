"""How the CPU time and memory of `replay` grow when one side of the job is ten times the usual size.

Each job is a made-up log: cameras circle in a hall of still objects, and find 90% of those in view.
Each replay is a process of its own. What a log of one scan costs is taken off its time.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
HALL, RANGE, HALF_ANGLE, RATE = 20.0, 6.0, 0.6, 10


@dataclass(frozen=True)
class Job:
    seconds: float = 60
    objects: int = 30
    sensors: int = 1
    classes: int = 2
    vertices: int = 16
    places: int = 10


def write_job(job: Job, folder: Path) -> None:
    random = np.random.default_rng(0)
    spots = random.uniform(0, HALL, (job.objects, 2))
    shelves = random.uniform(0, HALL, (job.places, 2)).tolist()
    scene = {
        "workspace": {"polygon": [[0, 0], [HALL, 0], [HALL, HALL], [0, HALL]]},
        "classes": {f"class{n}": {"expected_count": job.objects / job.classes} for n in range(job.classes)},
        "places": {f"shelf{n}": {"disc": {"center": at, "radius": 0.1}, "height": 1} for n, at in enumerate(shelves)},
    }
    (folder / "scene.yaml").write_text(json.dumps(scene))
    arc = np.linspace(-HALF_ANGLE, HALF_ANGLE, job.vertices - 1)
    with (folder / "log.jsonl").open("w") as log:
        for frame in range(round(job.seconds * RATE)):
            for sensor in range(job.sensors):
                lap = 2 * np.pi * (frame / RATE / 60 + sensor / job.sensors)
                origin, yaw = HALL * (0.5 + 0.3 * np.array([np.cos(lap), np.sin(lap)])), 5 * lap
                rim = origin + RANGE * np.column_stack([np.cos(yaw + arc), np.sin(yaw + arc)])
                local = (spots - origin) @ [1, 1j] * np.exp(-1j * yaw)
                seen = (abs(local) < RANGE) & (abs(np.angle(local)) < HALF_ANGLE) & (random.random(job.objects) < 0.9)
                found = [
                    {"class": f"class{n % job.classes}", "position": random.normal(spots[n], 0.1).tolist()}
                    for n in np.flatnonzero(seen)
                ]
                scan = {"type": "scan", "t": frame / RATE, "sensor": f"camera{sensor}", "origin": origin.tolist()}
                scan |= {"fov": {"polygon": [origin.tolist(), *rim.tolist()]}, "detections": found}
                log.write(json.dumps(scan) + "\n")


def measure(job: Job) -> tuple[float, float]:
    """CPU seconds and peak MiB of replaying a job."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_job(job, folder)
        command = ["replay", folder / "log.jsonl", "--scene", folder / "scene.yaml", "--out", folder / "out.jsonl"]
        process = subprocess.Popen([sys.executable, "-m", "gm_fov_tracker", *command], cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"replay failed on {job}")
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def time_reading(path: str) -> None:
    sys.path.insert(0, str(ROOT))
    from gm_fov_tracker.files import read_log

    def cost(events) -> float:
        start = time.process_time()
        count = sum(1 for _ in events)
        return 1e6 * (time.process_time() - start) / count

    lines = Path(path).read_text().splitlines()
    ours, bare = np.min([(cost(read_log(path)), cost(map(json.loads, lines))) for _ in range(3)], axis=0)
    print(f"read_log: {ours:.0f} us a line, {ours / bare:.1f} times json.loads alone ({bare:.1f} us)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=vars(Job()), default=vars(Job()), help="the sides to enlarge")
    parser.add_argument("--read", metavar="LOG", help="instead, time only the reading of this log")
    arguments = parser.parse_args()
    if arguments.read:
        time_reading(arguments.read)
        return
    usual = Job()
    start, start_memory = measure(replace(usual, seconds=1 / RATE))
    seconds, memory = measure(usual)
    print(
        f"One scan: {start:.2f} s and {start_memory:.0f} MiB. {usual}: {seconds - start:.2f} s more, {memory:.0f} MiB"
    )
    print("\n| Ten times the | CPU time | Peak memory |\n| --- | --- | --- |")
    for side in arguments.only:
        larger, larger_memory = measure(replace(usual, **{side: 10 * getattr(usual, side)}))
        print(f"| {side} | {(larger - start) / (seconds - start):.1f} x | {larger_memory / memory:.2f} x |", flush=True)


if __name__ == "__main__":
    main()
