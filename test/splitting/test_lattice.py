import numpy as np
import pytest

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.splitting import cut_on_lattice

pytestmark = pytest.mark.filterwarnings("error")

CORNERS = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
REGIONS = {"square": Polygon(CORNERS), "frame": Polygon(2 * CORNERS, [CORNERS]), "disc": Disc([0.3, 0], 1.2)}
every_region = pytest.mark.parametrize("region", REGIONS.values(), ids=REGIONS)


@every_region
@pytest.mark.parametrize("inside", [True, False])
def test_the_part_has_the_moments_of_samples_and_lies_on_its_side(region, inside):
    rng = np.random.default_rng(0)
    roots = rng.normal(0, 0.3, (2, 4, 4))
    covariances = roots @ roots.transpose(0, 2, 1) + 0.05 * np.eye(4)
    mixture = GaussianMixture([0.5, 0.5], rng.uniform(-1.2, 1.2, (2, 4)), covariances)
    samples = np.vstack([rng.multivariate_normal(*each, 200_000) for each in zip(mixture.means, covariances)])
    chosen = region.contains(samples) == inside
    part = cut_on_lattice(mixture, region, inside=inside, tolerance=1e-3)
    assert part.weights.sum() == pytest.approx(chosen.mean(), abs=0.003)
    np.testing.assert_allclose(part.mean, samples[chosen].mean(0), atol=0.015)
    np.testing.assert_allclose(part.covariance, np.cov(samples[chosen].T), atol=0.02)

    def astray(each):
        return abs(region.mass(each) / each.weights.sum() - inside)

    assert astray(part) < 0.5 * astray(cut_on_lattice(mixture, region, inside=inside, tolerance=10))


def test_a_region_that_falls_between_the_points_keeps_its_mass():
    unit, speck = GaussianMixture([1], [[0, 0]], [np.eye(2)]), Disc([0.5, 0.2], 0.02)
    part = cut_on_lattice(unit, speck, inside=True, tolerance=1e-3)
    assert part.weights.sum() == pytest.approx(speck.measure * unit.density(speck.center), rel=1e-3)
    np.testing.assert_allclose(part.mean, speck.center, atol=1e-4)
    np.testing.assert_allclose(part.covariance, np.eye(2) * 0.02**2 / 4, atol=1e-6)


@every_region
def test_any_scale_and_any_conditioning_give_valid_parts_that_add_up(region):
    rng = np.random.default_rng(5)
    for _ in range(25):
        turns = np.array([np.linalg.qr(each)[0] for each in rng.normal(size=(3, 4, 4))])
        variances = 10 ** (rng.uniform(-4, 4, (3, 1, 1)) + rng.choice([0, -1, -6, -13], (3, 1, 4)))
        mixture = GaussianMixture([1, 0.3, 0], rng.normal(size=(3, 4)), (turns * variances) @ turns.transpose(0, 2, 1))
        parts = [cut_on_lattice(mixture, region, inside=side, tolerance=0.01) for side in (True, False)]
        both = GaussianMixture(*map(np.concatenate, zip(*((p.weights, p.means, p.covariances) for p in parts))))
        assert both.weights.min() > 0
        assert both.weights.sum() == pytest.approx(1.3)
        np.testing.assert_allclose(both.covariance, mixture.covariance, atol=1e-5 * mixture.covariance.max())
