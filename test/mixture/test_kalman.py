import numpy as np
import pytest
from scipy.stats import multivariate_normal

from gm_fov_tracker.mixture import _kalman


def gaussians(random, count, size):
    roots = random.normal(0, 0.4, (count, size, size))
    return random.normal(0, 2, (count, size)), roots @ roots.swapaxes(1, 2) + 0.01 * np.eye(size)


def test_update_agrees_with_the_information_form():
    random = np.random.default_rng(0)
    (means, covariances), (positions, noises) = gaussians(random, 5, 4), gaussians(random, 5, 2)
    information = np.linalg.inv(covariances)
    vector = (information @ means[..., None])[..., 0]
    information[:, :2, :2] += np.linalg.inv(noises)
    vector[:, :2] += np.linalg.solve(noises, positions[..., None])[..., 0]
    found_means, found_covariances = _kalman.kalman_update(
        means, covariances, np.eye(2, 4), positions - means[:, :2], noises
    )
    assert found_covariances == pytest.approx(np.linalg.inv(information))
    assert found_means == pytest.approx(np.linalg.solve(information, vector[..., None])[..., 0])


@pytest.mark.parametrize("size", [2, 3])
def test_densities_agree_with_scipy(size):
    random = np.random.default_rng(1)
    (means, covariances), (points, noises) = gaussians(random, 12, size), gaussians(random, 9, size)
    exact = [[multivariate_normal(m, p + r).pdf(z) for m, p in zip(means, covariances)] for z, r in zip(points, noises)]
    assert _kalman.densities(points, noises, means, covariances) == pytest.approx(np.array(exact), abs=1e-8)
