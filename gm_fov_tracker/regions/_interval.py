"""A stretch of one axis."""

import numpy as np
import shapely
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.mixture import as_number
from gm_fov_tracker.regions._quadrature import CUBATURE_ORDER, unit_rule
from gm_fov_tracker.regions._region import Moments, Region, normal_density

# Standard deviations: as good as infinity, but zero when multiplied by zero.
_FAR = 1e100


class Interval(Region):
    """All values from `low` to `high`. Either may be infinite, which gives a half-line."""

    dimension = 1

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = as_number(low, "low"), as_number(high, "high")
        if not self.low < self.high:
            raise ValueError(f"low must be below high, but they are {self.low:g} and {self.high:g}")

    def __repr__(self) -> str:
        return f"Interval({self.low!r}, {self.high!r})"

    @property
    def bounds(self) -> Floats:
        return np.array([[self.low], [self.high]])

    @property
    def measure(self) -> float:
        return self.high - self.low

    @property
    def footprint(self) -> shapely.Geometry:
        raise ValueError("a 1-D region has no footprint")

    def _contains(self, points: Floats) -> Mask:
        return (points[:, 0] >= self.low) & (points[:, 0] <= self.high)

    def _transformed(self, rotation: Floats, translation: Floats) -> "Interval":
        return Interval(*np.sort(self.bounds[:, 0] * np.sign(rotation[0, 0]) + translation))

    def _cubature(self) -> tuple[Floats, Floats]:
        nodes, weights = unit_rule(CUBATURE_ORDER)
        return self.measure * nodes[:, None], self.measure * weights

    def _integrals(self, means: Floats, covariances: Floats, with_moments: bool) -> Moments:
        low, high = self._whitened(means, covariances)
        at_low, at_high = normal_density(low), normal_density(high)
        second = low * at_low - high * at_high
        return Moments(normal_mass(low, high), (at_low - at_high)[:, None], second[:, None, None])

    def _boundary(self, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        low, high = self._whitened(means, covariances)
        return np.minimum(-low, high), np.where(high <= -low, 1.0, -1.0)[:, None]

    def _whitened(self, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """Both ends, in standard deviations from each mean."""
        ends = np.clip((self.bounds - means[:, 0]) / np.sqrt(covariances[:, 0, 0] + 1e-200), -_FAR, _FAR)
        return ends[0], ends[1]


def normal_mass(low: Floats, high: Floats) -> Floats:
    """The standard normal's mass from `low` to `high`, as precise in the upper tail as in the lower."""
    side = np.where(low > 0, -1.0, 1.0)
    mass: Floats = side * (ndtr(side * high) - ndtr(side * low))
    return mass
