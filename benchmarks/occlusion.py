"""Time, size and accuracy of views cut by Nav2 maps and furniture, beside two usual ways to cut them.

python benchmarks/occlusion.py MAP.yaml...
"""

import argparse
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.files import read_map
from gm_fov_tracker.regions import OccupancyMap, Polygon, Region
from gm_fov_tracker.regions._visibility import visible_part
from gm_fov_tracker.regions._wall_edges import wall_edges
from gm_fov_tracker.sensing import Calibration, Camera, Frustum, Pose
from gm_fov_tracker.tracking import ObjectClass, Place, Scene
from gm_fov_tracker.visibility._occlusion import Occlusion

LENS = Calibration(width=640, height=480, matrix=[465, 0, 319.5, 0, 465, 239.5, 0, 0, 1])  # 69 degrees wide.
CLASSES = {"thing": ObjectClass(radius=0.25)}
HEIGHT, PITCH = 1.2, 0.3
REPEATS = 3

Cutter = Callable[[shapely.Geometry, Floats, OccupancyMap], shapely.Geometry]


def march_rays(shape: shapely.Geometry, eye: Floats, grid: OccupancyMap) -> shapely.Geometry:
    """The costmap's way: step through the grid by half cells, on rays a cell apart at their far ends."""
    corners = (shapely.get_coordinates(shape) - eye) @ (1, 1j)
    reach, ahead = np.abs(corners).max(), corners.mean() / abs(corners.mean())
    turns = np.angle(corners / ahead)
    rays = ahead * np.exp(1j * np.linspace(turns.min(), turns.max(), int(np.ptp(turns) * reach / grid.resolution) + 2))
    steps = np.arange(0.5, reach / grid.resolution + 1, 0.5)
    start, local = grid._to_grid(eye), rays * np.exp(-1j * grid.origin[2])
    rows = np.clip((start[1] + np.outer(local.imag, steps)).astype(int), 0, grid.cells.shape[0] - 1)
    columns = np.clip((start[0] + np.outer(local.real, steps)).astype(int), 0, grid.cells.shape[1] - 1)
    blocked = grid.cells[rows, columns] >= 65
    blocked[:, -1] = True
    ends = np.append(rays * steps[blocked.argmax(axis=1)] * grid.resolution, 0)
    sight = shapely.polygons(np.column_stack([ends.real, ends.imag]) + eye)
    return shape & shapely.simplify(sight, grid.resolution / 2)


def subtract_shadows(shape: shapely.Geometry, eye: Floats, grid: OccupancyMap) -> shapely.Geometry:
    """Shapely's way: take away the shadow of each of the same smoothed edges that faces the eye."""
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([shapely.get_coordinates(shape), eye])))
    edges = wall_edges(grid, *np.reshape(hull.bounds, (2, 2)))
    near = edges[shapely.intersects(hull, shapely.linestrings(edges))] - eye
    near = near[near[:, 0, 0] * near[:, 1, 1] > near[:, 0, 1] * near[:, 1, 0]]
    far = 1e3 * near[:, ::-1] / np.linalg.norm(near[:, ::-1], axis=2, keepdims=True)
    return (
        shape - shapely.union_all(shapely.polygons(np.concatenate([near, far], axis=1) + eye)) if len(near) else shape
    )


def free_spots(grid: OccupancyMap, count: int, rng: np.random.Generator) -> Floats:
    """Points of the free space that are at least 0.2 m from a wall."""
    spots = rng.uniform(*grid.free_space.bounds, (20 * count, 2))
    spots = spots[grid.is_free(spots)]
    return spots[~shapely.dwithin(grid.walls, shapely.points(spots), 0.2)][:count]


def timed(function: Callable[..., object], calls: Sequence[Sequence[object]]) -> tuple[list, float]:
    """The results of the calls, and their mean CPU time in milliseconds in the best of a few rounds."""
    best = np.inf
    for _ in range(REPEATS):
        start = time.process_time()
        results = [function(*arguments) for arguments in calls]
        best = min(best, time.process_time() - start)
    return results, 1e3 * best / len(calls)


def compare_walls(name: str, grid: OccupancyMap, poses: Sequence[Pose], rng: np.random.Generator) -> None:
    for reach in (5, 15):
        frustum = Frustum(LENS, max_range=reach)
        calls = [(frustum.section(pose, 0.0), pose.translation[:2], grid) for pose in poses]
        # The truth is a line to each of many points, against the cells as they are.
        samples = [rng.uniform(shape.bounds[:2], shape.bounds[2:], (200, 2)) for shape, _, _ in calls]
        samples = [points[shapely.contains_xy(call[0], points)] for points, call in zip(samples, calls, strict=True)]
        truth = np.concatenate(
            [~grid.crosses_wall(call[1], points) for points, call in zip(samples, calls, strict=True)]
        )
        cutters: dict[str, Cutter] = {"ours": visible_part, "marched rays": march_rays, "shadows": subtract_shadows}
        for label, cutter in cutters.items():
            shapes, milliseconds = timed(cutter, calls)
            seen = np.concatenate([shapely.contains_xy(*pair) for pair in zip(shapes, samples, strict=True)])
            median, most = np.percentile(shapely.get_num_coordinates(shapes), [50, 100])
            print(
                f"| {name} | {reach} | {label} | {milliseconds:.2f} | {median:.0f} | {most:.0f} "
                f"| {np.mean(seen & ~truth):.2%} | {np.mean(truth & ~seen):.2%} |"
            )


def edge_count(region: Region) -> int:
    parts = getattr(region, "parts", [region])
    return int(sum(shapely.get_num_coordinates(part.footprint) for part in parts))


def time_whole_cuts(name: str, grid: OccupancyMap, poses: Sequence[Pose], rng: np.random.Generator) -> None:
    """What a frame costs: the camera's view, and `Occlusion.visible` with a table to every 20 square metres."""
    square = np.array([[-0.6, -0.4], [0.6, -0.4], [0.6, 0.4], [-0.6, 0.4]])
    spots = free_spots(grid, max(1, round(grid.free_space.measure / 20)), rng)
    tables = {str(i): Place(region=Polygon(square + spot), height=0.75, clearance=0.7) for i, spot in enumerate(spots)}
    bare = Scene(classes=CLASSES, map=grid)
    furnished = replace(bare, places=tables)
    cases = [("walls", bare, 0), ("walls, 20 bodies", bare, 20), ("walls, tables", furnished, 0)]
    for label, scene, count in [*cases, ("walls, tables, 3-D", replace(furnished, dimensions=3), 0)]:
        views, view_time = timed(Camera(scene, Frustum(LENS)).view, [[pose] for pose in poses])
        calls = [
            (
                view,
                pose.translation,
                "thing",
                [*pose.translation[:2], 0.25] + rng.uniform(-5, 5, (count, 3)) * (1, 1, 0),
            )
            for view, pose in zip(views, poses, strict=True)
        ]
        regions, cut_time = timed(Occlusion(scene).visible, calls)
        median, most = np.percentile([edge_count(region) for region in regions], [50, 100])
        print(f"| {name} | {label} | {view_time:.2f} | {cut_time:.2f} | {median:.0f} | {most:.0f} |")


def time_growth(name: str, grid: OccupancyMap, poses: Sequence[Pose], rng: np.random.Generator) -> None:
    """The same views in the map alone, and in one corner of many copies of it."""
    calls = [(Frustum(LENS).section(pose, 0.0), pose.translation) for pose in poses[:200]]
    for copies in (1, 3, 10):
        start = time.process_time()
        tiled = OccupancyMap(np.tile(grid.cells, (copies, copies)), grid.resolution, grid.origin)
        edges = wall_edges(tiled, np.full(2, -1e6), np.full(2, 1e6))
        setup = time.process_time() - start
        _, milliseconds = timed(visible_part, [(*call, tiled) for call in calls])
        print(f"| {name} | {copies**2} | {len(edges)} | {setup:.3f} | {milliseconds:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+", type=Path)
    parser.add_argument("--views", type=int, default=1000)
    arguments = parser.parse_args()
    rng, cases = np.random.default_rng(0), []
    for path in arguments.maps:
        grid = read_map(path)
        spots = free_spots(grid, arguments.views, rng)
        poses = [Pose.from_angles((*spot, HEIGHT), 0, PITCH, rng.uniform(0, 2 * np.pi)).optical() for spot in spots]
        cases.append((path.stem, grid, poses))
    for table, columns in [
        (compare_walls, "range, m | method | ms | median vertices | most | wrongly seen | wrongly hidden"),
        (time_whole_cuts, "scene | view, ms | cut, ms | median vertices | most"),
        (time_growth, "copies | wall edges | set-up, s | cut, ms"),
    ]:
        print(f"\n| map | {columns} |\n{'|---' * (columns.count('|') + 2)}|")
        for case in cases:
            table(*case, rng)


if __name__ == "__main__":
    main()
