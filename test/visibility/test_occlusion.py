import numpy as np
import pytest
import shapely

from gm_fov_tracker.regions import ConvexPolyhedron, Disc, OccupancyMap, Polygon, Prism
from gm_fov_tracker.tracking import ObjectClass, Place, Scene
from gm_fov_tracker.visibility._occlusion import Occlusion

CLASSES = {"mug": ObjectClass(), "person": ObjectClass(height=1.0, radius=0.25)}


def box(left, bottom, right, top):
    return Polygon([[left, bottom], [right, bottom], [right, top], [left, top]])


ROOM = box(0, 0, 8, 6)
FURNITURE = {
    "table": Place(region=box(2, 2, 3, 3.5), height=0.75, clearance=0.7),
    "crate": Place(region=box(2.2, 2.2, 2.5, 2.5), height=1.15, clearance=0.75),
    "stool": Place(region=Disc([5, 1], 0.4), height=0.45),
    "counter": Place(region=Polygon([[4, 4], [7, 4], [7, 2], [6.4, 2], [6.4, 3.4], [4, 3.4]]), height=0.9),
    "wardrobe": Place(region=box(0.5, 4.5, 1.5, 5.2), height=2.0),
    "rug": Place(region=box(0, 0, 2, 2)),
    "hall": Place(region=ROOM, kind="room", height=2.5),
}
SOLID = [place for place in FURNITURE.values() if place.kind == "furniture" and place.height]


def occlusion(**scene):
    return Occlusion(Scene(classes=CLASSES, **scene))


def in_sight(eyes, points):
    """March along each line of sight, and see whether it is ever within a piece of furniture."""
    rays = eyes + np.linspace(0, 1, 1001)[:-1, None, None] * (points - eyes)
    clear = np.ones(len(points), bool)
    for place in SOLID:
        blocked = (rays[..., 2] >= place.clearance) & (rays[..., 2] < place.height)
        blocked[blocked] = place.region.contains(rays[blocked])
        clear &= ~blocked.any(axis=0)
    return clear


def walled(*boxes):
    """A map of the room at 5 cm, in which these boxes are occupied."""
    cells = np.zeros((120, 160), int)
    for left, bottom, right, top in np.rint(np.array(boxes) * 20).astype(int):
        cells[bottom:top, left:right] = 100
    return OccupancyMap(cells, 0.05)


def test_a_view_that_nothing_hides_is_returned_as_it_is():
    view = box(0.2, 0.2, 1, 1)
    assert occlusion().visible(view, [0, 0], "person") is view
    assert occlusion(places=FURNITURE).visible(ROOM, None, "mug") is ROOM
    assert occlusion(places=FURNITURE, map=walled((7, 0, 8, 6))).visible(view, [0, 0, 1], "mug") is view
    assert occlusion().visible(ROOM, [0, 0], "mug", np.zeros((0, 3))) is ROOM


@pytest.mark.parametrize("class_name", CLASSES)
@pytest.mark.parametrize(
    "origin", [(0.5, 1, 0.3), (3.6, 2.6, 1.0), (7.5, 5, 1.4), (2.8, 3, 2.4), (2.8, 3, 0.4), (4, 1)]
)
def test_on_the_floor_plan_it_agrees_with_marching_along_rays(class_name, origin):
    points = np.random.default_rng(0).uniform(0, [8, 6, 0], (800, 3))
    points[:, 2] = CLASSES[class_name].height
    for place in SOLID:
        over = place.region.contains(points)
        points[over, 2] = np.maximum(points[over, 2], place.height)
    eyes = np.array(origin) if len(origin) == 3 else np.column_stack([np.tile(origin, (800, 1)), points[:, 2]])
    seen = occlusion(places=FURNITURE).visible(ROOM, origin, class_name)
    wrong = points[seen.contains(points) != in_sight(eyes, points), :2]
    assert len(wrong) < 12
    assert (shapely.distance(seen.footprint.boundary, shapely.points(wrong)) < 0.06).all()


def test_a_low_counter_hides_the_floor_behind_it_but_not_its_top_nor_a_person():
    cut = occlusion(places={"counter": Place(region=box(2, 1, 3, 5), height=0.9)})
    points = [[2.5, 3], [3.5, 3], [5.9, 3], [6.1, 3]]
    assert cut.visible(ROOM, [0, 3, 1.8], "mug").contains(points).tolist() == [True, False, False, True]
    assert cut.visible(ROOM, [0, 3, 1.8], "person") is ROOM
    for unknown_height in ([0, 3], [0, 3, 0]):
        assert cut.visible(ROOM, unknown_height, "mug").contains(points).tolist() == [True, False, False, False]
    assert not cut.visible(ROOM, [0, 3, 0.5], "mug").contains(points).any()


def test_a_sensor_on_a_shelf_sees_out_of_it():
    cut = occlusion(places={"shelf": Place(region=box(0, 2, 0.4, 4), height=2.0)})
    assert cut.visible(ROOM, [0.3, 3, 1.5], "mug").contains([4, 3])


@pytest.mark.parametrize("height", [0.75, None])
@pytest.mark.parametrize("mapped", [(2, 2, 3, 4), (1.9, 1.95, 3.05, 4.1)])
def test_a_top_stays_visible_where_the_map_marks_the_furniture(height, mapped):
    cut = occlusion(places={"table": Place(region=box(2, 2, 3, 4), height=height)}, map=walled(mapped, (6, 0, 6.05, 6)))
    assert cut.visible(ROOM, [0, 3, 1.5], "mug").footprint.contains(box(2, 2, 3, 4).footprint)
    assert cut.visible(ROOM, [0, 3, 1.5], "person").contains([[4, 3], [7, 3]]).tolist() == [True, False]


@pytest.mark.parametrize(
    "region", [box(3.4, 2, 4, 4), box(3.4, 2, 4.05, 4), box(3.4, 0.05, 4, 2), Disc([3.5, 3], 0.5), Disc([3, 3], 1.0)]
)
def test_furniture_opens_no_window_in_the_thin_wall_behind_it(region):
    cells = walled((4, 0, 4.05, 6), (0, 0, 8, 0.05)).cells.copy()
    centres = (np.stack(np.indices(cells.shape)[::-1], axis=-1) + 0.5) / 20
    cells[region.contains(centres)] = 100
    cut = occlusion(places={"counter": Place(region=region, height=0.9)}, map=OccupancyMap(cells, 0.05))
    middle = region.bounds.mean(axis=0)
    assert cut.visible(ROOM, [1, middle[1], 1.5], "mug").contains(middle)
    assert cut.visible(ROOM, [1, middle[1], 1.5], "person").bounds[1, 0] < 4.06
    assert cut.visible(ROOM, [7, middle[1], 1.5], "mug").bounds[0, 0] > 3.99


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("gap", [0, 0.05, 0.1, 0.15])
@pytest.mark.parametrize("spans", [[(1.1, 2.5)], [(3.5, 4.9)], [(1.1, 4.9)], [(1.1, 2.5), (2.5, 3.5)]])
@pytest.mark.parametrize("turn", [0, 0.4])
def test_no_sight_leaves_a_room_with_furniture_in_a_corner_an_alcove_or_a_row(mapped, gap, spans, turn):
    cells = np.full((42, 42), 100)
    cells[1:-1, 1:-1] = 0
    rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    counters = [box(left - 1, 3.5 - gap, right - 1, 4.1 - gap) for left, right in spans]
    for counter in counters * mapped:
        cells[counter.contains((np.stack(np.indices(cells.shape)[::-1], axis=-1) + 0.5) / 10)] = 100
    counters = [counter.transformed(rotation, [0, 0]) for counter in counters]
    places = {str(index): Place(region=counter, height=0.85) for index, counter in enumerate(counters)}
    cut = occlusion(places=places, map=OccupancyMap(cells, 0.1, (0, 0, turn)))
    seen = cut.visible(box(-9, -9, 9, 9), [*rotation @ [2, 1], 1.5], "person")
    assert box(0, 0, 4.2, 4.2).transformed(rotation, [0, 0]).footprint.contains(seen.footprint)
    assert seen.contains([counter.bounds.mean(axis=0) for counter in counters]).all()


def test_a_large_place_without_a_height_keeps_its_walls():
    cut = occlusion(places={"flat": Place(region=ROOM)}, map=walled((4, 1, 4.1, 5)))
    assert not cut.visible(ROOM, [1, 3], "mug").contains([6, 3])


def test_bodies_hide_what_is_behind_them_but_not_themselves():
    rng = np.random.default_rng(1)
    eye, bodies, points = np.array([4.0, 3.0]), rng.uniform(0, [8, 6], (12, 2)), rng.uniform(0, [8, 6], (3000, 2))
    seen = occlusion().visible(ROOM, eye, "mug", np.column_stack([bodies, np.full(12, 0.25)])).contains(points)
    rays = shapely.linestrings(np.stack(np.broadcast_arrays(eye, points), axis=1))
    grazed = shapely.distance(rays[:, None], shapely.points(bodies)) < 0.25
    behind = np.hypot(*(points - eye).T)[:, None] - np.hypot(*(bodies - eye).T)
    assert seen[~(grazed & (behind > 0.49)).any(axis=1)].mean() > 0.999
    assert not seen[(grazed & (behind > 0.7)).any(axis=1)].any()
    assert 0.3 < seen.mean() < 0.9


def test_a_body_at_the_sensor_hides_nothing():
    assert occlusion().visible(ROOM, [1, 1], "person", np.array([[1.0, 1.0, 0.25], [1.1, 1.0, 0.25]])) is ROOM


def test_the_same_view_from_another_place_is_cut_anew():
    cut = occlusion(map=walled((4, 0, 4.1, 6)))
    assert cut.visible(ROOM, [1, 3], "mug") is cut.visible(ROOM, [1, 3], "person")
    assert cut.visible(ROOM, [7, 3], "mug").contains([[1, 3], [6, 3]]).tolist() == [False, True]


def frustum(eye, pitch, reach=6.0):
    ahead, up = np.array([np.cos(pitch), 0, -np.sin(pitch)]), np.array([np.sin(pitch), 0, np.cos(pitch)])
    rays = [ahead + 0.4 * rise * up + (0, 0.7 * side, 0) for rise in (-1, 1) for side in (-1, 1)]
    return ConvexPolyhedron([eye + depth * ray for ray in rays for depth in (0.1, reach)])


def test_looking_at_a_table_top_does_not_clear_the_floor_beneath_it():
    eye, cut = np.array([1.8, 3, 1.3]), occlusion(places={"table": FURNITURE["table"]}, dimensions=3)
    view = frustum(eye, 0.8)
    points = [[2.5, 3, 0.8], [2.5, 3, 0.73], [2.8, 3, 0.05], [2.5, 3, 0.5]]
    assert view.contains(points).all()
    assert cut.visible(view, eye, "mug").contains(points).tolist() == [True, True, False, False]


def test_a_low_camera_sees_under_a_table_and_not_on_it():
    eye, cut = np.array([0, 3, 0.3]), occlusion(places={"table": FURNITURE["table"]}, dimensions=3)
    points = [[2.7, 3, 0.8], [2.7, 3, 0.05], [2.7, 3, -0.05], [4, 3, 0.05]]
    assert cut.visible(frustum(eye, 0), eye, "mug").contains(points).tolist() == [False, True, True, True]


@pytest.mark.parametrize(("eye", "pitch"), [((0.3, 3, 1.4), 0.3), ((0.5, 2.5, 0.3), -0.1), ((1, 3, 2.4), 0.8)])
@pytest.mark.parametrize("shape", ["frustum", "prism", "plan"])
def test_in_space_nothing_hidden_is_claimed_and_most_of_the_rest_is(eye, pitch, shape):
    eye = np.array(eye)
    view = {"frustum": frustum(eye, pitch), "prism": Prism(ROOM, 0, 2.5), "plan": ROOM}[shape]
    seen = occlusion(places=FURNITURE, dimensions=3).visible(view, eye, "mug")
    points = np.random.default_rng(2).uniform(0, [8, 6, 2.5], (1200, 3))
    claimed, truth = seen.contains(points), view.contains(points) & in_sight(eye, points)
    assert (claimed & truth).sum() > 0.7 * truth.sum()
    # The layers may reach a few centimetres past what is really seen.
    doubtful = points[claimed & ~truth]
    nearby = [doubtful + step for step in 0.08 * np.vstack([np.eye(3), -np.eye(3)])]
    assert np.any([view.contains(moved) & in_sight(eye, moved) for moved in nearby], axis=0).all()
    assert np.sum([part.contains(points) for part in seen.parts], axis=0).max() == 1


def test_in_space_walls_reach_the_ceiling():
    eye, cut = np.array([1, 3, 1.2]), occlusion(map=walled((4, 0, 4.1, 6)), dimensions=3)
    points = [[3.8, 3, 1.2], [4.5, 3, 1.2], [4.5, 3, 2.3]]
    assert cut.visible(frustum(eye, 0), eye, "mug").contains(points).tolist() == [True, False, False]
    near = frustum(eye, 0, reach=2.0)
    assert cut.visible(near, eye, "mug") is near
    assert cut.visible(Prism(box(5, 2, 6, 4), 0, 2), eye, "mug").measure == 0


@pytest.mark.parametrize("seed", range(8))
def test_a_cut_is_the_same_at_utm_coordinates_where_outlines_and_heights_coincide(seed):
    def measures(shift):
        rng = np.random.default_rng(seed)
        corners, heights = rng.integers(0, 12, (8, 2)) / 2 + shift, rng.choice([0.04, 0.75, 0.78, 1.0, 2.0], 8)
        places = {
            str(index): Place(region=box(*corner, *corner + 1), height=height, clearance=height * rng.integers(3) / 2)
            for index, (corner, height) in enumerate(zip(corners, heights, strict=True))
        }
        cut, view = occlusion(places=places, dimensions=2 + seed % 2), ROOM.transformed(np.eye(2), shift)
        origins = np.column_stack([rng.integers(0, 12, (4, 2)) / 2 + shift, [0, 0.75, 1, 2.4]])
        return [cut.visible(view, origin, name).measure for origin in origins for name in CLASSES]

    np.testing.assert_allclose(measures(np.array([500_000.0, 9_000_000.0])), measures(np.zeros(2)), atol=1e-3)
