import numpy as np
import pytest

from gm_fov_tracker.mixture import GaussianMixture, cluster

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("fault", ["none", "copies", "flat", "far from the origin"])
@pytest.mark.parametrize("limit", [1, 20])
def test_it_meets_the_limit_and_keeps_weight_mean_and_covariance(fault, limit):
    rng = np.random.default_rng(0)
    means, covariances = rng.normal(size=(500, 2)), rng.uniform(0.01, 0.1, (500, 1, 1)) * np.eye(2)
    if fault == "copies":
        means[:], covariances[:] = means[0], covariances[0]
    elif fault == "flat":
        means[:, 1], covariances[:] = means[:, 0], np.ones((2, 2)) + 1e-13 * np.eye(2)
    elif fault == "far from the origin":
        means += 5e6
    mixture = GaussianMixture(rng.lognormal(size=500), means, covariances)
    result = cluster(mixture, limit)
    assert len(GaussianMixture(result.weights, result.means, result.covariances)) <= limit
    assert result.weights.sum() == pytest.approx(mixture.weights.sum())
    np.testing.assert_allclose(result.mean, mixture.mean, atol=1e-7, rtol=0)
    np.testing.assert_allclose(result.covariance, mixture.covariance, atol=1e-7)


def test_light_modes_far_from_a_crowd_stay_apart():
    crowd, loners = np.random.default_rng(0).normal(size=(1000, 2)), [[30, 0], [0, 30], [-30, -30]]
    weights = np.r_[np.full(1000, 1e-3), np.full(3, 1e-4)]
    result = cluster(GaussianMixture(weights, np.vstack([crowd, loners]), [0.05 * np.eye(2)] * 1003), 10)
    for loner in loners:
        (row,) = np.flatnonzero(np.linalg.norm(result.means - loner, axis=1) < 1e-9)
        assert result.weights[row] == pytest.approx(1e-4)


def test_concentric_components_cluster_by_size():
    variances = np.random.default_rng(0).permutation(np.repeat([1e-4, 1, 1e4], 100))
    mixture = GaussianMixture(np.ones(300), np.zeros((300, 1)), variances[:, None, None])
    np.testing.assert_allclose(np.sort(cluster(mixture, 3).covariances.ravel()), [1e-4, 1, 1e4])
