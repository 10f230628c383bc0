"""All that the filter knows: Bernoullis, the links between them, and the densities of undetected objects."""

import copy
from dataclasses import dataclass, field

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import merge, totals
from gm_fov_tracker.tracking.learning import Statistics
from gm_fov_tracker.tracking.pmb._parameters import DIRECTIONS, LEAST_DOUBT
from gm_fov_tracker.tracking.pmb._repeats import Heard
from gm_fov_tracker.tracking.pmb._table import Table, summed_rows

# A state is x, y, z, the velocity along x and y, and the logarithm of the size.
Z, VELOCITY, SIZE, STATE = 2, slice(3, 5), 5, 6
STILL = 1e-6  # The variance of the velocity of what rests, since a covariance must be definite.

# What a Bernoulli may be, if not at its track.
DISPLACED = 0  # Put down elsewhere, in a density that no miss has touched yet.
SOUGHT = 1  # Elsewhere, in the density of its slot.
GONE = 2
CONTINUED = 3  # Seen again as a later track.
GHOST = 4  # A false alarm that repeats.
FALSE = 5
REAL = slice(DISPLACED, GHOST)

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
    carried: Mask  # (n,): its motion mode.
    streaks: Floats  # (n, sensors): how much likelier than usual each sensor's line of sight is to be clear.

    @classmethod
    def of(cls, weights: Floats, means: Floats, covariances: Floats, owners: Indices, sensors: int) -> "Components":
        return cls(weights, means, covariances, owners, np.zeros(len(weights), bool), np.zeros((len(weights), sensors)))

    @property
    def spreads(self) -> Floats:
        """The variance (n,) along x plus that along y."""
        return self.covariances[:, 0, 0] + self.covariances[:, 1, 1]

    def merged(self, labels: Indices) -> "Components":
        """One component for each of the labels 0..k-1. No label may span two owners or modes."""
        weights, means, covariances = merge(self.weights, self.means, self.covariances, labels)
        members = np.zeros(len(weights), np.intp)
        members[labels] = np.arange(len(labels))
        streaks = summed_rows(labels, (self.weights / np.maximum(weights, 1e-300)[labels])[:, None] * self.streaks)
        return Components(weights, means, covariances, self.owners[members], self.carried[members], streaks)


@dataclass(eq=False)
class Bernoullis(Table):
    """One row for each run of detections, and for each named or reported object."""

    ids: Indices
    classes: Indices  # The likeliest.
    names: Indices  # Among the scene's objects, or -1.
    labels: Floats  # (n, classes): how often the detectors called it each.
    others: Floats  # (n, 6): DISPLACED to FALSE. With the weights of its components they sum to one.
    anonymous: Floats  # The probability, if it is real, that it continues no other Bernoulli.
    lookalike: Floats  # The probability, if it has no name, that it is of no listed class.
    traits: Floats  # (n, 7): see _lookalikes.
    slots: Indices  # Its column of the undetected densities, or -1.
    sensors: Indices  # That which first saw it, or -1.
    first_seen: Floats
    last_seen: Floats
    hits: Floats
    trial: Floats  # (n, 3): of its first detection, the score's logit, whether it was in new ground, and the surprise.
    established: Mask  # Whether it has lasted too long for a false alarm.
    found: Mask  # Whether it has been found at a place that is not yet among the finds.
    bias: Floats  # (n, sensors): the error, m, that each sensor's bias has left in it.
    exposures: Floats  # (n, sensors, 4): since each last found it, the sums of 1, range², range⁴ and seconds in view.
    bearings: Floats  # From which it was first seen, in radians. The directions count from there.
    sightlines: Floats  # (n, DIRECTIONS): the chance that nothing unlisted hides it from there, or -1 if untried.
    seen_ranges: Floats  # (n, DIRECTIONS): from how far it has been seen from there, m.
    seen_hidden: Floats  # The share of its latest sightings that a wall or a resting body should have hidden.
    boxed: Mask  # Whether boxes have shown its height and size.

    @classmethod
    def of(cls, ids: Indices, classes: Indices, class_count: int, sensors: int) -> "Bernoullis":
        """Rows that have no weight yet, and no history."""
        count = len(ids)
        return cls(
            ids=ids,
            classes=classes,
            names=np.full(count, -1),
            labels=1.0 * (classes[:, None] == np.arange(class_count)),
            others=np.zeros((count, FALSE + 1)),
            anonymous=np.ones(count),
            lookalike=np.zeros(count),
            traits=np.zeros((count, 7)),
            slots=np.full(count, -1),
            sensors=np.full(count, -1),
            first_seen=np.full(count, -np.inf),
            last_seen=np.full(count, -np.inf),
            hits=np.zeros(count),
            trial=np.full((count, 3), np.nan),
            established=np.zeros(count, bool),
            found=np.zeros(count, bool),
            bias=np.zeros((count, sensors)),
            exposures=np.zeros((count, sensors, 4)),
            bearings=np.zeros(count),
            sightlines=np.full((count, DIRECTIONS), -1.0),
            seen_ranges=np.zeros((count, DIRECTIONS)),
            seen_hidden=np.zeros(count),
            boxed=np.zeros(count, bool),
        )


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
    age: float = 0.0  # Of walkers' Gaussians, the seconds by which they lag. They soon join the lattice.


@dataclass(eq=False)
class SensorRecord:
    """What is remembered of one sensor. Its arrays are replaced and never changed."""

    name: str
    statistics: Statistics
    learned: Floats  # The table of settings that followed from those a few frames ago.
    scans: int = 0
    time: float = -np.inf  # Of its latest scan.
    blind: float = 0.0  # The probability that it was blind then.
    outline: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # Points whose hull is that scan's view.
    poses: Floats = field(default_factory=lambda: np.full((2, 4), np.nan))  # Time, x, y and heading of the last two.
    missed_time: float = -np.inf  # Of the latest scan that the undetected densities learned from.
    missed_outline: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    jumps: Floats = field(default_factory=lambda: np.zeros((0, 7)))  # See _pose_jump.

    def copy(self) -> "SensorRecord":
        twin = copy.copy(self)
        twin.statistics = copy.copy(self.statistics)
        return twin


@dataclass(eq=False)
class State:
    """The probabilities in it are marginals."""

    signature: list[object]  # What it takes for granted of the scene.
    bernoullis: Bernoullis
    components: Components
    links: Links
    unseen: Floats  # (classes, 2): the expected number of undetected objects, DISPLACED and SOUGHT.
    finds: Floats  # (n, 4): the class and the position of objects that were found, oldest first.
    ground: shapely.Geometry | None = None  # The floor that "anywhere" covers.
    undetected: list[Undetected] = field(default_factory=list)
    sensors: list[SensorRecord] = field(default_factory=list)
    heard: list[Heard] = field(default_factory=list)
    time: float | None = None
    next_id: int = 1

    def copy(self) -> "State":
        twin = copy.copy(self)
        twin.bernoullis, twin.components, twin.links = self.bernoullis.copy(), self.components.copy(), self.links.copy()
        twin.unseen, twin.heard = self.unseen.copy(), list(self.heard)
        twin.undetected = [copy.copy(density) for density in self.undetected]
        twin.sensors = [record.copy() for record in self.sensors]
        return twin

    @property
    def tracked(self) -> Floats:
        """The probability (n,) that each Bernoulli's object is at its track."""
        return totals(self.components.owners, self.components.weights, len(self.bernoullis.ids))

    def new_bernoullis(self, classes: Indices) -> Bernoullis:
        self.next_id += len(classes)
        ids = np.arange(self.next_id - len(classes), self.next_id)
        return Bernoullis.of(ids, classes, len(self.unseen), len(self.sensors))

    def append(self, rows: Bernoullis) -> Indices:
        """Add Bernoullis, and return their rows."""
        first, self.bernoullis = len(self.bernoullis), self.bernoullis.join(rows)
        return np.arange(first, len(self.bernoullis))

    def keep(self, kept: Mask) -> None:
        """Drop the other Bernoullis, with their components and links."""
        rows, links = np.cumsum(kept) - 1, self.links
        self.bernoullis, self.components = (
            self.bernoullis.take(kept),
            self.components.take(kept[self.components.owners]),
        )
        self.components.owners = rows[self.components.owners]
        if len(links):
            self.links = links = links.take(kept[links.children] & kept[links.parents])
            links.children, links.parents = rows[links.children], rows[links.parents]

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

    def add_sensor(self, record: SensorRecord) -> None:
        def widened(array: Floats) -> Floats:
            return np.concatenate([array, np.zeros((len(array), 1, *array.shape[2:]))], axis=1)

        self.sensors.append(record)
        rows = self.bernoullis
        rows.bias, rows.exposures = widened(rows.bias), widened(rows.exposures)
        self.components.streaks = widened(self.components.streaks)
        for density in self.undetected:
            density.streaks = widened(density.streaks)
