"""A round region of the plane."""

import math
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker._limits import MAX_COORDINATE
from gm_fov_tracker.mixture import PIVOT_FLOOR, as_floats, as_number, blocks, totals
from gm_fov_tracker.regions._edges import Points, Whitening, as_complex, as_pairs, second_moments
from gm_fov_tracker.regions._interval import normal_mass
from gm_fov_tracker.regions._quadrature import CUBATURE_ORDER, rule, unit_rule
from gm_fov_tracker.regions._region import (
    REACH,
    Moments,
    Region,
    check_coordinates,
    no_moments,
    normal_density,
    settled,
)

# The signs of x and y in each quadrant, (2, 4, 1).
_QUADRANTS = np.array([[1.0, 1, -1, -1], [1, -1, 1, -1]])[..., None]
_NEWTON_STEPS = 40


class Disc(Region):
    """All points within `radius` of `center` (2,). Only its `footprint` is a polygon, of 64 sides."""

    dimension = 2

    def __init__(self, center: ArrayLike, radius: float) -> None:
        self.center = as_floats(center, "center")
        if self.center.shape != (2,):
            raise ValueError(f"center must have shape (2,), not {self.center.shape}")
        check_coordinates(self.center, "center")
        self.radius = as_number(radius, "radius")
        if not 0 < self.radius <= MAX_COORDINATE:
            raise ValueError(f"radius must be positive and at most {MAX_COORDINATE:g} m, not {self.radius:g}")

    def __repr__(self) -> str:
        return f"Disc({self.center.tolist()}, {self.radius!r})"

    @property
    def bounds(self) -> Floats:
        return np.array([self.center - self.radius, self.center + self.radius])

    @property
    def measure(self) -> float:
        return math.pi * self.radius**2

    @cached_property
    def footprint(self) -> shapely.Geometry:
        return shapely.polygons(self.center + as_pairs(self.radius * np.exp(np.arange(64) * (2j * np.pi / 64))))

    def _contains(self, points: Floats) -> Mask:
        return np.hypot(points[:, 0] - self.center[0], points[:, 1] - self.center[1]) <= self.radius

    def _transformed(self, rotation: Floats, translation: Floats) -> "Disc":
        return Disc(rotation @ self.center + translation, self.radius)

    def _principal_frames(self, means: Floats, covariances: Floats) -> tuple[Points, Floats, Floats]:
        """Each Gaussian's major axis (n,), and its mean and sigmas (2, n) along both axes, in radii from the centre."""
        xx, xy, yy = covariances[:, 0, 0], covariances[:, 1, 0], covariances[:, 1, 1]
        skew = (xx - yy) / 2 + 1j * xy
        major = (xx + yy) / 2 + np.abs(skew)
        minor = xx / major * np.maximum(yy - xy / xx * xy, PIVOT_FLOOR * yy)
        axis = np.exp(0.5j * np.angle(skew))
        offsets = as_complex(means[:, :2] - self.center) * axis.conj() / self.radius
        return axis, as_pairs(offsets).T, np.sqrt([major, minor]) / self.radius

    def _cubature(self) -> tuple[Floats, Floats]:
        nodes, weights = unit_rule(CUBATURE_ORDER)
        spokes = np.exp(np.arange(12) * (2j * np.pi / 12))
        points = as_pairs(self.radius * (1 + 1j + np.outer(nodes, spokes).ravel()))
        return points, np.repeat(nodes * weights * (self.measure / 6), 12)

    def _integrals(self, means: Floats, covariances: Floats, with_moments: bool) -> Moments:
        axis, offsets, sigmas = self._principal_frames(means, covariances)
        result = no_moments(len(means), 2)
        for rows in blocks(len(means), 96):
            arcs = _Arcs(offsets[:, rows], sigmas[:, rows])
            result.mass[rows] = settled(arcs.masses())
            if with_moments:
                # Whitening along the principal axes differs from Cholesky's by this turn.
                white = Whitening.of(means[rows], covariances[rows])
                turn = white.of_x * axis[rows].real + white.of_y * axis[rows].imag
                turn /= np.abs(turn)
                first, trace, square = arcs.moments()
                result.first[rows], result.second[rows] = (
                    as_pairs(first * turn),
                    second_moments(trace, square * turn**2),
                )
        return result

    def _boundary(self, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        axis, (x, y), (major, minor) = self._principal_frames(means, covariances)
        x = np.copysign(np.maximum(np.abs(x), 1e-12), x)
        # The nearest point is (x / u, y / (rest + ratio u)) for the one u > 0 that puts it on the circle.
        # Newton's method on the inverse of its length climbs to that u from below (Moré and Sorensen, 1983).
        ratio = np.minimum((minor / major) ** 2, 1.0)
        rest = 1 - ratio
        u = np.maximum(np.abs(x), (np.abs(y) - rest) / ratio)
        for _ in range(_NEWTON_STEPS):
            v = rest + ratio * u
            xx, yy = (x / u) ** 2, (y / v) ** 2
            squared = xx + yy
            if squared.max(initial=0.0) < 1 + 1e-11:
                break
            u = u + np.maximum(squared * (np.sqrt(squared) - 1) / (xx / u + ratio * yy / v), 0)
        normal = x / u + 1j * y / (rest + ratio * u)
        normal /= np.abs(normal)
        depth = (1 - normal.real * x - normal.imag * y) / np.hypot(normal.real * major, normal.imag * minor)
        return depth, as_pairs(normal * axis)


class _Arcs:
    """The parts of the unit circle within reach of Gaussians with `means` and `sigmas` (2, n) along the axes.

    By Green's theorem, mass and moments are integrals around the circle. In each quadrant at most one
    arc is within reach, and only that arc needs a quadrature. So the error is the same at any scale.
    """

    def __init__(self, means: Floats, sigmas: Floats) -> None:
        self._count = means.shape[1]
        # Mirror every quadrant into the first, where the circle is (1 - t², 2 t) / (1 + t²) for t from 0 to 1.
        mirrored = _QUADRANTS * means[:, None]
        box = np.clip([mirrored - REACH * sigmas[:, None], mirrored + REACH * sigmas[:, None]], 0, 1)
        xs, ys = box[:, 0], box[:, 1]
        xs_at_ys = np.sqrt((1 - ys) * (1 + ys))
        by_x, by_y = np.sqrt((1 - xs) / (1 + xs)), ys / (1 + xs_at_ys)
        starts, stops = np.maximum(by_x[1], by_y[0]), np.minimum(by_x[0], by_y[1])

        # The mass under the circle is the integral of Φ(y) φ(x) dx, in which Φ is 1 above the Gaussian's reach.
        above = normal_mass(-mirrored[0] / sigmas[0], (xs_at_ys[1] - mirrored[0]) / sigmas[0]).sum(axis=0)
        # Upper and lower quadrants both count all that lies beyond the x axis: the whole strip, once too often.
        self._closed_form = above - normal_mass((-1 - means[0]) / sigmas[0], (1 - means[0]) / sigmas[0])

        quadrants, self._owners = np.nonzero(starts < stops)
        self._signs = _QUADRANTS[:, quadrants, 0]
        centre, self._sigmas = mirrored[:, quadrants, self._owners, None], sigmas[:, self._owners, None]
        t, weights = rule(starts[quadrants, self._owners], stops[quadrants, self._owners])
        speed = 2 / (1 + t * t)
        self._cos, self._sin = speed - 1, speed * t
        self._x, self._y = (self._cos - centre[0]) / self._sigmas[0], (self._sin - centre[1]) / self._sigmas[1]
        self._weights = weights * speed * normal_density(self._x)

    def masses(self) -> Floats:
        return self._closed_form + self._total(ndtr(self._y) * self._weights * self._sin / self._sigmas[0])

    def moments(self) -> tuple[Points, Floats, Points]:
        """The sums of `Edges.moments`."""
        density = -self._weights * normal_density(self._y)
        flux_x, flux_y = density * self._cos / self._sigmas[1], density * self._sin / self._sigmas[0]
        sign_x, sign_y = self._signs
        xx, yy = self._total(self._x * flux_x), self._total(self._y * flux_y)
        xy = self._total(self._y * flux_x, sign_x * sign_y)
        return self._total(flux_x, sign_x) + 1j * self._total(flux_y, sign_y), xx + yy, xx - yy + 2j * xy

    def _total(self, terms: Floats, signs: Floats | float = 1.0) -> Floats:
        return totals(self._owners, signs * terms.sum(axis=1), self._count)
