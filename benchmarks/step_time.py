"""The CPU time of one scan: beside an LMB filter in Rust, and with many objects remembered out of view."""

import argparse
import time

import numpy as np

from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import MOTIONS, Detection, ObjectClass, Scan, Scene, Sensor, Tracker

RATE, SIGMA, DETECTION, CLUTTER = 30, 0.05, 0.9, 1.0
WARM_UP, STEPS = 60, 300


def frames(count, side, corner, speed, random):
    """Objects on a lattice that circle their places, and what a detector makes of them, for ever."""
    columns = int(np.ceil(np.sqrt(count)))
    centres = corner + (np.array(divmod(np.arange(count), columns)).T + 0.5) * side / columns
    phases = random.uniform(0, 2 * np.pi, count)
    while True:
        phases = phases + speed / 0.7 / RATE
        truth = centres + 0.7 * np.c_[np.cos(phases), np.sin(phases)]
        seen = random.normal(truth, SIGMA)[random.random(count) < DETECTION]
        yield truth, np.vstack([seen, corner + random.uniform(0, side, (random.poisson(CLUTTER), 2))])


class Ours:
    def __init__(self, motion):
        sensor = Sensor(detection_probability=DETECTION, clutter_rate=CLUTTER, position_sigma=SIGMA)
        self.tracker = Tracker(Scene(classes={"it": ObjectClass(motion=MOTIONS[motion])}, sensors={"default": sensor}))
        self.frame = 0

    def step(self, points, side, corner=0.0):
        self.frame += 1
        view = Polygon(corner + side * np.array([(0, 0), (1, 0), (1, 1), (0, 1)]))
        detections = [Detection(class_name="it", position=point) for point in points]
        self.tracker.update(Scan(time=self.frame / RATE, sensor="camera", view=view, detections=detections))

    def publish(self):
        self.tracker.belief()

    def positions(self):
        return np.array([o.position for o in self.tracker.belief().objects if o.existence > 0.5])


class Lmb:
    """The peer starts with the true tracks and has no births to weigh, both to its advantage."""

    def __init__(self, truth, side, least_weight):
        import multisensor_lmb_filters_rs as lmb
        from multisensor_lmb_filters_rs._multisensor_lmb_filters_rs import _TrackData

        transition, noise = MOTIONS["walking"]._transition(1 / RATE, 2)
        self.filter = lmb.FilterLmb(
            lmb.MotionModel(transition, noise, np.zeros(4), 0.9999),
            lmb.SensorModel(np.eye(2, 4), SIGMA**2 * np.eye(2), DETECTION, CLUTTER, side**2),
            lmb.BirthModel([], 0.01, 0.01),
            lmb.AssociatorConfig.lbp(max_iterations=50, tolerance=1e-2),
            lmb.FilterThresholds(existence=1e-4, gm_weight=least_weight, max_components=5),
        )
        spread = np.diag([0.01, 0.01, 0.36, 0.36]).tolist()
        self.filter.set_tracks(
            [_TrackData((0, i), 0.99, [[x, y, 0, 0]], [spread], [1.0]) for i, (x, y) in enumerate(truth)]
        )
        self.frame = 0

    def step(self, points, side):
        self.frame += 1
        self.filter.step(list(points), self.frame)

    def positions(self):
        # Not the step's own estimate, which leaves out about half of a hundred nearly certain tracks.
        return np.array([(t.w @ t.mu)[:2] for t in self.filter.get_tracks() if t.existence > 0.5])

    def publish(self):
        """Its step has made an estimate already."""


def median_steps(trackers, source, side, publish):
    """Each tracker's median milliseconds a step, taking turns on the same frames, and the last truth."""
    seconds = []
    for _, (truth, points) in zip(range(WARM_UP + STEPS), source):  # noqa: B007
        seconds.append([])
        for tracker in trackers:
            start = time.process_time()
            tracker.step(points, side)
            if publish:
                tracker.publish()
            seconds[-1].append(time.process_time() - start)
    return 1e3 * np.median(seconds[WARM_UP:], axis=0), truth


def all_in_view(random):
    source = frames(100, 20.0, 0.0, 0.3, random)
    start = next(source)[0]
    trackers = {"ours": Ours("walking")}
    try:
        trackers |= {"LMB": Lmb(start, 20.0, 1e-4), "LMB, pruned hard": Lmb(start, 20.0, 1e-2)}
    except ImportError:
        print("The LMB peer is left out. It needs Python 3.12 and `pip install multisensor-lmb-filters-rs`.")
    times, truth = median_steps(trackers.values(), source, 20.0, publish=True)
    for (name, tracker), milliseconds in zip(trackers.items(), times, strict=True):
        errors = np.linalg.norm(truth[:, None] - tracker.positions(), axis=2).min(axis=1)
        print(
            f"100 walkers in view, {name}: {milliseconds:.2f} ms, ratio {times[0] / milliseconds:.2f}, "
            f"{(errors < 0.2).sum()} held, error {errors.mean():.3f} m"
        )


def remembered(motion, random):
    alone, burdened = Ours(motion), Ours(motion)
    speed = 0.3 * (motion == "walking")
    for _, (_, points) in zip(range(WARM_UP), frames(980, 60.0, 100.0, speed, random)):
        burdened.step(points, 60.0, 100.0)
    (few, many), _ = median_steps((alone, burdened), frames(20, 10.0, 0.0, speed, random), 10.0, publish=False)
    counts = [len(tracker.positions()) for tracker in (alone, burdened)]
    print(f"{motion}, 20 in view: {few:.2f} ms of {counts[0]}, {many:.2f} ms of {counts[1]}, ratio {many / few:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    random = np.random.default_rng(parser.parse_args().seed)
    for motion in ("fixed", "movable", "walking"):
        remembered(motion, random)
    all_in_view(random)


if __name__ == "__main__":
    main()
