import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import chndtr, ndtr

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc

pytestmark = pytest.mark.filterwarnings("error")


def tilted(major, minor, angle):
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return turn @ np.diag([major**2, minor**2]) @ turn.T


@pytest.mark.parametrize("sigma", [1e-2, 0.05, 0.12, 0.3, 1, 30])
def test_a_round_gaussian_follows_the_noncentral_chi_square(sigma):
    rng = np.random.default_rng(0)
    distances, angles = np.abs(1 + 3 * sigma * rng.normal(size=200)), np.arange(200) * np.pi / 20
    means = distances[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    masses = Disc([0, 0], 1)._masses(means, np.tile(sigma**2 * np.eye(2), (200, 1, 1)))
    np.testing.assert_allclose(masses, chndtr(sigma**-2, 2, (distances / sigma) ** 2), atol=1e-10)


@pytest.mark.parametrize(("major", "minor"), [(3, 0.01), (0.5, 0.002), (0.02, 0.001), (1e-4, 3e-5), (100, 0.3)])
def test_a_tilted_gaussian_matches_an_adaptive_quadrature(major, minor):
    rng = np.random.default_rng(1)
    for bearing in [0, np.pi / 2, *rng.uniform(0, 7, 6)]:
        # The mean is at (x, y) along the Gaussian's own axes, in which the chords have a closed form.
        x, y = np.array([np.cos(bearing), np.sin(bearing)]) + rng.normal(size=2) * [major / 2, minor / 2]

        def chord(t, x=x, y=y):
            half = np.cos(t)
            across = np.exp(-0.5 * ((np.sin(t) - y) / minor) ** 2) / (minor * np.sqrt(2 * np.pi))
            return half * across * (ndtr((half - x) / major) - ndtr((-half - x) / major))

        ends = np.arcsin(np.clip([y - 9 * minor, y + 9 * minor], -1, 1))
        expected = quad(chord, *ends, points=np.linspace(*ends, 30), epsabs=1e-12, limit=500)[0]
        angle = rng.uniform(0, 7)
        mean = (x + 1j * y) * np.exp(1j * angle)
        mixture = GaussianMixture([1], [[mean.real, mean.imag]], [tilted(major, minor, angle)])
        assert Disc([0, 0], 1).mass(mixture) == pytest.approx(expected, abs=1e-9)


def test_depth_is_the_least_distance_to_any_point_of_the_circle():
    rng = np.random.default_rng(2)
    circle = np.exp(2j * np.pi * np.arange(20_000) / 20_000)[:, None].view(float)
    cases = [(rng.normal(size=2), tilted(1, 10 ** rng.uniform(-1.5, 0), rng.uniform(0, 7))) for _ in range(60)]
    cases += [(np.array(mean), tilted(1, minor, 0)) for mean in ([0.0, 0], [0, 0.5], [0, 2]) for minor in (1, 0.7, 0.2)]
    depths, _ = Disc([0, 0], 1)._boundary(*map(np.array, zip(*cases)))
    for depth, (mean, covariance) in zip(depths, cases):
        white = (circle - mean) @ np.linalg.cholesky(np.linalg.inv(covariance))
        assert abs(depth) == pytest.approx(np.linalg.norm(white, axis=1).min(), abs=2e-4)
