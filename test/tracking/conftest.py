"""A room and a camera, for tests of the tracker."""

import numpy as np
import pytest

from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import MOTIONS, Detection, NamedObject, ObjectClass, Report, Scan, Scene, Sensor, Tracker


class Room:
    """A tracker of mugs in a room of 10 by 8 m, with a clock of its own."""

    def __init__(self, motion="movable", *, count=1.0, named=None, kind=None, scene=None, **sensor):
        motion = MOTIONS[motion] if isinstance(motion, str) else motion
        settings = {
            "classes": {"mug": ObjectClass(motion=motion, expected_count=count, **(kind or {}))},
            "objects": {name: NamedObject(class_name="mug", **named[name]) for name in named or {}},
            "workspace": self.box(0, 0, 10, 8),
            "sensors": {"default": Sensor(**sensor)},
        }
        self.tracker = Tracker(Scene(**settings | (scene or {})))
        self.time = 0.0

    @staticmethod
    def box(left, bottom, right, top):
        return Polygon([(left, bottom), (right, bottom), (right, top), (left, top)])

    def scan(self, view, points=(), *, step=0.1, sigma=0.03, sensor="camera", origin=None, **detection):
        self.time += step
        detections = [
            Detection(class_name="mug", position=point, covariance=sigma**2 * np.eye(len(point)), **detection)
            for point in points
        ]
        view = self.box(*view) if isinstance(view, tuple) else view
        self.tracker.update(Scan(time=self.time, sensor=sensor, view=view, detections=detections, origin=origin))

    def watch(self, view, points=(), *, seconds, rate=10, **options):
        for _ in range(round(seconds * rate)):
            self.scan(view, points, step=1 / rate, **options)

    def wait(self, seconds):
        self.time += seconds
        self.tracker.advance(self.time)

    def say(self, subject, region, **options):
        self.time += 0.1
        region = self.box(*region) if isinstance(region, tuple) else region
        self.tracker.update(Report(time=self.time, subject=subject, region=region, **options))

    @property
    def objects(self):
        return self.tracker.belief().objects

    @property
    def sure(self):
        return [each for each in self.objects if each.existence > 0.5]

    def named(self, name):
        (found,) = [each for each in self.objects if each.name == name]
        return found

    def expected(self, *corners, name=None):
        """The mean count in a box: of all mugs, or of one."""
        belief, box = self.tracker.belief(), self.box(*corners)
        known = sum(each.existence * box.mass(each.mixture) for each in belief.objects if name in (None, each.name))
        return known + (box.mass(belief.unseen["mug"]) if name is None and belief.unseen else 0.0)


@pytest.fixture
def room():
    """Makes a Room."""
    return Room
