import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gm_fov_tracker.sensing import Calibration

GOOD = {"width": 640, "height": 480, "matrix": [500, 0, 319.5, 0, 500, 239.5, 0, 0, 1]}


def test_opencv_projects_each_ray_back_to_its_pixel(calibration, project):
    pixels = np.random.default_rng(0).uniform(0, calibration.size, (2000, 2))
    rays = calibration.rays(pixels)
    covered = np.isfinite(rays).all(axis=1)
    assert covered.mean() > 0.98
    assert np.abs(project(calibration, rays[covered]) - pixels[covered]).max() < 0.01


def test_rectified_rays_agree_with_opencv(project):
    cv2 = pytest.importorskip("cv2")
    turn, projection = (
        Rotation.from_rotvec([0.02, -0.03, 0.01]).as_matrix(),
        [450, 0, 330, 0, 0, 450, 250, 0, 0, 0, 1, 0],
    )
    lens = Calibration(**GOOD, distortion=[-0.2, 0.05, 0.001, 0.002], rectification=turn, projection=projection)
    sources = cv2.initUndistortRectifyMap(lens.matrix, lens.distortion, turn, lens.projection, (640, 480), cv2.CV_32FC2)
    pixels = np.random.default_rng(1).integers(0, (640, 480), (200, 2))
    expected = sources[0][pixels[:, 1], pixels[:, 0]]
    np.testing.assert_allclose(project(lens, lens.rays(pixels, rectified=True)), expected, atol=1e-3)


def test_a_binned_pixel_of_a_region_sees_the_middle_of_the_pixels_that_it_sums():
    whole = Calibration(**GOOD, distortion=[-0.2, 0.05, 0, 0, 0])
    part = Calibration(**GOOD, distortion=whole.distortion, binning=(2, 4), roi=(100, 40, 300, 200))
    assert (whole.size, part.size) == ((640, 480), (150, 50))
    np.testing.assert_allclose(part.rays([[0, 0], [10, 5]]), whole.rays([[100.5, 41.5], [120.5, 61.5]]))


def test_pixels_past_the_fold_of_a_polynomial_have_no_ray():
    lens = Calibration(**GOOD, distortion=[-0.4, 0, 0, 0, 0])  # Folds at 0.609 focal lengths.
    assert np.isfinite(lens.rays([319.5 + 300, 239.5])).all()
    assert np.isnan(lens.rays([319.5 + 310, 239.5])).all()


@pytest.mark.parametrize(
    "habit",
    [
        {"model": ""},
        {"model": "None", "distortion": [0, 0, 0]},
        {"model": "Rational Polynomial", "distortion": np.zeros(14)},
        {"rectification": np.zeros(9), "projection": np.zeros(12)},
        {"binning": (1, 1), "roi": (0, 0, 640, 480)},
    ],
)
def test_drivers_may_spell_a_plain_camera_in_many_ways(habit):
    for rectified in (False, True):
        ray = Calibration(**GOOD, **habit).rays([819.5, 239.5], rectified=rectified)
        np.testing.assert_allclose(ray, [0.5**0.5, 0, 0.5**0.5], atol=1e-7)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"matrix": np.zeros(9)}, "not calibrated"),
        ({"matrix": np.full(9, np.nan)}, "finite"),
        ({"matrix": [1, 2, 3]}, "9 numbers"),
        ({"matrix": np.eye(3)}, "in pixels"),
        ({"matrix": [500, 0, 0, 0, 500, 0, 320, 240, 1]}, "row by row"),
        ({"width": 0}, "sides"),
        ({"model": "plumbob", "distortion": [0.1]}, "did you mean 'plumb_bob'"),
        ({"model": "equidistant", "distortion": np.ones(5)}, "at most 4"),
        ({"distortion": [1e300]}, "too large"),
        ({"distortion": [-250, 0, 0.0015, 0, 0]}, "leave only 0% of the camera's view"),
        ({"distortion": [250, 0, 0, 0, 0]}, "of the camera's view"),
        ({"model": "equidistant", "distortion": [-90, 0, 0, 0]}, "model equidistant"),
        ({"rectification": np.ones(9)}, "rotation"),
        ({"roi": (600, 0, 100, 100)}, "region of interest"),
        ({"binning": (1000, 1)}, "no pixels"),
    ],
)
def test_bad_calibrations_are_refused(fault, cause):
    with pytest.raises(ValueError, match=cause):
        Calibration(**GOOD | fault)


@pytest.mark.parametrize(
    ("fault", "doubt"),
    [
        ({"width": 1280, "height": 960}, "about 639 x 479 pixels, not 1280 x 960"),
        ({"width": 320, "height": 240}, "another resolution"),
        ({"width": 848}, "another resolution"),
        ({"height": 360}, "another resolution"),
        ({"projection": [1500, 0, 960, 0, 0, 1500, 540, 0, 0, 0, 1, 0]}, "the projection matrix"),
        ({"distortion": [-1.5, 0, 0, 0, 0]}, "of the camera's view"),
    ],
)
def test_unlikely_calibrations_get_a_warning(caplog, fault, doubt):
    Calibration(**GOOD | fault)
    (warning,) = caplog.messages
    assert doubt in warning


def test_real_lenses_get_none(calibration, caplog):
    assert not caplog.get_records("setup")
