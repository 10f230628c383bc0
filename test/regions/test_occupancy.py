import numpy as np
import pytest
import shapely

from gm_fov_tracker.regions import OccupancyMap


@pytest.mark.parametrize("share", [0.0, 0.1, 0.5, 0.9, 1.0])
def test_walls_are_exactly_the_occupied_cells(share):
    occupied = np.random.default_rng(0).random((20, 30)) < share
    walls = OccupancyMap(100 * occupied, 0.5).walls
    rows, columns = np.indices(occupied.shape)
    assert walls.is_valid
    assert walls.area == pytest.approx(0.25 * occupied.sum())
    np.testing.assert_array_equal(shapely.contains_xy(walls, (columns + 0.5) / 2, (rows + 0.5) / 2), occupied)


def test_a_turned_origin_is_the_corner_of_the_first_cell():
    grid = OccupancyMap([[0, 100, 0], [-1, 64, 65]], 1.0, (500_000.0, 4_000_000.0, np.pi / 2))
    centres = np.array([[-0.5, 0.5], [-0.5, 1.5], [-0.5, 2.5], [-1.5, 0.5], [-1.5, 1.5], [-1.5, 2.5]]) + grid.origin[:2]
    assert grid.is_free(centres).tolist() == [True, False, True, False, True, False]
    assert shapely.contains_xy(grid.walls, centres).tolist() == [False, True, False, False, False, True]


def test_nothing_off_the_map_is_free():
    grid = OccupancyMap(np.zeros((2, 2)), 1.0)
    assert not grid.is_free([[-0.1, 1], [2.1, 1], [1, 1e18], [np.nan, 1]]).any()
    assert grid.is_free([1, 1, 5])


def test_free_space_leaves_out_walls_and_the_unknown():
    cells = np.zeros((40, 60), int)
    cells[:, 20:22], cells[:, 50:] = 100, -1
    free = OccupancyMap(cells, 0.1).free_space
    assert free.measure == pytest.approx(4 * 4.8)
    assert free.contains([[1, 1], [2.1, 1], [3, 1], [5.5, 1]]).tolist() == [True, False, True, False]
    assert OccupancyMap(np.full((3, 3), -1), 1.0).free_space.measure == 0


def test_paths_cross_thin_and_diagonal_walls_but_not_doors():
    cells = 100 * np.eye(20, dtype=int)
    cells[14:18, 14:18] = 0
    grid = OccupancyMap(cells, 0.5)
    starts, ends = [[1, 3], [7, 9], [1, 3], [1, 3]], [[3, 1], [9, 7], [1, 8], [1, 3]]
    assert grid.crosses_wall(starts, ends).tolist() == [True, False, False, False]
    assert grid.crosses_wall([1, 3], [[3, 1], [1, 8]]).tolist() == [True, False]
    assert grid.crosses_wall(np.empty((0, 2)), np.empty((0, 2))).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.zeros((0, 3)), 1.0), "rows and columns"),
        (([1, 2], 1.0), "rows and columns"),
        (([[np.nan]], 1.0), "0 to 100"),
        (([[255]], 1.0), "0 to 100"),
        (([[0]], 0.0), "resolution"),
        (([[0]], np.nan), "resolution"),
        (([[0]], 1.0, (0, 0)), "origin"),
        (([[0]], 1.0, (0, np.inf, 0)), "origin"),
        ((np.tile(np.int8([[0, 100], [100, 0]]), (750, 750)), 1.0), "noise"),
    ],
)
def test_bad_maps_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        OccupancyMap(*arguments)
