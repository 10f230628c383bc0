"""How often the ellipses of `Camera.cast` hold the true position, on real detectors' boxes.

FOLDER holds the recordings campus and desk: NAME.log.jsonl.gz, NAME.truth.jsonl.gz and desk.json.
"""

import argparse
import gzip
import json
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.stats import chi2

from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.sensing import Calibration, Camera, Frustum, Pose
from gm_fov_tracker.tracking import ObjectClass, Place, Scene

# A box belongs to a true object of its class within these metres, along its ray and across it. They do not
# depend on the stated covariance, and are wide along the ray, where the gross errors are.
GATES = {"campus": (5.0, 1.0), "desk": (5.0, 0.15)}


def read(path):
    with gzip.open(path, "rt") as lines:
        return [json.loads(line) for line in lines]


def matches(folder, name, settings):
    """For each box of a true object: its error (2,) and covariance (2, 2), along its ray and across it."""
    (header, *frames), truth = (read(folder / f"{name}.{part}.jsonl.gz") for part in ("log", "truth"))
    places = {}
    if name == "desk":
        desk = json.loads((folder / "desk.json").read_text())
        places["desk"] = Place(region=Polygon(desk.pop("polygon")), **desk)
    lens = Calibration(**{key: header[key] for key in ("width", "height", "matrix", "distortion")})
    scene = Scene(classes={"thing": ObjectClass()}, places=places)
    camera = Camera(scene, Frustum(lens, max_range=header["max_range"]), **settings)
    times = np.array([line["t"] for line in truth])
    for frame in frames:
        pose, boxes = Pose.from_quaternion(frame["position"], frame["orientation"]), frame["detections"]
        objects = truth[np.abs(times - frame["t"]).argmin()]["objects"]
        if not (boxes and objects):
            continue
        positions, covariances = camera.cast(pose, [box["box"] for box in boxes])
        rays = positions[:, :2] - pose.translation[:2]
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        axes = np.stack([rays, rays @ [[0, 1], [-1, 0]]], axis=1)
        errors = np.einsum("nij,nmj->nmi", axes, positions[:, None, :2] - [one["position"][:2] for one in objects])
        alike = np.equal.outer(*(np.array([one["class"] for one in group], object) for group in (boxes, objects)))
        costs = np.fmin(np.where(alike, ((errors / GATES[name]) ** 2).sum(axis=2), 1), 1)
        for row, column in zip(*linear_sum_assignment(costs)):
            if costs[row, column] < 1:
                yield errors[row, column], axes[row] @ covariances[row, :2, :2] @ axes[row].T


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="FOLDER", type=Path)
    parser.add_argument("--angle-sigma", type=float)
    arguments = parser.parse_args()
    settings = {} if arguments.angle_sigma is None else {"angle_sigma": arguments.angle_sigma}
    print("| Recording | Boxes | True error, m | Stated error, m | In the 50% ellipse | In the 95% ellipse |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in GATES:
        errors, covariances = map(np.array, zip(*matches(arguments.folder, name, settings)))
        squares = np.einsum("ni,nij,nj->n", errors, np.linalg.inv(covariances), errors)
        true = np.median(np.abs(errors), axis=0) / np.sqrt(chi2.ppf(0.5, 1))
        stated = np.sqrt(np.median(np.einsum("nii->ni", covariances), axis=0))
        sigmas = [f"{along:.2f}, {across:.2f}" for along, across in (true, stated)]
        shares = [f"{np.mean(squares < chi2.ppf(share, 2)):.0%}" for share in (0.5, 0.95)]
        print("|", " | ".join([name, str(len(errors)), *sigmas, *shares]), "|")


if __name__ == "__main__":
    main()
