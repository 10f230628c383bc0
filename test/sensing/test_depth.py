from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.rendered_room import FRUSTUM, ROOM, block, looking, outline, render, spoil
from gm_fov_tracker.sensing import BoxDetection, BoxScan, Calibration, DepthGrid, DepthImage, Frustum

POSE = looking((0, 0, 1), (1, 0, 1))  # So that depth is x.
MUG = block(2.04, 0, 0.95, 0.08, 0.08, 0.1)
TABLE = block(2.2, 0, 0.9, 1, 1.5, 0.05)


def range_of(solid, blocks, size=(320, 240), change=None):
    pixels = spoil(render(POSE, [*blocks, *ROOM], size), np.random.default_rng(0))
    depths, sigmas = DepthImage(change(pixels) if change else pixels).ranges(FRUSTUM, outline(POSE, solid)[None])
    return depths[0], sigmas[0]


def reaches(pixels, points, radius=0.05):
    ahead = (np.array(points, dtype=float) - POSE.translation) @ POSE.rotation
    return DepthImage(pixels).grid(FRUSTUM).reaches(ahead, np.full(len(points), radius))


@pytest.mark.parametrize("size", [(640, 480), (160, 120), (424, 240)])
def test_a_box_gets_its_objects_depth_at_any_resolution(size):
    depth, sigma = range_of(MUG, [MUG, TABLE], size)
    assert depth == pytest.approx(2, abs=0.02)  # One pixel's noise is 0.014 m.
    assert 0.01 < sigma < 0.05


def test_the_background_is_not_taken_though_it_fills_most_of_the_box():
    frame = block(1.5, 0, 0.7, 0.04, 0.5, 0.6)
    bars = [block(1.5, y, 0.7, 0.04, 0.04, 0.6) for y in (-0.23, -0.08, 0.08, 0.23)]
    assert range_of(frame, bars)[0] == pytest.approx(1.48, abs=0.03)


@pytest.mark.parametrize("width", [0.01, 0.02, 0.03])
def test_a_thin_thing_in_front_is_not_taken(width):
    bottle, pole = block(2.05, 0, 0.9, 0.1, 0.16, 0.25), block(1, 0, 0, 0.01, width, 2)
    assert range_of(bottle, [bottle, pole])[0] == pytest.approx(2, abs=0.02)


def test_a_flat_thing_gets_the_depth_of_what_it_hangs_on():
    assert range_of(block(3, 0, 0.8, 0.001, 0.3, 0.3), [])[0] == pytest.approx(3, abs=0.03)


def test_glass_gets_no_depth_from_what_is_beside_it():
    def with_hole(pixels):
        pixels[114:126, 156:164] = 0
        return pixels

    assert np.isnan(range_of(MUG, [MUG], change=with_hole)).all()


def test_the_error_covers_both_of_two_surfaces_that_fit_alike():
    near, far = block(1.5, 0.05, 0.9, 0.01, 0.1, 0.2), block(2, -0.065, 0.87, 0.01, 0.13, 0.26)
    assert range_of(block(1.5, 0, 0.9, 0.01, 0.2, 0.2), [near, far])[1] == pytest.approx(0.5, abs=0.05)


def test_the_camera_reaches_what_is_before_a_surface_and_not_what_is_behind():
    screen = block(1.5, 0.5, 0, 0.02, 0.6, 2)
    pixels = render(POSE, [screen, MUG, *ROOM], (320, 240))
    open_to_view = [(1, 0.33, 1), (2.9, -0.5, 1), (2, -0.5, 0.3)]
    hidden = [(2, 0.66, 1), (1.63, 0.5, 1), (3.2, -0.5, 1), (2.6, 0.9, 1), (-1, 0, 1), (1, 3, 1), (0, 0, 1)]
    assert (reaches(pixels, open_to_view) == 1).all()
    assert reaches(pixels, [(2.04, 0, 1)]) > 0.5  # A mug does not hide itself.
    assert reaches(pixels, [(2.04, 0, 1), (2.04, -0.3, 1)], radius=-0.05).tolist() == [0, 1]
    assert not reaches(pixels, hidden).any()
    assert reaches(pixels, [(2.5, 0.33, 1.4)], radius=0.3) == pytest.approx(0.5, abs=0.25)


@pytest.mark.parametrize("hole", [np.uint16(0), np.uint16(65535), *np.float32([0, np.nan, np.inf, -np.inf, -1])])
def test_holes_say_nothing(hole):
    pixels = np.full((48, 64), hole)
    assert not reaches(pixels, [(0.3, 0, 1), (2, 0, 1)], radius=0.5).any()
    assert np.isnan(DepthImage(pixels).ranges(FRUSTUM, np.array([[320.0, 240, 50, 50]]))).all()


def test_the_grid_follows_the_lens(calibration, project):
    """An edge in the image must fall on the rays that OpenCV sends there."""
    width, height = calibration.width, calibration.height
    pixels = np.where(np.arange(width) < 0.75 * width, 3.0, 1.0) * np.ones((height, 1))
    points = np.column_stack([np.random.default_rng(0).uniform(-1, 1, (2000, 2)), np.full(2000, 2)])
    u, v = (project(calibration, points) / (width, height)).T
    clear = (np.abs(u - 0.5) < 0.45) & (np.abs(v - 0.5) < 0.45) & (np.abs(u - 0.75) > 0.025)
    found = DepthImage(pixels).grid(Frustum(calibration)).reaches(points, np.zeros(2000))
    np.testing.assert_array_equal(found[clear], u[clear] < 0.75)


@pytest.mark.parametrize(
    ("encoding", "kind", "scale"), [("16UC1", "u2", 1), ("mono16", "u2", 1), ("32FC1", "f4", 1e-3)]
)
@pytest.mark.parametrize("order", "<>")
def test_every_layout_of_a_message_gives_the_same_grid(encoding, kind, scale, order):
    pixels = spoil(render(POSE, [TABLE, *ROOM], (80, 60)), np.random.default_rng(0))
    padded = np.pad(pixels * scale, ((0, 0), (0, 3))).astype(order + kind)
    layout = {"width": 80, "height": 60, "step": padded.strides[0], "is_bigendian": order == ">"}
    image = DepthImage.from_message(SimpleNamespace(encoding=encoding, data=padded.tobytes(), **layout))
    np.testing.assert_array_equal(image.grid(FRUSTUM).cells, DepthImage(pixels).grid(FRUSTUM).cells)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"encoding": "rgb8"}, "must be 16UC1 or 32FC1, not 'rgb8'"),
        ({"height": 9}, "does not hold 4 x 9 pixels"),
        ({"step": 2}, "does not hold"),
        ({"height": 0}, "must be rows and columns"),
        ({"data": np.full(8, 1500, "f4").tobytes()}, "must be in metres, but holds 1500"),
    ],
)
def test_an_unusable_image_is_refused_with_its_cause(changes, message):
    fields = {"encoding": "32FC1", "width": 4, "height": 2, "step": 16, "is_bigendian": 0, "data": bytes(32)}
    with pytest.raises(ValueError, match=message):
        DepthImage.from_message(SimpleNamespace(**fields | changes)).grid(FRUSTUM)


def test_a_frame_keeps_the_boxes_that_get_no_depth():
    boxes = [BoxDetection(class_name="mug", box=(u, 240, 40, 40), score=0.5) for u in (100, 500, 5000)]
    image = DepthImage(np.array([[0, 2000]], np.uint16))
    for detections, depths in ((boxes, [None, pytest.approx(2), None]), ([], [])):
        scan = image.added_to(BoxScan(time=1, sensor="head", frustum=FRUSTUM, pose=POSE, detections=detections))
        assert [one.depth for one in scan.detections] == depths
        assert isinstance(scan.depth, DepthGrid)


def test_an_image_is_cut_as_the_detectors_is():
    whole = FRUSTUM.calibration
    part = Calibration(width=640, height=480, matrix=whole.matrix, roi=(80, 0, 480, 480))
    image = DepthImage(np.linspace(1, 3, 320) * np.ones((240, 1)))
    cut = image.cut(whole, part).ranges(Frustum(part), np.array([[20.0, 240, 10, 10]]))
    np.testing.assert_allclose(cut, image.ranges(FRUSTUM, np.array([[100.0, 240, 10, 10]])))
