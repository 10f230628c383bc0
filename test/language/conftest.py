from pathlib import Path

import numpy as np
import pytest

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.language import Interpreter
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.tracking import Belief, ObjectBelief


@pytest.fixture(scope="session")
def flat():
    return read_scene(Path(__file__).parent / "sentences" / "flat.yaml")


@pytest.fixture(scope="session")
def interpreter(flat):
    return Interpreter(flat)


@pytest.fixture(scope="session")
def belief_of():
    """Makes a belief in objects of one class, each at one of the positions."""

    def make(class_name, *positions, sigma=0.05, existence=0.95):
        objects = []
        for number, position in enumerate(map(np.array, positions), start=1):
            covariance = sigma**2 * np.eye(len(position))
            objects.append(
                ObjectBelief(
                    id=number,
                    class_name=class_name,
                    existence=existence,
                    position=position,
                    covariance=covariance,
                    mixture=GaussianMixture([1.0], [position], [covariance]),
                )
            )
        return Belief(time=0.0, objects=objects, next_id=len(objects) + 1)

    return make
