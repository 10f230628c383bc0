import io
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from matplotlib.colors import XKCD_COLORS, to_rgb
from PIL import Image

from gm_fov_tracker.models import COLOURS
from gm_fov_tracker.sensing import Calibration, ColourImage
from gm_fov_tracker.sensing._colour_names import colour_shares

BOX = np.array([[0.5, 0.5, 0.125, 1 / 6]])
LIGHTS = {"plain": (1, 1, 1), "dim": (0.45, 0.45, 0.45), "warm": (1, 0.82, 0.64), "cool": (0.85, 0.93, 1)}


def surveyed(name):
    """What people called so in Randall Munroe's colour survey, which Matplotlib ships."""
    return np.array(to_rgb(XKCD_COLORS[f"xkcd:{name}"]))


def room(colour, light=(1, 1, 1), table=(0.6, 0.4, 0.25)):
    """A round thing that fills `BOX`, on a table before a white wall."""
    pixels = np.full((240, 320, 3), 0.9)
    pixels[80:] = table
    rows, columns = np.indices(pixels.shape[:2])
    pixels[np.hypot(rows - 119.5, columns - 159.5) < 20] = 0.9 * np.asarray(colour)
    return np.rint(255 * pixels * light).astype(np.uint8)


def colours_of(message):
    return ColourImage.from_message(message).colours(BOX)[0]


def raw(pixels, encoding, padding=0):
    rows = np.pad(pixels.reshape(len(pixels), -1), ((0, 0), (0, padding)))
    return Fields(encoding=encoding, height=len(rows), width=pixels.shape[1], step=rows.shape[1], data=rows.tobytes())


def packed(pixels, kind):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind)
    return Fields(format=kind.lower(), data=file.getvalue())


@pytest.mark.parametrize("name", COLOURS)
def test_each_colour_keeps_the_name_that_people_give_it_in_any_light(name):
    shares = [ColourImage(room(surveyed(name), light)).colours(BOX)[0] for light in LIGHTS.values()]
    assert [COLOURS[each.argmax()] for each in shares] == [name] * len(LIGHTS)
    assert min(np.sqrt(each * shares[0]).sum() for each in shares) > 0.9


def test_shares_sum_to_one_and_change_gradually():
    pixels = np.random.default_rng(0).uniform(0, 1, (20_000, 3))
    shares, nearby = colour_shares(pixels), colour_shares(np.clip(pixels + (1 / 255, 0, -1 / 255), 0, 1))
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert shares.min() > -1e-12
    assert np.sqrt(np.abs(shares * nearby)).sum(axis=1).min() > 0.8


def test_the_background_in_a_loose_box_does_not_name_the_object():
    (shares,) = ColourImage(room(surveyed("blue"))).colours(BOX * (1, 1, 1.7, 1.7))
    assert COLOURS[shares.argmax()] == "blue"


def test_a_thing_of_the_colour_of_its_background_has_that_colour():
    (shares,) = ColourImage(room(surveyed("green"), table=0.9 * surveyed("green"))).colours(BOX)
    assert shares[COLOURS.index("green")] > 0.9


def test_an_image_without_colour_tells_none():
    assert ColourImage(room((0.2, 0.2, 0.2), table=(0.5, 0.5, 0.5))).colours(BOX) is None


def test_every_encoding_gives_the_same_colours():
    pixels = room(surveyed("red"))
    with_alpha = np.dstack([pixels, np.zeros_like(pixels[..., 0])])
    y, u, v = np.moveaxis(np.asarray(Image.fromarray(pixels).convert("YCbCr")), -1, 0)
    chroma = np.where(np.arange(320) % 2, v, u)
    for message in (
        raw(pixels[..., ::-1], "bgr8", padding=4),
        raw(with_alpha, "rgba8"),
        raw(with_alpha[..., [2, 1, 0, 3]], "BGRA8"),
        raw(np.dstack([chroma, y]), "yuv422"),
        raw(np.dstack([y, chroma]), "yuv422_yuy2"),
        packed(pixels, "PNG"),
        packed(pixels.repeat(6, axis=0).repeat(6, axis=1), "JPEG"),
    ):
        np.testing.assert_allclose(colours_of(message), colours_of(raw(pixels, "rgb8")), atol=0.03)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (raw(np.zeros((4, 4), np.uint8), "mono8"), "must be one of rgb8"),
        (raw(np.zeros((4, 4, 2), np.uint8), "rgb8"), "does not hold 4 x 4"),
        (Fields(encoding="rgb8", height=0, width=0, step=0, data=b""), "no pixels"),
        (Fields(format="jpeg", data=packed(room((1, 0, 0)), "JPEG").data[:900]), "damaged"),
        (packed(room((1, 0, 0)), "BMP"), "neither JPEG nor PNG"),
        (packed(np.zeros((4, 4), np.uint16), "PNG"), "8 bits"),
    ],
    ids=range(6),
)
def test_an_unfit_image_is_refused_with_its_cause(message, cause):
    with pytest.raises(ValueError, match=cause):
        ColourImage.from_message(message)


def test_an_image_of_another_shape_than_the_cameras_is_refused():
    lens = Calibration(width=640, height=360, matrix=[[400, 0, 320], [0, 400, 180], [0, 0, 1]])
    with pytest.raises(ValueError, match="640 x 360"):
        ColourImage(room((1, 0, 0))).cut(lens, lens)


def test_a_picture_is_small_and_shows_its_box_even_at_the_edge():
    image = ColourImage(room((1, 0, 0)).repeat(4, axis=0).repeat(4, axis=1))
    picture = Image.open(io.BytesIO(image.picture(BOX[0])))
    assert picture.size == (96, 96)
    assert picture.getpixel((48, 48)) == pytest.approx((230, 0, 0), abs=8)
    assert Image.open(io.BytesIO(image.picture(np.array([1.1, -0.1, 0.01, 0.01])))).size == (1, 1)
