"""All that the filter knows: Bernoullis, the links between them, and the densities of undetected objects."""

import copy
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import merge, totals
from gm_fov_tracker.tracking.learning import Statistics
from gm_fov_tracker.tracking.pmb._parameters import LEAST_DOUBT
from gm_fov_tracker.tracking.pmb._repeats import Heard
from gm_fov_tracker.tracking.pmb._table import Table, leaders, summed_rows

# A state is x, y, z, the velocity along x and y, and an upright cylinder's extent and elongation. See _cylinders.
Z, VELOCITY, WIDTH, HEIGHT, ELONGATION, STATE = 2, slice(3, 5), 5, 6, slice(7, 9), 9
EXTENT = slice(WIDTH, HEIGHT + 1)
SHAPE = np.array([0, 1, Z, *range(WIDTH, STATE)])  # The part of a state that a box depends on.
COLOURS = 11  # The basic colour words.
STILL = 1e-6  # The variance of the velocity of what rests, since a covariance must be definite.

# How a track's Gaussian is estimated.
FILTERED = 0  # By a Kalman filter, with its class's motion.
CARRIED = 1  # By a Kalman filter, with the motion of what is carried.
FITTED = 2  # By a fit to its object's viewpoints.
MODES = 3

# What a Bernoulli may be, if not at its track.
DISPLACED = 0  # Put down elsewhere, in a density that no miss has touched yet.
SOUGHT = 1  # Elsewhere, in the density of its slot.
GONE = 2
CONTINUED = 3  # Seen again as a later track.
GHOST = 4  # A false alarm that repeats.
FALSE = 5
REAL = slice(DISPLACED, GHOST)

# The stages of a track.
OLD_GROUND = 0  # New, in ground that the sensor had just looked at.
NEW_GROUND = 1  # New, in ground that had just come into view.
BRIEF = 2  # No longer new, but it has not lasted.
LASTING = 3
FOUND = 4  # Lasting, at a spot that is not yet among the finds.

# Kinds of undetected density.
OPEN = 0  # Gaussians within the workspace, which misses split.
UNCONFINED = 1  # The same, but given by the user, who may have put them anywhere.
CONCEALED = 2  # Gaussians that no sensor sees.
LATTICE = 3  # Fixed Gaussians, between which walkers diffuse.


@dataclass(eq=False)
class Components(Table):
    """The Gaussians of all tracks."""

    weights: Floats  # (n,): the probability that its object exists and is here.
    means: Floats  # (n, STATE)
    covariances: Floats  # (n, STATE, STATE)
    owners: Indices  # (n,): its Bernoulli's row.
    modes: Indices  # (n,)
    streaks: Floats  # (n, sensors): how much likelier than usual each sensor's line of sight is to be clear.

    @classmethod
    def of(cls, weights: Floats, means: Floats, covariances: Floats, owners: Indices, sensors: int) -> "Components":
        count = len(weights)
        return cls(weights, means, covariances, owners, np.full(count, FILTERED), np.zeros((count, sensors)))

    @property
    def spreads(self) -> Floats:
        """The variance (n,) along x plus that along y."""
        return self.covariances[:, 0, 0] + self.covariances[:, 1, 1]

    @property
    def sizes(self) -> Floats:
        """The larger (n,) of the width and the height, in metres."""
        return np.exp(np.maximum(self.means[:, WIDTH], self.means[:, HEIGHT]))

    def merged(self, labels: Indices) -> "Components":
        """One component for each of the labels 0..k-1. No label may span two owners or modes."""
        weights, means, covariances = merge(self.weights, self.means, self.covariances, labels)
        members = np.zeros(len(weights), np.intp)
        members[labels] = np.arange(len(labels))
        streaks = summed_rows(labels, (self.weights / np.maximum(weights, 1e-300)[labels])[:, None] * self.streaks)
        return Components(weights, means, covariances, self.owners[members], self.modes[members], streaks)


@dataclass(eq=False)
class Bernoullis(Table):
    """One row for each run of detections, and for each named or reported object."""

    ids: Indices
    classes: Indices  # The likeliest.
    names: Indices  # Among the scene's objects, or -1.
    labels: Floats  # (n, classes): the detectors' votes for each.
    verdicts: NDArray[np.int8]  # (n, classes): 1 if a person has said that it is one, and -1 if that it is not.
    colours: Floats  # (n, COLOURS): summed over its latest detections.
    others: Floats  # (n, 6): DISPLACED to FALSE. With the weights of its components they sum to one.
    anonymous: Floats  # The probability, if it is real, that it continues no other Bernoulli.
    lookalike: Floats  # The probability, if it has no name, that it is not what it is called.
    slots: Indices  # Its column of the undetected densities, or -1.
    sensors: Indices  # That which first saw it, or -1.
    first_seen: Floats
    last_seen: Floats
    staying: Floats  # The probability that it is still at its spot, if nothing had been learned since then.
    hits: Floats
    stages: Indices  # How far its track has come, from OLD_GROUND to FOUND.
    surprise: Floats  # The share of its first detection that no intensity foretold.
    bias: Floats  # The error, m, that its sensors' poses have left in it.
    unconfirmed: Floats  # (n, sensors, 4): since each last found it, the sums of 1, range², range⁴ and seconds in view.
    boxed: Mask  # Whether boxes have shown its height and extent.

    @classmethod
    def of(cls, ids: Indices, classes: Indices, class_count: int, sensors: int) -> "Bernoullis":
        """Rows that have no weight yet, and no history."""
        count = len(ids)
        return cls(
            ids=ids,
            classes=classes,
            names=np.full(count, -1),
            labels=1.0 * (classes[:, None] == np.arange(class_count)),
            verdicts=np.zeros((count, class_count), np.int8),
            colours=np.zeros((count, COLOURS)),
            others=np.zeros((count, FALSE + 1)),
            anonymous=np.ones(count),
            lookalike=np.zeros(count),
            slots=np.full(count, -1),
            sensors=np.full(count, -1),
            first_seen=np.full(count, -np.inf),
            last_seen=np.full(count, -np.inf),
            staying=np.ones(count),
            hits=np.zeros(count),
            stages=np.full(count, BRIEF),
            surprise=np.zeros(count),
            bias=np.zeros(count),
            unconfirmed=np.zeros((count, sensors, 4)),
            boxed=np.zeros(count, bool),
        )

    @property
    def established(self) -> Mask:
        """Whether each has lasted too long for a false alarm."""
        return self.stages >= LASTING


@dataclass(eq=False)
class Viewpoints(Table):
    """One row for each place from which a sensor has looked at an object, however long it stayed there."""

    owners: Indices  # Its Bernoulli's row.
    sensors: Indices
    eyes: Floats  # (n, 3): where the sensor stood on average, or NaN.
    times: Floats  # Of the latest detection from there.
    hits: Floats
    due: Floats  # How many detections were to be expected from there, up to the object's latest from anywhere.
    overdue: Floats  # How many have been since.
    clear: Floats  # The probability that nothing unlisted hides the object from there.
    scores: Floats  # The mean logit of the detections' scores, or NaN.
    counts: Floats  # How many independent detections the mean measurement stands for. 0: there is none.
    values: Floats  # (n, 5): that measurement. A box is as in `_cylinders`, and a position is padded with zeros.
    noises: Floats  # (n, 5, 5): the error of one detection, without that of the pose.
    biases: Floats  # The error of the pose, in metres at the object.
    boxed: Mask
    cuts: Mask  # (n, 2, 2): whether the image cuts a box on its low and its high side, along x and y.
    rotations: Floats  # (n, 3, 3): the camera's optical axes, as its pose gave them.
    turns: Floats  # (n, 3): its angular velocity about those, in radians a second.

    @classmethod
    def of(cls, owners: Indices, sensor: int, eye: Floats) -> "Viewpoints":
        """Rows from which nothing has been seen yet."""
        count = len(owners)
        return cls(
            owners=owners,
            sensors=np.full(count, sensor),
            eyes=np.zeros((count, 3)) + eye,
            times=np.full(count, -np.inf),
            hits=np.zeros(count),
            due=np.zeros(count),
            overdue=np.zeros(count),
            clear=np.ones(count),
            scores=np.full(count, np.nan),
            counts=np.zeros(count),
            values=np.zeros((count, 5)),
            noises=np.zeros((count, 5, 5)),
            biases=np.zeros(count),
            boxed=np.zeros(count, bool),
            cuts=np.zeros((count, 2, 2), bool),
            rotations=np.zeros((count, 3, 3)),
            turns=np.zeros((count, 3)),
        )

    def rows_of(self, owners: Indices, count: int) -> tuple[Indices, Indices]:
        """The rows that belong to some distinct `owners` among `count` Bernoullis, and each one's place there."""
        places = np.full(count, -1)
        places[owners] = np.arange(len(owners))
        rows = (places[self.owners] >= 0).nonzero()[0]
        return rows, places[self.owners[rows]]


@dataclass(eq=False)
class Links(Table):
    """Each says that the object of a `child` track is that of an earlier `parent` Bernoulli."""

    children: Indices
    parents: Indices
    weights: Floats  # Times the child's being real, over the parent's not being continued: the odds of the link alone.
    shares: Floats  # Its marginal probability, if the child is real.

    @classmethod
    def none(cls) -> "Links":
        return cls(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0), np.zeros(0))


@dataclass(eq=False)
class Undetected:
    """Gaussians over position that all classes of one `group` share, each with a weight for each slot.

    The first slots are the classes' Poisson intensities, and the rest belong to Bernoullis. Over all of
    these, a slot's weights sum to one or to nothing. The arrays are replaced and never changed, so copies share them.
    """

    group: int
    kind: int
    weights: Floats  # (n, slots)
    means: Floats  # (n, d)
    covariances: Floats  # (n, d, d)
    streaks: Floats  # (n, sensors)
    age: float = 0.0  # Of walkers' Gaussians, the seconds by which they lag. Any but a lattice's soon join one.


class Jump(NamedTuple):
    """A suggestion that a sensor's localisation jumped, and took along all that it had placed by `time`."""

    time: float
    shift: tuple[float, float]  # Metres.
    turn: float  # Radians.
    pivot: tuple[float, float]
    odds: float  # Their logarithm.


class Course(NamedTuple):
    """Where a sensor was at `time`, and how it was moving. What is not known is NaN."""

    time: float = -math.inf
    x: float = math.nan
    y: float = math.nan
    heading: float = math.nan
    x_rate: float = math.nan
    y_rate: float = math.nan
    turn_rate: float = math.nan
    steady_turn_rate: float = 0.0  # Smoothed, so that a noisy heading is no turning.


@dataclass(eq=False)
class SensorRecord:
    """What is remembered of one sensor. Its arrays are replaced and never changed."""

    name: str
    statistics: Statistics
    learned: Floats  # The table of settings that followed from those a few scans ago.
    scans: int = 0
    time: float = -np.inf  # Of the latest scan that was used.
    blind: float = 0.0  # The probability that it was blind then.
    outline: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # Points whose hull is that scan's view.
    course: Course = field(default_factory=Course)  # At its latest frame, used or not.
    rotation: Floats = field(default_factory=lambda: np.zeros((3, 3)))  # Of a camera, at that frame.
    keyframe_time: float = -np.inf
    keyframe_pose: Floats = field(default_factory=lambda: np.zeros((4, 3)))  # Its rotation, then its translation.
    missed_time: float = -np.inf  # Of the latest scan that the undetected densities learned from.
    missed_outline: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    jumps: tuple[Jump, ...] = ()

    def copy(self) -> "SensorRecord":
        twin = copy.copy(self)
        twin.statistics = copy.copy(self.statistics)
        return twin


@dataclass(eq=False)
class Finds(Table):
    """Where objects were found, oldest first. It is replaced and never changed."""

    classes: Indices
    positions: Floats  # (n, 3)


class Signature(NamedTuple):
    """What a state takes for granted of its scene."""

    dimensions: int
    classes: list[str]
    groups: list[int]
    walks: list[bool]
    has_strangers: list[bool]  # Whether each class may have objects without a name.
    names: list[str]
    name_classes: list[str]


@dataclass(eq=False)
class State:
    """The probabilities in it are marginals."""

    signature: Signature
    bernoullis: Bernoullis
    components: Components
    viewpoints: Viewpoints
    links: Links
    unseen: Floats  # (classes, 2): the expected number of undetected objects, DISPLACED and SOUGHT.
    finds: Finds
    stays: Floats  # (classes,): for how many seconds in all their objects have been found to stay where they were.
    departures: Floats  # (classes,): how many have been found gone.
    ground: shapely.Geometry | None = None  # The floor that "anywhere" covers.
    undetected: list[Undetected] = field(default_factory=list)
    sensors: list[SensorRecord] = field(default_factory=list)
    heard: list[Heard] = field(default_factory=list)
    time: float | None = None
    next_id: int = 1

    @classmethod
    def empty(cls, signature: Signature, ground: shapely.Geometry | None) -> "State":
        """A state that holds no object, detected or not."""
        none, count = np.zeros(0, np.intp), len(signature.classes)
        return cls(
            signature=signature,
            bernoullis=Bernoullis.of(none, none, count, 0),
            components=Components.of(np.zeros(0), np.zeros((0, STATE)), np.zeros((0, STATE, STATE)), none, 0),
            viewpoints=Viewpoints.of(none, 0, np.zeros(3)),
            links=Links.none(),
            unseen=np.zeros((count, 2)),
            finds=Finds(none, np.zeros((0, 3))),
            stays=np.zeros(count),
            departures=np.zeros(count),
            ground=ground,
        )

    def copy(self) -> "State":
        twin = copy.copy(self)
        twin.bernoullis, twin.components, twin.links = self.bernoullis.copy(), self.components.copy(), self.links.copy()
        twin.viewpoints, twin.unseen, twin.heard = self.viewpoints.copy(), self.unseen.copy(), list(self.heard)
        twin.stays, twin.departures = self.stays.copy(), self.departures.copy()
        twin.undetected = [copy.copy(density) for density in self.undetected]
        twin.sensors = [record.copy() for record in self.sensors]
        return twin

    @property
    def tracked(self) -> Floats:
        """The probability (n,) that each Bernoulli's object is at its track."""
        return totals(self.components.owners, self.components.weights, len(self.bernoullis.ids))

    @property
    def heaviest(self) -> Indices:
        """The heaviest component (n,) of each Bernoulli, or -1 if it has no track."""
        return leaders(self.components.owners, self.components.weights, len(self.bernoullis.ids))

    def new_bernoullis(self, classes: Indices) -> Bernoullis:
        self.next_id += len(classes)
        ids = np.arange(self.next_id - len(classes), self.next_id)
        return Bernoullis.of(ids, classes, len(self.unseen), len(self.sensors))

    def append(self, rows: Bernoullis) -> Indices:
        """Add Bernoullis, and return their rows."""
        first, self.bernoullis = len(self.bernoullis), self.bernoullis.join(rows)
        return np.arange(first, len(self.bernoullis))

    def keep(self, kept: Mask) -> None:
        """Drop the other Bernoullis, with their components, viewpoints and links."""
        rows, links = np.cumsum(kept) - 1, self.links
        self.bernoullis, self.components = (
            self.bernoullis.take(kept),
            self.components.take(kept[self.components.owners]),
        )
        self.components.owners = rows[self.components.owners]
        if len(self.viewpoints):
            self.viewpoints = self.viewpoints.take(kept[self.viewpoints.owners])
            self.viewpoints.owners = rows[self.viewpoints.owners]
        if len(links):
            self.links = links = links.take(kept[links.children] & kept[links.parents])
            links.children, links.parents = rows[links.children], rows[links.parents]

    def unlink(self, dropped: Mask) -> None:
        """Drop some links. Their children are strangers instead."""
        links, table = self.links, self.bernoullis
        table.anonymous = table.anonymous + totals(links.children, links.shares * dropped, len(table))
        self.links = links.take(~dropped)

    def scale(self, of_components: Floats | float, of_others: Floats) -> None:
        """Multiply the weights of the components (k,) and of the other outcomes (n, 6) or (n, 1)."""
        self.components.weights = self.components.weights * of_components
        self.bernoullis.others *= of_others
        if len(self.links.parents):
            self.links.weights *= of_others[self.links.parents, min(CONTINUED, of_others.shape[1] - 1)]

    def normalise(self) -> Floats:
        """Make each Bernoulli sum to one again. Return what it summed to (n,), which is Bayes' evidence."""
        others = self.bernoullis.others
        evidence = np.maximum(self.tracked + others.sum(axis=1), 1e-300)
        factors = 1 / evidence
        self.scale(factors[self.components.owners], factors[:, None])
        np.maximum(others[:, FALSE], LEAST_DOUBT, out=others[:, FALSE])
        return evidence

    def set_clock(self, time: float) -> None:
        """Call the present `time`, and everything that has happened as long ago as it was."""
        assert self.time is not None
        shift, self.time = time - self.time, time
        for times in (self.bernoullis.first_seen, self.bernoullis.last_seen, self.viewpoints.times):
            times += shift
        self.heard = [heard._replace(time=heard.time + shift) for heard in self.heard]
        for record in self.sensors:
            record.time, record.missed_time = record.time + shift, record.missed_time + shift
            record.keyframe_time, record.course, record.jumps = -np.inf, Course(), ()

    def add_sensor(self, record: SensorRecord) -> None:
        def widened(array: Floats) -> Floats:
            return np.concatenate([array, np.zeros((len(array), 1, *array.shape[2:]))], axis=1)

        self.sensors.append(record)
        self.bernoullis.unconfirmed = widened(self.bernoullis.unconfirmed)
        self.components.streaks = widened(self.components.streaks)
        for density in self.undetected:
            density.streaks = widened(density.streaks)
