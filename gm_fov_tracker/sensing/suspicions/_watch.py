"""Watches each camera's frames, and says in plain words what seems wrong with its set-up."""

import logging
from collections.abc import Callable, Mapping

from gm_fov_tracker._limits import MAX_SENSORS
from gm_fov_tracker._names import quote
from gm_fov_tracker.models import Scan, Scene
from gm_fov_tracker.sensing._boxes import BoxScan
from gm_fov_tracker.sensing.suspicions._depth_scale import DepthScaleWatch
from gm_fov_tracker.sensing.suspicions._floor import LARGE_TILT, FloorWatch, turned_mount
from gm_fov_tracker.sensing.suspicions._image_size import ImageSizeWatch

MILD = frozenset(("tilt", "mount", "clock"))  # The kinds of fault that leave the picture rough, and not false.

_LARGE_OFFSET = 0.08  # Seconds between stamps and poses. Sound robots have a frame's worth.
_DEPTH_PERIOD, _REVIEW_PERIOD = 5, 15  # Frames between looks at the boxes' depths, and at the floor and the verdict.

_logger = logging.getLogger(__name__)


class SetupWatch:
    """`suspicions` holds, by sensor and by kind, what seems wrong now and how to mend it. Each is logged once."""

    def __init__(self, scene: Scene) -> None:
        self.suspicions: dict[str, dict[str, str]] = {}
        self._scene = scene
        self._sensors: dict[str, _SensorWatch] = {}

    def observe(self, scan: Scan | BoxScan, learned: Callable[[], Mapping[str, Mapping[str, float]]] = dict) -> None:
        """Take in a frame. `learned` gives `Tracker.learned`, and is called only now and then."""
        if scan.sensor not in self._sensors:
            if len(self._sensors) >= MAX_SENSORS:
                return
            self._sensors[scan.sensor] = _SensorWatch(self._scene)
        watch = self._sensors[scan.sensor]
        watch.observe(scan)
        if watch.frames % _REVIEW_PERIOD:
            return
        found = watch.verdict(learned().get(scan.sensor, {}))
        for kind in sorted(found.keys() - watch.told):
            _logger.warning("sensor %s: %s", quote(scan.sensor), found[kind])
        watch.told |= found.keys()
        self.suspicions.pop(scan.sensor, None)
        if found:
            self.suspicions[scan.sensor] = found


class _SensorWatch:
    def __init__(self, scene: Scene) -> None:
        self.frames = 0
        self.told: set[str] = set()
        self._image, self._scale, self._floor = ImageSizeWatch((0, 0)), DepthScaleWatch(scene), FloorWatch()

    def observe(self, scan: Scan | BoxScan) -> None:
        self.frames += 1
        if not isinstance(scan, BoxScan):
            return
        if (size := scan.frustum.calibration.size) != self._image.size:
            self._image = ImageSizeWatch(size)
        self._image.observe(scan)
        if not self.frames % _DEPTH_PERIOD:
            self._scale.observe(scan)
        if not self.frames % _REVIEW_PERIOD:
            self._floor.observe(scan)

    def verdict(self, learned: Mapping[str, float]) -> dict[str, str]:
        """A grave fault looks like those after it too, as a wrong scale moves the floor, so it is named alone."""
        height = "" if self._scale.is_in_doubt else self._floor.height_suspicion()
        grave = {
            "image size": self._image.suspicion(),
            "depth scale": self._scale.parallax_suspicion(),
            "sizes": self._scale.size_suspicion(),
            "floor": height,
        }
        for kind, words in grave.items():
            if words:
                return {kind: words}
        tilt = self._floor.tilt_suspicion()
        return ({"tilt": tilt} if tilt else {}) | _learned_faults(learned)


def _learned_faults(learned: Mapping[str, float]) -> dict[str, str]:
    """What is large among the constant errors in one sensor's entry of `Tracker.learned`."""
    found = {}
    angles = {axis: learned.get(f"mount_{axis}", 0.0) for axis in ("pitch", "yaw")}
    if large := {axis: angle for axis, angle in angles.items() if abs(angle) > LARGE_TILT}:
        found["mount"] = f"by where things appear, {turned_mount(**large)}"
    if abs(offset := learned.get("time_offset", 0.0)) > _LARGE_OFFSET:
        found["clock"] = (
            f"its frames get the pose of {abs(offset):.2f} s {'after' if offset > 0 else 'before'} they were taken. "
            "Have the driver stamp the exposure, and the detector copy that stamp; across hosts, synchronise the clocks"
        )
    return found
