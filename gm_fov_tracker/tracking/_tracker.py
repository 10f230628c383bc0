"""The labelled Poisson multi-Bernoulli tracker."""

import dataclasses
import math
from collections.abc import Sequence

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._limits import MAX_SENSORS
from gm_fov_tracker.models._belief import Belief
from gm_fov_tracker.models._evidence import Detection, Report, Scan, _check_time
from gm_fov_tracker.models._scene import Scene
from gm_fov_tracker.regions import OccupancyMap, Region
from gm_fov_tracker.tracking._look import Look
from gm_fov_tracker.tracking._population import Population
from gm_fov_tracker.tracking._publish import objects_of, unseen_of
from gm_fov_tracker.tracking._repeats import Repeats
from gm_fov_tracker.tracking._reports import Claim, apply_report
from gm_fov_tracker.tracking._resume import change_map, start
from gm_fov_tracker.tracking._upkeep import keep_up
from gm_fov_tracker.visibility._occlusion import Occlusion

_UPKEEP_PERIOD = 0.25  # Seconds.
_SOLID = 0.5  # Probability of a body in one spot, for it to hide others.


class Tracker:
    """Learns where objects are from scans and reports, which must come in order of time.

    It starts from the scene's priors, or from an earlier `belief`, of which it keeps what the scene still has.
    """

    _time: float | None
    _kept_up: float
    _populations: dict[str, Population]

    def __init__(self, scene: Scene, belief: Belief | None = None) -> None:
        self._scene = scene
        self._occlusion = Occlusion(scene)
        self._start(belief or Belief(time=None))

    @property
    def scene(self) -> Scene:
        """The scene, with the latest map."""
        return self._scene

    @property
    def time(self) -> float | None:
        """The time of the latest evidence in seconds, or None before any."""
        return self._time

    @property
    def last_views(self) -> dict[str, dict[str, Region]]:
        """Each sensor's latest view for each class, less what was hidden."""
        return self._last_views

    @property
    def learned(self) -> dict[str, dict[str, float]]:
        """For each sensor, the settings that the scene left open, as they have been learned so far."""
        return {}

    def update(self, evidence: Scan | Report) -> None:
        """Learn from a scan or a report. Evidence that does not fit the scene raises ValueError and changes nothing."""
        if isinstance(evidence, Scan):
            self._scan(evidence)
        elif isinstance(evidence, Report):
            self._report(evidence)
        else:
            raise ValueError(f"a tracker learns from a Scan or a Report, not a {type(evidence).__name__}")

    def advance(self, time: float) -> None:
        """Let time pass without evidence."""
        self._check_order(time)
        if self._time is None:
            self._time = self._kept_up = time
        if time > self._time:
            for population in self._populations.values():
                population.move(time - self._time)
            self._time = time
        # Not by multiples of the period, so that the belief does not depend on the clock's origin.
        if time - self._kept_up > _UPKEEP_PERIOD - 1e-4:
            for population in self._populations.values():
                keep_up(population, time - self._kept_up, time)
            self._kept_up = time

    def belief(self, time: float | None = None) -> Belief:
        """The belief now, or as predicted for a later `time`. Asking changes nothing."""
        populations = list(self._populations.values())
        ids = _Ids(self._ids.next)
        if time is not None:
            self._check_order(time)
            if self._time is not None and time > self._time:
                populations = [population.copy(ids) for population in populations]
                for population in populations:
                    population.move(time - self._time)
                    if time - self._kept_up > _UPKEEP_PERIOD:
                        keep_up(population, time - self._kept_up, time)
        objects = sorted((o for population in populations for o in objects_of(population)), key=lambda o: o.id)
        unseen = {p.class_name: intensity for p in populations if (intensity := unseen_of(p)) is not None}
        return Belief(
            time=self._time if time is None else time, objects=tuple(objects), unseen=unseen, next_id=ids.next
        )

    def set_map(self, occupancy_map: OccupancyMap) -> None:
        """Use another map from now on."""
        scene = dataclasses.replace(self._scene, map=occupancy_map)
        self._scene, self._occlusion = scene, Occlusion(scene)
        for population in self._populations.values():
            change_map(population, scene)

    def reset(self) -> None:
        """Forget all evidence, and the time. The map stays."""
        self._start(Belief(time=None))

    def _start(self, belief: Belief) -> None:
        self._time, self._kept_up = belief.time, belief.time or 0.0
        self._ids = _Ids(max([belief.next_id, *(o.id + 1 for o in belief.objects)]))
        self._repeats = Repeats()
        self._last_views: dict[str, dict[str, Region]] = {}
        self._sensors: dict[str, tuple[int, float]] = {}  # Each one's column, and the time of its last scan.
        self._populations = {name: Population(self._scene, name, self._ids) for name in self._scene.classes}
        for population in self._populations.values():
            start(population, self._scene, belief)

    def _scan(self, scan: Scan) -> None:
        scene = self._scene
        view, detections = self._in_scene(scan.view, "view"), self._by_class(scan.detections)
        if scan.sensor not in self._sensors and len(self._sensors) >= MAX_SENSORS:
            raise ValueError(f"a tracker takes at most {MAX_SENSORS} sensors, and {scan.sensor!r} is one more")
        self.advance(scan.time)
        if scan.sensor not in self._sensors:
            self._sensors[scan.sensor] = len(self._sensors), -math.inf
            for population in self._populations.values():
                population.add_sensor()
        column, last = self._sensors[scan.sensor]
        self._sensors[scan.sensor] = column, scan.time
        before = self._last_views.get(scan.sensor, {})
        views = self._last_views[scan.sensor] = {}
        for name, population in self._populations.items():
            visible = self._occlusion.visible(view, scan.origin, name, _bodies(population))
            views[name] = visible = scene._raised(visible)
            sensor, tuning = scene.sensor(scan.sensor, name), scene.tuning
            static = not population.kind.motion.speed
            look = Look(
                visible,
                sensor,
                column,
                scan.origin,
                before.get(name),
                static,
                tuning.splitting,
                tuning.negative_information,
            )
            population.scan(look, detections[name], scan.time, scan.time - last)

    def _report(self, report: Report) -> None:
        scene = self._scene
        named = scene.objects.get(report.subject)
        if named is None and report.subject not in scene.classes:
            raise ValueError(f"the scene has no object or class called {report.subject!r}")
        claim = Claim(
            regions=tuple(self._in_scene(region, "region") for region in (report.region, *report.fringes)),
            view=self._in_scene(report.view, "view") if report.view else None,
            negated=report.negated,
            reliability=report.reliability,
            count=report.count,
            splitting=scene.tuning.splitting,
        )
        self.advance(report.time)
        if self._repeats.is_new(report):
            population = self._populations[named.class_name if named else report.subject]
            apply_report(population, claim, report.subject if named else None)

    def _check_order(self, time: float) -> None:
        _check_time(time)
        if self._time is not None and time < self._time:
            raise ValueError(f"time {time} is before the tracker's time {self._time}")

    def _in_scene(self, region: Region, what: str) -> Region:
        if not isinstance(region, Region):
            raise ValueError(f"the {what} must be a region, not a {type(region).__name__}")
        if not 2 <= region.dimension <= self._scene.dimensions:
            raise ValueError(f"the {what} is {region.dimension}-D, but the scene is {self._scene.dimensions}-D")
        return self._scene._raised(region)

    def _by_class(self, detections: Sequence[Detection]) -> dict[str, list[Detection]]:
        groups: dict[str, list[Detection]] = {name: [] for name in self._populations}
        for detection in detections:
            if detection.class_name not in groups:
                raise ValueError(f"the scene has no class called {detection.class_name!r}")
            if len(detection.position) < self._scene.dimensions:
                raise ValueError("a detection in a 3-D scene needs three coordinates")
            groups[detection.class_name].append(detection)
        return groups


class _Ids:
    """Hands out ids, each once."""

    def __init__(self, first: int) -> None:
        self.next = first

    def __call__(self) -> int:
        self.next += 1
        return self.next - 1


def _bodies(population: Population) -> Floats | None:
    """Where (k, 2) objects of this class stand surely enough to hide others."""
    radius, components = population.kind.radius, population.tracks.components
    if not radius:
        return None
    sharp = components.spreads(2) < 2 * radius**2
    return components.means[sharp & (components.weights > _SOLID), :2]
