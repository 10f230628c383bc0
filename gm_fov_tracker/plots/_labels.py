"""Letters points so that no label covers another, or a mark."""

from collections.abc import Sequence
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.plots._style import add_label, shortened

_SIZE = 8.0  # Points, as are all lengths here.
_LETTER_WIDTH, _LINE_HEIGHT, _MARK = 0.66 * _SIZE, 1.25 * _SIZE, 3.5
_GAPS = (5.0, 13.0, 24.0, 38.0)  # From a mark to its label. All but the first get a line between them.
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 70, 110, 290, 250, 20, 160, 340, 200])


def add_labels(axes: Axes, points: Floats, texts: Sequence[str], colours: Sequence[str]) -> list[bool]:
    """Put each text as near to its point (n, 2) as there is room, the first ones first. Tells which found room."""
    axes.apply_aspect()
    scale = 72 / axes.figure.dpi
    marks, (low, high) = scale * axes.transData.transform(points), scale * axes.bbox.get_points()
    centres, halves = marks, np.full(marks.shape, _MARK)  # Of all that is in the way.
    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS), 1))
    gaps, placed = np.repeat(_GAPS, len(_ANGLES)), []
    nudges = np.vstack([np.zeros(2), (gaps[:, None] * directions)[: 2 * len(_ANGLES)]])
    for name in [text for text in axes.texts if isinstance(text, Annotation)]:  # Those of places, which make way.
        half = _half_size(name.get_text()) * float(name.get_fontsize()) / _SIZE
        at = scale * axes.transData.transform(name.xy) + name.xyann + nudges
        if (is_clear := _is_clear(at, half, centres, halves)).any():
            name.xyann = tuple(name.xyann + nudges[is_clear.argmax()])
            centres, halves = np.vstack([centres, at[is_clear.argmax()]]), np.vstack([halves, half])
        else:
            name.remove()
    for point, mark, text, colour in zip(points, marks, texts, colours, strict=False):
        half = _half_size(shortened(text))
        ends = gaps[:, None] * directions
        offsets = ends + half * np.clip(2 * directions, -1, 1)
        at = mark + offsets
        is_clear = _is_clear(at, half, centres, halves) & ((at - half >= low) & (at + half <= high)).all(axis=1)
        placed.append(bool(is_clear.any()))
        if placed[-1]:
            best = is_clear.argmax()
            add_label(axes, text, point, tuple(offsets[best]), color=colour, weight="bold", fontsize=_SIZE)
            if gaps[best] > _GAPS[0]:
                line = np.array([point, axes.transData.inverted().transform((mark + ends[best]) / scale)])
                axes.plot(*line.T, color=colour, linewidth=0.5, alpha=0.7, zorder=7, scalex=False, scaley=False)
            centres, halves = np.vstack([centres, at[best]]), np.vstack([halves, half])
    return placed


def _is_clear(at: Floats, half: Floats, centres: Floats, halves: Floats) -> Mask:
    """Whether a box with the half sides `half` would miss all the others, for each of its middles `at` (k, 2)."""
    return np.asarray(np.all((np.abs(at[:, None] - centres) >= half + halves).any(axis=2), axis=1))


def _half_size(text: str) -> Floats:
    wide = sum(east_asian_width(letter) in "WF" for letter in text)  # Each takes a whole square.
    return np.array([_LETTER_WIDTH * (len(text) - wide) + _SIZE * wide, _LINE_HEIGHT]) / 2
