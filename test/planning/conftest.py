import itertools

import numpy as np
import pytest

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import ObjectBelief


@pytest.fixture(scope="session")
def box():
    return lambda x0, y0, x1, y1: Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


@pytest.fixture
def known():
    """Makes an object from round Gaussians: one `state`, or several with their `weights`."""
    ids = itertools.count(1)

    def make(class_name, state, sigma, *, weights=(1.0,), existence=1.0, name=None, dimensions=2):
        means = np.atleast_2d(np.array(state, dtype=float))
        mixture = GaussianMixture(weights, means, [sigma**2 * np.eye(means.shape[1])] * len(means))
        return ObjectBelief(
            id=next(ids),
            class_name=class_name,
            name=name,
            existence=existence,
            position=mixture.mean[:dimensions],
            covariance=mixture.covariance[:dimensions, :dimensions],
            mixture=mixture,
        )

    return make
