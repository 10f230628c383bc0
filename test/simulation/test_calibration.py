"""Counts predicted with probability p occur about that often, though the detector is not the tracker's model."""

import math
from dataclasses import replace

import numpy as np
import shapely

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.planning import Planner, PlannerSettings, View, query_cardinality
from gm_fov_tracker.simulation import Paths, Thing, World, flat_path, random_point
from gm_fov_tracker.tracking import MOTIONS, Tracker
from gm_fov_tracker.visibility import Occlusion

EPISODES, MUGS = 40, 8
EDGES = [0.001, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1.0]


def forecasts():
    """For each possible count in random views of a partly searched flat, its probability and whether it was so."""
    flat, robot = read_scene(flat_path()), PlannerSettings()
    # The mugs lie anywhere, so they are too large to be expected on furniture.
    mug = replace(flat.classes["mug"], motion=MOTIONS["fixed"], expected_count=MUGS, size=0.5, radius=0.0)
    scene = replace(flat, classes={"mug": mug}, objects={})
    planner, paths, occlusion = Planner(scene), Paths(scene, robot.robot_radius), Occlusion(scene)
    for seed in range(EPISODES):
        random = np.random.default_rng([seed, 1])
        poses = np.column_stack([random.choice(paths.roadmap.nodes, 41), random.uniform(-math.pi, math.pi, 41)])
        truth = np.reshape([random_point(scene.floor, random) for _ in range(random.poisson(MUGS))], (-1, 2))
        things = [Thing(class_name="mug", position=position) for position in truth]
        world, tracker = World(scene, things, tuple(poses[0]), seed=seed, paths=paths), Tracker(scene)
        planner.reset()
        for frame in range(30 + 2 * seed):
            tracker.update(scan := world.step(0.5))
            if frame % 4 == 0 and (goal := planner.update(tracker.belief(), scan.origin).goal):
                world.robot.go_to(goal)
        views = [View(robot.view_from(pose), (*pose[:2], robot.camera_height)) for pose in poses[1:]]
        for view, pmf in zip(views, query_cardinality(tracker.belief(), scene, views).pmf, strict=True):
            visible = occlusion.visible(view.region, view.origin, "mug").footprint
            yield pmf, np.arange(len(pmf)) == shapely.contains_xy(visible, *truth.T).sum()


def test_counts_occur_as_often_as_predicted():
    chances, outcomes = (np.concatenate(column) for column in zip(*forecasts(), strict=True))
    cases, predicted, occurred = (np.histogram(chances, EDGES, weights=w)[0] for w in (None, chances, outcomes * 1.0))
    for low, high, count, expected, seen in zip(EDGES, EDGES[1:], cases, predicted, occurred, strict=False):
        print(f"| {low:g} to {high:g} | {count} | {expected / count:.3f} | {seen / count:.3f} |")
    assert cases.min() >= 50
    # Views of one episode overlap, so the sampling error is well above that of independent cases.
    assert np.abs(predicted - occurred).sum() / cases.sum() < 0.025
    assert (np.abs(predicted - occurred) / cases).max() < 0.10
