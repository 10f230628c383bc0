"""The outline of a map's walls as straight edges, traced one tile at a time.

A tile is traced when a view first reaches it, and is remembered by its cells. So a new map costs only the tiles that
both changed and are looked at, however large it is.
"""

import weakref
from functools import lru_cache
from itertools import product

import numpy as np
import shapely

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.regions._occupancy import OCCUPIED, SMOOTHING, OccupancyMap, edges_along_rows

_TILE = 128  # Cells on a side.
_MARGIN = 2  # Cells around a tile on which its edges depend.
_WINDOW = _TILE + 2 * _MARGIN


def wall_edges(occupancy_map: OccupancyMap, low: Floats, high: Floats) -> Floats:
    """The edges (n, 2, 2) that reach into the box from `low` to `high` (2,), each with a wall on its right.

    Staircases are straightened by up to a cell, and no gap opens.
    """
    corners = occupancy_map._to_grid(np.array([low, high, (low[0], high[1]), (high[0], low[1])]))
    size, shift = occupancy_map.cells.shape[::-1], _shift(occupancy_map)
    first, last = (
        ((cells.clip(0, size) + shift) // _TILE).astype(int).tolist()
        for cells in (corners.min(axis=0), corners.max(axis=0))
    )
    edges, lows, highs = _edges_of_tiles(weakref.ref(occupancy_map), *first, *last)
    return edges[((highs >= low) & (lows <= high)).all(axis=1)]


def _shift(occupancy_map: OccupancyMap) -> list[int]:
    """Tiles are laid from the world's origin, so that they stay in place when a map grows."""
    return [round(metres / occupancy_map.resolution) % _TILE for metres in occupancy_map.origin[:2]]


@lru_cache(maxsize=64)
def _edges_of_tiles(
    reference: "weakref.ref[OccupancyMap]", left: int, bottom: int, right: int, top: int
) -> tuple[Floats, Floats, Floats]:
    """The edges in a block of tiles, and the corners of each one's bounds. The cache keeps no old map alive."""
    occupancy_map = reference()
    assert occupancy_map is not None
    parts, shift = [], _shift(occupancy_map)
    for tile in product(range(left, right + 1), range(bottom, top + 1)):
        x, y = (_TILE * index - cells - _MARGIN for index, cells in zip(tile, shift, strict=True))
        solid = occupancy_map.cells[max(y, 0) : y + _WINDOW, max(x, 0) : x + _WINDOW] >= OCCUPIED
        window = np.zeros((_WINDOW, _WINDOW), bool)
        window[max(-y, 0) :, max(-x, 0) :][: solid.shape[0], : solid.shape[1]] = solid
        parts.append(_trace(np.packbits(window).tobytes()) + (x + _MARGIN, y + _MARGIN))
    edges = occupancy_map._to_world(np.concatenate(parts))
    return edges, edges.min(axis=1), edges.max(axis=1)


@lru_cache(maxsize=2048)
def _trace(window: bytes) -> Floats:
    """The edges (n, 2, 2) in a tile, as (column, row) from its corner, given its packed cells and their margin."""
    solid = np.unpackbits(np.frombuffer(window, np.uint8)).reshape(_WINDOW, _WINDOW).astype(bool)
    _join_diagonals(solid)
    # A tile has the edges on its lower and left borders, and leaves the other two to its neighbours.
    own, with_border = slice(_MARGIN, -_MARGIN), slice(_MARGIN - 1, -_MARGIN)
    across, upward = edges_along_rows(solid[with_border, own]), edges_along_rows(solid.T[with_border, own])
    stretches = np.concatenate([across, upward[:, ::-1, ::-1]])
    if not len(stretches):
        return stretches
    # Simplifying keeps the ends of a chain, so it still meets its continuation in the next tile.
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(stretches), directed=True))
    corners, chain = shapely.get_coordinates(shapely.simplify(chains, SMOOTHING), return_index=True)
    return np.stack([corners[:-1], corners[1:]], axis=1)[chain[:-1] == chain[1:]]


def _join_diagonals(solid: Mask) -> None:
    """Cells that touch only at a corner would come apart, so a third one joins them."""
    low_left, low_right, high_left, high_right = solid[:-1, :-1], solid[:-1, 1:], solid[1:, :-1], solid[1:, 1:]
    crossed = (low_left == high_right) & (low_right == high_left) & (low_left != low_right)
    low_left |= crossed
    low_right |= crossed
