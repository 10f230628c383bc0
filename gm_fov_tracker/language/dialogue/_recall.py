"""What a belief holds about one subject: its candidates, their number in a region, and where it was looked for."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gm_fov_tracker.language._meaning import Claim, Entity, Kind
from gm_fov_tracker.language.grounding import persistence
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Region
from gm_fov_tracker.rfs import Counts
from gm_fov_tracker.tracking import Belief, ObjectBelief, Report, Scene, Tracker

SURE, LIKELY = 0.95, 0.55  # Probabilities from which a thing is said plainly, and with "probably".
FAVOURED = 1.25  # Times its due that a place must hold, to be offered as a guess.

_SEARCHED = 0.3  # A place counts as searched once it holds less than this share of its due.
_LEAST_DUE = 1e-3
_NEARLY_ALL = 0.9
_SHARP = 0.35  # Metres. A sighting has a smaller standard deviation, and most reports a larger one.
_FRESH = 5.0  # Seconds for which even a blurred sighting is one.
_TYPICAL_AREA = 4.0  # Square metres, of the spots that an answer names.


class Prior:
    """The belief before any evidence, which gives each place its due. It is made when first needed."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    @cached_property
    def belief(self) -> Belief:
        return Tracker(self._scene).belief()


@dataclass
class Hearsay:
    """What a belief does not show: what was last said to be where, and which subjects were denied a place."""

    placed: dict[str, tuple[Claim, Report]] = field(default_factory=dict)
    denied: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Candidate:
    """A known object, the probability that it exists and is the subject, and what the robot was last `told`."""

    known: ObjectBelief
    chance: float
    age: float | None  # Seconds since it was seen.
    told: tuple[Claim, Report] | None

    @cached_property
    def mixture(self) -> GaussianMixture:
        """Its density, scaled to weigh `chance`."""
        whole = self.known.mixture
        return GaussianMixture(self.chance * whole.weights, whole.means, whole.covariances)

    def within(self, region: Region | None) -> float:
        """The probability that it is in `region` or, with none, anywhere."""
        return _mass(self.mixture, region)

    @cached_property
    def sighting(self) -> GaussianMixture:
        """The part of its density that says where it was seen or reported."""
        whole = self.known.mixture
        is_sighted = np.arange(len(whole)) < len(whole) - self.known.unsighted
        return GaussianMixture(whole.weights * is_sighted, whole.means, whole.covariances)

    @cached_property
    def is_hearsay(self) -> bool:
        """Whether it is largely where it has been said to be since it was last seen."""
        if self.told is None:
            return False
        report, seen = self.told[1], self.known.last_seen
        if seen is not None and seen >= report.time:
            return False
        return self.within((report.region, *report.fringes)[-1]) > self.chance / 2

    def was_seen_in(self, region: Region | None) -> bool:
        """Whether the belief in `region` comes from the object's last sighting."""
        if self.age is None or self.is_hearsay:
            return False
        sighting = self.sighting
        inside = sighting.weights * region.contains(sighting.means) if region else sighting.weights
        if inside.sum() <= _NEARLY_ALL * sighting.weights.sum():
            return False
        covariance = GaussianMixture(inside, sighting.means, sighting.covariances).covariance
        return self.age < _FRESH or bool(np.linalg.eigvalsh(covariance[:2, :2])[-1] < _SHARP**2)


class Recall:
    """What `belief` holds about `subject`, an object or a class, at the time `now`."""

    def __init__(
        self, subject: Entity, belief: Belief, scene: Scene, prior: Prior, now: float, hearsay: Hearsay
    ) -> None:
        self.subject, self._prior, self.was_denied = subject, prior, subject.name in hearsay.denied
        class_name = scene.objects[subject.name].class_name if subject.kind is Kind.OBJECT else subject.name
        # A belief that has not been brought up to now is that much less sure.
        lag = 0.0 if belief.time is None else now - belief.time
        kept = persistence(scene.classes[class_name].motion, lag, _TYPICAL_AREA)
        self._is_current = kept > 1 - _SEARCHED
        self.candidates = [
            Candidate(
                known,
                kept * known.existence * share,
                None if known.last_seen is None else now - known.last_seen,
                hearsay.placed.get(subject.name),
            )
            for known in belief.objects
            if (share := self._share(known))
        ]
        self.candidates.sort(key=lambda candidate: -candidate.chance)
        self.likely = [candidate for candidate in self.candidates if candidate.chance > 0.5]
        self.unseen = belief.unseen.get(subject.name) if subject.kind is Kind.CLASS else None

    def _share(self, known: ObjectBelief) -> float:
        if self.subject.kind is Kind.OBJECT:
            return float(known.name == self.subject.name)
        return (known.class_probabilities or {known.class_name: 1.0}).get(self.subject.name, 0.0)

    def counts(self, region: Region | None) -> tuple[Counts, Counts]:
        """How many are in `region`: of the known ones, and of all."""
        chances = np.array([[candidate.within(region) for candidate in self.candidates]])
        unseen = _mass(self.unseen, region) if self.unseen else 0.0
        return Counts(chances, np.zeros(1)), Counts(chances, np.array([unseen]))

    def due(self, region: Region | None) -> float:
        """The chance, or for a class the expected number, that `region` had before any evidence."""
        named = (known for known in self._prior.belief.objects if self._share(known))
        unseen = self._prior.belief.unseen.get(self.subject.name) if self.subject.kind is Kind.CLASS else None
        return sum(k.existence * _mass(k.mixture, region) for k in named) + (_mass(unseen, region) if unseen else 0)

    def is_searched(self, region: Region | None) -> bool:
        """Whether `region` holds little of their due, among what has been neither seen nor reported."""
        if not self._is_current:
            return False
        prior = self._prior.belief.unseen.get(self.subject.name) if self.subject.kind is Kind.CLASS else None
        if prior and (due := _mass(prior, region)) > _LEAST_DUE:
            return (_mass(self.unseen, region) if self.unseen else 0.0) < _SEARCHED * due
        named = [candidate for candidate in self.candidates if candidate.known.name]
        if not named or any(candidate.is_hearsay for candidate in named):
            return False
        left = sum(
            each.known.existence * (_mass(each.known.mixture, region) - _mass(each.sighting, region)) for each in named
        )
        # A sighting or a report takes weight from all other places alike, which is no search of them.
        rest = float(np.mean([1 - each.known.existence * _mass(each.sighting, None) for each in named]))
        due = self.due(region)
        return due > _LEAST_DUE and rest > _LEAST_DUE and left < _SEARCHED * due * rest


def _mass(mixture: GaussianMixture, region: Region | None) -> float:
    return region.mass(mixture) if region else float(mixture.weights.sum())
