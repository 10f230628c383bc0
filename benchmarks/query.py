"""Time `query_cardinality` beside one call of SciPy's `multivariate_normal.cdf` for each candidate and object."""

import argparse
import time

import numpy as np
import scipy
from scipy.stats import multivariate_normal

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.planning import query_cardinality
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Belief, ObjectBelief, ObjectClass, Scene

OBJECTS, CANDIDATES = 100, 1000
SCENE = Scene(classes={"box": ObjectClass()})
# The side of the floor, and the range of each object's standard deviations, in metres.
CASES = {"tracked objects, 20 m floor": (20.0, (0.05, 0.3)), "vague objects, 10 m floor": (10.0, (0.3, 1.0))}


def make_belief(side, sigmas, random):
    objects = []
    for number in range(OBJECTS):
        axes = np.linalg.qr(random.normal(size=(2, 2)))[0] * random.uniform(*sigmas, size=2)
        mean, covariance = random.uniform(0, side, size=2), axes @ axes.T
        objects.append(
            ObjectBelief(
                id=number + 1,
                class_name="box",
                existence=random.uniform(0.35, 1),
                position=mean,
                covariance=covariance,
                mixture=GaussianMixture([1.0], [mean], [covariance]),
            )
        )
    return Belief(time=0.0, objects=objects, next_id=OBJECTS + 1)


def ours(belief, boxes):
    """From the corners to every statistic, building the regions included."""
    views = [Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]) for (x0, y0), (x1, y1) in boxes.tolist()]
    counts = query_cardinality(belief, SCENE, views)
    return counts.mean, counts.variance, counts.void_probability, counts.pmf, counts.detection_pmf


def peer(belief, boxes):
    """The means alone, from distributions that are frozen once."""
    frozen = [(each.existence, multivariate_normal(each.position, each.covariance)) for each in belief.objects]
    return np.array([sum(r * normal.cdf(high, lower_limit=low) for r, normal in frozen) for low, high in boxes])


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    random = np.random.default_rng(parser.parse_args().seed)
    print(f"{CANDIDATES} rectangles of 2 to 4 m, {OBJECTS} objects, SciPy {scipy.__version__}\n")
    print("| Belief | Ours | SciPy | Ratio | Largest difference of means |\n|---|---|---|---|---|")
    for name, (side, sigmas) in CASES.items():
        belief = make_belief(side, sigmas, random)
        middles, halves = random.uniform(0, side, (CANDIDATES, 2)), random.uniform(1, 2, (CANDIDATES, 2))
        boxes = np.stack([middles - halves, middles + halves], axis=1)
        runs = [timed(ours, belief, boxes) for _ in range(7)]
        seconds, means = np.median([each[0] for each in runs]), runs[0][1][0]
        peer_seconds, peer_means = timed(peer, belief, boxes)
        error = np.abs(means - peer_means).max()
        print(
            f"| {name} | {1000 * seconds:.0f} ms | {peer_seconds:.1f} s | {peer_seconds / seconds:.0f} | {error:.0e} |"
        )


if __name__ == "__main__":
    main()
