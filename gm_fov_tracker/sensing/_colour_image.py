"""The image that a detector looked at: the colours of the object in each box, and a small picture of it."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._names import quote
from gm_fov_tracker.sensing._calibration import Calibration
from gm_fov_tracker.sensing._colour_names import colour_shares, light_gains

_PICTURE_SIDE = 96  # Pixels, at most.

# By encoding: the bytes of a pixel, and which of them are its red, green and blue.
_LAYOUTS = {
    "rgb8": (3, slice(0, 3)),
    "rgba8": (4, slice(0, 3)),
    "bgr8": (3, slice(2, None, -1)),
    "bgra8": (4, slice(2, None, -1)),
    "8uc3": (3, slice(2, None, -1)),  # As OpenCV has it.
}
_YUV = {"yuv422": "uyvy", "uyvy": "uyvy", "yuv422_yuy2": "yuyv", "yuyv": "yuyv"}
_MOST_PIXELS = 2**25
# A JPEG is unpacked at a half, a quarter or an eighth of its size, which is faster, if that leaves this much.
_FOR_PICTURES, _FOR_COLOURS = (640, 360), (320, 240)
_LIGHT_SAMPLES = 32  # Along the image's shorter side.
_MARGIN = 1.15  # Of a picture, over its box.

# Where a box is read, in half widths and half heights from its centre: a lattice within it, and a ring around it.
_LATTICE = np.reshape(np.meshgrid(*[np.linspace(-1.3, 1.3, 14)] * 2), (2, -1))
_ACROSS, _DOWN = _LATTICE[:, (np.hypot(*_LATTICE) < 1) | (np.abs(_LATTICE).max(axis=0) > 1.2)]
_WITHIN = np.maximum(1 - _ACROSS**2 - _DOWN**2, 0)  # Corners are mostly background.
_AROUND = _WITHIN == 0


class ColourImage:
    """`pixels` (height, width, 3) of 8-bit red, green and blue. Boxes are in shares of its width and height."""

    def __init__(self, pixels: NDArray[np.uint8]) -> None:
        if not pixels.size:
            raise ValueError("the colour image has no pixels")
        self._pixels = pixels

    @classmethod
    def from_message(cls, image: Any, *, for_pictures: bool = True) -> "ColourImage":
        """From anything with the fields of a sensor_msgs/Image or CompressedImage. Raises ValueError if it is unfit."""
        enough = _FOR_PICTURES if for_pictures else _FOR_COLOURS
        return cls(_unpacked(image.data, enough) if hasattr(image, "format") else _raw(image))

    def cut(self, whole: Calibration, part: Calibration) -> "ColourImage":
        """Of an image that shows the region of interest of `whole`, the piece that shows that of `part`."""
        height, width, _ = self._pixels.shape
        if not math.isclose(width * whole.size[1], height * whole.size[0], rel_tol=0.05):
            raise ValueError("the colour image is not of the shape of the camera's, {} x {}".format(*whole.size))
        return ColourImage(self._pixels[whole._window(part, self._pixels.shape)])

    def colours(self, boxes: Floats) -> Floats | None:
        """The share (n, 11) of each basic colour in the object in each of `boxes` (n, 4). None if the image is grey.

        A colour counts for less, the more of it lies around the box too.
        """
        height, width, _ = self._pixels.shape
        step = max(min(height, width) // _LIGHT_SAMPLES, 1)
        u, v, across, down = boxes.T[:, :, None]
        columns = np.floor((u + _ACROSS * across / 2) * width).astype(np.intp)
        rows = np.floor((v + _DOWN * down / 2) * height).astype(np.intp)
        samples = self._pixels[rows.clip(0, height - 1), columns.clip(0, width - 1)] / 255
        overall = self._pixels[::step, ::step].reshape(-1, 3) / 255
        if not (np.ptp(overall, axis=1).any() or np.ptp(samples, axis=2).any()):  # As from an infrared camera.
            return None
        shares = colour_shares(np.minimum(samples * light_gains(overall), 1))
        in_image = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        within, around = _mean(shares, _WITHIN * np.maximum(in_image, 1e-6)), _mean(shares, _AROUND * in_image)
        own: Floats = within**2 / (within + 2 * around + 1e-9)
        return own / own.sum(axis=1, keepdims=True)

    def picture(self, box: Floats) -> bytes:
        """A JPEG of what is in and just around `box` (4,)."""
        from PIL import Image

        size = np.array(self._pixels.shape[1::-1])
        left, top = np.clip(np.floor((box[:2] - _MARGIN * box[2:] / 2) * size), 0, size - 1).astype(int)
        right, bottom = np.maximum(np.ceil((box[:2] + _MARGIN * box[2:] / 2) * size), (left + 1, top + 1)).astype(int)
        picture, file = Image.fromarray(np.ascontiguousarray(self._pixels[top:bottom, left:right])), io.BytesIO()
        picture.thumbnail((_PICTURE_SIDE, _PICTURE_SIDE))
        picture.save(file, "JPEG", quality=80, optimize=True)
        return file.getvalue()


def is_colour(image: Any) -> bool:
    """Whether a sensor_msgs/Image or CompressedImage is of a kind that can be read."""
    if hasattr(image, "format"):
        return not any(word in image.format.lower() for word in ("depth", "mono", "c1", "bayer", "h26"))
    return image.encoding.lower() in (*_LAYOUTS, *_YUV)


def _mean(shares: Floats, weights: Floats) -> Floats:
    """Of `shares` (n, samples, 11), by `weights` (n, samples). Zero where there is no weight."""
    mean: Floats = (weights[:, None] @ shares)[:, 0] / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    return mean


def _raw(image: Any) -> NDArray[np.uint8]:
    if not is_colour(image):
        raise ValueError(f"a colour image must be one of {', '.join([*_LAYOUTS, *_YUV])}, not {quote(image.encoding)}")
    encoding = image.encoding.lower()
    depth, channels = _LAYOUTS.get(encoding, (2, slice(None)))
    step = image.step or image.width * depth
    if step < image.width * depth or len(image.data) < step * image.height:
        raise ValueError(f"the colour image's data does not hold {image.width} x {image.height} pixels")
    pixels: NDArray[np.uint8] = np.ndarray(
        (image.height, image.width, depth), np.uint8, image.data, 0, (step, depth, 1)
    )
    return _from_yuv(pixels, _YUV[encoding]) if encoding in _YUV else pixels[..., channels]


def _from_yuv(pixels: NDArray[np.uint8], order: str) -> NDArray[np.uint8]:
    """At half the size, since two pixels (height, width, 2) share their colour."""
    from PIL import Image

    half = pixels.shape[1] // 2
    pairs = pixels[::2, : 2 * half].reshape(len(pixels[::2]), half, 4)[..., [order.index(each) for each in "yuv"]]
    return np.asarray(Image.frombytes("YCbCr", (half, len(pairs)), pairs.tobytes()).convert("RGB"))


def _unpacked(data: Any, enough: tuple[int, int]) -> NDArray[np.uint8]:
    from PIL import Image

    try:
        with Image.open(io.BytesIO(data), formats=["JPEG", "PNG"]) as packed:
            if packed.width * packed.height > _MOST_PIXELS or packed.mode.startswith("I"):
                raise ValueError("a compressed colour image must have 8 bits a colour, and a camera's size")
            packed.draft("RGB", enough)
            return np.asarray(packed if packed.mode == "RGB" else packed.convert("RGB"))
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError("a compressed colour image is damaged, or is neither JPEG nor PNG") from error
