"""Maps as Nav2's map_server reads them: a YAML file beside an image."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._names import fold, quote
from gm_fov_tracker.files._entry import Entry
from gm_fov_tracker.files._errors import FileError, FilePath
from gm_fov_tracker.files._yaml import read_yaml
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.regions._occupancy import MAX_MAP_CELLS

_KEYS = ("image", "resolution", "origin", "mode", "negate", "occupied_thresh", "free_thresh")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # Pillow's PPM includes PGM and PBM.


def read_map(path: FilePath) -> OccupancyMap:
    """Read a map_server YAML file and its image, in the mode trinary, scale or raw.

    Keys that other tools add are ignored, unless they look like a slip for one of map_server's.
    """
    document = read_yaml(path)
    fields = document.fields(_KEYS, required=_KEYS[:3], on_other=lambda key: None)
    mode = fields["mode"].choice("mode", ("trinary", "scale", "raw")) if "mode" in fields else "trinary"
    negate = "negate" in fields and fields["negate"].flag()
    occupied, free = _threshold(fields, "occupied_thresh", 0.65), _threshold(fields, "free_thresh", 0.196)
    if free >= occupied and mode != "raw":
        raise document.error(f"free_thresh {free:g} must be below occupied_thresh {occupied:g}")
    origin, resolution = fields["origin"].array(1), fields["resolution"].number()
    if len(origin) != 3:
        raise fields["origin"].error(f"expected x, y and yaw, not {len(origin)} numbers")

    levels, white, opaque = _read_image(_find_image(Path(path).parent, fields["image"]), mode == "trinary")
    cells = _occupancies(np.arange(white + 1) / white, mode, negate, free, occupied).astype(np.int8)[levels]
    if mode == "scale" and opaque is not None:
        cells[~opaque] = -1
    with document.blamed():
        return OccupancyMap(cells[::-1], resolution, origin.tolist())


def _threshold(fields: dict[str, Entry], key: str, default: float) -> float:
    value = fields[key].number() if key in fields else default
    if not 0 <= value <= 1:
        raise fields[key].error(f"must lie between 0 and 1, not {value:g}")
    return value


def _occupancies(shades: Floats, mode: str, negate: bool, free: float, occupied: float) -> Floats:
    """The cell's value for each of `shades`, which run from 0 for black to 1 for white."""
    if mode == "raw":
        values = np.rint(255 * shades)
        return np.where(values <= 100, values, -1)
    darkness = shades if negate else 1 - shades
    between = np.rint(100 * (darkness - free) / (occupied - free)) if mode == "scale" else -1
    return np.where(darkness > occupied, 100, np.where(darkness < free, 0, between))


def _find_image(folder: Path, entry: Entry) -> Path:
    """The image that `entry` names, also if that was written on a system that ignores letter case."""
    name = entry.text().strip()
    try:
        if (folder / name).is_file():
            return folder / name
        path = folder / Path(name.replace("\\", "/")).expanduser()
        matches = [other for other in path.parent.iterdir() if fold(other.name) == fold(path.name) and other.is_file()]
    except (OSError, ValueError, RuntimeError):
        matches = []
    if len(matches) != 1:
        raise entry.error(f"there is no file {quote(name)}; the path is relative to this file")
    return matches[0]


def _read_image(path: Path, count_alpha: bool) -> tuple[NDArray[np.integer], int, NDArray[np.bool_] | None]:
    """Each pixel's summed channels, that sum for white, and which pixels are opaque if any may not be.

    With `count_alpha`, opacity is one more channel, as in map_server's trinary mode.
    """
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of large images and odd metadata.
            with Image.open(path, formats=_FORMATS) as image:
                if image.width * image.height > MAX_MAP_CELLS:
                    raise Image.DecompressionBombError
                if image.mode.startswith("I"):
                    return np.clip(np.asarray(image), 0, 65535), 65535, None
                if image.mode in ("RGBA", "LA", "PA") or "transparency" in image.info:
                    pixels = np.asarray(image.convert("RGBA"))
                    channels = 4 if count_alpha else 3
                    return pixels[..., :channels].sum(axis=2, dtype=np.uint16), 255 * channels, pixels[..., 3] == 255
                if image.mode in ("1", "L"):
                    return np.asarray(image.convert("L")), 255, None
                return np.asarray(image.convert("RGB")).sum(axis=2, dtype=np.uint16), 3 * 255, None
    except Image.DecompressionBombError:
        raise FileError(path, f"has more than the limit of {MAX_MAP_CELLS:,} pixels") from None
    except UnidentifiedImageError:
        raise FileError(path, "is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise FileError(path, f"the image is damaged or cannot be read: {error}") from error
