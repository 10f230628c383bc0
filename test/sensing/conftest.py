import numpy as np
import pytest

from gm_fov_tracker.files import read_calibration
from gm_fov_tracker.sensing import Calibration

MATRIX = [[420.0, 0, 325.5], [0, 415.0, 236.0], [0, 0, 1]]
LENSES = {
    "pinhole": ("plumb_bob", []),
    "barrel": ("plumb_bob", [-0.3, 0.1, 0.002, -0.001, 0.0]),
    "pincushion": ("plumb_bob", [0.15, -0.02, -0.003, 0.002]),
    "rational": ("rational_polynomial", [0.4, -0.05, 0.0005, 0.0003, -0.002, 0.75, -0.02, -0.01]),
    "fisheye": ("equidistant", [-0.04, -0.004, 0.003, -0.001]),
}
PUBLIC = ["alphasense_equidistant", "kinect_rgb", "rtabmap_rgbd_4coeff", "webcam_usb_cam", "wide_rational"]


@pytest.fixture(params=[*LENSES, *PUBLIC, "zed_rational_flowstyle"])
def calibration(request):
    """Made-up lenses of every model, then real ones."""
    if request.param not in LENSES:
        return read_calibration(request.getfixturevalue("public_data") / "calibrations" / f"{request.param}.yaml")
    model, distortion = LENSES[request.param]
    return Calibration(width=640, height=480, matrix=MATRIX, model=model, distortion=distortion)


@pytest.fixture
def project():
    """OpenCV's pixels (n, 2) in the whole raw image for points (n, 3) of the optical frame."""
    cv2 = pytest.importorskip("cv2", reason="OpenCV is not installed")

    def project(calibration, points):
        points, zero = np.ascontiguousarray(points)[:, None], np.zeros(3)
        if calibration.model == "equidistant":
            return cv2.fisheye.projectPoints(points, zero, zero, calibration.matrix, calibration.distortion)[0][:, 0]
        distortion = np.pad(calibration.distortion, (0, 8 - len(calibration.distortion)))
        return cv2.projectPoints(points, zero, zero, calibration.matrix, distortion)[0][:, 0]

    return project
