"""The tracker's topics. All but `belief` are built only while someone listens."""

import importlib.util
from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from gm_fov_tracker import msg
from gm_fov_tracker._names import unknown
from gm_fov_tracker.planning import View, query_cardinality
from gm_fov_tracker.planning._query import Cardinality, count_in_visible, select
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.ros._qos import qos
from gm_fov_tracker.ros.conversions import belief_to_message, flat_array, make_header, point_to_message
from gm_fov_tracker.ros.nodes._tracker._queries import cardinality_rows
from gm_fov_tracker.ros.visualization import Markers, _drawing as drawing, density_grid
from gm_fov_tracker.runtime import LiveTracker, SlowTopic
from gm_fov_tracker.tracking import Scan

MAX_GRID_CELLS = 65_536

_VIEW_LIFE = 2.0  # Seconds by which a view may trail the newest and still be drawn.


class Outputs:
    def __init__(self, node: Node, live: LiveTracker) -> None:
        self._live, scene = live, live.tracker.scene
        rate = parameters.number(
            node,
            "summary_rate",
            5.0,
            "Highest rate of markers, grid, objects and place counts, Hz.",
            low=0.01,
            high=100,
        )
        self._places = parameters.texts(node, "counted_places", [], "Places whose counts go out on fov_cardinality.")
        self._subject = parameters.text(
            node, "density_subject", "", "The object or class that the heat map and the grid show. Empty: all."
        )
        self._resolution = parameters.number(
            node, "grid_resolution", 0.1, "Side of a cell of the grid and the heat map, m.", low=0.001, high=1000
        )
        self._min_existence = parameters.number(
            node, "min_existence", 0.8, "Least existence of an object on the objects topic.", high=1
        )
        self._max_sigma = parameters.number(
            node, "max_sigma", 0.5, "Largest standard deviation of a position on the objects topic, m.", high=1e6
        )
        select(scene, self._subject)
        for place in set(self._places) - scene.places.keys():
            raise ValueError(f"parameter counted_places: {unknown('place', place, scene.places)}")

        self._belief = node.create_publisher(msg.Belief, "belief", **qos(1, latched=True))
        self._counts = node.create_publisher(msg.FovCardinality, "fov_cardinality", **qos(1000))
        self._markers, self._place_figures = Markers(scene.frame), list(drawing.draw_places(scene))
        builders: list[tuple[Any, Any]] = [
            (node.create_publisher(MarkerArray, "markers", **qos(5)), self._marker_array),
            (node.create_publisher(OccupancyGrid, "belief_grid", **qos(1, latched=True)), self._grid),
        ]
        if self._places:
            builders.append((self._counts, self._place_counts))
        if importlib.util.find_spec("vision_msgs"):
            from vision_msgs.msg import Detection3DArray

            builders.append((node.create_publisher(Detection3DArray, "objects", **qos(1, latched=True)), self._objects))
        else:
            node.get_logger().info("vision_msgs is not installed, so there is no objects topic.")
        self._slow_topics = deque(SlowTopic(publisher, build, rate) for publisher, build in builders)
        self._revision = -1
        self._counted: dict[str, Scan] = {}

    def publish_belief(self) -> None:
        if self._revision != self._live.revision:
            self._revision, scene = self._live.revision, self._live.tracker.scene
            self._belief.publish(belief_to_message(self._live.belief, scene.frame, scene.dimensions))

    def publish_counts(self) -> None:
        """The count of each class in each view that is new."""
        scans = [scan for sensor, scan in self._live.scans.items() if self._counted.get(sensor) is not scan]
        if scans and self._counts.get_subscription_count():
            self._counted = dict(self._live.scans)
            header = make_header(self._live.belief.time, self._live.tracker.scene.frame)
            for scan in sorted(scans, key=lambda each: each.time):
                origin = flat_array(() if scan.origin is None else scan.origin)
                for class_name, counts in self._counts_in_view(scan).items():
                    fields = {"sensor_id": scan.sensor, "origin": origin, **next(cardinality_rows(counts))}
                    self._counts.publish(msg.FovCardinality(header=header, class_id=class_name, **fields))

    def work_on_summaries(self) -> bool:
        """Do a slice of one of the slow topics, in turn. Returns whether there was anything to do."""
        for _ in range(len(self._slow_topics)):
            self._slow_topics.rotate()
            if self._slow_topics[0].work(self._live.revision):
                return True
        return False

    def _place_counts(self) -> Iterator[msg.FovCardinality]:
        belief, scene = self._live.belief, self._live.tracker.scene
        header = make_header(belief.time, scene.frame)
        for class_name in scene.classes:
            counts = query_cardinality(belief, scene, self._places, subject=class_name)
            for place, fields in zip(self._places, cardinality_rows(counts)):
                yield msg.FovCardinality(header=header, place=place, class_id=class_name, **fields)

    def _counts_in_view(self, scan: Scan) -> dict[str, Cardinality]:
        belief, tracker = self._live.belief, self._live.tracker
        return {
            class_name: count_in_visible(belief, tracker.scene, class_name, View(region, scan.origin, scan.sensor))
            for class_name, region in tracker.last_views.get(scan.sensor, {}).items()
        }

    def _marker_array(self) -> Iterator[MarkerArray | None]:
        live, belief, scene = self._live, self._live.belief, self._live.tracker.scene
        figures = list(drawing.draw_report(live.report)) if live.report else []
        newest = max((scan.time for scan in live.scans.values()), default=0.0)
        for index, scan in enumerate(live.scans.values()):
            if newest - scan.time <= _VIEW_LIFE:
                means = {name: float(counts.mean[0]) for name, counts in self._counts_in_view(scan).items()}
                figures += drawing.draw_view(index, live.tracker.last_views.get(scan.sensor, {}).values(), means)
        yield None
        grid = density_grid(belief, scene, self._subject, self._resolution, drawing.HEAT_MAP_CELLS)
        yield None
        markers = []
        for figure in chain(figures, drawing.draw_heat_map(grid), drawing.draw_objects(belief), self._place_figures):
            markers.append(self._markers.marker(figure))
            yield None
        yield self._markers.array(markers)

    def _grid(self) -> Iterator[OccupancyGrid]:
        belief, scene = self._live.belief, self._live.tracker.scene
        grid = density_grid(belief, scene, self._subject, self._resolution, MAX_GRID_CELLS)
        message = OccupancyGrid(header=make_header(belief.time, scene.frame))
        message.info.map_load_time, message.info.resolution = message.header.stamp, grid.resolution
        message.info.height, message.info.width = grid.density.shape
        message.info.origin.position = point_to_message(grid.corner)
        message.data.frombytes(np.round(100 * grid.brightness).astype(np.int8).tobytes())
        yield message

    def _objects(self) -> Iterator[Any]:
        from gm_fov_tracker.ros.conversions._objects import confident_objects

        yield confident_objects(self._live.belief, self._live.tracker.scene, self._min_existence, self._max_sigma)
