"""Which objects are known well enough to list for tools that take positions as facts."""

import numpy as np

from gm_fov_tracker.tracking import Belief, ObjectBelief, Scene

_SHARP = 0.5  # Metres of standard deviation within which a position is of use however it was learned.
_IN_SIGHT = 2.0  # Seconds since its last detection for which a walker's spread is still the sensor's.
_STAYED = 0.8  # Share of its weight that must lie where an object was seen.


def located_objects(belief: Belief, scene: Scene, min_existence: float, max_sigma: float) -> list[ObjectBelief]:
    """Those likely enough to exist whose position has no standard deviation above `max_sigma`, in any direction.

    With a `max_sigma` of 0, all that have not been lost. No one length tells that: a person in plain
    view at 30 m is placed less sharply than a mug that may be anywhere on a table.
    """
    likely = [known for known in belief.objects if known.existence >= min_existence]
    variances = np.linalg.eigvalsh([known.covariance for known in likely])[:, -1] if likely else ()
    return [
        known
        for known, variance in zip(likely, variances)
        if variance <= (max_sigma or _SHARP) ** 2 or (not max_sigma and _is_where_seen(known, belief, scene))
    ]


def _is_where_seen(known: ObjectBelief, belief: Belief, scene: Scene) -> bool:
    if known.last_seen is None or belief.time is None:
        return False
    if scene.classes[known.class_name].motion.speed and belief.time - known.last_seen > _IN_SIGHT:
        return False
    return bool(known.mixture.weights[: len(known.mixture) - known.unsighted].sum() >= _STAYED)
