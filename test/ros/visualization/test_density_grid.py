import numpy as np
import pytest
from scipy.stats import multivariate_normal

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.ros.visualization._density_grid import density_grid
from gm_fov_tracker.tracking import Belief, ObjectClass, Scene

CLASSES = {"mug": ObjectClass(), "cat": ObjectClass()}
ROOM = Scene(classes=CLASSES, workspace=Polygon([[-2, 1], [8, 1], [8, 7], [-2, 7]]))


def belief(weights, means, covariances):
    return Belief(time=0.0, unseen={"mug": GaussianMixture(weights, means, covariances)})


def test_it_matches_scipy_also_where_the_floor_cuts_a_component():
    weights, means = [2.0, 0.5, 1.0, 1.0], [[1, 3], [7.8, 6.5], [50, 50], [5, 1.5]]
    covariances = [[[4, 1.5], [1.5, 1]], [[0.3, -0.1], [-0.1, 0.2]], np.eye(2), np.diag([2, 0.2])]
    grid = density_grid(belief(weights, means, covariances), ROOM, "", 0.1, 10_000)
    assert grid.density.shape == (60, 100)
    centres = grid.corner + 0.1 * (np.stack(np.meshgrid(np.arange(100), np.arange(60)), axis=-1) + 0.5)
    expected = sum(w * multivariate_normal(m, p).pdf(centres) for w, m, p in zip(weights, means, covariances))
    np.testing.assert_allclose(grid.density, expected, rtol=0.02, atol=3e-4)


@pytest.mark.parametrize("position", [(2.0, 3.0), (2.05, 3.05), (2.02, 3.07)])
def test_a_sharp_object_keeps_its_mass_wherever_it_falls(position):
    grid = density_grid(belief([1], [position], [1e-8 * np.eye(2)]), ROOM, "mug", 0.1, 10_000)
    assert grid.density.sum() * 0.01 == pytest.approx(1, abs=0.02)


def test_without_a_floor_it_covers_the_belief_within_its_budget():
    spread = belief([1, 1], [[5e5, 5e6], [5e5 + 900, 5e6 + 40]], [np.eye(2)] * 2)
    grid = density_grid(spread, Scene(classes=CLASSES), "", 0.1, 4000)
    assert grid.density.size <= 4000
    assert grid.density.sum() * grid.resolution**2 == pytest.approx(2, rel=0.1)


def test_an_empty_belief_still_gives_a_cell():
    assert density_grid(Belief(time=None), Scene(classes=CLASSES), "cat", 0.1, 4000).brightness.tolist() == [[0]]


def test_classes_that_share_their_components_add_up():
    shape = [[1, 3], [5, 4]], [np.eye(2), [[1, 0.5], [0.5, 1]]]
    both = Belief(time=0.0, unseen={"mug": GaussianMixture([1, 2], *shape), "cat": GaussianMixture([3, 0.5], *shape)})
    whole, mugs, cats = (density_grid(both, ROOM, subject, 0.5, 1000).density for subject in ("", "mug", "cat"))
    np.testing.assert_allclose(whole, mugs + cats)
