"""The tracker, as programs see it."""

from collections.abc import Mapping

from gm_fov_tracker.models import Belief, Report, Scan, Scene
from gm_fov_tracker.regions import OccupancyMap, Region
from gm_fov_tracker.sensing import BoxScan, SetupWatch
from gm_fov_tracker.tracking._filter import Filter


class Tracker:
    """Learns where objects are from scans and reports, which must come in order of time.

    It starts from the scene's priors, or from an earlier `belief`. One that a tracker of the same classes and names
    gave resumes without loss. Of any other, it keeps what the scene still has.
    """

    def __init__(self, scene: Scene, belief: Belief | None = None) -> None:
        self._filter = Filter(scene, belief)
        self._watch = SetupWatch(scene)

    @property
    def scene(self) -> Scene:
        """The scene, with the latest map."""
        return self._filter.scene

    @property
    def time(self) -> float | None:
        """The time of the latest evidence in seconds, or None before any."""
        return self._filter.time

    @property
    def last_views(self) -> dict[str, Mapping[str, Region]]:
        """Each sensor's latest view for each class, less what was hidden."""
        return self._filter.last_views

    @property
    def learned(self) -> dict[str, dict[str, float]]:
        """For each sensor, the settings that the scene left open, as they have been learned so far."""
        return self._filter.learned

    @property
    def suspicions(self) -> dict[str, dict[str, str]]:
        """By sensor and by kind, what its frames show to be wrong with its set-up, and the remedy."""
        return dict(self._watch.suspicions)

    def update(self, evidence: Scan | BoxScan | Report) -> None:
        """Learn from a scan or a report. Evidence that does not fit the scene raises ValueError and changes nothing."""
        self._filter.update(evidence)
        if not isinstance(evidence, Report):
            self._watch.observe(evidence, lambda: self.learned)

    def advance(self, time: float) -> None:
        """Let time pass without evidence."""
        self._filter.advance(time)

    def belief(self, time: float | None = None) -> Belief:
        """The belief now, or as predicted for a later `time`. Asking changes nothing."""
        return self._filter.belief(time)

    def set_map(self, occupancy_map: OccupancyMap) -> None:
        """Use another map from now on."""
        self._filter.set_map(occupancy_map)

    def reset(self) -> None:
        """Forget all evidence, and the time. The map stays."""
        self._filter.reset()
        self._watch = SetupWatch(self.scene)
