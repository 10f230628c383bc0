import numpy as np
import pytest
from scipy.stats import multivariate_normal

from gm_fov_tracker.mixture import GaussianMixture

pytestmark = pytest.mark.filterwarnings("error")

EYE = [np.eye(2)]


@pytest.fixture
def mixture():
    rng = np.random.default_rng(0)
    roots = rng.normal(0, 0.5, (5, 3, 3))
    return GaussianMixture(rng.uniform(1, 2, 5), rng.normal(size=(5, 3)), roots @ roots.transpose(0, 2, 1) + np.eye(3))


@pytest.mark.parametrize("size", [1, 2, 3])
def test_density_is_the_weighted_sum_of_marginals(mixture, size):
    points = np.random.default_rng(1).normal(size=(100, 120, size))
    expected = sum(
        weight * multivariate_normal(mean[:size], covariance[:size, :size]).pdf(points)
        for weight, mean, covariance in zip(mixture.weights, mixture.means, mixture.covariances)
    )
    np.testing.assert_allclose(mixture.density(points), expected)
    assert mixture.density(points[0, 0]) == pytest.approx(expected[0, 0])


def test_mean_and_covariance_match_samples_even_at_utm_coordinates(mixture):
    rng = np.random.default_rng(2)
    counts = rng.multinomial(400_000, mixture.weights / mixture.weights.sum())
    samples = np.vstack([rng.multivariate_normal(*each) for each in zip(mixture.means, mixture.covariances, counts)])
    np.testing.assert_allclose(mixture.mean, samples.mean(0), atol=0.01)
    np.testing.assert_allclose(mixture.covariance, np.cov(samples.T), atol=0.03)
    far = GaussianMixture(mixture.weights, mixture.means + 5e6, mixture.covariances)
    np.testing.assert_allclose(far.covariance, mixture.covariance, atol=1e-8)


def test_an_empty_mixture_has_no_density_and_no_mean():
    empty = GaussianMixture([], np.empty((0, 2)), np.empty((0, 2, 2)))
    assert len(empty) == empty.density([0, 0]) == 0
    with pytest.raises(ValueError, match="without weight"):
        _ = empty.mean


def test_the_arrays_are_copied_and_rounding_asymmetry_is_removed():
    means = np.zeros((1, 2))
    mixture = GaussianMixture([1], means, [[[1e-12, 0.5], [0.5 + 1e-8, 1e12]]])
    means += 1
    assert not mixture.means.any()
    assert mixture.covariances[0, 0, 1] == mixture.covariances[0, 1, 0]


@pytest.mark.parametrize(
    ("weights", "means", "covariances", "message"),
    [
        (1, [[0, 0]], EYE, "weights must have shape"),
        ([1], [0, 0], EYE, "means must have shape"),
        ([1, 1], [[0, 0]], EYE, "means must have shape"),
        ([1], [[0, 0]], np.eye(2), "covariances must have shape"),
        ([-1], [[0, 0]], EYE, "weight 0 is -1"),
        ([np.nan], [[0, 0]], EYE, "weights must be finite"),
        ([1], [[0, np.inf]], EYE, "means must be finite"),
        ([1], [["a", 0]], EYE, "means must be numbers"),
        ([10**400], [[0, 0]], EYE, "weights must be numbers"),
        ([1], [[0, 0]], [[[1, 0.5], [0, 1]]], "covariance 0 is not symmetric"),
        ([1, 1], [[0, 0]] * 2, [*EYE, [[1, 2], [2, 1]]], "covariance 1 is not positive definite"),
        ([1], [[0, 0]], [[[1, 0], [0, 0]]], "not positive definite"),
        ([1], [[0, 0]], [[[1e-300, 1e300], [1e300, 1e-300]]], "not positive definite"),
    ],
)
def test_bad_input_names_its_fault(weights, means, covariances, message):
    with pytest.raises(ValueError, match=message):
        GaussianMixture(weights, means, covariances)


def test_points_with_too_many_coordinates_are_refused(mixture):
    with pytest.raises(ValueError, match="d up to 3"):
        mixture.density(np.zeros(4))
