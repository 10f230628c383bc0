"""A short walk with a camera, and ways to put it through a bag."""

import itertools

import numpy as np
import pytest

from benchmarks.rendered_room import block, detect, looking
from gm_fov_tracker.files import BagOptions, BagReader
from gm_fov_tracker.tracking import ObjectClass, Scene

pytest.importorskip("rosbags", reason="rosbags is not installed")

from benchmarks.bag_writer import write_bag


@pytest.fixture(scope="session")
def walk():
    """Twenty frames of a mug and a bottle."""
    things = [("mug", block(2, 0, 0.8, 0.08, 0.08, 0.1)), ("bottle", block(2, 0.5, 0.8, 0.07, 0.07, 0.25))]
    random = np.random.default_rng(0)
    return [detect(100 + step / 8, looking((0, step / 20, 1.2), (2, 0, 0.8)), things, [], random) for step in range(20)]


@pytest.fixture
def scene():
    return Scene(classes={"mug": ObjectClass(detector_ids=("41",)), "bottle": ObjectClass()})


@pytest.fixture
def bag(tmp_path):
    """Writes messages, in the order of their times, and gives the path."""
    numbers = itertools.count()
    return lambda messages, *how: write_bag(
        tmp_path / f"bag{next(numbers)}", sorted(messages, key=lambda m: m[0]), *how
    )


@pytest.fixture
def read(scene):
    """The records of a bag. Its faults are logged."""

    def records(path, scene=scene, strict=False, **options):
        reader = BagReader(path, scene, BagOptions(**options), strict=strict)
        found = list(reader)
        reader.warn()
        return found

    return records


@pytest.fixture
def assert_same():
    def check(found, expected):
        assert [scan.time for scan in found] == pytest.approx([scan.time for scan in expected], abs=1e-6)
        for one, other in zip(found, expected, strict=True):
            np.testing.assert_allclose(np.c_[one.pose], np.c_[other.pose], atol=1e-9)
            np.testing.assert_equal(*([vars(box) for box in scan.detections] for scan in (one, other)))
            np.testing.assert_equal(one.frustum.calibration.matrix, other.frustum.calibration.matrix)

    return check
