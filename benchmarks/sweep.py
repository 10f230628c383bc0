"""The baseline of the search benchmark: a robot that knows the map and turns on the spot until it has seen it all."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from gm_fov_tracker.planning._viewpoints import Viewpoints

_LEFT_OUT = 0.005  # Share of the floor that one round may skip.


class Sweep:
    """Rounds of stops that cover the floor out to `reach`, a share of the camera's range, with occlusion.

    With `order` "tour", the fewest stops are joined by a short path. With "greedy", each stop is the
    one that shows most new floor for the way there plus `stop_cost` metres.
    """

    def __init__(self, scene, settings, class_name, reach):
        viewpoints = Viewpoints(scene, replace(settings, max_range=reach * settings.max_range))
        self._settings, self._roadmap, self._positions = settings, viewpoints.roadmap, viewpoints.positions
        sectors = viewpoints._sight(class_name)[0].tocoo()
        _, cells = np.unique(sectors.row, return_inverse=True)
        self._sees = csr_array((sectors.data, (sectors.col // len(viewpoints.headings), cells)))
        self._nodes = viewpoints.nodes
        self._ways = np.array([self._roadmap.distances(position)[self._nodes] for position in self._positions])

    def goals(self, robot, order, stop_cost):
        """Goals for ever. Ask for the next when the robot is idle."""
        step = math.radians(360 - self._settings.field_of_view) / 2
        while True:
            ways = self._roadmap.distances(robot.pose[:2])[self._nodes]
            for stop in self._tour(ways) if order == "tour" else self._greedy(ways, stop_cost):
                before, (x, y) = np.vstack([robot.pose[:2], self._roadmap.path(robot.pose[:2], self._positions[stop])])[
                    -2:
                ]
                yaw = math.atan2(y - before[1], x - before[0])
                for turn in range(3):
                    yield x, y, yaw + turn * step

    def _greedy(self, ways, stop_cost):
        reachable = np.isfinite(ways)
        unseen = (reachable @ self._sees > 0).astype(float)
        stops, enough = [], _LEFT_OUT * unseen.sum()
        while unseen.sum() > enough:
            stops.append(int((self._sees @ unseen / (ways + stop_cost)).argmax()))
            unseen[self._sees[[stops[-1]]].indices] = 0
            ways = self._ways[stops[-1]]
        return stops

    def _tour(self, ways):
        """Greedy set cover, then nearest neighbours, then 2-opt."""
        left, stops = self._greedy(ways, stop_cost=1e6), []
        while left:
            stops.append(min(left, key=(self._ways[stops[-1]] if stops else ways).__getitem__))
            left.remove(stops[-1])

        def length(route):
            return ways[route[0]] + self._ways[route[:-1], route[1:]].sum()

        while True:
            options = (stops[:i] + stops[i:j][::-1] + stops[j:] for j in range(len(stops) + 1) for i in range(j))
            best = min(options, key=length)
            if length(best) > length(stops) - 1e-9:
                return stops
            stops = best
