"""Surfaces: tops that keep their ids as they are seen better or moved, and the furniture that they belong to."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mapping._tops import Top
from gm_fov_tracker.models import ObjectBelief, Scene, coco_name

_SAME_HEIGHT = 0.08  # Metres.
_SAME_OUTLINE, _SAME_LEVEL = 0.85, 0.02  # IoU and metres within which a surface is left as it is.
_SAME_AREA = 0.7  # Ratio from which a top may be another that was moved.
_LEAST_GLIMPSES = 5
_BESIDE = 0.3  # Metres by which the fitted middle of furniture may miss its top.
_PLAUSIBLE = 0.15  # The presence from which furniture names a top. One of its height and size bears it out.
_SURE, _SHARP = 0.9, 0.3  # The existence, and the standard deviation in m, of furniture that may serve as a top.


class _Furniture(NamedTuple):
    """The `lowest` and `highest` top of a kind of furniture in m, and its `usual` one as a share of its height."""

    lowest: float
    highest: float
    usual: float | None  # None: too small to be placed without depth.
    areas: tuple[float, float] = (0.3, math.inf)  # The least and the most, in square metres.


_FURNITURE = {
    "dining table": _Furniture(0.6, 1.15, 1.0),
    "desk": _Furniture(0.6, 1.2, 1.0),
    "table": _Furniture(0.3, 1.15, 1.0, (0.0, math.inf)),
    "coffee table": _Furniture(0.25, 0.6, 1.0),
    "counter": _Furniture(0.8, 1.15, 1.0),
    "nightstand": _Furniture(0.4, 0.8, 1.0, (0.0, 0.7)),
    "cabinet": _Furniture(0.4, 1.5, None),
    "dresser": _Furniture(0.6, 1.5, 1.0),
    "shelf": _Furniture(0.2, 2.0, None, (0.0, math.inf)),
    "bed": _Furniture(0.3, 0.8, 0.8, (1.2, math.inf)),
    "couch": _Furniture(0.3, 0.6, 0.5, (0.5, math.inf)),
    "bench": _Furniture(0.3, 0.6, None),
    "chair": _Furniture(0.3, 0.65, None, (0.0, 0.5)),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface:
    """A top that has been learned, or had been if it is not `present`. `label` is the class of its furniture."""

    number: int
    outline: shapely.Polygon
    height: float
    label: str | None = None
    present: bool = True
    largest: float  # Its greatest area so far, in square metres.
    known_then: int  # The highest number that a surface had when this one was last seen whole.

    @property
    def id(self) -> str:
        return f"surface {self.number}"


def followed(
    earlier: Sequence[Surface], tops: Iterable[Top], glimpses: Floats, named: Collection[str], last_number: int
) -> list[Surface]:
    """The surfaces that `tops` are. New ones are numbered after `last_number`.

    `glimpses` (n, 3) are level points that were seen lately. A surface whose id is `named` is kept when it has gone,
    and takes the place of a like one that has turned up since it was last seen.
    """
    free, surfaces = list(earlier), []
    for top in sorted(tops, key=lambda top: -top.outline.area):
        alike = [each for each in free if abs(each.height - top.height) <= _SAME_HEIGHT]
        shared = {each: (each.outline & top.outline).area for each in alike if each.outline.intersects(top.outline)}
        matches = [each for each in shared if shared[each] > min(each.outline.area, top.outline.area) / 3]
        if old := max(matches, key=lambda each: (each.id in named, shared[each]), default=None):
            free.remove(old)
            is_same = shared[old] >= _SAME_OUTLINE * (old.outline | top.outline).area
            top = Top(old.outline, old.height) if is_same and abs(old.height - top.height) <= _SAME_LEVEL else top
            surfaces.append(replace(old, **top._asdict(), present=True, largest=max(old.largest, top.outline.area)))
        else:
            last_number += 1
            surfaces.append(
                Surface(number=last_number, **top._asdict(), largest=top.outline.area, known_then=last_number)
            )
    surfaces = [replace(each, known_then=last_number) if _is_seen_whole(each, glimpses) else each for each in surfaces]
    for gone in (each for each in free if each.id in named):
        heirs = [each for each in surfaces if each.id not in named and _may_be(each, gone)]
        if len(heirs) == 1:
            surfaces[surfaces.index(heirs[0])] = replace(heirs[0], number=gone.number)
        else:
            surfaces.append(replace(gone, present=False))
    return sorted(surfaces, key=lambda each: each.number)


def labelled(surfaces: Sequence[Surface], objects: Iterable[ObjectBelief], scene: Scene) -> list[Surface]:
    """`surfaces`, each with the class of the likeliest furniture that it could be the top of."""
    labels: dict[Surface, str] = {}
    outlines = [each.outline for each in surfaces]
    furniture = _furniture(objects, scene, _PLAUSIBLE) if surfaces else []
    for known, kind in sorted(furniture, key=lambda each: -each[0].existence):
        gaps = shapely.distance(outlines, shapely.Point(known.position[:2]))
        fitting = (
            each
            for each, gap in zip(surfaces, gaps, strict=True)
            if gap <= _BESIDE and each.present and kind.lowest <= each.height <= kind.highest
            if kind.areas[0] <= each.outline.area <= kind.areas[1]
        )
        if top := max(fitting, key=lambda each: each.outline.area, default=None):
            labels.setdefault(top, known.class_name)
    return [replace(each, label=labels.get(each)) for each in surfaces]


def fitted_tops(objects: Iterable[ObjectBelief], scene: Scene) -> list[Top]:
    """The tops of furniture by its fitted extent, for a robot without depth. Such a body has no corners."""
    tops = []
    for known, kind in _furniture(objects, scene, 0.5):
        is_sure = known.existence >= _SURE and np.linalg.eigvalsh(known.covariance[:2, :2])[-1] <= _SHARP**2
        if is_sure and kind.usual and known._extent:
            width, height = known._extent
            outline = shapely.Point(known.position[:2]).buffer(width / 2, quad_segs=2)
            tops.append(Top(outline, min(max(kind.usual * height, kind.lowest), kind.highest)))
    return tops


def _furniture(objects: Iterable[ObjectBelief], scene: Scene, least: float) -> list[tuple[ObjectBelief, _Furniture]]:
    """Those of `objects` that have a top, and are where they were seen with more than the `least` chance."""
    likely = [each for each in objects if each.last_seen is not None and each._presence > least]
    kinds = {
        name: _FURNITURE.get(coco_name(name, *scene.classes[name].aliases) or name.casefold())
        for name in {each.class_name for each in likely}
    }
    return [(each, kind) for each in likely if (kind := kinds[each.class_name])]


def _is_seen_whole(surface: Surface, glimpses: Floats) -> bool:
    level = glimpses[np.abs(glimpses[:, 2] - surface.height) <= _SAME_HEIGHT]
    is_seen = shapely.contains_xy(surface.outline, level[:, :2]).sum() >= _LEAST_GLIMPSES
    return bool(is_seen and surface.outline.area >= _SAME_AREA * surface.largest)


def _may_be(surface: Surface, gone: Surface) -> bool:
    is_like = _SAME_AREA <= surface.outline.area / gone.largest <= 1 / _SAME_AREA
    return is_like and surface.number > gone.known_then and abs(surface.height - gone.height) <= _SAME_HEIGHT
