"""Which of the eleven basic colours a pixel has, and how to discount the light that it was seen in."""

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models import COLOURS

# The hues, in degrees, between which each name is certain. From one name to the next, the share passes over evenly.
_HUES = {
    "red": (-12, 8),
    "orange": (20, 38),
    "yellow": (48, 62),
    "green": (76, 160),
    "blue": (188, 248),
    "purple": (268, 295),
    "pink": (322, 335),
}
_HUE_SHARES = {
    name: np.interp(np.arange(360), np.ravel(list(_HUES.values())), np.repeat(list(_HUES), 2) == name, period=360)
    for name in _HUES
}
# Likewise, the ranges over which a quality sets in. Value, chroma and saturation are those of HSV, from 0 to 1.
_COLOURFUL_SATURATION, _COLOURFUL_CHROMA = (0.1, 0.3), (0.04, 0.14)
_NOT_BLACK_VALUE, _WHITE_VALUE = (0.12, 0.38), (0.55, 0.85)
_ORANGE_VALUE, _ORANGE_SATURATION, _YELLOW_VALUE = (0.45, 0.8), (0.3, 0.6), (0.38, 0.6)
_PINK_VALUE, _NOT_PINK_SATURATION = (0.5, 0.75), (0.4, 0.65)

_WHITE = 0.92  # The value of the brightest surfaces in a well exposed image.
_MOST_GAIN = 3.0  # An image that is darker than this makes up for shows dark things.
_WARMTHS = (-0.2, 0.55)  # Of the light after a camera's own white balance: the logarithm of red over blue.
_TINT = 0.08  # How far the logarithm of green lies from midway between those of red and blue, under any lamp.


def colour_shares(pixels: Floats) -> Floats:
    """The share (..., 11) of each of COLOURS in sRGB `pixels` (..., 3) from 0 to 1. Similar pixels get similar ones."""
    red, green, blue = np.moveaxis(pixels, -1, 0)
    value = np.maximum(np.maximum(red, green), blue)
    chroma = value - np.minimum(np.minimum(red, green), blue)
    saturation = chroma / np.maximum(value, 1e-6)
    hue = np.rint(np.degrees(np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue))).astype(np.intp)

    colourful = _ramp(saturation, _COLOURFUL_SATURATION) * _ramp(chroma, _COLOURFUL_CHROMA)
    shares = {name: colourful * by_degree[hue] for name, by_degree in _HUE_SHARES.items()}
    shares["black"] = (1 - colourful) * (1 - _ramp(value, _NOT_BLACK_VALUE))
    shares["white"] = (1 - colourful) * _ramp(value, _WHITE_VALUE)
    shares["grey"] = 1 - colourful - shares["black"] - shares["white"]
    shares["brown"] = np.zeros_like(value)

    # Some hues go by another name where they are dark or pale.
    bright, light = _ramp(value, _ORANGE_VALUE), _ramp(value, _PINK_VALUE)
    for name, other, part in (
        ("orange", "brown", 1 - bright * _ramp(saturation, _ORANGE_SATURATION)),
        ("yellow", "brown", 1 - _ramp(value, _YELLOW_VALUE)),
        ("pink", "purple", 1 - light),
        ("red", "pink", light * (1 - _ramp(saturation, _NOT_PINK_SATURATION))),
    ):
        moved = shares[name] * part
        shares[name], shares[other] = shares[name] - moved, shares[other] + moved
    return np.stack([shares[name] for name in COLOURS], axis=-1)


def light_gains(pixels: Floats) -> Floats:
    """The factors (3,) that turn sRGB `pixels` (n, 3) from all over an image into what white light would show.

    The brightest surfaces are taken for white. Lamps and daylight differ in warmth alone, and rooms hold far more
    wood and beige than pale blue, so the light has the warmth of the coolest of the bright surfaces.
    """
    values = pixels.max(axis=1)
    red, green, blue = np.log(np.maximum(pixels, 1e-2)).T
    is_reference = (values >= _quantile(values, 0.5)) & (values < 0.99) & (np.abs(green - (red + blue) / 2) < _TINT)
    warmth = np.clip(_quantile((red - blue)[is_reference], 0.2), *_WARMTHS) if is_reference.any() else 0.0
    balance = np.exp(warmth * np.array([-0.5, 0.0, 0.5]))
    brightest = _quantile((pixels * balance).max(axis=1), 0.95)
    gains: Floats = balance * _WHITE / max(brightest, _WHITE / _MOST_GAIN)
    return gains


def _quantile(values: Floats, level: float) -> float:
    """NumPy's own takes several times as long."""
    return float(np.sort(values)[int(level * len(values))])


def _ramp(values: Floats, ends: tuple[float, float]) -> Floats:
    return np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1)
