import numpy as np
import pytest

from gm_fov_tracker.tracking import ObjectClass, Scene, Sensor
from gm_fov_tracker.tracking.learning import StatedSettings, Statistics, learned_table

STATED = {"detection_probability": 0.5, "half_range": 3.0, "correlation_time": 4.0, "min_score": 0.2}


def in_force(detections, **settings):
    """The settings after so many detections of a sensor that has never missed, and those that were learned."""
    statistics = Statistics.none(1)
    statistics.looks = statistics.hits = np.full(3, float(detections))
    scene = Scene(classes={"mug": ObjectClass()}, sensors={"default": Sensor(**settings)})
    learned = learned_table(statistics, np.zeros(1, bool))
    return StatedSettings(scene, np.ones(1)).completed("camera", learned, statistics), statistics.settings()


def test_they_hold_at_first_and_give_way_to_what_is_learned():
    first, _ = in_force(0, **STATED, keep_learning=True)
    assert {name: getattr(first, name)[0] for name in STATED} == pytest.approx(STATED)
    last, learned = in_force(1e6, **STATED, keep_learning=True)
    for name in ("detection_probability", "correlation_time"):
        assert getattr(last, name)[0] == pytest.approx(learned[name], rel=0.01)
    assert last.half_range[0] > 100
    assert last.min_score[0] == 0.2


def test_they_switch_no_other_part_of_the_model_off():
    given, starting = (in_force(0, **STATED, keep_learning=flag)[0] for flag in (False, True))
    for name in ("obstruction_probability", "blind_probability", "lookalike_probability"):
        assert getattr(given, name)[0] == 0
        assert getattr(starting, name)[0] == pytest.approx(getattr(Sensor(), name))
