"""The parameters of the tracker's outputs, all of which may be set while it runs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from gm_fov_tracker._names import unknown
from gm_fov_tracker.planning import select
from gm_fov_tracker.ros import _parameters as parameters
from gm_fov_tracker.tracking import Scene


class OutputSettings:
    """`revision` rises with each change. `scene()` gives the scene with all that has been learned."""

    def __init__(self, node: Node, scene: Callable[[], Scene]) -> None:
        self._scene, self.revision = scene, 0
        number = partial(parameters.number, node)

        def live(attribute: str) -> dict[str, Any]:
            return {"on_set": partial(self._set, attribute)}

        self.rate = number(
            "summary_rate",
            5.0,
            "Highest rate of markers, grid, objects and place counts, Hz.",
            low=0.01,
            high=100,
            **live("rate"),
        )
        self.places = parameters.texts(
            node, "counted_places", [], "Places whose counts go out on fov_cardinality.", **live("places")
        )
        self.subject = parameters.text(
            node,
            "density_subject",
            "",
            "The object or class that the heat map and the grid show. Empty: all.",
            **live("subject"),
        )
        self.resolution = number(
            "grid_resolution",
            0.1,
            "Side of a cell of the grid and the heat map, m.",
            low=0.001,
            high=1000,
            **live("resolution"),
        )
        self.min_existence = number(
            "min_existence", 0.8, "Least existence of an object on the objects topic.", high=1, **live("min_existence")
        )
        self.max_sigma = number(
            "max_sigma",
            0.0,
            "Largest standard deviation of a position on the objects topic, m. 0: any, unless it is lost.",
            high=1e6,
            **live("max_sigma"),
        )
        self.has_frames = parameters.switch(node, "object_frames", False, "Publish a tf frame for each named object.")
        self._set("places", self.places)
        self._set("subject", self.subject)

    def _set(self, attribute: str, value: Any) -> None:
        if attribute == "subject":
            select(self._scene(), value)
        if attribute == "places":
            for place in set(value) - self._scene().places.keys():
                raise ValueError(f"parameter counted_places: {unknown('place', place, self._scene().places)}")
        setattr(self, attribute, value)
        self.revision += 1
