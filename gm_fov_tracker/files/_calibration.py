"""Camera calibrations in the YAML of camera_calibration_parsers, as drivers load them."""

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.files._entry import Entry
from gm_fov_tracker.files._errors import FilePath
from gm_fov_tracker.files._yaml import read_yaml
from gm_fov_tracker.sensing import Calibration

_REQUIRED = ("image_width", "image_height", "camera_matrix")
_MATRICES = {
    "camera_matrix": "matrix",
    "distortion_coefficients": "distortion",
    "rectification_matrix": "rectification",
    "projection_matrix": "projection",
}
_BINNING = ("binning_x", "binning_y")
_ROI = ("x_offset", "y_offset", "width", "height")
_KEYS = {*_REQUIRED, *_MATRICES, *_BINNING, "camera_name", "camera_model", "distortion_model", "roi"}


def read_calibration(path: FilePath) -> Calibration:
    """Read the file that ROS's camera calibrator writes, or its like from OpenCV or RTAB-Map.

    Keys that other tools add are ignored, unless they look like a slip for a known one.
    """
    document = read_yaml(path)
    fields = document.fields(sorted(_KEYS), required=_REQUIRED, on_other=lambda key: None)
    matrices = {name: _matrix(fields[key]) for key, name in _MATRICES.items() if key in fields}
    model = fields["distortion_model"].text() if "distortion_model" in fields else ""
    if not model and len(matrices.get("distortion", ())) == 4 and matrices["distortion"].any():
        raise document.error("four distortion coefficients fit plumb_bob and equidistant alike; add distortion_model")
    roi = fields["roi"].fields((*_ROI, "do_rectify")) if "roi" in fields else {}
    with document.blamed():
        return Calibration(
            width=fields["image_width"].integer(),
            height=fields["image_height"].integer(),
            model=model,
            binning=[fields[key].integer() if key in fields else 0 for key in _BINNING],
            roi=[roi[key].integer() if key in roi else 0 for key in _ROI],
            **matrices,
        )


def _matrix(entry: Entry) -> Floats:
    """The numbers of `{rows, cols, data}` or of a plain list, row by row."""
    fields = (
        {"data": entry} if isinstance(entry.value, list) else entry.fields(("rows", "cols", "dt", "data"), ["data"])
    )
    rows = fields["data"].items()
    numbers = fields["data"].array(2 if rows and isinstance(rows[0].value, list) else 1).ravel()
    if "rows" in fields and "cols" in fields:
        height, width = fields["rows"].integer(), fields["cols"].integer()
        if height * width != len(numbers):
            raise entry.error(f"has {len(numbers)} numbers, not the {height} x {width} that it declares")
    return numbers
