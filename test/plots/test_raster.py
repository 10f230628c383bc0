import numpy as np
import pytest
from scipy.stats import multivariate_normal

from gm_fov_tracker.plots._raster import rasterize

EXTENT = np.array([[0.0, 0.0], [8.0, 4.0]])


@pytest.mark.parametrize("shift", [0, 5_400_000])
def test_pixels_hold_the_density(shift):
    mean, covariance = np.array([3.0, 2.5]), np.array([[0.6, -0.3], [-0.3, 0.4]])
    image = rasterize(np.array([2.0]), mean[None] + shift, covariance[None], EXTENT + shift, 400)
    centers = np.stack(np.meshgrid(np.arange(400), np.arange(200)), axis=-1) * 0.02 + 0.01
    np.testing.assert_allclose(image, 2 * multivariate_normal.pdf(centers, mean, covariance), atol=1e-3)


def test_a_sharp_component_keeps_its_weight_and_a_far_one_adds_none():
    means = np.array([[1.0, 1.0, 7.0], [1e7, 0.0, 0.0]])
    image = rasterize(np.array([0.7, 1.0]), means, np.tile(1e-12 * np.eye(3), (2, 1, 1)), EXTENT, 80)
    assert image.sum() * 0.1**2 == pytest.approx(0.7, rel=1e-3)
