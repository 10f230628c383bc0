import math

import numpy as np
import pytest

from gm_fov_tracker.language.grounding import persistence
from gm_fov_tracker.tracking import Motion


@pytest.mark.parametrize(
    ("where", "reliability"),
    [
        ("on the table", 0.9),
        ("in front of the sofa", 0.9),
        ("on the left side of the counter", 0.9),
        ("in the kitchen near the fridge", 0.9),
        ("left of the sofa", 0.65),
        ("right of the sofa", 0.65),
        ("behind the sofa", 0.65),
        ("on the counter next to the sink", 0.65),
        ("on the counter left of the sink", 0.65),
        ("probably behind the sofa", 0.65 * 2 / 3),
    ],
)
def test_loose_and_combined_relations_weigh_less(interpreter, where, reliability):
    (report,) = interpreter.interpret(f"the mug is {where}").reports
    assert report.reliability == pytest.approx(reliability)


@pytest.mark.parametrize(
    ("when", "hours"),
    [
        ("an hour ago", 1),
        ("about half an hour ago", 0.5),
        ("an hour and a half ago", 1.5),
        ("twenty-five minutes ago", 25 / 60),
        ("2 or 3 hrs ago", 2.5),
        ("two days ago", 48),
    ],
)
def test_an_old_event_counts_by_the_chance_that_it_still_holds(flat, interpreter, when, hours):
    motion = flat.classes["keys"].motion
    (report,) = interpreter.interpret(f"I left the keys on the sofa {when}", time=7.0).reports
    assert report.reliability == pytest.approx(
        0.9 * math.exp(-3600 * hours * (1 / motion.move_time + 1 / motion.lifetime))
    )
    assert report.time == 7.0


@pytest.mark.parametrize("seconds", [0.0, 1.0, 5.0, 30.0, 120.0])
def test_persistence_agrees_with_simulated_walkers(seconds):
    motion, side, step, rng = Motion(speed=0.6, turn_time=8.0), 4.0, 0.1, np.random.default_rng(0)
    positions, velocities = rng.uniform(0, side, (10_000, 2)), rng.normal(0, motion.speed, (10_000, 2))
    kept = math.exp(-step / motion.turn_time)
    for _ in range(round(seconds / step)):
        positions += step * velocities
        velocities = kept * velocities + rng.normal(0, motion.speed * math.sqrt(1 - kept**2), velocities.shape)
    inside = ((positions > 0) & (positions < side)).all(axis=1).mean()
    # The formula knows only the region's area, which is worth a fifth at the least favourable spread.
    assert persistence(motion, seconds, side**2) == pytest.approx(inside, rel=0.2, abs=0.002)


@pytest.mark.parametrize(
    ("where", "concealed"),
    [
        ("in the fridge", True),
        ("inside the closet", True),
        ("in the kitchen in the refrigerator", True),
        ("in the fridge or the wardrobe", True),
        ("in the top drawer of the desk", True),
        ("in the fridge or the sink", False),
        ("in the fridge or on the table", False),
        ("not in the fridge", False),
        ("on the fridge", False),
        ("in the sink", False),
        ("in the armchair", False),
        ("in the kitchen", False),
    ],
)
def test_only_the_inside_of_closed_furniture_conceals(interpreter, where, concealed):
    reports = interpreter.interpret(f"the mug is {where}").reports
    assert [report.concealed for report in reports] == [concealed]
