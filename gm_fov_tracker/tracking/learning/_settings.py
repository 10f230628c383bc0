"""The settings in force for one scan: those that the scene states, and the learned ones for the rest."""

from typing import NamedTuple

import numpy as np

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.models import Scene, Sensor, is_stated
from gm_fov_tracker.tracking.learning._statistics import Statistics

_USUAL = Sensor()


class Settings(NamedTuple):
    """The fields of `Sensor`, each with a value (classes,) for each class."""

    detection_probability: Floats
    half_range: Floats
    edge_width: Floats
    clutter_rate: Floats
    correlation_time: Floats
    clutter_time: Floats
    obstruction_probability: Floats
    blind_probability: Floats
    lookalike_probability: Floats
    position_sigma: Floats
    noise_scale: Floats
    bias: Floats
    bias_per_metre: Floats
    min_score: Floats
    even_score: Floats
    score_weight: Floats


class StatedSettings:
    """What a scene states of its sensors."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._tables: dict[str, tuple[Floats, np.ndarray, set[str]]] = {}

    def completed(self, sensor: str, learned: Floats) -> Settings:
        """The sensor's settings, with those of the table `learned` where none is stated."""
        table, stated, _ = self._table(sensor)
        return Settings(*np.where(stated, table, learned))

    def open(self, sensor: str) -> set[str]:
        """The settings that are left to be learned for some class."""
        return self._table(sensor)[2]

    def _table(self, sensor: str) -> tuple[Floats, np.ndarray, set[str]]:
        if sensor not in self._tables:
            table = np.array([_stated(self._scene.sensor(sensor, name)) for name in self._scene.classes]).T
            self._tables[sensor] = (
                table,
                ~np.isnan(table),
                {name for name, row in zip(Settings._fields, table) if np.isnan(row).any()},
            )
        return self._tables[sensor]


def learned_table(statistics: Statistics, walks: Mask) -> Floats:
    """Each setting (settings, classes) as it has been learned so far, or else its default."""
    learned = statistics.settings()
    values = np.array([learned.get(name, getattr(_USUAL, name)) for name in Settings._fields])
    table = values[:, None].repeat(len(statistics.labels), axis=1)
    # A walker that is given up too soon is soon found again. What rests may not be.
    streaks = table[Settings._fields.index("correlation_time")]
    streaks[~walks] = np.maximum(streaks[~walks], _USUAL.correlation_time / 2)
    for number in statistics.labels.nonzero()[0].tolist():
        for name, value in statistics.scores(number).items():
            table[Settings._fields.index(name), number] = value
    return table


def _stated(sensor: Sensor) -> list[float]:
    stated = {name: value for name in Settings._fields if is_stated(value := getattr(sensor, name))}
    # Whoever states one part of a model has stated all of it.
    for given, implied in (
        ("correlation_time", {"obstruction_probability": 0.0, "blind_probability": 0.0, "lookalike_probability": 0.0}),
        ("detection_probability", {"half_range": np.inf}),
    ):
        stated = implied | stated if given in stated else stated
    return [stated.get(name, np.nan) for name in Settings._fields]
