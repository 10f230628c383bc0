"""Replay scans, and note for each sure object in view whether the sensor found it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.models._belief import Belief, ObjectBelief
from gm_fov_tracker.models._evidence import Detection, Scan
from gm_fov_tracker.models._scene import Scene
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.tracking._tracker import Tracker

_GATE = 20.0  # Squared Mahalanobis distance within which a detection is an object's own.
_SHARP = 0.3  # Metres of standard deviation, within which a miss can be laid at an object's door.
_SURE = 0.9

Watch = Callable[[Sequence[Scan]], Iterable[Scan]]


@dataclass(frozen=True, eq=False)
class Run:
    """The scans between two starts of a tracker, in order of time, and the last map that it was given."""

    scans: list[Scan]
    map: OccupancyMap | None


@dataclass(frozen=True, eq=False)
class Trials:
    """One sensor's record for one class: n looks at sure objects, and m detections."""

    scans: int
    period: float  # Between its scans, s.
    # Of each look, sorted by object and then by time:
    objects: Indices
    times: Floats
    ranges: Floats
    margins: Floats  # Distance inside the view's edge, m.
    hits: Floats
    # Of each detection, in order of time:
    makers: Indices  # The object's id, or 0 for a false alarm.
    stamps: Floats
    positions: Floats
    stated: Floats  # (m, d, d): the detector's covariance, or NaN.
    distances: Floats


def record_trials(scene: Scene, runs: Sequence[Run], watch: Watch) -> dict[tuple[str, str], Trials]:
    """The trials of each sensor and class."""
    size = scene.dimensions
    looks: dict[tuple[str, str], list[tuple[float, ...]]] = {}
    found: dict[tuple[str, str], list[tuple[int, Scan, Detection]]] = {}
    stamps: dict[str, list[float]] = {}
    sure: set[int] = set()
    for tracker, scan in _steps(scene, runs, watch):
        tracker.advance(scan.time)
        before = tracker.belief().objects
        tracker.update(scan)
        after = tracker.belief().objects if scan.detections else ()
        stamps.setdefault(scan.sensor, []).append(scan.time)
        for name in scene.classes:
            key, detections = (scan.sensor, name), [d for d in scan.detections if d.class_name == name]
            noise = scene.sensor(*key)
            noises = [stated_noise(d, size, noise.position_sigma) * noise.noise_scale**2 for d in detections]
            makers = _match([o for o in after if o.class_name == name], detections, noises, size)
            found.setdefault(key, []).extend((maker, scan, d) for maker, d in zip(makers, detections, strict=True))
            # Judged by what was known beforehand, so that hits and misses get the same chance to count.
            known = [o for o in before if o.class_name == name and o.id in sure and o.covariance[0, 0] < _SHARP**2]
            rows = looks.setdefault(key, [])
            if known:
                points = np.array([o.position for o in known])
                unit = np.broadcast_to(np.eye(size), (len(known), size, size))
                margins = tracker.last_views[scan.sensor][name]._boundary(points, unit)[0]
                for o, distance, margin in zip(known, _ranges(scan, points), margins, strict=True):
                    if margin > 0:
                        rows.append((o.id, scan.time, distance, margin, o.id in makers))
        sure.update(o.id for o in after if o.existence > _SURE)

    last_seen: dict[int, float] = {}
    for maker, scan, _ in (row for rows in found.values() for row in rows):
        last_seen[maker] = max(scan.time, last_seen.get(maker, -np.inf))
    # After an object's last sighting nobody knows whether a miss was one. A walker soon stops counting anyway.
    return {
        key: _trials(
            stamps[key[0]],
            [r for r in looks[key] if scene.classes[key[1]].motion.speed or r[1] <= last_seen.get(int(r[0]), -np.inf)],
            [(maker * (maker in sure), scan, d) for maker, scan, d in found[key]],
            size,
        )
        for key in found
    }


def stated_noise(detection: Detection, size: int, sigma: float) -> Floats:
    """The detection's covariance (d, d), or one of `sigma` metres if it has none."""
    return sigma**2 * np.eye(size) if detection.covariance is None else detection.covariance[:size, :size]


def _steps(scene: Scene, runs: Sequence[Run], watch: Watch) -> Iterator[tuple[Tracker, Scan]]:
    """Each scan, with the tracker of its run. No two of the trackers give out the same id."""
    next_id = 1
    for run in runs:
        tracker = Tracker(replace(scene, map=run.map or scene.map), Belief(time=None, next_id=next_id))
        yield from ((tracker, scan) for scan in watch(run.scans))
        next_id = tracker.belief().next_id


def _match(objects: list[ObjectBelief], detections: list[Detection], noises: list[Floats], size: int) -> list[int]:
    """The id of the object behind each detection, or 0."""
    makers = [0] * len(detections)
    objects = [o for o in objects if o.covariance[0, 0] < (3 * _SHARP) ** 2]
    if objects and detections:
        means, points = np.array([o.position for o in objects]), np.array([d.position[:size] for d in detections])
        spreads = np.array([o.covariance for o in objects])[:, None] + noises
        offsets = points - means[:, None]
        distances = (offsets * np.linalg.solve(spreads, offsets[..., None])[..., 0]).sum(axis=-1)
        doubts = -2 * np.log([max(o.existence, 1e-3) for o in objects])[:, None]
        costs = np.where(distances < _GATE, distances + np.linalg.slogdet(spreads)[1] + doubts, 1e6)
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            makers[column] = objects[row].id if distances[row, column] < _GATE else 0
    return makers


def _ranges(scan: Scan, points: Floats) -> Floats:
    if scan.origin is None:
        return np.zeros(len(points))
    size = min(len(scan.origin), points.shape[1])
    ranges: Floats = cdist(points[:, :size], scan.origin[None, :size])[:, 0]
    return ranges


def _trials(
    stamps: list[float], looks: list[tuple[float, ...]], found: list[tuple[int, Scan, Detection]], size: int
) -> Trials:
    objects, times, ranges, margins, hits = np.array(sorted(looks), float).reshape(-1, 5).T
    return Trials(
        scans=len(stamps),
        period=float(np.median(np.diff(stamps))) if len(stamps) > 1 else 0.0,
        objects=objects.astype(np.intp),
        times=times,
        ranges=ranges,
        margins=margins,
        hits=hits,
        makers=np.array([maker for maker, _, _ in found], np.intp),
        stamps=np.array([scan.time for _, scan, _ in found]),
        positions=np.array([d.position[:size] for _, _, d in found]).reshape(-1, size),
        stated=np.array([stated_noise(d, size, np.nan) for _, _, d in found]).reshape(-1, size, size),
        distances=np.array([_ranges(scan, d.position[None, :size])[0] for _, scan, d in found]),
    )
