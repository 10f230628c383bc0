"""Whether the floor that depth shows is where the poses put it: level, and at z = 0."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.sensing._boxes import BoxScan
from gm_fov_tracker.sensing._depth_grid import DepthGrid
from gm_fov_tracker.sensing._pose import Pose

LARGE_TILT = math.radians(3)  # Of a mount, from which its owner should hear of it.

_LARGE_STEP = 0.15  # Metres. A base_link at the height of the axles is nearer than this to the floor.
_STEEPEST = math.radians(30)  # A plane that leans more is no floor.
_THICKNESS = 0.03  # Of the camera's height, within which a point lies on the floor.
_BENEATH = 0.03  # The share of points that may lie under a floor, as reflections do.
_NARROWEST = 0.4  # Metres of standard deviation across a floor. A table or a bed has less.
_CELLS, _LEAST_POINTS = 400, 30
_TRIPLES = np.random.default_rng(0).random((3, 24))  # Where in a list of points the trial planes are taken.
_KEPT, _ENOUGH, _AGREEING = 30, 5, 0.8  # Views of the floor, and the share of them that must show a fault.


class _Floor(NamedTuple):
    """Its z under the camera in metres, and the radians that the camera's pose lacks in pitch and roll to level it."""

    height: float
    pitch: float
    roll: float


class FloorWatch:
    """Keeps the floor as the latest views of it gave it."""

    def __init__(self) -> None:
        self._floors: deque[_Floor] = deque(maxlen=_KEPT)
        self._highest = -math.inf  # Of the camera.

    def observe(self, scan: BoxScan) -> None:
        self._highest = max(self._highest, scan.pose.translation[2])
        if isinstance(scan.depth, DepthGrid) and (floor := _floor_in(scan.depth, scan.pose)):
            self._floors.append(floor)

    def height_suspicion(self) -> str:
        if height := _lasting([floor.height for floor in self._floors], _LARGE_STEP):
            return (
                f"its depth shows the floor at z = {height:.2f} m, but the scene's frame must have it at 0. "
                f"Mend the camera's height in tf, or publish a frame at z = {height:.2f} for the scene's `frame`"
            )
        if -math.inf < self._highest <= 0:
            return (
                f"it is at z = {self._highest:.2f} m, which is not above the floor. "
                "Give it its height in tf, in a frame that has the floor at z = 0"
            )
        return ""

    def tilt_suspicion(self) -> str:
        pitch = _lasting([floor.pitch for floor in self._floors], LARGE_TILT)
        roll = _lasting([floor.roll for floor in self._floors], LARGE_TILT)
        return f"by the floor in its depth, {turned_mount(pitch=pitch, roll=roll)}" if pitch or roll else ""


def turned_mount(**angles: float) -> str:
    """In words, that a camera's true roll, pitch or yaw is greater than tf's by these radians. Zeros are left out."""
    angles = {axis: angle for axis, angle in angles.items() if angle}
    errors = " and ".join(f"{abs(math.degrees(angle)):.1f} degrees in {axis}" for axis, angle in angles.items())
    changes = " and ".join(f"{angle:+.3f} rad to its {axis}" for axis, angle in angles.items())
    return f"it is mounted {errors} off what tf says. In the robot's description or in `pose`, add {changes}"


def _lasting(errors: list[float], limit: float) -> float:
    """Their median if nearly all lie beyond `limit` on its side, and else 0."""
    if len(errors) < _ENOUGH:
        return 0.0
    middle = median(errors)
    return middle if sum(each * math.copysign(1, middle) > limit for each in errors) >= _AGREEING * len(errors) else 0.0


def _floor_in(grid: DepthGrid, pose: Pose) -> _Floor | None:
    """The wide and nearly level plane below the camera that has nothing under it, if the grid shows one."""
    points = _points(grid) @ pose.rotation.T  # From the camera, along the scene's axes.
    points = points[points[:, 2] < 0]
    if len(points) < _LEAST_POINTS:
        return None
    # A plane is the w for which w . point = 1: it points down, and its length is one over the camera's height.
    low = points[np.argsort(points[:, 2])[: len(points) // 3]]
    a, b, c = low[(_TRIPLES * len(low)).astype(int)]
    normals = np.cross(b - a, c - a)
    with np.errstate(all="ignore"):
        levels = normals @ points.T / (normals * a).sum(axis=1, keepdims=True)
    is_on = np.abs(levels - 1) < _THICKNESS
    is_level = np.abs(normals[:, 2]) > math.cos(_STEEPEST) * np.linalg.norm(normals, axis=1)
    support = is_on.sum(axis=1) * is_level
    if support.max() < _LEAST_POINTS:
        return None
    on = points[is_on[support.argmax()]]
    if np.linalg.eigvalsh(np.cov(on[:, :2].T))[0] < _NARROWEST**2:
        return None
    plane = np.linalg.lstsq(on, np.ones(len(on)), rcond=None)[0]
    if np.mean(points @ plane > 1 + 3 * _THICKNESS) > _BENEATH:
        return None
    drop = 1 / float(np.linalg.norm(plane))
    axes = pose.body().rotation
    roll, pitch, _ = np.cross(-plane * drop, (0, 0, 1)) @ axes  # The turn that brings the floor's normal upright.
    return _Floor(pose.translation[2] - drop, math.asin(pitch), math.asin(roll))


def _points(grid: DepthGrid) -> Floats:
    """Some hundreds of its readings (n, 3), in the optical frame."""
    (rows, columns), (left, top, right, bottom) = grid.cells.shape, grid.bounds.tolist()
    stride = math.ceil(math.sqrt(rows * columns / _CELLS))
    row, column = (stride * index for index in np.nonzero(grid.cells[::stride, ::stride]))
    x, y = left + (column + 0.5) * (right - left) / columns, top + (row + 0.5) * (bottom - top) / rows
    depths = grid.depths[row, column]
    return np.column_stack([x * depths, y * depths, depths])
