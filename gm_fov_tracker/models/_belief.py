"""What the tracker believes at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture


@dataclass(frozen=True, kw_only=True, eq=False)
class ObjectBelief:
    """One known object: a Bernoulli, which exists with probability `existence` and then has `mixture`.

    The mixture's weights sum to one. Its state is the position, then the velocity if the class
    walks. Its last `unsighted` components say where else it may be, and the others where it was seen.
    `position` (d,) and `covariance` (d, d) are the moments of the likeliest sighting if that has four
    fifths of the weight, and else of the whole mixture.

    `class_name` is the likeliest of `class_probabilities`, which is empty if the class is certain. `height` is that of
    its middle above the floor and `size` its extent, in metres, where boxes in an image have shown them.
    `last_seen` is the time of its latest detection. `in_place` is the chance, if it exists, that a resting object is
    still at `position`.
    """

    id: int
    class_name: str
    name: str | None = None
    existence: float
    position: Floats
    covariance: Floats
    mixture: GaussianMixture
    unsighted: int = 0
    class_probabilities: Mapping[str, float] = field(default_factory=dict)
    height: float | None = None
    size: float | None = None
    last_seen: float | None = None
    in_place: float | None = None
    _colours: Floats | None = field(default=None, repr=False)  # The mean of its detections' `_colours`.


@dataclass(frozen=True, kw_only=True, eq=False)
class Belief:
    """A labelled Poisson multi-Bernoulli density at `time`, which is None before any evidence.

    `unseen` holds, for each class that has one, the intensity of objects not yet seen: its
    weights sum to their expected number. No object has had an id of `next_id` or more.
    """

    time: float | None
    objects: Sequence[ObjectBelief] = ()
    unseen: Mapping[str, GaussianMixture] = field(default_factory=dict)
    next_id: int = 1
    _memory: object = field(default=None, repr=False)  # The filter's own state, of which this is a view.
