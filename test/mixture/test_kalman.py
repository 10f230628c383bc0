import numpy as np
import pytest
from scipy.stats import multivariate_normal, multivariate_t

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
    found_means, found_covariances = _kalman.update(means, covariances, positions, noises)
    assert found_covariances == pytest.approx(np.linalg.inv(information))
    assert found_means == pytest.approx(np.linalg.solve(information, vector[..., None])[..., 0])


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("freedom", [None, 8.0])
def test_gating_keeps_every_pair_that_matters(size, freedom):
    random = np.random.default_rng(1)
    (means, covariances), (positions, noises) = gaussians(random, 12, 2 * size), gaussians(random, 9, size)
    rows, columns, likelihoods = _kalman.gated_likelihoods(means, covariances, positions, noises, freedom)
    found, exact = np.zeros((2, 12, 9))
    found[rows, columns] = likelihoods
    for row, column in np.ndindex(12, 9):
        law = means[row, :size], covariances[row, :size, :size] + noises[column]
        exact[row, column] = (multivariate_t(*law, freedom) if freedom else multivariate_normal(*law)).pdf(
            positions[column]
        )
    assert 0 < len(rows) < 12 * 9
    assert found == pytest.approx(exact, abs=1e-5)


def test_a_heap_of_detections_gives_a_bounded_number_of_pairs():
    points, noises = np.random.default_rng(0).uniform(0, 0.1, (2000, 2)), np.tile(np.eye(2), (2000, 1, 1))
    rows, columns, _ = _kalman.gated_likelihoods(points, noises, points, noises)
    assert len(rows) <= 200_000
    assert (rows == columns).sum() == 2000
