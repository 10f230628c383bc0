"""The CPU time of a frame as the scene lists more classes, and in 3-D. The trackers take turns on one drive."""

import argparse
import time

import numpy as np
import shapely
from office import SIZE, WALLS, office_map
from rendered_room import FRUSTUM

from gm_fov_tracker.models import COCO, usual_class
from gm_fov_tracker.sensing import Camera, Pose
from gm_fov_tracker.tracking import Detection, Scan, Scene, Tracker

RATE, OBJECTS, DETECTION, SIGMA = 30, 100, 0.85, 0.03
FEW = ("cup", "person")
CASES = {"2 classes": (FEW, 2), "80 classes": (COCO, 2), "2 classes, 3-D": (FEW, 3), "80 classes, 3-D": (COCO, 3)}


def drive(seconds, random):
    """The time, the camera's pose, and the numbers and detected positions of the objects that it finds."""
    spots = random.uniform((0.6, 0.6, 0.05), (*SIZE - 0.6, 0.3), (3 * OBJECTS, 3))
    spots = spots[shapely.distance(WALLS, shapely.points(spots[:, :2])) > 0.4][:OBJECTS]
    for now in np.arange(round(seconds * RATE)) / RATE:
        eye = (4 + 0.5 * now % 12, 3.5, 1.2)
        pose = Pose.from_angles(eye, pitch=0.35, yaw=0.5 * now).optical()
        clear = ~shapely.intersects(WALLS, shapely.linestrings([[eye[:2], spot[:2]] for spot in spots]))
        found = np.flatnonzero(clear & FRUSTUM.solid(pose).contains(spots) & (random.random(OBJECTS) < DETECTION))
        yield now, pose, found, random.normal(spots[found], SIGMA)


class Case:
    """The same objects, spread over all the classes that stay put."""

    def __init__(self, names, dimensions):
        scene = Scene(classes={name: usual_class(name) for name in names}, map=office_map(), dimensions=dimensions)
        self.still = [name for name, kind in scene.classes.items() if not kind.motion.speed]
        self.tracker, self.camera = Tracker(scene), Camera(scene, FRUSTUM)

    def seconds(self, now, pose, numbers, positions):
        size = self.tracker.scene.dimensions
        found = [
            Detection(class_name=self.still[number % len(self.still)], position=position[:size])
            for number, position in zip(numbers, positions, strict=True)
        ]
        scan = Scan(time=now, sensor="camera", view=self.camera.view(pose), origin=pose.translation, detections=found)
        start = time.process_time()
        self.tracker.update(scan)
        self.tracker.belief()
        return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=12)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    cases = [Case(*case) for case in CASES.values()]
    frames = list(drive(arguments.seconds, np.random.default_rng(arguments.seed)))
    means = 1e3 * np.mean([[case.seconds(*frame) for case in cases] for frame in frames], axis=0)
    print(f"{np.mean([len(found) for _, _, found, _ in frames]):.1f} detections a frame\n")
    print("| scene | mean ms a frame | ratio to the first | objects held |\n|---|--:|--:|--:|")
    for name, case, mean in zip(CASES, cases, means, strict=True):
        held = sum(each.existence >= 0.5 for each in case.tracker.belief().objects)
        print(f"| {name} | {mean:.1f} | {mean / means[0]:.2f} | {held} |")


if __name__ == "__main__":
    main()
