"""Figures as markers that RViz accepts."""

from collections.abc import Iterable

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from gm_fov_tracker.ros._drawing import LABEL, LINES, TILES, Figure

_TYPES = {LINES: Marker.LINE_LIST, TILES: Marker.CUBE_LIST, LABEL: Marker.TEXT_VIEW_FACING}
_TILE_THICKNESS = 0.002


class Markers:
    """Makes one array after another. Ids are stable and only what has vanished is deleted, so nothing flickers."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._shown: set[tuple[str, int]] | None = None

    def array(self, figures: Iterable[Figure]) -> MarkerArray:
        markers = [self._drawn(figure) for figure in figures if np.isfinite(figure.points).all()]
        before, self._shown = self._shown, {(marker.ns, marker.id) for marker in markers}
        if before is None:  # RViz may still show what an earlier run drew.
            return MarkerArray(markers=[self._marker("", 0, Marker.DELETEALL), *markers])
        return MarkerArray(markers=[*(self._marker(*key, Marker.DELETE) for key in before - self._shown), *markers])

    def _marker(self, namespace: str, number: int, action: int) -> Marker:
        # The stamp stays zero, so RViz takes the latest transform whatever clock the belief follows.
        marker = Marker(ns=namespace, id=number, action=action)
        marker.header.frame_id = self._frame
        return marker

    def _drawn(self, figure: Figure) -> Marker:
        marker = self._marker(figure.namespace, figure.id, Marker.ADD)
        marker.type, marker.text = _TYPES[figure.kind], figure.text
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = figure.color
        anchor, scale = marker.pose.position, marker.scale
        anchor.x, anchor.y, anchor.z = figure.points[0].tolist()
        if figure.kind == LABEL:
            scale.z = figure.size
            return marker
        scale.x = figure.size
        if figure.kind == TILES:
            scale.y, scale.z = figure.size, _TILE_THICKNESS
        # RViz draws in single precision, so points are given from the first, and shapes hold at UTM coordinates.
        marker.points = [Point(x=x, y=y, z=z) for x, y, z in (figure.points - figure.points[0]).tolist()]
        return marker
