"""The filter's front: it checks evidence, keeps the clock, and runs each step on the state."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from gm_fov_tracker._limits import MAX_SENSORS
from gm_fov_tracker.models import Belief, Report, Scan, Scene, check_time
from gm_fov_tracker.regions import OccupancyMap, Region
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking._memory import published, state_of
from gm_fov_tracker.tracking.pmb import _priors, _report_update, _scan_update
from gm_fov_tracker.tracking.pmb._estimates import Lazy
from gm_fov_tracker.tracking.pmb._habitat import ground_of
from gm_fov_tracker.tracking.pmb._labels import resolve_links
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._prediction import predict
from gm_fov_tracker.tracking.pmb._pruning import prune
from gm_fov_tracker.tracking.pmb._repeats import is_news
from gm_fov_tracker.tracking.pmb._sightlines import bodies_of
from gm_fov_tracker.tracking.pmb._state import State


class Filter:
    """The Poisson multi-Bernoulli filter of a scene, as `Tracker` drives it."""

    _state: State

    def __init__(self, scene: Scene, belief: Belief | None = None) -> None:
        state = None if belief is None else state_of(belief)
        self._looks: dict[str, Look] = {}
        if state is not None:
            self._state, self._model = state, Model(scene, state.ground)
            if state.signature == self._model.signature:
                self._adopt(scene)
                return
        self._model = Model(scene, ground_of(scene))
        self._start(belief or Belief(time=None), state)

    @property
    def scene(self) -> Scene:
        """The scene, with the latest map."""
        return self._model.scene

    @property
    def time(self) -> float | None:
        """The time of the latest evidence in seconds, or None before any."""
        return self._state.time

    @property
    def last_views(self) -> dict[str, Mapping[str, Region]]:
        """Each sensor's latest view for each class, less what was hidden."""
        return {sensor: self._views(look) for sensor, look in self._looks.items()}

    @property
    def learned(self) -> dict[str, dict[str, float]]:
        """For each sensor, the settings that the scene left open, as they have been learned so far."""
        return {
            record.name: {
                name: float(value)
                for name, value in record.statistics.settings().items()
                if name in self._model.stated.open(record.name)
            }
            for record in self._state.sensors
        }

    def update(self, evidence: Scan | BoxScan | Report) -> None:
        """Learn from a scan or a report. Evidence that does not fit the scene raises ValueError and changes nothing."""
        if isinstance(evidence, Scan | BoxScan):
            self._check_scan(evidence)
            _predict(self._state, self._model, self._checked(evidence.time))
            self._looks[evidence.sensor] = _scan_update.update(self._state, self._model, evidence)
        elif isinstance(evidence, Report):
            self._check_report(evidence)
            self.advance(evidence.time)
            if is_news(evidence, self._state.heard):
                _report_update.update(self._state, self._model, evidence)
                _settle(self._state, self._model)
        else:
            raise ValueError(f"a tracker learns from a Scan, a BoxScan or a Report, not a {type(evidence).__name__}")

    def advance(self, time: float) -> None:
        """Let time pass without evidence."""
        if _predict(self._state, self._model, self._checked(time)):
            _settle(self._state, self._model)

    def belief(self, time: float | None = None) -> Belief:
        """The belief now, or as predicted for a later `time`. Asking changes nothing."""
        state = self._state.copy()
        if time is not None:
            _predict(state, self._model, self._checked(time))
        return published(state, self._model)

    def set_map(self, occupancy_map: OccupancyMap) -> None:
        """Use another map from now on."""
        self._adopt(dataclasses.replace(self.scene, map=occupancy_map))

    def reset(self) -> None:
        """Forget all evidence, and the time. The map stays."""
        self._looks = {}
        self._start(Belief(time=None), None)

    def _start(self, belief: Belief, earlier: State | None) -> None:
        self._state = self._model.empty_state()
        if earlier is not None:
            _priors.keep_lessons(self._state, self._model, earlier)
        _priors.start(self._state, self._model, belief)

    def _adopt(self, scene: Scene) -> None:
        old, ground = self._model, ground_of(scene)
        changed = _priors.differs(old.habitat.ground, ground)
        self._model = Model(scene, ground if changed else old.habitat.ground, old)
        if changed:
            _priors.change_ground(self._state, old, self._model)

    def _views(self, look: Look) -> Mapping[str, Region]:
        model, components = look.model, self._state.components
        rows, radii = bodies_of(self._state, look)
        bodies, views = np.column_stack([components.means[rows, :2], radii]), dict[int, Region]()

        def view_of(name: str) -> Region:
            number = model.classes.index[name]
            if (group := model.classes.groups[number]) not in views:
                views[group] = model.scene._raised(
                    model.occlusion.visible(look.view_for(number), look.origin, name, bodies)
                )
            return views[group]

        return Lazy(model.classes.names, view_of)

    def _checked(self, time: float) -> float:
        check_time(time)
        if self.time is not None and time < self.time:
            raise ValueError(f"time {time} is before the tracker's time {self.time}")
        return time

    def _check_scan(self, scan: Scan | BoxScan) -> None:
        scene, sensors = self.scene, self._state.sensors
        if isinstance(scan, Scan):
            self._check_region(scan.view, "view")
            if scene.dimensions == 3 and any(len(each.position) < 3 for each in scan.detections):
                raise ValueError("a detection in a 3-D scene needs three coordinates")
        for detection in scan.detections:
            if detection.class_name not in scene.classes:
                raise ValueError(f"the scene has no class called {detection.class_name!r}")
        if len(sensors) >= MAX_SENSORS and all(record.name != scan.sensor for record in sensors):
            raise ValueError(f"a tracker takes at most {MAX_SENSORS} sensors, and {scan.sensor!r} is one more")

    def _check_report(self, report: Report) -> None:
        if report.subject not in self.scene.objects and report.subject not in self.scene.classes:
            raise ValueError(f"the scene has no object or class called {report.subject!r}")
        for region in (report.region, *report.fringes):
            self._check_region(region, "region")
        if report.view:
            self._check_region(report.view, "view")

    def _check_region(self, region: Region, what: str) -> None:
        if not isinstance(region, Region):
            raise ValueError(f"the {what} must be a region, not a {type(region).__name__}")
        if not 2 <= region.dimension <= self.scene.dimensions:
            raise ValueError(f"the {what} is {region.dimension}-D, but the scene is {self.scene.dimensions}-D")


def _predict(state: State, model: Model, time: float) -> bool:
    """Bring `state` to `time`, and say whether any has passed."""
    passed = state.time is not None and time > state.time
    if state.time is not None and passed:
        predict(state, model, time - state.time)
    state.time = time
    return passed


def _settle(state: State, model: Model) -> None:
    resolve_links(state)
    prune(state, model)
