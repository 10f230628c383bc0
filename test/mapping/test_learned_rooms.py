from dataclasses import replace

import numpy as np
import pytest

from gm_fov_tracker.files import read_snapshot, write_snapshot
from gm_fov_tracker.regions import OccupancyMap, Polygon
from gm_fov_tracker.tracking import Edit, ObjectClass, Place, Scene, Tracker


def flat(*, known=10, yaw=0.0):
    """10 m by 4 m, with a wall at x = 3 that has a door, and a table. Beyond x = `known` it is not mapped yet."""
    cells = np.full((84, 204), 100)
    cells[2:-2, 2:-2] = 0
    cells[:, 61:63] = 100
    cells[10:28, 61:63] = 0
    cells[25:60, 120:140] = 100
    cells[:, 20 * known + 4 :] = -1
    return OccupancyMap(cells, 0.05, (-0.1, -0.1, yaw))


SCENE = Scene(classes={"mug": ObjectClass()}, map=flat())


def named(scene=SCENE, **spots):
    tracker = Tracker(scene)
    for name, point in spots.items():
        tracker.update(Edit(time=0, action="name_room", point=point, name=name))
    return tracker


def rooms_at(tracker, *points):
    rooms = tracker.scene.places.items()
    return [next((name for name, room in rooms if room.region.contains(point)), None) for point in points]


def test_a_map_is_divided_at_its_doorway_and_not_at_its_table():
    tracker = Tracker(SCENE)
    areas = sorted(place.region.measure for place in tracker.belief().places)
    assert areas == pytest.approx([3.1 * 4.2, 7.1 * 4.2], abs=1.5)
    assert not tracker.scene.places  # Rooms without names are nothing to speak of.


def test_a_name_fills_its_room_and_stops_at_the_wall():
    assert rooms_at(named(study=(2.6, 3.5)), (0.2, 0.2), (2.8, 3.5), (3.3, 3.5)) == ["study", "study", None]


def test_names_divide_an_open_plan():
    tracker = named(kitchen=(4, 2), lounge=(9, 2))
    assert rooms_at(tracker, (3.3, 0.3), (5.5, 3.7), (7.5, 0.3), (2, 2)) == ["kitchen", "kitchen", "lounge", None]


def test_a_map_that_is_turned_gives_rooms_that_are():
    tracker = named(replace(SCENE, map=flat(yaw=np.pi / 2)), study=(-2, 1))
    assert rooms_at(tracker, (-3.5, 2.5), (-3.5, 3.5)) == ["study", None]


def test_a_name_grows_with_the_map():
    tracker = named(replace(SCENE, map=flat(known=5)), kitchen=(4, 2))
    assert rooms_at(tracker, (8, 2)) == [None]
    tracker.set_map(flat())
    assert rooms_at(tracker, (8, 2)) == ["kitchen"]


def test_names_and_walls_survive_a_restart_without_the_map(tmp_path):
    write_snapshot(tmp_path / "belief.json", named(study=(2.6, 3.5)).belief())
    tracker = Tracker(replace(SCENE, map=None), read_snapshot(tmp_path / "belief.json").belief)
    tracker.update(Edit(time=1, action="name_room", point=(9, 2), name="lounge"))
    assert rooms_at(tracker, (0.2, 0.2), (3.3, 3.5)) == ["study", "lounge"]


def test_without_any_map_the_nearest_name_holds_for_some_way():
    tracker = named(replace(SCENE, map=None), study=(0, 0), lounge=(6, 0))
    assert rooms_at(tracker, (2, 1), (4, 1), (30, 0)) == ["study", "lounge", None]


def test_names_are_changed_taken_back_and_undone():
    tracker = named(study=(1, 1))
    steps = [
        ({"action": "name_room", "point": (1.1, 1), "name": "den"}, "den"),
        ({"action": "name_place", "place": "Den", "name": "office"}, "office"),
        ({"action": "name_place", "place": "office"}, None),
        ({"action": "undo"}, "office"),
        ({"action": "draw_room", "region": Polygon([(0, 0), (3, 0), (3, 4), (0, 4)]), "name": "gym"}, "gym"),
    ]
    for fields, name in steps:
        tracker.update(Edit(time=1, **fields))
        assert rooms_at(tracker, (2, 3)) == [name]


def test_a_room_without_a_name_is_named_by_its_id():
    tracker = Tracker(SCENE)
    small = min(tracker.belief().places, key=lambda place: place.region.measure)
    tracker.update(Edit(time=0, action="name_place", place=small.id, name="study"))
    assert rooms_at(tracker, (1, 1), (5, 1)) == ["study", None]


def test_a_typed_room_wins():
    typed = replace(SCENE, places={"hall": Place(region=Polygon([(3, 0), (5, 0), (5, 4), (3, 4)]), kind="room")})
    tracker = named(typed, lounge=(9, 2))
    assert not tracker.scene.places["lounge"].region.contains((4, 2))
    for fields in ({"action": "name_room", "point": (4, 2)}, {"action": "name_place", "place": "hall"}):
        with pytest.raises(ValueError, match="the scene"):
            tracker.update(Edit(time=5, name="den", **fields))
    assert tracker.time == 0
