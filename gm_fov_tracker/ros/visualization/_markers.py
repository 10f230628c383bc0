"""Figures as markers that RViz accepts."""

import math

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from gm_fov_tracker.ros.visualization._drawing import ELLIPSE, LABEL, LINES, TILES, Figure

_TYPES = {LINES: Marker.LINE_LIST, TILES: Marker.CUBE_LIST, ELLIPSE: Marker.CYLINDER, LABEL: Marker.TEXT_VIEW_FACING}


class Markers:
    """Makes one array after another. Ids are stable and only what has vanished is deleted, so nothing flickers."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._shown: set[tuple[str, int]] | None = None

    def array(self, markers: list[Marker]) -> MarkerArray:
        """All that is to be shown now. The first array also clears what an earlier run may have left."""
        before, self._shown = self._shown, {(marker.ns, marker.id) for marker in markers}
        if before is None:
            return MarkerArray(markers=[self._blank("", 0, Marker.DELETEALL), *markers])
        return MarkerArray(markers=[*(self._blank(*key, Marker.DELETE) for key in before - self._shown), *markers])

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
        anchor.x, anchor.y, anchor.z = figure.points[0].tolist()
        turn.z, turn.w = math.sin(figure.yaw / 2), math.cos(figure.yaw / 2)
        if figure.kind in (LINES, TILES):
            # RViz draws in single precision, so points are given from the first, and shapes hold at UTM coordinates.
            marker.points = [Point(x=x, y=y, z=z) for x, y, z in (figure.points - figure.points[0]).tolist()]
        return marker
