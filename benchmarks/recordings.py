"""Scans and ground truth from two public data sets.

MRCLAM: Leung, Halpern, Barfoot and Liu, IJRR 30(8), 2011. UCY crowds: Lerner, Chrysanthou and Lischinski, 2007.
"""

import math
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Detection, Scan

ROBOTS, LANDMARKS = range(1, 6), range(6, 21)
FRAME_PERIOD = 0.237  # Of MRCLAM's cameras, whose empty frames were not recorded.


class Recording(NamedTuple):
    scans: list[Scan]
    truth: dict[int, list[tuple[int, str, complex]]]  # By whole second: each object's id, class and position.


def mrclam(folder: Path, cameras: tuple[int, ...], changes_seed: int | None = None) -> Recording:
    """What some robots saw. With a seed, eight landmarks are taken away and four arrive late."""

    def load(name):
        return np.loadtxt(next(folder.glob(f"{name}.dat*")))

    paths = {robot: load(f"Robot{robot}_Groundtruth") for robot in ROBOTS}
    zero = max(path[0, 0] for path in paths.values())
    duration = min(path[-1, 0] for path in paths.values()) - zero
    subjects = {code: number for number, code in load("Barcodes").astype(int).tolist()}
    stays = {} if changes_seed is None else _stays(duration, changes_seed)

    def stands(number, time):
        arrives, leaves = stays.get(number, (0, duration))
        return arrives <= time <= leaves

    def poses(robot, times):
        clock, x, y, yaw = paths[robot].T
        return np.interp(times, clock - zero, x + 1j * y), np.interp(times, clock - zero, np.unwrap(yaw))

    scans = []
    for robot in cameras:
        frames = _frames(load(f"Robot{robot}_Measurement"), zero)
        frames = [(time, rows) for time, rows in frames if 0 <= time <= duration]
        for (time, rows), place, yaw in zip(frames, *poses(robot, [time for time, _ in frames]), strict=True):
            detections = []
            for _, code, reading, bearing in rows:
                number = subjects.get(int(code), 0)
                if stands(number, time):
                    depth = (reading - 0.06) / 1.02  # The files call it range, but it is along the optical axis.
                    ray = depth / math.cos(bearing) * np.exp(1j * (yaw + bearing))
                    kind = "robot" if number in ROBOTS else "landmark"
                    detections.append(_detection(kind, place, ray, 0.03 + 0.008 * depth, 0.013))
            scans.append(_scan(time, f"robot{robot}", place, _trapezoid(place, yaw, 0.55, 1.0), detections))

    seconds = range(1, int(duration))
    posts = [(int(number), "landmark", complex(x, y)) for number, x, y, *_ in load("Landmark_Groundtruth")]
    driven = {robot: poses(robot, seconds)[0] for robot in ROBOTS if (robot,) != cameras}
    truth = {
        t: [post for post in posts if stands(post[0], t)]
        + [(robot, "robot", at[t - 1]) for robot, at in driven.items()]
        for t in seconds
    }
    return Recording(sorted(scans, key=lambda scan: scan.time), truth)


def crowd(file: Path, seed: int) -> Recording:
    """Real walkers, and a simulated 5 Hz camera that circles and pans: 85% detection, 0.5 false alarms a frame."""
    frame, person, x, y = np.loadtxt(file).T
    clock, spot = (frame - frame.min()) / 25, x + 1j * y
    times = np.arange(0, clock.max(), 0.2)
    people = np.unique(person).astype(int)
    spots = np.array([np.interp(times, clock[person == p], spot[person == p], np.nan, np.nan) for p in people]).T
    (left, bottom), (right, top) = np.percentile([x, y], [2, 98], axis=1)

    random, scans = np.random.default_rng(seed), []
    for time, present in zip(times, spots, strict=True):
        angle = math.tau * time / 90
        orbit = complex((right - left) * math.cos(angle), (top - bottom) * math.sin(angle))
        place, yaw = complex(left + right, bottom + top) / 2 + 0.35 * orbit, angle + math.pi
        yaw += 0.9 * math.sin(math.tau * time / 7)
        view, present = _trapezoid(place, yaw, 0.76, 0.5), present[~np.isnan(present)]
        seen = present[view.contains(np.c_[present.real, present.imag]) & (random.random(len(present)) < 0.85)]
        depths = np.sqrt(random.uniform(0.5**2, 8**2, random.poisson(0.5)))
        false = depths * (1 + 1j * math.tan(0.76) * random.uniform(-1, 1, len(depths))) * np.exp(1j * yaw)
        rays = random.permutation(np.r_[seen - place, false])
        sigmas = 0.05 + 0.015 * abs(rays)
        rays = random.normal(abs(rays), sigmas) * np.exp(1j * random.normal(np.angle(rays), 0.015))
        detections = [_detection("person", place, ray, sigma, 0.015) for ray, sigma in zip(rays, sigmas, strict=True)]
        scans.append(_scan(time, "camera", place, view, detections))
    truth = {
        t: [(int(p), "person", at) for p, at in zip(people, spots[5 * t], strict=True) if not np.isnan(at)]
        for t in range(1, int(clock.max()))
    }
    return Recording(scans, truth)


def _stays(duration, seed):
    random = np.random.default_rng(seed)
    chosen = random.permutation(LANDMARKS)[:12].tolist()
    moments = random.uniform(0.2, 0.6, 12) * duration
    return {n: (0, t) if rank < 8 else (t, duration) for rank, (n, t) in enumerate(zip(chosen, moments, strict=True))}


def _frames(rows, zero):
    """The time and the rows of each frame, empty ones included."""
    rows = rows[rows[:, 0].argsort(kind="stable")]
    starts = np.flatnonzero(np.diff(rows[:, 0], prepend=-np.inf) > 0.05)
    times = rows[starts, 0] - zero
    frames = list(zip(times, np.split(rows, starts[1:]), strict=True))
    for earlier, later in pairwise(times):
        count = round((later - earlier) / FRAME_PERIOD)
        frames += [(time, []) for time in np.linspace(earlier, later, count, endpoint=False)[1:]]
    return frames


def _trapezoid(place, yaw, half_angle, near, far=8.0):
    side = 1j * math.tan(half_angle)
    corners = place + np.exp(1j * yaw) * np.array(
        [near * (1 - side), far * (1 - side), far * (1 + side), near * (1 + side)]
    )
    return Polygon(np.c_[corners.real, corners.imag])


def _detection(kind, place, ray, along, radians):
    errors = np.array([along * ray / abs(ray), 1j * radians * ray])
    root, at = np.array([errors.real, errors.imag]), place + ray
    return Detection(class_name=kind, position=(at.real, at.imag), covariance=root @ root.T)


def _scan(time, sensor, place, view, detections):
    return Scan(
        time=round(float(time), 3), sensor=sensor, view=view, detections=detections, origin=(place.real, place.imag)
    )
