"""Figures as markers that RViz accepts."""

import math
from collections import deque
from functools import lru_cache

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from gm_fov_tracker.ros.visualization._drawing import BALL, ELLIPSE, LABEL, LINES, TRIANGLES, Color, Figure

_TYPES = {
    LINES: Marker.LINE_LIST,
    TRIANGLES: Marker.TRIANGLE_LIST,
    BALL: Marker.SPHERE,
    ELLIPSE: Marker.CYLINDER,
    LABEL: Marker.TEXT_VIEW_FACING,
}
_BACKDROP_DEPTH = 90.0  # Metres.
_REPEATS = 10  # Arrays that delete what has vanished, since a busy RViz may skip some.


class Markers:
    """Makes one array after another. Ids are stable and only what has vanished is deleted, so nothing flickers."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._shown: deque[set[tuple[str, int]]] = deque(maxlen=_REPEATS)

    def array(self, markers: list[Marker]) -> MarkerArray:
        """All that is to be shown now. The first array also clears what an earlier run may have left."""
        before, now = list(self._shown), {(marker.ns, marker.id) for marker in markers}
        self._shown.append(now)
        if not before:
            return MarkerArray(markers=[self._blank("", 0, Marker.DELETEALL), *markers])
        return MarkerArray(markers=[*(self._blank(*key, Marker.DELETE) for key in set.union(*before) - now), *markers])

    def _blank(self, namespace: str, number: int, action: int) -> Marker:
        # The stamp stays zero, so RViz takes the latest transform whatever clock the belief follows.
        marker = Marker(ns=namespace, id=number, action=action)
        marker.header.frame_id = self._frame
        return marker

    def marker(self, figure: Figure) -> Marker:
        if not np.isfinite(figure.points).all():
            raise ValueError(f"marker {figure.id} of {figure.namespace} is not finite")
        marker = self._blank(figure.namespace, figure.id, Marker.ADD)
        marker.type, marker.text = _TYPES[figure.kind], figure.text
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = figure.color
        marker.scale.x, marker.scale.y, marker.scale.z = figure.scale
        anchor, turn = marker.pose.position, marker.pose.orientation
        # RViz draws what is translucent from far to near, by the distance of each marker's origin.
        origin = figure.points[0] - (0, 0, _BACKDROP_DEPTH * figure.is_backdrop)
        anchor.x, anchor.y, anchor.z = origin.tolist()
        turn.z, turn.w = math.sin(figure.yaw / 2), math.cos(figure.yaw / 2)
        if figure.kind in (LINES, TRIANGLES):
            # RViz draws in single precision, so points are given from the first, and shapes hold at UTM coordinates.
            points = [Point(x=x, y=y, z=z) for x, y, z in (figure.points - origin).tolist()]
            order = range(len(points)) if figure.order is None else figure.order.tolist()
            marker.points = [points[index] for index in order]
            if colors := list(map(_color, figure.colors)):
                marker.colors = [colors[index] for index in order]
        return marker


@lru_cache(maxsize=256)
def _color(color: Color) -> ColorRGBA:
    return ColorRGBA(r=color[0], g=color[1], b=color[2], a=color[3])
