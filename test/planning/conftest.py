import itertools

import numpy as np
import pytest

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import OccupancyMap, Polygon
from gm_fov_tracker.tracking import Belief, NamedObject, ObjectBelief, ObjectClass, Place, Scene


@pytest.fixture(scope="session")
def box():
    return lambda x0, y0, x1, y1: Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


@pytest.fixture
def known():
    """Makes an object from round Gaussians: one `state`, or several with their `weights`."""
    ids = itertools.count(1)

    def make(class_name, state, sigma, *, weights=(1.0,), existence=1.0, name=None, dimensions=2, **more):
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
            **more,
        )

    return make


@pytest.fixture(scope="session")
def scene(box):
    """A 14 x 4 m corridor. A wall at x = 4 has a door at its top, and one at x = 12 has none."""
    cells = np.zeros((40, 140))
    cells[:30, 40] = cells[:, 120] = 100
    return Scene(
        classes={"mug": ObjectClass(height=0.9)},
        objects={"mine": NamedObject(class_name="mug"), "yours": NamedObject(class_name="mug")},
        places={"table": Place(region=box(7, 1, 9, 2.5), height=0.75)},
        map=OccupancyMap(cells, 0.1),
    )


@pytest.fixture
def mine(known):
    def believe(state, sigma=0.1, time=0.0, **options):
        return Belief(time=time, objects=[known("mug", state, sigma, name="mine", **options)])

    return believe
