"""Depth images as bags hold them: raw, or packed by image_transport's compressedDepth."""

import io
import struct
from types import SimpleNamespace
from typing import Any

import numpy as np

from gm_fov_tracker._names import quote

IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")

_PREFIX = struct.Struct("<iff")  # Before the PNG: a format, and the two numbers that give depth from its inverse.
_MOST_PIXELS = 2**25


def is_depth(image: Any) -> bool:
    if hasattr(image, "format"):
        return "compressedDepth" in image.format
    return image.encoding.upper() in ("16UC1", "32FC1")


def raw_image(image: Any) -> Any:
    """A message of one of `IMAGE_TYPES`, with the fields of the first. Raises ValueError if it cannot be unpacked."""
    if not hasattr(image, "format"):
        return image
    from PIL import Image

    if not is_depth(image) or "rvl" in image.format:
        raise ValueError(f"a compressed depth image must be a PNG from compressedDepth, not {quote(image.format)}")
    data, encoding = image.data.tobytes(), image.format.partition(";")[0].strip()
    try:
        _, scale, offset = _PREFIX.unpack_from(data)
        with Image.open(io.BytesIO(data[_PREFIX.size :]), formats=["PNG"]) as packed:
            if packed.width * packed.height > _MOST_PIXELS or not packed.mode.startswith("I"):
                raise ValueError("a compressed depth image must have 16 bits a pixel, and a camera's size")
            pixels = np.asarray(packed).astype("<u2")
    except (struct.error, OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError("a compressed depth image is damaged") from error
    if encoding == "32FC1":
        with np.errstate(all="ignore"):
            pixels = np.where(pixels > 0, scale / (pixels - offset), np.nan).astype("<f4")
    layout = {"height": len(pixels), "width": pixels.shape[1], "step": pixels.strides[0], "is_bigendian": False}
    return SimpleNamespace(header=image.header, encoding=encoding, data=pixels.tobytes(), **layout)
