"""The paper's Algorithm 3: a Gaussian mixture Bernoulli filter for imprecise measurements."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import (
    GaussianMixture,
    as_count,
    as_finite,
    as_number,
    cluster,
    kalman_predict,
    merge_close,
    reduce,
    weighted_sum,
)
from gm_fov_tracker.regions import Region, as_region
from gm_fov_tracker.rfs import DetectionProbability, as_probability, evaluated
from gm_fov_tracker.splitting import split_for_fov, split_library
from gm_fov_tracker.tracking.bernoulli._restriction import Regions, restricted
from gm_fov_tracker.tracking.bernoulli._weighting import weighted

_NEGLIGIBLE = 1e-12  # Share of the weight below which a component is dropped.


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpreciseMeasurement:
    """A measurement whose generalised likelihood is the indicator of `region` times `likelihood`.

    Either may be left out. `likelihood` is a smooth function from states (n, D) to values (n,); give
    a narrow one a `region` around its peak. `clutter_intensity` is the rate of false alarms times
    their density at this measurement, and 0 says that it cannot be one.
    """

    region: Region | None = None
    likelihood: Callable[[Floats], Floats] | None = None
    clutter_intensity: float

    def __post_init__(self) -> None:
        if self.region is None and self.likelihood is None:
            raise ValueError("a measurement needs a region, a likelihood or both")
        if self.region is not None:
            as_region(self.region)
        if self.likelihood is not None and not callable(self.likelihood):
            raise ValueError("likelihood must be a function of states")
        object.__setattr__(self, "clutter_intensity", as_number(self.clutter_intensity, "clutter_intensity"))
        if not 0 <= self.clutter_intensity < math.inf:
            raise ValueError(f"clutter_intensity must be finite and not negative, not {self.clutter_intensity}")


class _Term(NamedTuple):
    """One summand of the likelihood: `scale` times `factors`, within all of `inside` and none of `outside`."""

    scale: float
    factors: tuple[Callable[[Floats], Floats], ...]
    inside: Regions
    outside: Regions

    def smooth_part(self, states: Floats) -> Floats:
        return math.prod((factor(states) for factor in self.factors), start=np.ones(len(states)))

    def at(self, states: Floats) -> Floats:
        values = self.scale * self.smooth_part(states)
        for region in self.inside:
            values *= region.contains(states)
        for region in self.outside:
            values *= ~region.contains(states)
        return values


class BernoulliFilter:
    """Follows one object that may or may not exist. Call `predict` and `update` in turn.

    `existence` is the probability that it does, and `density` is then that of its state, with
    weights that sum to one. A call that raises ValueError changes neither.

    Args:
        existence: The first probability of existence.
        density: The first density. Regions apply to its leading coordinates.
        birth_probability: The probability that an absent object appears in one step.
        birth: The density of an object that has just appeared. By default `density`.
        survival_probability: The probability that the object lasts one step.
        excluded: Regions where it cannot be. Each update moves their mass to the rest, in proportion.
        method: "partition" gives each region the mass, mean and covariance that lie in it. "lattice" does
            so too, several times faster, but leaves the density bumpy until motion smooths it. "paper" is
            Algorithm 3 as written: it splits on a grid, and then judges each component at its mean.
        tolerance: How finely "partition" and "lattice" split, as a share of the weight.
        min_weight, count, regularization: How "paper" splits. See `split_for_fov`.
        merge_threshold: The reduction's first pass, as in `merge_close`. 0 leaves it out.
        max_components: The reduction's second pass, as in `reduce`. "lattice" clusters instead.
    """

    def __init__(
        self,
        existence: float,
        density: GaussianMixture,
        *,
        birth_probability: float = 0.0,
        birth: GaussianMixture | None = None,
        survival_probability: float = 1.0,
        excluded: Iterable[Region] = (),
        method: Literal["partition", "lattice", "paper"] = "partition",
        tolerance: float = 5e-4,
        min_weight: float = 1e-3,
        count: int = 3,
        regularization: float = 1e-3,
        merge_threshold: float = 0.0,
        max_components: int = 25,
    ) -> None:
        self._existence = as_probability(existence, "existence")
        self._density = _checked_density(density, "density")
        self._birth = self._density if birth is None else _checked_density(birth, "birth")
        self._size = density.means.shape[1]
        if self._birth.means.shape[1] != self._size:
            raise ValueError(f"birth must have states of {self._size} coordinates, as density has")
        self._birth_probability = as_probability(birth_probability, "birth_probability")
        self._survival_probability = as_probability(survival_probability, "survival_probability")
        self._excluded = self._checked_regions(*(excluded if isinstance(excluded, Iterable) else [excluded]))
        if method not in ("partition", "lattice", "paper"):
            raise ValueError(f'method must be "partition", "lattice" or "paper", not {method!r}')
        self._multiply = self._multiply_at_means if method == "paper" else self._multiply_by_parts
        self._lattice = method == "lattice"
        self._tolerance = as_probability(tolerance, "tolerance")
        self._min_weight = as_number(min_weight, "min_weight")
        if not min(self._tolerance, self._min_weight) > 0:
            raise ValueError("tolerance and min_weight must be above 0")
        split_library(count, regularization)  # Refuses bad values now, not at the first update.
        self._count, self._regularization = count, regularization
        self._merge_threshold = as_number(merge_threshold, "merge_threshold")
        if self._merge_threshold < 0:
            raise ValueError(f"merge_threshold must not be negative, not {merge_threshold}")
        self._max_components = as_count(max_components, "max_components")

    @property
    def existence(self) -> float:
        """The probability that the object exists."""
        return self._existence

    @property
    def density(self) -> GaussianMixture:
        """The density of its state, if it does."""
        return self._density

    def predict(self, transition: ArrayLike, noise: ArrayLike) -> None:
        """Take one step of linear motion, with the matrices F and Q (D, D), and allow for birth and death."""
        transition, noise = self._checked_matrix(transition, "transition"), self._checked_matrix(noise, "noise")
        allowance = 1e-9 * np.abs(noise).max()
        if np.abs(noise - noise.T).max() > allowance or np.linalg.eigvalsh(noise)[0] < -allowance:
            raise ValueError("noise must be symmetric and positive semi-definite")
        old = self._density
        # Checked, because a singular transition without noise would leave no density.
        moved = GaussianMixture(old.weights, *kalman_predict(old.means, old.covariances, transition, noise))
        born = self._birth_probability * (1 - self._existence)
        survived = self._survival_probability * self._existence
        self._existence = min(born + survived, 1.0)
        self._density = (
            _normalised(weighted_sum([(survived, moved), (born, self._birth)])) if self._existence else moved
        )

    def update(
        self,
        measurements: Iterable[ImpreciseMeasurement] = (),
        *,
        view: Region | None = None,
        detection_probability: DetectionProbability = 1.0,
    ) -> None:
        """Take in one look at `view`, by default at everything. No `measurements` is evidence too.

        At most one measurement is the object's, and the rest are false alarms. `detection_probability`
        holds within the view: a number, or a smooth function from states (n, D) to values (n,).
        """
        measurements = list(measurements)
        if not all(isinstance(measurement, ImpreciseMeasurement) for measurement in measurements):
            raise ValueError("each measurement must be an ImpreciseMeasurement")
        genuine = [measurement for measurement in measurements if measurement.clutter_intensity == 0]
        if len(genuine) > 1:
            raise ValueError("only one measurement can be the object's, so only one can have a clutter_intensity of 0")
        terms = self._terms(genuine or measurements, view, detection_probability, may_miss=not genuine)
        product, allowed = self._multiply(terms)

        # The paper's 1 - Δ: how much likelier this look is with the object than without.
        ratio = float(product.weights.sum()) / allowed if allowed > _NEGLIGIBLE else 0.0
        present, absent = self._existence * ratio, 0.0 if genuine else 1 - self._existence
        if not present + absent > 0:
            raise ValueError("the model rules this evidence out: allow for misses, false alarms or absence")
        if ratio > 0:
            product = _normalised(product)
            if self._merge_threshold:
                product = merge_close(product, self._merge_threshold)
            self._density = (cluster if self._lattice else reduce)(product, self._max_components)
        self._existence = present / (present + absent)

    def _terms(
        self,
        measurements: list[ImpreciseMeasurement],
        view: Region | None,
        probability: DetectionProbability,
        *,
        may_miss: bool,
    ) -> list[_Term]:
        """The factor that multiplies the prior, with 1 - p_D 1_S written as (1 - p_D) + p_D (1 - 1_S)."""
        views = () if view is None else self._checked_regions(view)
        if callable(probability):
            found = _checked_function(probability, "detection_probability", 1.0)
            hit = _Term(1.0, (found,), (), self._excluded)
            miss = hit._replace(factors=(lambda states: 1 - found(states),))
        else:
            hit = _Term(as_probability(probability, "detection_probability"), (), (), self._excluded)
            miss = hit._replace(scale=1 - hit.scale)

        terms = []
        for measurement in measurements:
            regions = () if measurement.region is None else self._checked_regions(measurement.region)
            term = hit._replace(scale=hit.scale / (measurement.clutter_intensity or 1.0), inside=regions + views)
            if measurement.likelihood is not None:
                likelihood = _checked_function(measurement.likelihood, "likelihood", math.inf)
                term = term._replace(factors=(*hit.factors, likelihood))
            terms.append(term)
        if may_miss:
            terms += [hit._replace(outside=self._excluded + views), miss] if views else [miss]
        return [term for term in terms if term.scale > 0]

    def _multiply_at_means(self, terms: list[_Term]) -> tuple[GaussianMixture, float]:
        """The density times the sum of `terms`, and its mass outside the excluded regions, as in the paper."""
        regions = dict.fromkeys(region for term in terms for region in term.inside + term.outside)
        split = split_for_fov(
            self._density,
            regions,
            min_weight=self._min_weight,
            count=self._count,
            regularization=self._regularization,
            rule="paper",
        )
        weights = split.weights * sum(term.at(split.means) for term in terms)
        allowed = split.weights @ _Term(1.0, (), (), self._excluded).at(split.means)
        return GaussianMixture._unchecked(weights, split.means, split.covariances), float(allowed)

    def _multiply_by_parts(self, terms: list[_Term]) -> tuple[GaussianMixture, float]:
        """The same, with each term cut out of the density."""
        parts, total, allowed = [], 0.0, None
        for term in terms:
            # Detections come first. Once they hold most of the weight, the misses need no fine cut.
            tolerance = min(self._tolerance * max(1.0, total / term.scale), 1.0)
            part = restricted(self._density, term.inside, term.outside, tolerance, lattice=self._lattice)
            if (term.inside, term.outside) == ((), self._excluded):
                allowed = part
            if term.factors:
                part = weighted(part, term.smooth_part, tolerance)
            parts.append((term.scale, part))
            total += term.scale * part.weights.sum()
        if allowed is None:
            allowed = restricted(self._density, (), self._excluded, self._tolerance, lattice=self._lattice)
        return weighted_sum(parts or [(0.0, allowed)]), float(allowed.weights.sum())

    def _checked_regions(self, *regions: Region) -> Regions:
        for region in regions:
            if as_region(region).dimension > self._size:
                raise ValueError(f"a region has {region.dimension} dimensions, but the state only {self._size}")
        return regions

    def _checked_matrix(self, values: ArrayLike, name: str) -> Floats:
        matrix = as_finite(values, name)
        if matrix.shape != (self._size, self._size):
            raise ValueError(f"{name} must have shape ({self._size}, {self._size}), not {matrix.shape}")
        return matrix


def _checked_density(mixture: GaussianMixture, name: str) -> GaussianMixture:
    if not isinstance(mixture, GaussianMixture) or not mixture.weights.sum() > 0:
        raise ValueError(f"{name} must be a GaussianMixture with some weight")
    return _normalised(mixture)


def _checked_function(function: Callable[[Floats], Floats], name: str, high: float) -> Callable[[Floats], Floats]:
    return lambda states: evaluated(function, states, name, high)


def _normalised(mixture: GaussianMixture) -> GaussianMixture:
    kept = mixture.weights > _NEGLIGIBLE * mixture.weights.sum()
    weights = mixture.weights[kept]
    return GaussianMixture._unchecked(weights / weights.sum(), mixture.means[kept], mixture.covariances[kept])
