"""The filter's calls that the tracker needs, in terms of those that it has."""

from gm_fov_tracker.models import Report, Scan, Scene
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking import _filter


class Filter(_filter.Filter):
    """Takes every frame for a keyframe, restarts for another scene, and refuses edits of objects."""

    def update(self, evidence: Scan | BoxScan | Report) -> object:  # type: ignore[override]
        super().update(evidence)
        return ()

    def set_scene(self, scene: Scene) -> None:
        looks = self._looks
        super().__init__(scene, self.belief())
        self._looks = looks

    def _refuse(self, *_: object) -> None:
        raise ValueError("this filter cannot edit objects")

    name = forget = relabel = deny = restore = _refuse
