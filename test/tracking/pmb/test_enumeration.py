"""The filter against Bayes' rule, summed over every world that a small random story could have come from.

The room is cut into four cells, and each view and each region of a report is made of whole cells. Detections fall
on the middles of cells, which are called spots. A world says where each named mug is (at a spot, elsewhere in a
cell, or absent), which spots hold a stranger, and how many undetected strangers each cell holds.
"""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import poisson

from gm_fov_tracker.regions import Disc, Polygon, Prism
from gm_fov_tracker.tracking import MOTIONS, Detection, NamedObject, ObjectClass, Report, Scan, Scene, Sensor, Tracker

SIGMA, CEILING, WRONG_TAG = 0.03, 4.0, 1e-3
NAMES = ["mine", "yours"]
CELLS, ABSENT = 4, 8  # A name is at the spots 0 to 3, elsewhere in the cells 4 to 7, or absent.
BLOCKS = [(0,), (1,), (2,), (3,), (0, 1), (2, 3), (0, 2), (1, 3), (0, 1, 2, 3)]
SPOTS = (0, 1, 2)  # One cell stays without, to keep the worlds few.


def rectangle(left, bottom, right, top):
    return Polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


def region_of(block, dimensions):
    """The cells are cut along x, and along y or in 3-D along z. Outer sides reach a metre beyond the room."""
    columns, rows = [cell % 2 for cell in block], [cell // 2 for cell in block]
    left, right = (-1, 5)[min(columns)], (5, 11)[max(columns)]
    if dimensions == 2:
        return rectangle(left, (-1, 4)[min(rows)], right, (4, 9)[max(rows)])
    return Prism(rectangle(left, -1, right, 9), (-1, CEILING / 2)[min(rows)], (CEILING / 2, CEILING + 1)[max(rows)])


def spot_of(cell, dimensions):
    x, side = (2.5, 7.5)[cell % 2], cell // 2
    return np.array([x, (2, 6)[side]] if dimensions == 2 else [x, (2, 6)[side], CEILING * (0.25, 0.75)[side]])


class Worlds:
    """Every world, with its posterior weight. The axes are the Bernoullis' states and the strangers' counts."""

    def __init__(self, scene):
        self.sensor, self.dimensions = scene.sensors["default"], scene.dimensions
        self.volume = 80 * CEILING ** (self.dimensions - 2)
        self.mean, self.names = scene.classes["mug"].expected_count, list(scene.objects)
        self.existences = np.array([named.existence for named in scene.objects.values()])
        states = [
            (places, [cell in strangers for cell in range(CELLS)])
            for places in itertools.product([*SPOTS, *range(CELLS, ABSENT + 1)], repeat=len(self.names))
            for number in range(len(SPOTS) + 1)
            for strangers in itertools.combinations(SPOTS, number)
            if all((*places, *strangers).count(spot) <= 1 for spot in SPOTS)
        ]
        self.places = np.array([places for places, _ in states], int).reshape(len(states), -1)
        self.strangers = np.array([strangers for _, strangers in states])
        self.at_spots = self.strangers | (self.places[:, :, None] == np.arange(CELLS)).any(axis=1)
        self.cells = np.where(self.places == ABSENT, -1, self.places % CELLS)
        self.unseen = np.array(list(itertools.product(range(6), repeat=CELLS)))
        self.hits = np.zeros(CELLS, int)

        # A spot counts by the density there, since a detection is about to make it a point.
        of_places = np.where(self.places < CELLS, 1 / self.volume, 1 / CELLS) * self.existences
        priors = np.where(self.places == ABSENT, 1 - self.existences, of_places).prod(axis=1)
        priors *= (self.mean / self.volume) ** self.strangers.sum(axis=1)
        self.weights = np.outer(priors, poisson.pmf(self.unseen, self.mean / CELLS).prod(axis=1))

    def inside(self, block):
        known = np.isin(self.cells, block).sum(axis=1) + self.strangers[:, block].sum(axis=1)
        return known[:, None] + self.unseen[:, block].sum(axis=1)

    def scan(self, block, found):
        """`found` gives the tag, or None, of the detection at each spot that has one."""
        chance, size = self.sensor.detection_probability, self.dimensions
        clutter = self.sensor.clutter_rate / region_of(block, size).measure
        self.weights *= (1 - chance) ** self.inside(block)
        for spot, tag in found.items():
            # The density of one more sighting at the mean of the earlier ones. The first integrates to one.
            fit = (math.tau * SIGMA**2 * (1 + 1 / self.hits[spot])) ** (-size / 2) if self.hits[spot] else 1.0
            likelihoods = np.where(self.at_spots[:, spot], chance / (1 - chance) * fit, clutter)
            if tag:
                likelihoods *= np.where(self.places[:, self.names.index(tag)] == spot, 1.0, WRONG_TAG)
            self.weights *= likelihoods[:, None]
            self.hits[spot] += 1

    def report(self, block, report):
        right, share = report.reliability, len(block) / CELLS
        if report.subject == "mug":
            inside, count = self.inside(block), report.count
        else:
            inside, count = np.isin(self.cells[:, [self.names.index(report.subject)]], block), 1
        by_chance = (1 - right) * share**count / math.factorial(count)
        self.weights *= (1 - right) ** inside if report.negated else right * (inside >= count) + by_chance

    def marginals(self):
        """For each name and then for all mugs, the mean number in each cell and at each spot."""
        weights = self.weights * ~(self.at_spots & (self.hits == 0)).any(axis=1)[:, None]
        weights /= weights.sum()
        states = weights.sum(axis=1)
        named = [
            [*states @ (cells[:, None] == np.arange(CELLS)), *states @ (places[:, None] == SPOTS)]
            for cells, places in zip(self.cells.T, self.places.T, strict=True)
        ]
        counts = [(weights * self.inside([cell])).sum() for cell in range(CELLS)]
        return np.array([*named, [*counts, *states @ self.at_spots[:, SPOTS]]])


def marginals_of(tracker):
    belief, size = tracker.belief(), tracker.scene.dimensions
    regions = [region_of([cell], size) for cell in range(CELLS)] + [Disc(spot_of(s, size)[:2], 0.15) for s in SPOTS]
    masses = {each: [each.existence * region.mass(each.mixture) for region in regions] for each in belief.objects}
    unseen = [sum(region.mass(mixture) for mixture in belief.unseen.values()) for region in regions]
    named = [row for name in tracker.scene.objects for each, row in masses.items() if each.name == name]
    return np.array([*named, np.sum([unseen, *masses.values()], axis=0)])


def errors_in_story(seed, dimensions, restarted, *, names, reports, tags=False):
    """After each step of a random story, the errors of the marginals, as shares of all that each is about."""
    random, names = np.random.default_rng(seed), NAMES[:names]
    sensor = Sensor(
        detection_probability=random.uniform(0.4, 0.7),
        clutter_rate=random.uniform(0.2, 0.6),
        correlation_time=0,
        noise_scale=1,
        bias=0,
        bias_per_metre=0,
    )
    scene = Scene(
        classes={"mug": ObjectClass(motion=MOTIONS["fixed"], expected_count=random.uniform(1, 2.5))},
        objects={name: NamedObject(class_name="mug", existence=random.uniform(0.5, 0.95)) for name in names},
        sensors={"default": sensor},
        workspace=rectangle(0, 0, 10, 8),
        dimensions=dimensions,
        ceiling=CEILING,
    )
    tracker, worlds, errors = Tracker(scene), Worlds(scene), []
    # Each spot holds a named mug, a stranger, or a false alarm that comes once.
    truth = dict(zip(SPOTS, random.permutation([*names, "mug", "mug", "false"]).tolist(), strict=False))
    for step in range(7):
        time, block = 60.0 * step, BLOCKS[random.integers(len(BLOCKS))]
        region = region_of(block, dimensions)
        if reports and random.random() < 0.35:
            subject = str(random.choice(reports))
            count = sum(truth.get(cell) in ([subject] if subject in names else [*names, "mug"]) for cell in block)
            reliability = random.uniform(0.6, 0.9)
            negated = (count == 0) == (random.random() < reliability)
            options = {"negated": negated, "count": 1 if negated else max(count, 1), "reliability": reliability}
            tracker.update(report := Report(time=time, subject=subject, region=region, **options))
            worlds.report(block, report)
        else:
            seen = [cell for cell in block if truth.get(cell) and random.random() < sensor.detection_probability]
            found = {s: truth[s] if tags and truth[s] in names and random.random() < 0.5 else None for s in seen}
            truth |= {spot: None for spot in seen if truth[spot] == "false"}
            noise = SIGMA**2 * np.eye(dimensions)
            detections = [
                Detection(class_name="mug", position=spot_of(spot, dimensions), covariance=noise, name=tag)
                for spot, tag in found.items()
            ]
            tracker.update(Scan(time=time, sensor="camera", view=region, detections=detections))
            worlds.scan(block, found)
        if random.random() < 0.25:
            tracker = restarted(tracker)
        exact = worlds.marginals()
        errors.append((marginals_of(tracker) - exact) / np.maximum(exact[:, :CELLS].sum(axis=1, keepdims=True), 1))
    return np.array(errors)


STORIES = {
    "scans": {"names": 0, "reports": []},
    "one name": {"names": 1, "reports": ["mine"]},
    "two names": {"names": 2, "reports": NAMES},
    "tags": {"names": 2, "reports": NAMES, "tags": True},
    "counts": {"names": 1, "reports": ["mug"]},
}
TOO_FAR_OFF = {
    ("counts", 2, 1): "a report about a class makes objects depend on each other, which the filter does not keep",
    ("one name", 3, 1): "the soft edges of two reports add up, in a mixture that has few layers",
}


def case(*key):
    marks = (
        [pytest.mark.xfail(reason=TOO_FAR_OFF[key], raises=AssertionError, strict=True)] if key in TOO_FAR_OFF else []
    )
    return pytest.param(*key, marks=marks)


@pytest.mark.parametrize(
    ("story", "dimensions", "seed"),
    [case(story, *world) for story in STORIES for world in [(2, 0), (2, 1), (2, 2), (3, 1)]],
)
def test_the_marginals_are_those_of_enumeration(story, dimensions, seed, restarted):
    errors = errors_in_story(seed, dimensions, restarted, **STORIES[story])
    # A mixture's edges are soft: up to a tenth of its weight lies across one. Most marginals are of no such edge.
    assert np.abs(errors).max() < 0.1
    assert np.abs(errors).mean() < 0.02


def test_a_tag_leaves_a_rival_track_to_the_other_names(restarted):
    # In this story "mine" is probably at one doubtful track, and is then recognised at another.
    assert np.abs(errors_in_story(21, 2, restarted, **STORIES["tags"])).max() < 0.1
