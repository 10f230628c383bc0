"""What RViz shows of a scene and a belief, as lines, solids and labels. Needs no ROS."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker._names import printable
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking import Belief, ObjectBelief, Place, Report, Scene

LINES, TRIANGLES, ELLIPSE, BALL, LABEL = "lines", "triangles", "ellipse", "ball", "label"
MAX_DRAWN_OBJECTS = 300

Color = tuple[float, float, float, float]

BY_VERTEX = (1.0, 1.0, 1.0, 0.99)  # The colour of a figure whose points have their own. Below 1, so that RViz blends.

# No grey: that is the colour of the map, and of RViz's background.
_NAME, _PLACE_NAME = (1.0, 1.0, 1.0, 1.0), (1.0, 0.78, 0.35, 1.0)
_TOP, _SIDE = (0.72, 0.52, 0.3, 0.3), (0.5, 0.35, 0.2, 0.18)
_EDGE, _ROOM = (0.85, 0.65, 0.38, 0.9), (1.0, 0.78, 0.35, 0.3)
_VIEW, _OBJECT = (0.3, 0.8, 1.0, 1.0), (0.3, 1.0, 0.45)
_CLAIM, _DENIAL = (1.0, 0.5, 0.9, 1.0), (1.0, 0.3, 0.25, 1.0)
_LEAST_EXISTENCE = 0.1
_ELLIPSE_SIGMAS = 2.4477  # Holds 95% in the plane.
_LOST = 5.0  # Metres. A longer ellipse says less than the heat map.
_MOST_VERTICES = 500  # Of one outline.
_MOST_LEGS = 8
_LONGEST_LABEL = 100
_LETTERS, _SMALLEST_LETTERS = 0.24, 0.06  # Their height, m.
_SPACE = 0.3  # Its width, in heights of a letter.
_BALL, _LARGEST_BALL = 0.1, 0.3  # Metres across. A ball marks an object, and must not hide its neighbours.
_THIN = 0.002  # Metres.
_LIFT = 0.03  # Metres by which lines clear the heat map.


@dataclass(frozen=True, eq=False)
class Figure:
    """One marker. `points` (n, 3) are the ends of lines in pairs, the corners of triangles, or a single position.

    `scale` is as RViz reads it for that kind, in metres, and `yaw` in radians. With an `order` of indices, the
    points are taken in that order, and may have `colors` (n,) of their own.
    """

    namespace: str
    id: int
    kind: str
    points: Floats
    scale: tuple[float, float, float]
    color: Color
    text: str = ""
    yaw: float = 0.0
    order: Indices | None = None
    colors: Sequence[Color] = ()
    is_backdrop: bool = False  # Other translucent figures are drawn over it.


def draw_objects(belief: Belief, scene: Scene) -> Iterator[Figure]:
    """The 95% ellipse, the name and the existence of each object that is named or not unlikely, and a ball on it."""
    shown = [each for each in belief.objects if each.name or each.existence >= _LEAST_EXISTENCE]
    shown = sorted(shown, key=lambda each: (each.name is None, -each.existence))[:MAX_DRAWN_OBJECTS]
    if not shown:
        return
    centres = np.array([_centre(each, scene) for each in shown])
    # Labels shrink where objects crowd, as on a desk.
    gaps = KDTree(centres).query(centres, k=2)[0][:, 1]
    for each, centre, letters in zip(shown, centres, np.clip(gaps / 5, _SMALLEST_LETTERS, _LETTERS).tolist()):
        yield from _draw_object(each, centre, letters)


def _centre(known: ObjectBelief, scene: Scene) -> Sequence[float]:
    """Unless its height is known, an object of a 2-D scene stands on the furniture that it is over."""
    if len(known.position) == 3 or known.height is not None:
        return [*known.position, known.height][:3]
    tops = [
        place.height
        for place in scene.places.values()
        if place.kind == "furniture" and place.height and place.region.contains(known.position)
    ]
    return [*known.position, max([scene.classes[known.class_name].height, *(top + _BALL / 2 for top in tops)])]


def _draw_object(known: ObjectBelief, centre: Floats, letters: float) -> Iterator[Figure]:
    number, (x, y, z) = known.id % 2**31, centre.tolist()
    variances, axes = np.linalg.eigh(known.covariance[:2, :2])
    width, length = np.maximum(2 * _ELLIPSE_SIGMAS * np.sqrt(variances.clip(0)), _THIN).tolist()
    # A wide ellipse fades, so that it does not hide the heat map that says where it may be.
    color = (*_OBJECT, max(0.5 * known.existence / max(length * width, 1.0), 0.05))
    at, yaw = np.array([[x, y, max(z, _LIFT)]]), math.atan2(axes[1, 1], axes[0, 1])
    ball = min(known.size or _BALL, _LARGEST_BALL)
    if length <= _LOST:
        yield Figure("ellipses", number, ELLIPSE, at, (length, width, _THIN), color, yaw=yaw)
        yield Figure("objects", number, BALL, at, (ball, ball, ball), (*_OBJECT, max(known.existence, 0.05)))
        if z > ball:  # Or nothing would tell the eye how high it is.
            yield Figure("stems", number, LINES, np.array([[x, y, 0.0], centre]), (0.006, 0.0, 0.0), (*_OBJECT, 0.4))
    name = known.name or f"{known.class_name} {known.id}"
    text = f"{name} {known.existence:.0%}{', place unsure' * (length > _LOST)}"
    yield _label("names", number, (x, y, at[0, 2] + ball / 2 + letters), text, _NAME, letters)


def draw_places(scene: Scene) -> Iterator[Figure]:
    """Furniture of a known height as a solid that stands on the floor, and any other place as its outline."""
    for index, (key, place) in enumerate(scene.places.items()):
        shape, top = _simplified(place.region.footprint), place.height if place.kind == "furniture" else None
        if top:
            yield from _draw_furniture(index, shape, place, top)
        else:
            yield from _outline("places", index, shape, _LIFT, _ROOM if place.kind == "room" else _EDGE, 0.02)
        if (name := scene._name_of(key)) and not shape.is_empty:
            # At the rim of a top, which leaves its middle to the things on it.
            rim = shapely.shortest_line(shape, shapely.Point(shape.centroid.x, shape.bounds[1] - 1)).coords[0]
            at = (*rim, top / 2) if top else (*shape.representative_point().coords[0], _LETTERS)
            yield _label(
                "place_names", index, at, name, _PLACE_NAME, _LETTERS * (0.8 if place.kind == "furniture" else 1.2)
            )


def _draw_furniture(index: int, shape: shapely.Geometry, place: Place, top: float) -> Iterator[Figure]:
    if not len(ends := _edges(shape)):
        return
    underside = min(place.clearance, top - 0.02)
    upper, lower = _at_height(ends, top), _at_height(ends, underside)
    sides = np.stack([lower[::2], lower[1::2], upper[1::2], lower[::2], upper[1::2], upper[::2]], axis=1)
    fine = shapely.segmentize(shape, shape.length / 50) if shape.convex_hull.area > 1.001 * shape.area else shape
    tiles = shapely.get_parts(shapely.delaunay_triangles(fine))
    tiles = shapely.get_coordinates(tiles[shapely.contains(shape, shapely.centroid(tiles))]).reshape(-1, 4, 2)[:, :3]
    faces = np.concatenate([sides.reshape(-1, 3), _at_height(tiles.reshape(-1, 2), top)])
    colors = [_SIDE] * (3 * len(ends)) + [_TOP] * (3 * len(tiles))
    order = np.concatenate([np.arange(len(faces)), np.arange(len(faces))[::-1]])  # RViz may draw only a face's front.
    yield Figure("furniture", index, TRIANGLES, faces, (1.0, 1.0, 1.0), BY_VERTEX, order=order, colors=colors)
    corners = upper[:: 2 * math.ceil(len(ends) / 2 / _MOST_LEGS)]
    legs = np.stack([corners, corners * (1, 1, 0)], axis=1).reshape(-1, 3)
    yield Figure("places", index, LINES, np.concatenate([upper, legs]), (0.02, 0.0, 0.0), _EDGE)


def draw_view(
    index: int, regions: Iterable[Region], counts: Mapping[str, float], origin: Floats | None = None
) -> Iterator[Figure]:
    """The widest of the regions that a sensor at `origin` covers for each class, and the expected `counts` in them."""
    shape = max((region.footprint for region in regions), key=lambda each: each.area, default=shapely.Polygon())
    yield from _outline("views", index, shape, _LIFT, _VIEW, 0.025)
    fullest = sorted(counts, key=counts.__getitem__, reverse=True)[:4]
    text = "in view: " + ", ".join(f"{name} {counts[name]:.1f}" for name in fullest)
    if origin is None:
        yield from _caption("counts", index, shape, 0.6, text, _VIEW)
    elif fullest:
        x, y, z = [*origin.tolist(), _LIFT][:3]
        yield Figure("sensors", index, BALL, np.array([[x, y, z]]), (_BALL, _BALL, _BALL), _VIEW)
        yield _label("counts", index, (x, y, z + _LETTERS), text, _VIEW, 0.6 * _LETTERS)


def draw_report(report: Report) -> Iterator[Figure]:
    color, shape = _DENIAL if report.negated else _CLAIM, report.region.footprint
    text = report.text.strip() or f"{report.subject} is {'not ' * report.negated}here"
    yield from _outline("report", 0, shape, 2 * _LIFT, color, 0.03)
    yield from _caption("report", 1, shape, 2.2, text, color)  # Above the label of its subject.


def _simplified(shape: shapely.Geometry) -> shapely.Geometry:
    tolerance = 0.01
    while shapely.get_num_coordinates(shape) > _MOST_VERTICES:
        shape, tolerance = shapely.simplify(shape, tolerance, preserve_topology=False), 2 * tolerance
    return shape


def _edges(shape: shapely.Geometry) -> Floats:
    """The ends (2 n, 2) of each edge."""
    corners, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    ends: Floats = np.stack([corners[:-1], corners[1:]], axis=1)[rings[:-1] == rings[1:]].reshape(-1, 2)
    return ends


def _outline(
    namespace: str, index: int, shape: shapely.Geometry, height: float, color: Color, width: float
) -> Iterator[Figure]:
    if len(ends := _edges(_simplified(shape))):
        yield Figure(namespace, index, LINES, _at_height(ends, height), (width, 0.0, 0.0), color)


def _caption(
    namespace: str, index: int, shape: shapely.Geometry, height: float, text: str, color: Color
) -> Iterator[Figure]:
    if not shape.is_empty:
        inside = shape.representative_point()
        yield _label(namespace, index, (inside.x, inside.y, height), text, color, _LETTERS)


def _label(namespace: str, index: int, position: Sequence[float], text: str, color: Color, letters: float) -> Figure:
    text = printable(text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}...")
    # RViz takes scale.x for the width of a space, which is otherwise that of letters a metre tall.
    return Figure(namespace, index, LABEL, np.array([position]), (_SPACE * letters, 0.0, letters), color, text)


def _at_height(points: Floats, height: float) -> Floats:
    return np.column_stack([points, np.full(len(points), height)])
