"""What it costs to plan and track while SLAM republishes a growing map, and how much memory a large floor takes."""

import argparse
import resource
import time
from dataclasses import replace

import numpy as np
from search_sites import site_of

from gm_fov_tracker.planning import Planner
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.tracking import NamedObject, ObjectClass, Scene, Tracker

MAP_PERIOD, FRAME_PERIOD = 5.0, 0.1  # Seconds.
LIDAR_RANGE = 10.0  # Metres.
FLICKER = 0.02  # Share of the wall cells within that range that each new map lacks.


class Slam:
    """Shows the part of a map that has been within the lidar's range, cropped as a growing map is."""

    def __init__(self, truth):
        self._truth, self._random = truth, np.random.default_rng(0)
        self._known, self._cells = np.zeros(truth.cells.shape, bool), np.full(truth.cells.shape, -1)

    def map_at(self, pose):
        truth, (rows, columns) = self._truth, np.indices(self._known.shape)
        x, y = (np.array(pose[:2]) - truth.origin[:2]) / truth.resolution
        near = np.hypot(columns - x, rows - y) * truth.resolution < LIDAR_RANGE
        self._known |= near
        self._cells[near] = np.where(self._random.random(near.sum()) < FLICKER, 0, 1) * truth.cells[near]
        (bottom, top), (left, right) = ((each.min(), each.max() + 1) for each in np.nonzero(self._known))
        origin = np.add(truth.origin, (left * truth.resolution, bottom * truth.resolution, 0))
        return OccupancyMap(self._cells[bottom:top, left:right], truth.resolution, origin)


def timed(times, call, *arguments, **options):
    start = time.process_time()
    result = call(*arguments, **options)
    times.append(time.process_time() - start)
    return result


def while_mapping(name, seconds):
    """A search for a mug that is not there."""
    site = site_of(name)
    world, slam = site.episode(0, mugs=0), Slam(site.scene.map)
    scene = replace(site.scene, map=slam.map_at(world.robot.pose))
    planner, tracker = Planner(scene, site.settings), Tracker(scene)
    times = {name: [] for name in ("planner: a map", "planner: a plan", "tracker: a map", "tracker: a frame")}
    on_map, on_plan, on_tracker_map, on_frame = times.values()
    planner.find("mug")
    backlog = lag = 0.0
    for frame in range(1, round(seconds / FRAME_PERIOD) + 1):
        scan = world.step(FRAME_PERIOD)
        if frame % round(MAP_PERIOD / FRAME_PERIOD) == 0:
            grid = slam.map_at(world.robot.pose)
            timed(on_tracker_map, tracker.set_map, grid)
            backlog += on_tracker_map[-1]
            # A copy, so that the planner gains nothing from what the tracker has worked out on this one.
            timed(on_map, planner.set_map, OccupancyMap(grid.cells, grid.resolution, grid.origin))
        timed(on_frame, tracker.update, scan)
        lag = max(lag, backlog + on_frame[-1])
        backlog = max(backlog + on_frame[-1] - FRAME_PERIOD, 0)
        if frame % round(1 / FRAME_PERIOD) == 0:
            plan = timed(on_plan, planner.update, tracker.belief(), scan.origin, heading=world.robot.pose[2])
            if plan.goal and not world.robot.go_to(plan.goal):
                planner.goal_failed()
    print("| Work | Count | Mean, ms | Longest, ms | Share of a core |\n|---|---|---|---|---|")
    for work, each in times.items():
        print(
            f"| {work} | {len(each)} | {1e3 * np.mean(each):.0f} | {1e3 * max(each):.0f} | {sum(each) / seconds:.1%} |"
        )
    print(f"\nThe tracker was at most {lag:.2f} s behind its camera.")


def building(side):
    """Rooms of 5 m with a door in each wall and a cupboard, at 5 cm."""
    room = np.zeros((100, 100), np.int8)
    room[:2], room[:, :2], room[70:90, 80:90] = 100, 100, 100
    room[:2, 20:40] = room[20:40, :2] = 0
    return OccupancyMap(np.tile(room, (round(side / 5),) * 2), 0.05)


def large_floor(side):
    grid, times = building(side), []
    scene = Scene(classes={"mug": ObjectClass()}, objects={"mug": NamedObject(class_name="mug")}, map=grid)
    belief = Tracker(scene).belief()
    try:
        planner = timed(times, Planner, scene)
        timed(times, planner.update, belief, (2.0, 2.0), heading=0.0)
        cells = grid.cells.copy()
        cells[50:54, 50:54] = 100
        timed(times, planner.set_map, OccupancyMap(cells, grid.resolution))
        timed(times, planner.update, belief, (2.0, 2.0), heading=0.0)
    except ValueError as error:
        print(f"Refused: {error}")
    print("| Side, m | Start, s | First plan, s | Changed map, s | Next plan, s | Peak of the process, MB |")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"|---|---|---|---|---|---|\n| {side:g} | {' | '.join(f'{each:.2f}' for each in times)} | {megabytes:.0f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--map", help="depot, from $GM_FOV_TRACKER_DATA/maps, or a Nav2 map's YAML")
    choice.add_argument("--side", type=float, help="of a square building, m")
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    if arguments.map:
        while_mapping(arguments.map, arguments.seconds)
    else:
        large_floor(arguments.side)


if __name__ == "__main__":
    main()
