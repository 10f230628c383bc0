"""One scan as it bears on one class: what it could have found, and what it did find.

A sensor's line of sight to an object is either clear or blocked, and keeps that state for about
`correlation_time`. Of a detection probability p, a factor sqrt(p) is the chance that the line is
clear, and the other is the chance of a hit while it is. A streak of misses therefore soon means
"blocked", after which further misses count by the second and not by the frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.models._evidence import Detection
from gm_fov_tracker.models._sensor import Sensor
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._refinement import refine

_RESOLUTION = 0.01  # Metres. No view's edge is known better.
# Against an exact filter, a sweep ends with 4% too little at 0, and at 1 pushes 4% too much ahead of itself.
_TAIL_SHARE = 0.4
_SUREST = 1 - 1e-6  # Leaves a certain sensor some way to be wrong.
_FAINTEST = 1e-3  # A detection proves that the sensor could see there, whatever its settings say.
_LEAST_NOISE = 1e-3  # Metres.
_LEAST_CLUTTER = 1e-6  # A square or cubic metre.
_SCORE_RANGE = (0.02, 0.98)


@dataclass(frozen=True, eq=False)
class Look:
    view: Region
    sensor: Sensor
    column: int  # The sensor's column of Components.clarity.
    origin: Floats | None
    previous: Region | None  # The same sensor's last view, less what was hidden.
    static: bool  # Whether objects stay put, so that errors add up and do not blur away.
    splitting: bool
    misses_count: bool

    def ranges(self, points: Floats) -> Floats:
        """Distances (n,) from the sensor, or zeros if its origin is not known."""
        if self.origin is None:
            return np.zeros(len(points))
        size = min(len(self.origin), self.view.dimension)
        offsets = points[:, :size] - self.origin[:size]
        return np.sqrt(np.einsum("ni,ni->n", offsets, offsets))

    def chances(self, components: Components, rows: Indices) -> tuple[Floats, Floats]:
        """For some rows, the chance that the line of sight is clear, and the usual one, which is also that of a hit."""
        usual = np.sqrt(self.sensor.detection_probability_at(self.ranges(components.means[rows])) * _SUREST)
        return np.minimum(np.maximum(usual + components.clarity[rows, self.column], 0.0), 1.0), usual

    def hit_chances(self, components: Components, rows: Indices) -> tuple[Floats, Floats]:
        """For some rows, the detection probability given that they are in view, and their clarity after a hit."""
        clear, usual = self.chances(components, rows)
        return np.maximum(clear * usual, _FAINTEST), 1 - usual

    def miss(
        self, components: Components, tolerances: Floats, unsplit: Mask | None = None
    ) -> tuple[Components, Floats | None]:
        """Split along the view's edge. Return the components, their clarity as after a miss, and its likelihood (n,).

        The likelihood is None if the view says nothing of any component.
        Components that are fine enough are judged at their means. Their tails stand for mass that the
        split could not place, and judging those too would drain it frame after frame. The owners marked
        `unsplit` are about to be narrowed by a detection, so they are judged whole by their mass.
        """
        if not self.misses_count or not len(components):
            return components, None
        whole = np.zeros(len(tolerances), bool) if unsplit is None else unsplit
        tolerances = np.where(whole | (not self.splitting), np.inf, tolerances)
        edge = self.sensor.edge_width
        coarse = components
        components, rows, depths, sigmas, parents = refine(coarse, self.view, tolerances, max(_RESOLUTION, edge / 2))
        if not len(rows):
            return components, None
        likelihoods = np.ones(len(components))
        inside = np.minimum(np.maximum(depths, 0.0) * sigmas / edge, 1.0) if edge else 1.0 * (depths > 0)
        if self.splitting:
            inside = np.where(whole[components.owners[rows]] & (sigmas > edge / 2), ndtr(depths), inside)
        clear, usual = self.chances(components, rows)
        if parents is not None and self.static:
            self._correct_split(coarse, components, rows, parents, depths > 0, usual**2)
        hit = usual * inside
        likelihoods[rows] = missed = 1 - clear * hit
        components.clarity[rows, self.column] = clear * (1 - hit) / missed - usual
        return components, likelihoods

    def _correct_split(
        self, coarse: Components, fine: Components, rows: Indices, parents: Indices, inside: Mask, chances: Floats
    ) -> None:
        """Share each parent's weight afresh among its children, the `rows` of `fine`."""
        split = np.flatnonzero(np.bincount(parents) > 1)
        children = np.flatnonzero(np.bincount(parents)[parents] > 1)
        rows, inside, families = rows[children], inside[children], split.searchsorted(parents[children])
        weights, first = fine.weights[rows], np.ones(len(split), bool)
        if self.previous is not None:
            # The previous miss was judged at the parent's mean, so a child in ground that it had cleared is
            # partly just the tail of a Gaussian. To judge that again would drain weight that belongs outside.
            cleared = self.previous.contains(fine.means[rows])
            weights *= 1 - _TAIL_SHARE * chances[children] * cleared
            first[families[cleared]] = False
        if first.any() and self.view.dimension == 2:
            # A parent that is cut for the first time gives each side its exact mass. In 3-D that costs too much.
            masses = np.zeros(len(split))
            masses[first] = self.view._masses(coarse.means[split[first]], coarse.covariances[split[first]])
            sides = 2 * families + inside
            exact = np.where(inside, masses[families], 1 - masses[families]) / np.bincount(sides, weights)[sides]
            weights = np.where(first[families], weights * np.maximum(exact, 1e-12), weights)
        fine.weights[rows] = weights * (coarse.weights[split] / np.bincount(families, weights))[families]


@dataclass(frozen=True, eq=False)
class Sightings:
    """The detections of one class in one scan."""

    positions: Floats  # (m, d)
    noises: Floats  # (m, d, d): the whole error, bias included.
    biases: Floats  # (m,): the standard deviation that will not average out.
    detectability: Floats  # (m,): the usual detection probability there.
    clutter: Floats  # (m,): the density of false alarms, relative to that of true ones with this score.
    names: Sequence[str | None]

    @classmethod
    def of(cls, detections: Sequence[Detection], look: Look) -> "Sightings":
        sensor, size = look.sensor, look.view.dimension
        identity = np.eye(size)
        default = (sensor.position_sigma / sensor.noise_scale) ** 2 * identity
        positions = np.array([d.position[:size] for d in detections])
        stated = np.array([default if d.covariance is None else d.covariance[:size, :size] for d in detections])
        ranges = look.ranges(positions)
        biases = sensor.bias + sensor.bias_per_metre * ranges
        # The second floor outweighs what rounding may have made negative in a huge covariance.
        floors = _LEAST_NOISE**2 + 1e-5 * sensor.noise_scale**2 * np.einsum("nii->n", stated)
        noises = sensor.noise_scale**2 * stated + (biases**2 + floors)[:, None, None] * identity
        # Scores of true detections are taken to have the density 2s, and of false ones 2(1 - s).
        scores = np.clip([0.5 if d.score is None else d.score for d in detections], *_SCORE_RANGE)
        density = sensor.clutter_rate / max(look.view.measure, 1.0)
        clutter = np.maximum(density * (1 - scores) / scores, _LEAST_CLUTTER)
        detectability = np.maximum(sensor.detection_probability_at(ranges), _FAINTEST)
        return cls(positions, noises, biases, detectability, clutter, [d.name for d in detections])

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def spreads(self) -> Floats:
        """The trace (m,) of each noise."""
        traces: Floats = np.einsum("nii->n", self.noises)
        return traces
