"""A density as triangles whose colours blend, with few of them where it is even. Needs no ROS."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import Delaunay

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.ros.visualization._density_grid import DensityGrid
from gm_fov_tracker.ros.visualization._drawing import BY_VERTEX, TRIANGLES, Figure

HEAT_MAP_CELLS = 16_000
MOST_VERTICES = 900  # Every point of a marker costs.

# Red, green, blue and opacity at even steps of brightness. Dark below a found object, so that labels can be read.
_STOPS = np.array(
    [
        (0.10, 0.12, 0.35, 0.0),
        (0.10, 0.25, 0.70, 0.5),
        (0.38, 0.22, 0.72, 0.7),
        (0.66, 0.22, 0.55, 0.8),
        (0.95, 0.48, 0.25, 0.85),
        (1.00, 0.85, 0.40, 0.9),
    ]
)
_SHADES = 64
_PALETTE = tuple(
    zip(*(np.interp(np.linspace(0, len(_STOPS) - 1, _SHADES), range(len(_STOPS)), each).tolist() for each in _STOPS.T))
)
_WIDEST = 16  # Cells between vertices where the density is even.
_TOLERANCE = 0.015  # Of brightness, unless that takes too many vertices.
_HEIGHT = 0.01  # Metres above the floor, clear of the map.


def draw_heat_map(grid: DensityGrid) -> Iterator[Figure]:
    brightness = grid.brightness
    if min(brightness.shape) < 2 or not brightness.any():
        return
    cells = np.argwhere(_vertices(brightness))
    corners = Delaunay(cells).simplices  # Which run anticlockwise in (row, column), so clockwise in (x, y).
    shades = np.round(brightness[tuple(cells.T)] * (_SHADES - 1)).astype(int)
    corners = corners[shades[corners].any(axis=1), ::-1]
    if len(corners):
        points = np.column_stack([grid.corner + (cells[:, ::-1] + 0.5) * grid.resolution, np.full(len(cells), _HEIGHT)])
        colors = [_PALETTE[shade] for shade in shades.tolist()]
        yield Figure(
            "density",
            0,
            TRIANGLES,
            points,
            (1.0, 1.0, 1.0),
            BY_VERTEX,
            order=corners.ravel(),
            colors=colors,
            is_backdrop=True,
        )


def _vertices(values: Floats) -> Mask:
    """The corners of the squares of a quadtree, each of which is halved until its corners tell what is within it."""
    padded = np.pad(values, [(0, -(length - 1) % _WIDEST) for length in values.shape], mode="edge")
    errors = {2**power: _errors(padded, 2**power) for power in range(1, _WIDEST.bit_length())}
    tolerance = _TOLERANCE
    while True:
        chosen = np.zeros(padded.shape, bool)
        chosen[::_WIDEST, ::_WIDEST] = True
        for side, error in errors.items():
            rows, columns = np.nonzero(error > tolerance)
            steps = np.arange(3) * (side // 2)
            chosen[(rows * side)[:, None, None] + steps[:, None], (columns * side)[:, None, None] + steps] = True
        # What lies in the padding moves to the rim.
        last_row, last_column = np.subtract(values.shape, 1)
        chosen[last_row] = chosen[last_row:].any(axis=0)
        chosen[:, last_column] = chosen[:, last_column:].any(axis=1)
        chosen = chosen[: last_row + 1, : last_column + 1]
        if chosen.sum() <= MOST_VERTICES or tolerance > 1:
            return chosen
        tolerance *= 1.25


def _errors(values: Floats, side: int) -> Floats:
    """For each square of `side` cells, by how much two triangles between its corners can miss the values in it."""
    squares = sliding_window_view(values, (side + 1, side + 1))[::side, ::side]
    corners, ramp = squares[..., ::side, ::side], np.linspace([1, 0], [0, 1], side + 1)
    twist = corners[..., 0, 0] + corners[..., 1, 1] - corners[..., 0, 1] - corners[..., 1, 0]
    errors: Floats = np.abs(squares - ramp @ corners @ ramp.T).max(axis=(2, 3)) + np.abs(twist) / 4
    return errors
