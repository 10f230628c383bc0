import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gm_fov_tracker.language import RELATIONS, Interpreter
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, OccupancyMap, Polygon
from gm_fov_tracker.tracking import ObjectClass, Place, Scene, Tuning


def box(left, bottom, right, top):
    return Polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


def scene_of(places, **rest):
    return Scene(classes={"mug": ObjectClass(), "laptop": ObjectClass()}, places=places, **rest)


def shares(scene, where, points, **situation):
    """How far each point belongs to the one report of "the mug is `where`"."""
    understanding = Interpreter(scene).interpret(f"the mug is {where}", **situation)
    assert len(understanding.reports) == 1, understanding.feedback
    report = understanding.reports[0]
    return np.mean([region.contains(points) for region in (report.region, *report.fringes)], axis=0).tolist()


COMPASS = [(1.2, 0), (0, 1.2), (-1.2, 0), (0, -1.2)]  # East, north, west, south.
SIDES = ["in front of", "to the right of", "behind", "to the left of"]


@pytest.mark.parametrize("side", range(4))
@pytest.mark.parametrize("facing", range(4))
def test_sides_are_those_of_someone_who_faces_the_front(facing, side):
    scene = scene_of({"sofa": Place(region=box(-0.5, -0.5, 0.5, 0.5), facing=90 * facing)})
    expected = np.eye(4)[(facing + side) % 4].tolist()
    assert shares(scene, f"{SIDES[side]} the sofa", COMPASS, robot=(5, 3, 0)) == expected


@pytest.mark.parametrize("side", range(4))
def test_a_place_with_no_front_faces_the_speaker_or_else_the_robot(side):
    scene, where = scene_of({"table": Place(region=Disc((0, 0), 0.5))}), f"{SIDES[side]} the table"
    assert shares(scene, where, COMPASS, robot=(4, 0, 1)) == np.eye(4)[side].tolist()
    assert shares(scene, where, COMPASS, robot=(4, 0, 1), speaker=(0, 4)) == np.eye(4)[(side + 1) % 4].tolist()
    assert "looking from" in Interpreter(scene).interpret(f"the mug is {where}").problem


@pytest.mark.parametrize(
    ("where", "index"), [("in front of you", 1), ("on your left", 2), ("behind you", 3), ("right of you", 0)]
)
def test_the_robots_sides_are_its_own(where, index):
    assert shares(scene_of({}), where, COMPASS, robot=(0, 0, math.pi / 2)) == np.eye(4)[index].tolist()


def test_near_scales_with_the_place_and_fades():
    distances = np.linspace(0, 3, 61)
    reaches = []
    for side in (0.4, 3.0):
        scene = scene_of({"crate": Place(region=box(-side, -side / 2, 0, side / 2))})
        profile = shares(scene, "near the crate", np.c_[distances, 0 * distances])
        assert profile == sorted(profile, reverse=True)
        assert len(set(profile)) == 4
        reaches.append(np.sum(profile) * 0.05)
    assert reaches == pytest.approx([0.7, 2.0], abs=0.07)


def test_the_anchor_rule_reaches_two_thirds_of_the_way():
    places = {name: Place(region=Disc((x, 0), 0.5)) for name, x in (("stall", 0), ("cafe", 30), ("bank", -90))}
    scene = scene_of(places, tuning=Tuning(anchor_rule=True))
    assert shares(scene, "near the stall", [(19.9, 0), (0, -19.9), (20.1, 0)]) == [1, 1, 0]
    assert shares(scene, "near the bank", [(-30.1, 0), (-29.9, 0)]) == [1, 0]
    alone = replace(scene, places={"stall": places["stall"]})
    assert shares(alone, "near the stall", [(1, 0), (3, 0)]) == [1, 0]


def test_between_is_the_gap(flat):
    gap, beside, beyond, on_top = (8.5, 6.6), (10.5, 6.6), (8.5, 8.4), (8.5, 7.4)
    assert shares(flat, "between the sofa and the coffee table", [gap, beside, beyond, on_top]) == [1, 0, 0, 0]


def test_between_things_that_touch_is_their_seam(flat):
    assert shares(flat, "between the fridge and the counter", [(1.0, 8.7), (2, 8.7)]) == [1, 0]


def test_behind_furniture_against_a_wall_is_not_the_next_room(flat):
    assert shares(flat, "behind the TV", [(9.6, 3.05), (9.6, 2.7)]) == [1, 0]


def test_near_stops_at_the_walls_of_a_room(flat):
    assert shares(flat, "near the TV", [(9.6, 3.6), (9.6, 2.9)]) == [1, 0]


def test_near_a_room_is_in_it_or_just_outside(flat):
    assert shares(flat, "near the bathroom", [(6, 1), (6.5, 3.5), (6.5, 6), (6.5, -0.5)]) == [1, 1, 0, 0]


def test_a_door_stands_in_both_rooms_and_a_nested_room_has_its_own_walls():
    rooms = {"flat": box(-9, -9, 9, 9), "west": box(-4, -4, 0, 4), "east": box(0, -4, 4, 4)}
    places = {name: Place(region=region, kind="room") for name, region in rooms.items()}
    places |= {"door": Place(region=box(-0.05, -0.5, 0.05, 0.5)), "bin": Place(region=Disc((3.8, 0), 0.2))}
    assert shares(scene_of(places), "by the door", [(-0.4, 0), (0.4, 0)]) == [1, 1]
    assert shares(scene_of(places), "by the bin", [(3.4, 0), (4.2, 0)]) == [1, 0]


@pytest.mark.parametrize("inside", [100, -1], ids=["solid", "hollow"])
@pytest.mark.parametrize("rim", [None, 0, 1, 2, 4])
@pytest.mark.parametrize("thickness", [1, 3])
def test_near_stops_at_the_walls_of_a_map(thickness, rim, inside):
    """A sofa stands against a wall with a door beside it. The map may draw it too, and `rim` cells too large."""
    cells = np.zeros((120, 120), np.int8)
    cells[:, 60 : 60 + thickness] = 100
    cells[85:103, 60 : 60 + thickness] = 0
    if rim is not None:
        cells[40 - rim : 80 + rim, 44 - rim : 60] = 100
        cells[41 - rim : 79 + rim, 45 - rim : 60] = inside
    scene = scene_of({"sofa": Place(region=box(2.2, 2, 3, 4))}, map=OccupancyMap(cells, 0.05))
    in_front, beside, beyond_wall, round_the_door = (1.6, 3), (2.6, 1.5), (3.4, 3), (3.3, 3.9)
    assert shares(scene, "near the sofa", [in_front, beside, beyond_wall, round_the_door]) == [1, 1, 0, 0]


def test_an_outline_drawn_into_a_wall_makes_no_hole_in_it():
    cells = np.zeros((120, 120), np.int8)
    cells[:, 60:62] = 100
    scene = scene_of({"sofa": Place(region=box(2.2, 2, 3.12, 4))}, map=OccupancyMap(cells, 0.05))
    assert shares(scene, "near the sofa", [(1.8, 3), (3.4, 3)]) == [1, 0]


def test_mapped_furniture_in_a_corner_of_thick_walls():
    cells = np.zeros((120, 120), np.int8)
    cells[:, 60:] = cells[80:] = cells[39:80, 43:60] = 100
    scene = scene_of({"sofa": Place(region=box(2.2, 2, 3, 4))}, map=OccupancyMap(cells, 0.05))
    assert shares(scene, "near the sofa", [(1.8, 3), (2.6, 1.6), (3.4, 3), (2.6, 4.4)]) == [1, 1, 0, 0]


def test_a_name_of_very_many_places_is_refused():
    places = {f"shelf {index}": Place(region=Disc((index, 0), 0.3)) for index in range(65)}
    assert "too many" in Interpreter(scene_of(places)).interpret("the mug is on a shelf").problem
    del places["shelf 0"]
    feedback = Interpreter(scene_of(places)).interpret("the mug is on a shelf").feedback
    assert feedback == "Got it: the mug is on shelf 1, shelf 2, shelf 3 or 61 others."


def test_a_slanting_wall_of_cells_that_touch_at_corners_has_no_gaps():
    scene = scene_of({"bin": Place(region=Disc((2.8, 2.2), 0.25))}, map=OccupancyMap(100 * np.eye(100), 0.05))
    (report,) = Interpreter(scene).interpret("the mug is near the bin").reports
    points = np.random.default_rng(0).uniform(1, 4, (20_000, 2))
    inside = points[report.fringes[-1].contains(points)]
    assert len(inside) > 1000
    assert (inside[:, 1] < inside[:, 0] + 0.05).all()


def test_on_differs_from_under_only_in_three_dimensions(flat):
    solid = replace(flat, dimensions=3)
    floor, top, ceiling = ((2.6, 6.6, z) for z in (0.1, 0.8, 2.2))
    assert shares(solid, "on the table", [floor, top, ceiling]) == [0, 1, 0]
    assert shares(solid, "under the table", [floor, top, ceiling]) == [1, 0, 0]
    assert shares(solid, "in the kitchen", [floor, top, ceiling]) == [1, 1, 1]
    assert shares(solid, "on or under the table", [floor, top, ceiling]) == [1, 1, 0]
    assert shares(solid, "in the fridge", [(0.6, 8.6, 1.0), (0.6, 8.6, 2.2)]) == [1, 0]
    assert shares(solid, "under the bed", [(1, 1, 0.1), (1, 1, 0.35)]) == [1, 0]
    assert shares(flat, "on the table", [floor[:2]]) == shares(flat, "under the table", [floor[:2]]) == [1]


def test_a_shared_name_means_any_of_its_places_each_at_its_own_height(flat):
    scene = replace(flat, dimensions=3, places=flat.places | {"stool": Place(region=Disc((7, 4), 0.2), height=1.2)})
    points = [(10.8, 1.2, 0.6), (6.3, 6, 0.5), (7, 4, 1.3), (7, 4, 0.6)]
    assert shares(scene, "on the chair or the stool", points) == [1, 1, 1, 0]


def test_two_relations_narrow_each_other(flat):
    by_the_sink, far_end, on_the_floor = (3.2, 8.7), (1.2, 8.7), (3.7, 8.0)
    assert shares(flat, "on the counter next to the sink", [by_the_sink, far_end, on_the_floor]) == [1, 0, 0]


def test_near_stretches_to_meet_another_relation(flat):
    assert shares(flat, "near the fridge", [(2.3, 7.0)]) == [0]
    assert shares(flat, "on the table near the fridge", [(2.3, 7.0), (1.0, 8.0)])[0] > 0


def test_a_denial_covers_only_what_both_relations_share(flat):
    assert shares(flat, "not in the kitchen by the fridge", [(0.6, 8.0), (4, 5.5)]) == [1, 0]


def test_a_tracked_object_is_a_landmark(flat, belief_of):
    belief = belief_of("laptop", (10.5, 0.4), (2.6, 6.6))
    assert shares(flat, "next to the laptop", [(10.8, 0.4), (2.6, 6.9), (6, 6)], belief=belief) == [1, 1, 0]
    solid, belief = replace(flat, dimensions=3), belief_of("laptop", (10.5, 0.4, 0.8))
    assert shares(solid, "next to the laptop", [(10.8, 0.4, 0.8), (10.8, 0.4, 0.0)], belief=belief) == [1, 0]


@pytest.mark.parametrize("doubt", [{"sigma": 3.0}, {"existence": 0.2}])
def test_a_lost_or_doubtful_object_is_no_landmark(interpreter, belief_of, doubt):
    understanding = interpreter.interpret("the mug is by the laptop", belief=belief_of("laptop", (2, 6), **doubt))
    assert (understanding.reports, understanding.problem) == ((), "I don't know where to find the laptop.")


def test_a_small_chance_that_the_landmark_was_moved_does_not_blur_it(flat, belief_of):
    belief = belief_of("laptop", (10.5, 0.4))
    mixture = GaussianMixture([0.8, 0.2], [(10.5, 0.4), (5, 5)], [0.0025 * np.eye(2), 9 * np.eye(2)])
    laptop = replace(belief.objects[0], mixture=mixture, position=mixture.mean, covariance=mixture.covariance)
    assert shares(flat, "by the laptop", [(10.8, 0.4), mixture.mean], belief=replace(belief, objects=[laptop])) == [
        1,
        0,
    ]


def test_here_is_where_the_speaker_points(flat):
    assert shares(flat, "right here", [(6.1, 4), (7.5, 4)], pointed=(6, 4)) == [1, 0]


@settings(max_examples=40)
@given(st.sampled_from(RELATIONS), st.floats(-math.pi, math.pi), st.sampled_from([0.0, 5e6]))
def test_regions_are_nested_and_move_with_the_world(relation, angle, shift):
    def regions(angle, shift):
        turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
        outlines = {"room": box(-1, -2, 4, 1), "desk": box(-1, -0.4, 1, 0.4), "bin": box(2, -1, 2.5, -0.5)}
        places = {
            name: Place(
                region=outline.transformed(turn, (shift, shift)), kind="room" if name == "room" else "furniture"
            )
            for name, outline in outlines.items()
        }
        interpreter = Interpreter(scene_of(places), north=90 + math.degrees(angle))
        names = ["desk", "bin"] if relation == "between" else ["desk"]
        region, fringes = interpreter.locate(relation, names, speaker=turn @ (3, -1.5) + shift)
        return [each.transformed(turn.T, -turn.T @ (shift, shift)).footprint for each in (region, *fringes)]

    moved = regions(angle, shift)
    for inner, outer in pairwise(moved):
        assert (inner - outer).area < 1e-3
    for here, there in zip(regions(0.0, 0.0), moved, strict=True):
        assert (here ^ there).area < 0.03 * here.area


@pytest.mark.parametrize(
    ("distance", "metres"),
    [
        ("two metres", 2),
        ("1.5m", 1.5),
        ("about a metre and a half", 1.5),
        ("one point five meters", 1.5),
        ("20 feet", 6.1),
    ],
)
def test_a_distance_is_the_middle_of_its_region(distance, metres):
    points = [(scale * metres, 0) for scale in (0.4, 0.85, 1, 1.15, 1.6, -1)]
    assert shares(scene_of({}), f"{distance} in front of you", points, robot=(0, 0, 0)) == [0, 1, 1, 1, 0, 0]


def test_a_distance_from_furniture_counts_from_its_edge():
    scene, points = scene_of({"sofa": Place(region=box(-1, -1, 1, 1))}), [(1.3, 0), (3, 0), (0, -3), (4.5, 0)]
    assert shares(scene, "two metres from the sofa", points) == [0, 1, 1, 0]
    assert shares(scene, "within two metres of the sofa", points) == [1, 1, 1, 0]


@pytest.mark.parametrize(("point", "index"), [("east", 0), ("north", 1), ("west", 2), ("south", 3)])
def test_the_compass_has_north_along_y_unless_it_is_told(point, index):
    scene = scene_of({"sofa": Place(region=box(-0.5, -0.5, 0.5, 0.5), facing=30)})
    assert shares(scene, f"{point} of the sofa", COMPASS) == np.eye(4)[index].tolist()
    (turned,) = Interpreter(scene, north=0).interpret(f"the mug is to the {point} of the sofa").reports
    assert turned.region.contains(COMPASS).tolist() == np.eye(4)[(index - 1) % 4].tolist()


def test_an_end_of_a_room_is_within_it(flat):
    assert shares(flat, "at the west end of the hall", [(0.5, 4), (4.5, 4), (-0.5, 4)]) == [1, 0, 0]
    assert shares(flat, "in the north-east corner of the kitchen", [(4.5, 8.5), (0.5, 5.5)]) == [1, 0]


def test_above_is_over_the_top(flat):
    over, inside, aside = (3.8, 8.7, 1.6), (3.8, 8.7, 0.5), (2.0, 8.7, 1.6)
    assert shares(replace(flat, dimensions=3), "above the sink", [over, inside, aside]) == [1, 0, 0]


def test_opposite_reaches_across_the_room_from_the_front(flat):
    across, behind, next_room = (8.5, 3.5), (8.5, 8.5), (8.5, 2.5)
    assert shares(flat, "opposite the sofa", [across, behind, next_room]) == [1, 0, 0]


def test_named_furniture_outweighs_a_side_that_is_seen_the_other_way_round(flat):
    assert shares(flat, "on the coffee table behind the sofa", [(8.5, 5.9), (8.5, 8.3)]) == [1, 0]
    assert "nowhere" in Interpreter(flat).interpret("the mug is on the desk behind the sofa").problem


@pytest.mark.parametrize(
    ("name", "said", "understood"),
    [
        ("coffee table", "on the table", False),
        ("washing machine", "in the machine", False),
        ("filing cabinet", "in the cabinet", False),
        ("dining table", "on the table", True),
        ("front door", "by the door", True),
        ("charging dock", "by the dock", True),
    ],
)
def test_a_general_noun_is_not_taken_for_a_special_kind_of_it(name, said, understood):
    understanding = Interpreter(scene_of({name: Place(region=Disc((0, 0), 1))})).interpret(f"the mug is {said}")
    assert bool(understanding.reports) == understood
    assert name in understanding.feedback
