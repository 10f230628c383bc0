"""A room and a robot, for tests of the tracker."""

import math

import numpy as np
import pytest

from gm_fov_tracker.files import read_snapshot, write_snapshot
from gm_fov_tracker.models import COCO, usual_class
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.sensing import BoxDetection, BoxScan, Calibration, Frustum, Pose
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


class Robot:
    """A camera in a hall of 16 by 16 m about the origin, whose detections are noisy. No setting is stated.

    `classes` are names, of COCO's or of movable things that have no usual size, or else a scene's mapping.
    """

    FOCAL, CENTRE, IMAGE = 500.0, np.array([319.5, 239.5]), np.array([640, 480])
    FRUSTUM = Frustum(Calibration(width=640, height=480, matrix=[500, 0, 319.5, 0, 500, 239.5, 0, 0, 1]), max_range=8)

    def __init__(self, classes, *, seed=0, rate=10, **scene):
        if not isinstance(classes, dict):
            classes = {name: usual_class(name) if name in COCO else ObjectClass() for name in classes}
        self.tracker = Tracker(Scene(classes=classes, **{"workspace": Room.box(-8, -8, 8, 8)} | scene))
        self.random, self.rate, self.time = np.random.default_rng(seed), rate, 0.0

    def frames(self, seconds):
        """Run the clock, and give the seconds that have passed at each frame."""
        for frame in range(1, round(seconds * self.rate) + 1):
            self.time += 1 / self.rate
            yield frame / self.rate

    def detection(self, class_name, place, *, sigma=0.02, score=0.8, name=None):
        position = self.random.normal(place, sigma)
        covariance = sigma**2 * np.eye(len(position))
        return Detection(class_name=class_name, position=position, covariance=covariance, score=score, name=name)

    def scan(self, detections=(), *, eye=(0, 0), yaw=0.0):
        """One frame of a wedge of 80 degrees and 6 m. A detection may be given as its class and its true place."""
        angles = yaw + np.linspace(-0.7, 0.7, 5)
        view = Polygon([eye[:2], *(eye[:2] + 6 * np.column_stack([np.cos(angles), np.sin(angles)]))])
        detections = [each if isinstance(each, Detection) else self.detection(*each) for each in detections]
        self.tracker.update(Scan(time=self.time, sensor="camera", view=view, origin=eye, detections=detections))

    def watch(self, seconds, things=(), **pose):
        for _ in self.frames(seconds):
            self.scan(things, **pose)

    def photograph(self, things=(), *, eye, target, score=0.8):
        """One frame of boxes. Each thing is an upright cylinder: its class, its middle, its width and its height."""
        x, y, z = np.subtract(target, eye)
        pose = Pose.from_angles(eye, pitch=-math.atan2(z, math.hypot(x, y)), yaw=math.atan2(y, x)).optical()
        circle, boxes = np.exp(2j * np.pi * np.arange(24) / 24), []
        for class_name, middle, width, height in things:
            rims = [np.column_stack([circle.real * width, circle.imag * width, [up * height] * 24]) for up in (-1, 1)]
            seen = (np.vstack(rims) / 2 + middle - pose.translation) @ pose.rotation
            pixels = self.FOCAL * seen[:, :2] / seen[:, 2:] + self.CENTRE
            low, high = self.random.normal([pixels.min(axis=0), pixels.max(axis=0)], 0.5).clip(0, self.IMAGE)
            if seen[:, 2].min() > 0 and (high - low).min() > 4:
                boxes.append(BoxDetection(class_name=class_name, box=[*(low + high) / 2, *high - low], score=score))
        self.tracker.update(BoxScan(time=self.time, sensor="camera", frustum=self.FRUSTUM, pose=pose, detections=boxes))

    def wait(self, seconds):
        self.time += seconds
        self.tracker.advance(self.time)

    @property
    def placed(self):
        """The objects that are probably there, and within half a metre or so of their position."""
        objects = self.tracker.belief().objects
        return [each for each in objects if each.existence > 0.5 and np.trace(each.covariance[:2, :2]) < 0.5]

    def count(self, place, radius=0.3, name=None):
        """The mean number of known objects about a place, or the chance that one with this `name` is there."""
        disc, objects = Disc(place[:2], radius), self.tracker.belief().objects
        return sum(each.existence * disc.mass(each.mixture) for each in objects if name in (None, each.name))


@pytest.fixture
def robot():
    """Makes a Robot."""
    return Robot


@pytest.fixture
def restarted(tmp_path):
    """Gives the tracker that starts from another's snapshot file."""

    def restart(tracker):
        write_snapshot(tmp_path / "snapshot.json", tracker.belief())
        return Tracker(tracker.scene, read_snapshot(tmp_path / "snapshot.json").belief)

    return restart


@pytest.fixture
def room():
    """Makes a Room."""
    return Room
