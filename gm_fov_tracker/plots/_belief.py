"""Draws a belief over its scene: a heat map, the known objects, and the latest evidence."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_rgba
from matplotlib.image import AxesImage
from matplotlib.patches import Ellipse
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._names import unknown
from gm_fov_tracker.plots._raster import rasterize
from gm_fov_tracker.plots._scene import draw_scene, extent_of
from gm_fov_tracker.plots._style import (
    CLASS_COLOURS,
    CLASS_MARKERS,
    HEAT,
    INK,
    REPORT,
    VIEW,
    add_label,
    add_shape,
    shortened,
)
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking import Belief, ObjectBelief, Report, Scan, Scene

_PIXELS = 360
_FAINTEST, _STRONGEST = 0.05, 200.0  # The colour scale, in multiples of the scene's mean density.
_ELLIPSE_SCALE = math.sqrt(-2 * math.log(0.05))  # Standard deviations that hold 95% in the plane.
_VAGUEST = 0.08  # Of the picture's size. An object that is less sure shows only in the heat map.
_LEAST_SIZE = 6.0  # Metres that count as that size without a floor, when the picture closes in on the objects.
_MOST_LABELS = 12


def draw_belief(
    axes: Axes,
    scene: Scene,
    belief: Belief,
    views: Iterable[Region] = (),
    *,
    scans: Iterable[Scan] = (),
    report: Report | None = None,
    class_name: str | None = None,
    extent: ArrayLike | None = None,
) -> AxesImage:
    """Draw the scene and the belief from above, and return the heat map, for a colour bar.

    The heat map is the expected number of objects per square metre, known and unseen, of
    `class_name` or of all classes. Its scale depends only on the scene and the `extent`, which is
    [[left, bottom], [right, top]]. An object that probably exists and is well placed gets a mark and
    its 95% ellipse. `views` are outlined; `scans` add where their sensors stood and what they found.
    """
    if class_name is not None and class_name not in scene.classes:
        raise ValueError(unknown("class", class_name, scene.classes))
    views, scans = list(views), list(scans)
    box = extent_of(scene, points_of(belief, views, scans)) if extent is None else np.asarray(extent, dtype=float)
    classes = list(scene.classes) if class_name is None else [class_name]
    draw_scene(axes, scene, box)
    image = _draw_heat(axes, scene, belief, classes, box)
    for view in views:
        style = {"facecolor": to_rgba(VIEW, 0.1 / math.sqrt(len(views))), "edgecolor": VIEW, "linewidth": 1}
        add_shape(axes, view.footprint, zorder=5, label="view", **style)
    if report:
        _draw_report(axes, report)
    for scan in scans:
        _draw_scan(axes, scan, classes)
    largest = (_VAGUEST * max(*(box[1] - box[0]), 0.0 if scene.floor else _LEAST_SIZE)) ** 2
    shown = [known for known in _likely(belief) if known.class_name in classes and _variance(known) <= largest]
    _draw_objects(axes, shown, list(scene.classes))
    return image


def points_of(belief: Belief, views: Iterable[Region], scans: Iterable[Scan]) -> list[Floats]:
    """Stacks of points (k, 2+) that a picture without a floor should hold."""
    points = [view.bounds for view in views if view.measure]
    points += [scan.origin[None] for scan in scans if scan.origin is not None]
    points += [unseen.means for unseen in belief.unseen.values() if len(unseen)]  # It had a map that the scene lacks.
    return points + [known.position[:2] + np.array([[-0.5], [0.5]]) for known in _likely(belief)]


def _likely(belief: Belief) -> list[ObjectBelief]:
    return [known for known in belief.objects if known.existence >= 0.5]


def _variance(known: ObjectBelief) -> float:
    return float(known.covariance[0, 0] + known.covariance[1, 1])


def _draw_heat(axes: Axes, scene: Scene, belief: Belief, classes: Sequence[str], box: Floats) -> AxesImage:
    parts = [(known.existence, known.mixture) for known in belief.objects if known.class_name in classes]
    parts += [(1.0, intensity) for name, intensity in belief.unseen.items() if name in classes]
    density = rasterize(
        np.concatenate([np.zeros(0), *(share * mixture.weights for share, mixture in parts)]),
        np.concatenate([np.zeros((0, 2)), *(mixture.means[:, :2] for _, mixture in parts)]),
        np.concatenate([np.zeros((0, 2, 2)), *(mixture.covariances[:, :2, :2] for _, mixture in parts)]),
        box,
        _PIXELS,
    )
    expected = sum(scene.classes[name].expected_count for name in classes)
    expected += sum(named.existence for named in scene.objects.values() if named.class_name in classes)
    usual = max(expected, 1.0) / ((scene.floor and scene.floor.measure) or (box[1] - box[0]).prod())
    (left, bottom), (right, top) = box
    image = axes.imshow(
        np.maximum(density, usual * _FAINTEST),
        cmap=HEAT,
        norm=LogNorm(usual * _FAINTEST, usual * _STRONGEST),
        origin="lower",
        extent=(left, right, bottom, top),
        interpolation="bilinear",
        zorder=1,
    )
    if scene.floor:
        outlines = shapely.get_parts(scene.floor.footprint)
        if scene.workspace is None:  # Furniture makes holes in a map's free space, and objects stand on it.
            outlines = shapely.polygons(shapely.get_exterior_ring(outlines))
        shape = shapely.union_all([*outlines, *(place.region.footprint for place in scene.places.values())])
        image.set_clip_path(add_shape(axes, shape, visible=False))
    return image


def _draw_report(axes: Axes, report: Report) -> None:
    style = {"edgecolor": REPORT, "fill": False, "zorder": 6}
    label, hatch = ("said not to be here", "//") if report.negated else ("said to be here", None)
    add_shape(axes, report.region.footprint, linewidth=1.6, linestyle=(0, (3, 1.5)), hatch=hatch, label=label, **style)


def _draw_scan(axes: Axes, scan: Scan, classes: Sequence[str]) -> None:
    if scan.origin is not None:
        axes.plot(*scan.origin[:2], "o", color=VIEW, ms=7, mfc="white", mew=2, zorder=7, label="sensor")
    found = [detection.position[:2] for detection in scan.detections if detection.class_name in classes]
    if found:
        axes.plot(*np.transpose(found), "x", color=INK, ms=6, mew=1, zorder=7, label="detection")


def _draw_objects(axes: Axes, objects: Sequence[ObjectBelief], classes: Sequence[str]) -> None:
    for index, class_name in enumerate(classes):
        members = [known for known in objects if known.class_name == class_name]
        if not members:
            continue
        colour, marker = CLASS_COLOURS[index % len(CLASS_COLOURS)], CLASS_MARKERS[index % len(CLASS_MARKERS)]
        positions = np.transpose([known.position[:2] for known in members])
        axes.plot(*positions, marker, color=colour, ms=5.5, mec="white", mew=0.8, zorder=8, label=shortened(class_name))
        for known in members:
            _draw_ellipse(axes, known, colour)
            if known.name or len(objects) <= _MOST_LABELS:
                text = f"{known.name or f'{class_name} {known.id}'} · {known.existence:.0%}"
                add_label(axes, text, known.position[:2], (0, 10), color=colour, weight="bold")


def _draw_ellipse(axes: Axes, known: ObjectBelief, colour: str) -> None:
    variances, directions = np.linalg.eigh(known.covariance[:2, :2])
    width, height = 2 * _ELLIPSE_SCALE * np.sqrt(np.maximum(variances, 0))
    angle = math.degrees(math.atan2(directions[1, 0], directions[0, 0]))
    center = tuple(known.position[:2])
    axes.add_artist(Ellipse(center, width, height, angle=angle, fill=False, edgecolor=colour, linewidth=0.9, zorder=7))
