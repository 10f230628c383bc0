"""How far a robot drives until it detects a lost mug: the planner, its ablations and a coverage sweep."""

import argparse
import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy.stats import binomtest
from sweep import Sweep
from tqdm import tqdm

from gm_fov_tracker.files import read_map, read_scene
from gm_fov_tracker.language import Interpreter
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.planning import Planner, PlannerSettings
from gm_fov_tracker.planning._roadmap import Roadmap
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.simulation._detector import Thing
from gm_fov_tracker.simulation._story import flat_path
from gm_fov_tracker.simulation._world import World, random_point
from gm_fov_tracker.tracking import MOTIONS, Belief, ObjectBelief, Place, Tracker

FRAME_PERIOD = 0.5  # Seconds. The planner runs on every second frame.
TRUTHFULNESS = 0.9
ON_FURNITURE = 0.8  # In the flat with habits.
ZONES = ["red", "green", "blue", "yellow", "orange", "purple", "black", "white", "brown", "pink", "grey", "silver"]
TUNINGS = {
    "no negative information": {"negative_information": False},
    "misses judged at means": {"splitting": False},
    "splitting": {},
    "splitting and a sentence": {},
}


class Site:
    """A scene, the robot in it, and where the mug gets lost. `limit` is the time allowed, in seconds."""

    def __init__(self, scene, settings, limit, surfaces=()):
        self.scene, self.settings, self.limit, self.surfaces = scene, settings, limit, surfaces
        self.roadmap, self.planner = Roadmap(scene, settings.robot_radius), Planner(scene, settings)
        self.interpreter = Interpreter(scene)
        # The mug lies where it can be found: not inside a wardrobe, a closed rack or a crack.
        tall = [
            each.region.footprint for each in scene.places.values() if (each.height or 0) > scene.classes["mug"].height
        ]
        floor = scene.floor.footprint.difference(shapely.union_all(tall)).buffer(-0.1)
        self.open_floor = Polygon.from_shapely(max(shapely.get_parts(floor), key=shapely.area))

    def episode(self, seed):
        """A world and a sentence. One seed gives every method the same start, mug, sentence and detector."""
        random = np.random.default_rng([seed, 1])
        start = (*random.choice(self.roadmap.nodes[self.roadmap.mainland]), random.uniform(-math.pi, math.pi))
        region = self.open_floor
        if self.surfaces and random.random() < ON_FURNITURE:
            region = self.scene.places[random.choice(self.surfaces)].region
        mug = Thing(class_name="mug", position=random_point(region, random))
        world = World(self.scene, [mug], start, seed=seed, settings=self.settings, roadmap=self.roadmap)
        return world, self._sentence(mug.position, random)

    def _sentence(self, position, random):
        """Names the furniture or else the room that holds the mug. A false one names that of another point."""
        places = self.scene.places
        names = [*self.surfaces, *(name for name, place in places.items() if place.kind == "room")]
        holding = [name for name in names if places[name].region.contains(position[None])[0]]
        name = holding[0] if random.random() < TRUTHFULNESS else random.choice([n for n in names if n not in holding])
        return f"the mug is {'in' if places[name].kind == 'room' else 'on'} the {name}"


def flat_scene():
    scene = read_scene(flat_path())
    return replace(scene, classes={"mug": replace(scene.classes["mug"], motion=MOTIONS["movable"])})


def flat():
    return Site(flat_scene(), PlannerSettings(), limit=240)


def flat_with_habits():
    """The mug is mostly on low furniture, and the prior says so."""
    scene = flat_scene()
    surfaces = [name for name, place in scene.places.items() if place.height and place.height < 0.9]
    parts = [
        (1 - ON_FURNITURE, scene.floor),
        *((ON_FURNITURE / len(surfaces), scene.places[n].region) for n in surfaces),
    ]
    covers = [(share, Tracker(replace(scene, workspace=region)).belief().objects[0].mixture) for share, region in parts]
    prior = GaussianMixture(
        np.concatenate([share * cover.weights for share, cover in covers]),
        np.concatenate([cover.means for _, cover in covers]),
        np.concatenate([cover.covariances for _, cover in covers]),
    )
    scene = replace(scene, objects={"mug": replace(scene.objects["mug"], prior=prior)})
    return Site(scene, PlannerSettings(), limit=240, surfaces=surfaces)


def mapped(path):
    """A Nav2 map in twelve named zones, with a camera that reaches 6 m and a robot that drives 0.8 m/s."""
    scene, occupancy = flat_scene(), read_map(path)
    xs, ys = (np.linspace(*span, count + 1) for span, count in zip(occupancy.free_space.bounds.T, (4, 3), strict=True))
    boxes = [shapely.box(x0, y0, x1, y1) for x0, x1 in itertools.pairwise(xs) for y0, y1 in itertools.pairwise(ys)]
    places = {
        f"{colour} zone": Place(region=Polygon.from_shapely(box), kind="room")
        for colour, box in zip(ZONES, boxes, strict=True)
    }
    sensor = replace(scene.sensors["default"], half_range=scene.sensors["default"].half_range * 6 / 3.5)
    scene = replace(scene, map=occupancy, places=places, sensors={"default": sensor})
    return Site(scene, PlannerSettings(max_range=6.0, speed=0.8), limit=300)


def run(site, world, steer):
    """Metres and seconds until the detector first reports the true mug, and whether it did in time."""
    start, mug = world.time, world.things[0]
    while not mug.sightings and world.time - start < site.limit:
        steer(world.step(FRAME_PERIOD))
    return world.robot.travelled, world.time - start, bool(mug.sightings)


def sweep_episode(site, seed, sweep, order, stop_cost):
    world, _ = site.episode(seed)
    goals = sweep.goals(world.robot, order, stop_cost)
    return run(site, world, lambda _: world.robot.idle and world.robot.go_to(next(goals)))


def planner_episode(site, seed, method):
    world, sentence = site.episode(seed)
    tracker = Tracker(replace(site.scene, tuning=replace(site.scene.tuning, **TUNINGS[method])))
    site.planner.reset()
    if method.endswith("sentence"):
        (report,) = site.interpreter.interpret(sentence, time=world.time).reports
        tracker.update(report)

    def steer(scan):
        tracker.update(scan)
        if scan.time % 1 and (goal := site.planner.update(tracker.belief(), scan.origin).goal):
            world.robot.go_to(goal)

    return run(site, world, steer)


def oracle_episode(site, seed):
    """The planner with a belief that holds the mug's true position: about the least that any search could drive."""
    world, _ = site.episode(seed)
    position, covariance = world.things[0].position, 0.01 * np.eye(2)
    mixture = GaussianMixture([1.0], [position], [covariance])
    mug = ObjectBelief(
        id=1, class_name="mug", name="mug", existence=0.8, position=position, covariance=covariance, mixture=mixture
    )
    site.planner.reset()

    def steer(scan):
        if scan.time % 1 and (goal := site.planner.update(Belief(time=scan.time, objects=[mug]), scan.origin).goal):
            world.robot.go_to(goal)

    return run(site, world, steer)


def sweeps(site, seeds):
    """The episodes of each variant of the sweep."""
    results = {}
    for reach in (0.7, 0.85):
        sweep = Sweep(site.scene, site.settings, "mug", reach)
        for order, stop_cost in (("tour", 0), ("greedy", 1.0), ("greedy", 3.0)):
            name = f"coverage sweep ({order}{f', stops cost {stop_cost:g} m' * bool(stop_cost)}, {reach:.0%} of range)"
            results[name] = np.array([sweep_episode(site, seed, sweep, order, stop_cost) for seed in seeds])
    return results


def interval(values, digits):
    low, high = np.percentile(values, [2.5, 97.5])
    return f"({low:.{digits}f} to {high:.{digits}f})"


def print_table(title, results):
    """The first row is the baseline. Intervals hold 95%: Wilson's for the success rate, else a paired bootstrap."""
    baseline = next(iter(results.values()))
    count = len(baseline)
    draws = np.random.default_rng(0).integers(count, size=(10_000, count))
    print(f"\n{title}, {count} episodes\n")
    print("| Method | Found | Mean distance, m | Median, m | Times shorter | Mean time, s |\n|---|---|---|---|---|---|")
    for method, rows in results.items():
        metres, seconds, found = rows.T
        wilson = binomtest(int(found.sum()), count).proportion_ci(method="wilson")
        means, ratio = metres[draws].mean(axis=1), baseline[:, 0].mean() / metres.mean()
        shorter = f"{ratio:.2f} {interval(baseline[draws, 0].mean(axis=1) / means, 2)}"
        # A robot that is stuck drives little, so with many failures the ratio means nothing.
        shorter = "1" if rows is baseline else shorter if found.mean() >= 0.95 else "too many failures"
        cells = (
            method,
            f"{found.mean():.0%} ({100 * wilson.low:.0f} to {100 * wilson.high:.0f})",
            f"{metres.mean():.1f} {interval(means, 1)}",
            f"{np.median(metres):.1f}",
            shorter,
            f"{seconds.mean():.0f} {interval(seconds[draws].mean(axis=1), 0)}",
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", help="flat, habits, or the YAML file of a Nav2 map")
    parser.add_argument("--episodes", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    site = {"flat": flat, "habits": flat_with_habits}.get(arguments.site, lambda: mapped(arguments.site))()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.episodes)
    # Picking the best sweep on the very episodes that are scored flatters it.
    results = dict([min(sweeps(site, seeds).items(), key=lambda item: item[1][:, 0].mean())])
    for method in TUNINGS:
        results[method] = np.array([planner_episode(site, seed, method) for seed in tqdm(seeds, method, disable=None)])
    results["knowing where it is"] = np.array([oracle_episode(site, seed) for seed in seeds])
    print_table(Path(arguments.site).stem, results)


if __name__ == "__main__":
    main()
