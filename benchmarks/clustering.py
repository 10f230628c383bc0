"""A baseline for things that stay put: put each box in the map, and cluster the points by class. It ignores misses."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from gm_fov_tracker.sensing import BoxScan, Camera


class Point(NamedTuple):
    """Where a box puts its object. The box's `width` there and its `depth` are in metres, or 0 if not measured."""

    class_name: str
    position: list[float]
    score: float
    width: float = 0.0
    depth: float = 0.0


class Cluster(NamedTuple):
    """The mean `position` and mean `score` of `hits` points, the last of which came in `stretch`."""

    id: int
    class_name: str
    position: list[float]
    hits: int
    score: float
    stretch: int


class Linking(NamedTuple):
    """A point within these limits joins the nearest cluster within `radius` plus `growth` times its width."""

    radius: float = 0.5
    growth: float = 0.0
    max_depth: float = math.inf
    min_score: float = 0.0


class Listing(NamedTuple):
    """A cluster is listed if it has enough hits and score, and was hit in the last `memory` stretches.

    It yields to one of any class within `rivalry` metres that has a higher sum of scores.
    """

    hits: int = 5
    mean_score: float = 0.0
    rivalry: float = 0.0
    memory: float = math.inf


Lists = list[list[Cluster]]  # One for the end of each stretch of a recording.


def depth_points(scan: BoxScan, behind: float) -> list[Point]:
    """The centre of each box that has a depth, moved `behind` times its lesser side past the visible surface."""
    calibration, points = scan.frustum.calibration, []
    for found in scan.detections:
        if found.depth is not None:
            width, height = found.box[2:] * found.depth / calibration.matrix.diagonal()[:2]
            ray = np.linalg.solve(calibration.matrix, [*found.box[:2], 1])
            position = scan.pose.apply(ray * (found.depth + behind * min(width, height)))
            points.append(Point(found.class_name, position.tolist(), found.score, float(width), found.depth))
    return points


def cast_points(scan: BoxScan, camera: Camera) -> list[Point]:
    """For a camera without depth: where each box stands on the floor or the listed furniture."""
    positions, _ = camera.cast(scan.pose, [found.box for found in scan.detections])
    return [
        Point(found.class_name, position.tolist(), found.score)
        for found, position in zip(scan.detections, positions, strict=True)
        if np.isfinite(position).all()
    ]


def clustered(stretches: list[list[Point]], linking: Linking) -> Lists:
    by_class, lists, born = defaultdict(list), [], 0
    for stretch, points in enumerate(stretches):
        for point in points:
            if point.score < linking.min_score or point.depth > linking.max_depth:
                continue
            clusters = by_class[point.class_name]
            gaps = [math.dist(point.position, cluster.position) for cluster in clusters]
            if gaps and min(gaps) <= linking.radius + linking.growth * point.width:
                nearest = gaps.index(min(gaps))
                clusters[nearest] = _joined(clusters[nearest], point, stretch)
            else:
                clusters.append(Cluster(born, point.class_name, point.position, 1, point.score, stretch))
                born += 1
        lists.append([cluster for clusters in by_class.values() for cluster in clusters])
    return lists


def listed(lists: Lists, listing: Listing) -> Lists:
    shown = [[] for _ in lists]
    for stretch, (clusters, kept) in enumerate(zip(lists, shown, strict=True)):
        for one in sorted(clusters, key=lambda one: -one.hits * one.score):
            is_firm = one.hits >= listing.hits and one.score >= listing.mean_score
            is_fresh = stretch - one.stretch < listing.memory
            if is_firm and is_fresh and all(math.dist(one.position, each.position) >= listing.rivalry for each in kept):
                kept.append(one)
    return shown


def tuned(
    recordings: list[list[list[Point]]], grid: dict[str, tuple], score: Callable[[list[Lists]], float]
) -> tuple[list[Lists], dict[str, float]]:
    """The best lists, and their settings, which serve all recordings.

    Each two neighbouring axes of the grid are searched in full, in turn, until no pair does better.
    """
    clusters = cache(lambda linking: [clustered(stretches, linking) for stretches in recordings])

    def runs(settings: dict[str, float]) -> list[Lists]:
        linking, listing = (
            kind(**{name: settings[name] for name in kind._fields if name in settings}) for kind in (Linking, Listing)
        )
        return [listed(lists, listing) for lists in clusters(linking)]

    merit = cache(lambda *values: score(runs(dict(zip(grid, values, strict=True)))))
    best, before = {name: values[len(values) // 2] for name, values in grid.items()}, None
    while best != before:
        before = best
        for first, second in pairwise(grid):
            trials = [best | {first: one, second: other} for one, other in product(grid[first], grid[second])]
            best = max(best, *trials, key=lambda settings: merit(*settings.values()))
    return runs(best), best


def _joined(cluster: Cluster, point: Point, stretch: int) -> Cluster:
    hits = cluster.hits + 1
    position = [old + (new - old) / hits for old, new in zip(cluster.position, point.position, strict=True)]
    score = cluster.score + (point.score - cluster.score) / hits
    return Cluster(cluster.id, cluster.class_name, position, hits, score, stretch)
