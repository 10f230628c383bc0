"""The colours and lettering that all pictures share."""

import logging
from functools import cache
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, get_font
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from gm_fov_tracker._names import printable, quote

INK = "#22303c"
MUTED = "#66737f"
OUTSIDE = "#e9ecef"
UNMAPPED = "#aab3bb"
SURFACE = "#8391a0"
VIEW = "#0b84a5"
REPORT = "#1b8a4b"
# Cool and dark, to stand out against the warm heat map. Shapes tell classes apart without colour.
CLASS_COLOURS = ("#1f4fa3", "#00897b", "#22303c", "#6a3fb5", "#5b8c00", "#3a9ad9", "#b5179e", "#7a4b1e", "#14591f")
CLASS_MARKERS = ("o", "s", "D", "^", "P", "v", "h")
HEAT = LinearSegmentedColormap.from_list(
    "heat", ["#ffffff", "#fff6dc", "#fee0a3", "#fbb871", "#f07f4f", "#c93f52", "#731a5e"]
)

_LONGEST_LABEL = 60

_logger = logging.getLogger(__name__)


def shortened(text: str, length: int = _LONGEST_LABEL) -> str:
    """A user's text, fit to be lettered. Draw it with `parse_math=False`, or a `$` starts a formula."""
    return printable(text if len(text) <= length else text[: length - 1] + "…")


def add_label(axes: Axes, text: str, point: Any, offset: tuple[float, float] = (0, 0), **style: Any) -> None:
    """Letter a user's text `offset` points from `point`, with a halo that keeps it legible on any ground."""
    style = {"fontsize": 8, "color": INK, "ha": "center", "va": "center", "zorder": 9, **style}
    halo = [withStroke(linewidth=2, foreground="white", alpha=0.65)]
    axes.annotate(
        shortened(text), point, offset, textcoords="offset points", parse_math=False, path_effects=halo, **style
    ).set_in_layout(False)


def choose_fonts(figure: Figure) -> None:
    """Give each text that the usual font cannot letter one of the system's that can, or warn that there is none."""
    usual = _letters_of(findfont(FontProperties()))
    for text in figure.findobj(Text):
        letters = frozenset(filter(str.isprintable, text.get_text()))
        if letters <= usual:
            continue
        if file := _font_for(letters):
            text.get_fontproperties().set_file(file)
        else:
            _warn_of_font("".join(letter for letter in text.get_text() if letter in letters - usual))


@cache
def _warn_of_font(letters: str) -> None:
    """Once for each name, though an animation draws it many times and with changing numbers."""
    advice = "install one that has them, such as fonts-noto-cjk for Chinese, Japanese and Korean"
    _logger.warning("no font has the letters %s, so they are drawn as boxes: %s", quote(letters), advice)


@cache
def _font_for(letters: frozenset[str]) -> str | None:
    # Matplotlib's own list of fonts is cached for good, so it lacks those that were installed on our advice.
    files = sorted(findSystemFonts(), key=lambda file: ("Regular" not in file, "Sans" not in file, file))
    real = (file for file in files if "LastResort" not in file)  # That one has a box for every letter.
    return next((file for file in real if letters <= _letters_of(file)), None)


@cache
def _letters_of(file: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, get_font(file).get_charmap()))
    except (OSError, RuntimeError):  # FreeType cannot read every font.
        return frozenset()


def add_shape(axes: Axes, shape: shapely.Geometry, **style: Any) -> PathPatch:
    """Draw Shapely polygons, holes and all, without changing the axes' limits."""
    # Normalised holes run against their outlines, which is what leaves them unfilled.
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(shape)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.full(len(points), Path.LINETO)
    codes[np.diff(ring, prepend=-1) != 0] = Path.MOVETO
    codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
    patch = PathPatch(Path(points, codes if len(points) else None), joinstyle="round", **style)
    axes.add_artist(patch)
    return patch
