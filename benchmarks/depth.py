"""What a depth image costs, and how near the depths of boxes come to the truth, on rendered images.

The peer is what most programs do: the median of the readings in the box, or in its middle half.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from rendered_room import FRUSTUM, ROOM, block, looking, outline, render, spoil

from gm_fov_tracker.files import LogWriter
from gm_fov_tracker.sensing import BoxDetection, BoxScan, DepthImage

RATE = 15  # Hz.
KINDS = ("solid", "behind a pole", "open frame")


def median(pixels, box, share):
    low, high = (np.maximum(np.rint(box[:2] + side * share * box[2:] / 2), 0).astype(int) for side in (-1, 1))
    readings = pixels[low[1] : high[1] + 1, low[0] : high[0] + 1]
    return np.median(readings[readings > 0]) / 1000 if readings.any() else np.nan


def trial(kind, random):
    """A depth image, a box with a detector's error, and the least and greatest depth of the object in it."""
    x, y = random.uniform(1.0, 2.4), random.uniform(-0.3, 0.3)
    pose = looking((-random.uniform(0, 1), random.uniform(-0.5, 0.5), random.uniform(0.9, 1.4)), (x, 0, 0.8))
    if kind == "open frame":  # As a chair's back, on the floor.
        solid = block(x, y, 0.3, 0.04, 0.45, 0.6)
        blocks = [block(x, y + side, 0.3, 0.04, 0.04, 0.6) for side in np.linspace(-0.205, 0.205, 4)]
        blocks += [block(x, y, base, 0.04, 0.45, 0.06) for base in (0.3, 0.84)]
    else:
        width = random.uniform(0.07, 0.2)
        solid = block(x, y, 0.75, width, width, random.uniform(0.08, 0.3))
        blocks = [solid, block(x, 0, 0.7, 0.8, 1.4, 0.05)]
        if kind == "behind a pole":
            share = random.uniform(0.4, 0.8)
            at = pose.translation[:2] + share * (
                np.array([x, y + random.uniform(-0.3, 0.3) * width]) - pose.translation[:2]
            )
            blocks.append(block(*at, 0, 0.005, random.uniform(0.1, 0.35) * width * share, 2))
    box = outline(pose, solid)
    box += 0.05 * np.tile(box[2:], 2) * random.normal(size=4)
    corners = np.array(np.meshgrid(*np.transpose(solid))).reshape(3, -1).T
    depths = (corners - pose.translation) @ pose.rotation[:, 2]
    return spoil(render(pose, [*blocks, *ROOM]), random), box, depths.min(), depths.max()


def accuracy(trials):
    print("Share of boxes whose depth is within 5 cm of the object; in brackets, confidently wrong (over 3 sigma off)")
    for kind in KINDS:
        random, rows = np.random.default_rng(0), []
        for _ in range(trials):
            pixels, box, near, far = trial(kind, random)
            (ours,), (sigma,) = DepthImage(pixels).ranges(FRUSTUM, box[None])
            found = np.array([ours, median(pixels, box, 1), median(pixels, box, 0.5)])
            errors = np.abs(found - np.clip(found, near, far))
            rows.append([*(errors < 0.05), errors[0] > 3 * sigma])
        ours, whole, middle, wrong = np.mean(rows, axis=0)
        print(f"{kind}: ours {ours:.0%} ({wrong:.0%}), median of the box {whole:.0%}, of its middle {middle:.0%}")


def cost(frames):
    random = np.random.default_rng(0)
    pixels = trial("solid", random)[0]
    boxes = np.column_stack([random.uniform(100, 380, (10, 2)), random.uniform(20, 200, (10, 2))])
    detections = [BoxDetection(class_name="mug", box=box) for box in boxes]
    scan = BoxScan(time=0, sensor="head", frustum=FRUSTUM, pose=looking((0, 0, 1), (1, 0, 1)), detections=detections)
    scan = DepthImage(pixels).added_to(scan)
    points, metres = (
        random.uniform((-2, -2, 0), (2, 2, 5), (1000, 3)),
        np.where(pixels, pixels / 1000, np.nan).astype("f4"),
    )
    with tempfile.TemporaryDirectory() as folder, LogWriter(path := Path(folder, "log")) as log:
        jobs = {
            "16UC1, the grid and 10 boxes": lambda: DepthImage(pixels).added_to(scan),
            "32FC1, the grid and 10 boxes": lambda: DepthImage(metres).added_to(scan),
            "the medians of 10 boxes alone": lambda: [median(pixels, box, 1) for box in boxes],
            "1,000 objects tested against the grid": lambda: scan.depth.reaches(points, np.full(1000, 0.05)),
            "recording the frame": lambda: log.write(replace(scan)),
        }
        for name, job in jobs.items():
            start = time.process_time()
            for _ in range(frames):
                job()
            each = (time.process_time() - start) / frames
            print(f"{name}: {1e3 * each:.2f} ms, {each * RATE:.1%} of a core at {RATE} Hz")
        print(f"a recorded frame: {path.stat().st_size / frames / 1000:.1f} kB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="of each kind of object")
    trials = parser.parse_args().trials
    cost(frames=200)
    accuracy(trials)
