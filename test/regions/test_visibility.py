import numpy as np
import pytest
import shapely

from gm_fov_tracker.files import read_map
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.regions._visibility import ray_depths, visible_part
from gm_fov_tracker.regions._wall_edges import _trace, wall_edges


def cluttered(rng, origin):
    cells = np.zeros((160, 200), int)
    cells[[0, -1]] = cells[:, [0, -1]] = 100
    for _ in range(25):
        row, column = rng.integers(0, 160), rng.integers(0, 200)
        cells[row : row + rng.integers(1, 4), column : column + rng.integers(1, 30)] = 100
    slope = np.arange(60)
    cells[20 + slope, 30 + slope] = cells[140 - slope // 3, 100 + slope] = 100
    return OccupancyMap(cells, 0.05, origin)


def check_against_rays(grid, rng, views):
    """Rays that clear the walls by 1.5 cells must be seen, and nearly all others must agree too."""
    thick = grid.walls.buffer(1.5 * grid.resolution, quad_segs=2)
    shapely.prepare(thick)
    spots = rng.uniform(*grid.free_space.bounds, (100 * views, 2))
    eyes = spots[grid.is_free(spots) & ~shapely.intersects_xy(thick, spots)][:views]
    assert len(eyes) == views
    wrong = []
    for eye in eyes:
        points = eye + rng.uniform(-4, 4, (300, 2))
        seen = visible_part(shapely.box(*(eye - 4), *(eye + 4)), eye, grid)
        rays = shapely.linestrings(np.stack(np.broadcast_arrays(eye, points), axis=1))
        inside = shapely.intersects_xy(seen, points)
        assert seen.is_valid
        assert inside[~shapely.intersects(thick, rays)].all()
        wrong.append(inside == shapely.intersects(grid.walls, rays))
    assert np.mean(wrong) < 0.015


@pytest.mark.parametrize("origin", [(0, 0, 0), (-3, 2, 0.7), (500_000, 9_000_000, -2)])
def test_it_agrees_with_casting_rays(origin):
    rng = np.random.default_rng(1)
    check_against_rays(cluttered(rng, origin), rng, 25)


@pytest.mark.parametrize("name", ["depot", "map"])
def test_it_agrees_with_casting_rays_on_public_maps(public_data, name):
    check_against_rays(read_map(public_data / "maps" / f"{name}.yaml"), np.random.default_rng(2), 25)


def test_no_light_leaks_from_a_room_whose_walls_touch_only_at_corners():
    rows, columns = np.indices((81, 81)) - 40
    grid = OccupancyMap(100 * (abs(rows) + abs(columns) == 30), 0.1, (-4.05, -4.05, 0))
    room = shapely.Polygon([(3.1, 0), (0, 3.1), (-3.1, 0), (0, -3.1)])
    for eye in [(0, 0), (0.05, 0.05), (0.05, -0.05), (1.234, -0.5)]:
        seen = visible_part(shapely.box(-9, -9, 9, 9), eye, grid)
        assert room.contains(seen)
        assert seen.area > 0.85 * room.area
        assert shapely.get_num_coordinates(seen) < 16


def test_eyes_on_corners_and_in_line_with_walls_give_valid_shapes():
    grid = cluttered(np.random.default_rng(3), (0, 0, 0))
    for eye in shapely.get_coordinates(grid.walls)[::3]:
        assert visible_part(shapely.box(-1, -1, 11, 9), eye, grid).is_valid


def test_a_camera_mounted_in_a_wall_sees_the_room():
    cells = np.zeros((50, 50), int)
    cells[:, :3] = cells[:, 30:33] = 100
    seen = visible_part(shapely.box(0.3, 2, 5, 3), (0.15, 2.5), OccupancyMap(cells, 0.1))
    assert seen.bounds == pytest.approx((0.3, 2, 3, 3), abs=1e-4)


def test_an_open_view_is_returned_as_it_is_and_a_hidden_one_is_empty():
    cells = np.full((50, 50), -1)
    cells[:, 30] = 100
    grid, near = OccupancyMap(cells, 0.1), shapely.box(1, 1, 2, 2)
    assert visible_part(near, (0, 1, 1.5), grid) is near
    assert visible_part(near, (4, 1.5), grid).is_empty
    assert visible_part(near, (4, 1.5), OccupancyMap([[0]], 1.0)) is near


def test_ray_depths_agree_with_the_walls_that_each_ray_meets():
    rng = np.random.default_rng(4)
    grid = cluttered(rng, (-3, 2, 0.7))
    edges = wall_edges(grid, np.full(2, -99.0), np.full(2, 99.0))
    outline, spots = shapely.multilinestrings(edges), rng.uniform(*grid.free_space.bounds, (40, 2))
    eyes = spots[grid.is_free(spots) & (shapely.distance(grid.walls, shapely.points(spots)) > 0.1)][:5]
    angles = np.arange(40) * np.pi / 20
    for eye, depths in zip(eyes, ray_depths(eyes, edges, 40, 3.0), strict=True):
        ends = eye + 3 * np.column_stack([np.cos(angles), np.sin(angles)])
        hits = shapely.intersection(outline, shapely.linestrings(np.stack(np.broadcast_arrays(eye, ends), axis=1)))
        assert depths == pytest.approx(np.nan_to_num(shapely.distance(hits, shapely.Point(eye)), nan=3.0))


def test_a_map_that_grows_or_changes_has_only_the_changed_tiles_traced():
    cells = np.pad(100 * (np.random.default_rng(5).random((500, 500)) < 0.002), 2)
    everywhere = np.full(2, -99.0), np.full(2, 99.0)
    before = wall_edges(OccupancyMap(cells, 0.05), *everywhere)
    cells[200, 200:204] = 100
    traced = _trace.cache_info().misses
    after = wall_edges(OccupancyMap(np.pad(cells, ((0, 0), (7, 0))), 0.05, (-0.35, 0, 0)), *everywhere)
    assert _trace.cache_info().misses - traced <= 2  # Of 20: the changed one, and an empty one.
    assert len(after) == len(before) + 4
