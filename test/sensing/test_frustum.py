import numpy as np
import pytest
import shapely

from gm_fov_tracker.sensing import Calibration, Frustum, Pose

PINHOLE = {"width": 640, "height": 480, "matrix": [320, 0, 319.5, 0, 320, 239.5, 0, 0, 1]}
ANGLES = [(0, 0, 0), (0, 0.5, 1), (0.7, 0.3, -2), (np.pi, 0.2, 3), (np.pi / 2, -0.2, 0), (0.3, np.pi / 2, 0)]


def inset(frustum, pose, points, project):
    """By OpenCV, how far within the view each point is: a share of the image, or of the range."""
    local = (points - pose.translation) @ pose.rotation
    ahead = np.flatnonzero(local[:, 2] > frustum.min_range)
    lens, result = frustum.calibration, np.full(len(points), -1.0)
    pixels = project(lens, local[ahead])
    # Beyond its fold a polynomial brings far-off rays back into the image.
    outwards = project(lens, local[ahead] * (1.001, 1.001, 1)) - pixels
    unfolded = np.sum(outwards * local[ahead, :2], axis=1) > 0
    unfolded &= np.sum((pixels - lens.matrix[:2, 2]) * local[ahead, :2], axis=1) > 0
    shares = (pixels + 0.5 - lens.roi[:2]) / lens.roi[2:]
    in_image = np.minimum(shares, 1 - shares).min(axis=1) - frustum.margin
    result[ahead] = np.where(unfolded, in_image, -1)
    return np.minimum(result, 1 - np.linalg.norm(local, axis=1) / frustum.max_range)


@pytest.mark.parametrize("angles", ANGLES)
def test_a_section_holds_the_points_that_opencv_puts_in_the_image(calibration, project, angles):
    frustum = Frustum(calibration, min_range=0.3, max_range=5, margin=0.04)
    pose = Pose.from_angles((500_000, 4_000_000, 1.2), *angles).optical()
    points = np.random.default_rng(0).uniform([-5, -5, -0.8], [5, 5, -0.8], (4000, 3)) + pose.translation
    section, depth = frustum.section(pose, 0.4), inset(frustum, pose, points, project)
    inside = shapely.contains_xy(section, points[:, :2])
    assert inside.sum() > 10
    assert inside[depth > 0.004].all()
    assert (depth[inside] > -0.004).all()
    assert shapely.get_num_coordinates(section) < 100


def test_the_solid_lies_within_the_image_and_fills_most_of_it(calibration, project):
    frustum = Frustum(calibration, min_range=0.3, max_range=5, margin=0.04)
    pose = Pose.from_angles((1, 2, 1.2), 0.4, 0.3, 1).optical()
    points = np.random.default_rng(1).uniform(-5, 5, (20000, 3)) + pose.translation
    solid, depth = frustum.solid(pose), inset(frustum, pose, points, project)
    inside = solid.contains(points)
    assert (depth[inside] > -0.006).all()
    assert inside[depth > 0].mean() > 0.65
    assert len(solid.vertices) < 70


def test_binning_and_a_region_of_interest_narrow_the_view(project):
    lens = Calibration(**PINHOLE, distortion=[-0.2, 0.05, 0, 0], binning=(2, 2), roi=(320, 100, 200, 300))
    frustum, pose = Frustum(lens, margin=0), Pose.from_angles((0, 0, 2), pitch=1).optical()
    points = np.random.default_rng(2).uniform([-1, -4, 0], [5, 1, 0], (3000, 3))
    inside, depth = shapely.contains_xy(frustum.section(pose, 0), points[:, :2]), inset(frustum, pose, points, project)
    assert inside.sum() > 100
    np.testing.assert_array_equal(inside[abs(depth) > 0.005], depth[abs(depth) > 0.005] > 0)


def test_a_rectified_view_ends_where_either_image_does():
    down = Pose.from_angles((0, 0, 1), pitch=np.pi / 2).optical()
    for focal, area in [(640, 0.75), (160, 3.0)]:
        lens = Calibration(**PINHOLE, projection=[focal, 0, 319.5, 0, 0, focal, 239.5, 0, 0, 0, 1, 0])
        assert Frustum(lens, margin=0, rectified=True).section(down, 0).area == pytest.approx(area, rel=1e-4)


def test_a_camera_at_the_height_of_the_objects_sees_a_sector():
    frustum = Frustum(Calibration(**PINHOLE), min_range=0, max_range=4, margin=0)
    assert frustum.section(Pose.from_angles((0, 0, 1)).optical(), 1).area == pytest.approx(4 * np.pi, rel=0.005)


def test_a_plane_out_of_sight_or_out_of_range_has_no_section():
    frustum = Frustum(Calibration(**PINHOLE))
    assert frustum.section(Pose.from_angles((0, 0, 1), pitch=-1.2).optical(), 0).is_empty
    assert frustum.section(Pose.from_angles((0, 0, 6), pitch=np.pi / 2).optical(), 0).is_empty


def test_a_fisheye_wider_than_a_half_turn_sees_all_that_is_ahead():
    lens = Calibration(width=800, height=800, matrix=[200, 0, 400, 0, 200, 400, 0, 0, 1], model="equidistant")
    frustum, down = Frustum(lens, margin=0), Pose.from_angles((0, 0, 3), pitch=np.pi / 2).optical()
    assert frustum.section(down, 0).area == pytest.approx(16 * np.pi, rel=0.005)
    assert frustum.solid(down).measure > 0.75 * 2 / 3 * np.pi * 125


@pytest.mark.parametrize("fault", [{"min_range": 6}, {"max_range": np.inf}, {"min_range": np.nan}, {"margin": 0.5}])
def test_bad_settings_are_refused(fault):
    with pytest.raises(ValueError, match=next(iter(fault))):
        Frustum(Calibration(**PINHOLE), **fault)
