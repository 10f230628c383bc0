from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from gm_fov_tracker.plots import _style


@pytest.fixture
def lettered(monkeypatch):
    """Letters a text on a system that has only Matplotlib's own fonts."""
    fonts = list(map(str, Path(matplotlib.get_data_path(), "fonts/ttf").glob("*.ttf")))
    monkeypatch.setattr(_style, "findSystemFonts", lambda: fonts)

    def font_of(words):
        text = (figure := Figure()).text(0, 0, words)
        _style.choose_fonts(figure)
        return text.get_fontproperties().get_file()

    return font_of


def test_a_letter_that_the_usual_font_lacks_is_drawn_in_one_that_has_it(lettered, caplog):
    assert lettered("café") is None
    assert FT2Font(lettered("Ⓐ 3")).get_char_index(ord("Ⓐ"))
    assert not caplog.text


def test_a_missing_font_is_named_once(lettered, caplog):
    assert lettered("杯子") is lettered("杯子 2") is None
    (warning,) = caplog.messages
    assert "'杯子'" in warning
    assert "fonts-noto-cjk" in warning
