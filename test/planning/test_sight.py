import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.planning import Planner, PlannerSettings, Roadmap, Sight
from gm_fov_tracker.regions import ConvexPolyhedron, OccupancyMap
from gm_fov_tracker.simulation import flat_path
from gm_fov_tracker.visibility import Occlusion

ROBOT = PlannerSettings()


def seen_from(sight, eye, points):
    return np.isin(np.arange(len(points)), sight.lines(np.array([eye], float), points).points)


@pytest.mark.parametrize(("camera", "height"), [(1.2, 0.9), (1.2, 0.0), (0.3, 0.0), (2.2, 0.0)])
def test_it_agrees_with_the_trackers_occlusion(camera, height):
    flat, random = read_scene(flat_path()), np.random.default_rng(0)
    flat = replace(flat, classes={"mug": replace(flat.classes["mug"], height=height)})
    robot, occlusion = PlannerSettings(camera_height=camera), Occlusion(flat)
    sight, agreed = Sight(flat, robot), []
    for eye in random.choice(Roadmap(flat, 0.2).nodes, 12):
        angles = random.uniform(-3, 3, 300)
        points = eye + random.uniform(0.4, 3.3, (300, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        view = occlusion.visible(replace(robot, field_of_view=360).view_from((*eye, 0)), (*eye, camera), "mug")
        agreed.append(view.contains(points) == seen_from(sight, eye, sight.raised(points, height)))
    assert np.mean(agreed) > 0.99


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_low_camera_earns_no_credit_for_a_table_top(scene, mine, dimensions):
    table = replace(scene.places["table"], clearance=0.7)
    classes = {"mug": replace(scene.classes["mug"], height=0.0)}
    scene = replace(scene, dimensions=dimensions, places={"table": table}, classes=classes)
    belief = mine((8, 1.7, 0.78)[:dimensions], 0.03, existence=0.8, unsighted=1, dimensions=dimensions)
    assert Planner(scene).update(belief, (6, 2)).status == "searching"
    low = Planner(scene, PlannerSettings(camera_height=0.3))
    low.find("mine")
    plan = low.update(belief, (6, 2))
    assert (plan.status, plan.message) == (
        "exhausted",
        "I have looked everywhere that I can. I could not see the top of the table.",
    )


def test_a_camera_that_looks_down_misses_what_is_high_and_what_is_at_its_feet(scene):
    sight = Sight(scene, PlannerSettings(tilt=30, vertical_field_of_view=40))
    points = np.array([(2.0, 2, 0), (3.5, 2, 0), (3.5, 2, 1.2), (1.4, 2, 0)])
    assert seen_from(sight, (0.5, 2), points).tolist() == [True, True, False, False]


def test_a_new_map_changes_sight_only_near_the_change(scene):
    eyes, points = np.array([(1.0, 1.0), (10.0, 3.5)]), np.array([(3.0, 1.0, 0.9), (11.0, 3.5, 0.9)])
    before = Sight(scene, ROBOT)
    assert len(before.lines(eyes, points).eyes) == 2
    cells = scene.map.cells.copy()
    cells[5:15, 20] = 100
    after = Sight(replace(scene, map=OccupancyMap(cells, 0.1)), ROBOT, before)
    assert list(after._walls[0]._rows) == [(10.0, 3.5)]
    assert after.lines(eyes, points).points.tolist() == [1]


def test_a_frame_shows_the_camera_but_a_given_setting_stays():
    view = PlannerSettings(field_of_view=50, min_range=0.8, max_range=5).view_from((2, 3, 2.0))
    measured = PlannerSettings().with_camera(view, (2, 3, 0.4), 2.0)
    figures = measured.field_of_view, measured.min_range, measured.max_range, measured.camera_height
    assert figures == pytest.approx((50, 0.8, 5, 0.4), rel=0.03)
    assert PlannerSettings(max_range=2).with_camera(view, (2, 3), 2.0).max_range == 2
    assert PlannerSettings().with_camera(view, (2, 3), -1.0) == PlannerSettings()  # It does not look ahead at all.


def test_a_solid_view_shows_the_tilt():
    far = [(4 * math.cos(pitch), side, 1 - 4 * math.sin(pitch)) for pitch in np.radians([-5, 35]) for side in (-2, 2)]
    measured = PlannerSettings().with_camera(ConvexPolyhedron([(0, 0, 1), *far]), (0, 0, 1), 0.0)
    assert (measured.tilt, measured.vertical_field_of_view) == pytest.approx((15, 40), abs=1)
    assert shapely.Point(3, 0).within(measured.view_from((0, 0, 0)).footprint)
