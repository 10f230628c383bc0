"""The airport's model, given to `BernoulliFilter`."""

from typing import Any

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.simulation._examples import _terminal as terminal
from gm_fov_tracker.tracking import BernoulliFilter, ImpreciseMeasurement

_REMARKS = [
    ImpreciseMeasurement(region=Disc(anchor, radius), clutter_intensity=terminal.CLUTTER_INTENSITY)
    for anchor, radius in zip(terminal.ANCHORS, terminal.RADII, strict=True)
]
# The union of the discs, each as the 24-gon around it.
_OUTLINES = shapely.buffer(shapely.points(terminal.ANCHORS), terminal.RADII / np.cos(np.pi / 24), quad_segs=6)
_VIEW = Polygon.from_shapely(shapely.union_all(_OUTLINES))
_WALLS = Polygon.from_shapely(shapely.box(-1e4, -1e4, 1e4, 1e4).difference(terminal.FLOOR))


class MixtureFilter(BernoulliFilter):
    """A filter with the same `step` as `ParticleFilter`. `settings` are the numerical ones of `BernoulliFilter`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(
            terminal.FIRST_EXISTENCE,
            terminal.BIRTH,
            birth_probability=terminal.BIRTH_PROBABILITY,
            survival_probability=terminal.SURVIVAL_PROBABILITY,
            excluded=[_WALLS],
            **settings,
        )

    def step(self, reports: Indices) -> tuple[float, Floats, Floats]:
        """Predict, take in the anchors that were named, and return the existence, mean (4,) and variances (4,)."""
        self.predict(terminal.TRANSITION, terminal.NOISE)
        remarks = [_REMARKS[anchor] for anchor in reports]
        self.update(remarks, view=_VIEW, detection_probability=terminal.DETECTION_PROBABILITY)
        return self.existence, self.density.mean, np.diag(self.density.covariance)
