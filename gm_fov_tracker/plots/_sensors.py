"""What pictures show of sensors: where they have been, and what they see."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.regions import Region
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking import Scan, Scene
from gm_fov_tracker.visibility import walls_of

_RECENT = 1.5  # Seconds for which a scan stays in the picture.
_PATH_POINTS = 1_000  # Of one sensor. A longer path is thinned.


class Paths:
    """Where each sensor has been, in steps that grow with the length of its path."""

    def __init__(self) -> None:
        self._points: dict[str, list[tuple[float, float]]] = {}
        self._steps: dict[str, float] = {}

    def add(self, sensor: str, origin: Sequence[float] | Floats | None) -> None:
        if origin is None:
            return
        points, step = self._points.setdefault(sensor, []), self._steps.setdefault(sensor, 0.03)
        if not points or math.dist(points[-1], origin[:2]) >= step:
            points.append((origin[0], origin[1]))
        if len(points) > _PATH_POINTS:
            self._points[sensor], self._steps[sensor] = points[::2], 2 * step

    def so_far(self) -> list[Floats]:
        return [np.array(points) for points in self._points.values() if len(points) > 1]


def recent_scans(scans: Iterable[Scan | BoxScan], now: float) -> list[Scan | BoxScan]:
    return [scan for scan in scans if now - scan.time <= _RECENT]


def unhidden(view: Region, origin: Floats, scene: Scene) -> shapely.Geometry:
    """The ground under `view` that no wall hides from `origin` (2 or 3,)."""
    walls = scene.map and walls_of(scene.map, tuple(scene.places.values()))
    return walls.visible(view.footprint, origin[:2]) if walls else view.footprint
