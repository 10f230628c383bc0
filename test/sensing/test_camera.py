import numpy as np
import pytest

from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.sensing import Calibration, Camera, Frustum, Pose
from gm_fov_tracker.tracking import ObjectClass, Place, Scene, Sensor

PINHOLE = Calibration(width=640, height=480, matrix=[400, 0, 319.5, 0, 400, 239.5, 0, 0, 1])
CLASSES = {"mug": ObjectClass(), "person": ObjectClass(height=1.0)}
PLACES = {
    "table": Place(region=Polygon([[1, -0.5], [2, -0.5], [2, 0.5], [1, 0.5]]), height=0.75, clearance=0.7),
    "shelf": Place(region=Polygon([[3, 1], [3.4, 1], [3.4, 2], [3, 2]]), height=2.0),
}


def camera(calibration=PINHOLE, classes=CLASSES, sensor="default", **scene):
    return Camera(Scene(classes=classes, **scene), Frustum(calibration, margin=0, max_range=6), sensor=sensor)


def at(height, pitch, roll=0.0):
    return Pose.from_angles((0, 0, height), roll, pitch).optical()


def box_of(project, calibration, pose, foot, radius, height):
    """The box that a perfect detector draws round an upright cylinder."""
    ring = np.linspace(0, 2 * np.pi, 60)
    rims = [np.column_stack([radius * np.cos(ring), radius * np.sin(ring), 0 * ring + z]) for z in (0, height)]
    pixels = project(calibration, (np.vstack(rims) + foot - pose.translation) @ pose.rotation)
    return [*(pixels.min(axis=0) + pixels.max(axis=0)) / 2, *np.ptp(pixels, axis=0)]


def test_no_class_is_in_the_view_where_it_is_out_of_the_image(project):
    pose, points = at(1.5, 0.7), np.random.default_rng(0).uniform([0, -3, 0], [5, 3, 0], (4000, 3))
    tops = np.max([place.region.contains(points) * place.height for place in PLACES.values()], axis=0)
    in_image = np.ones(len(points), bool)
    for kind in CLASSES.values():
        points[:, 2] = np.maximum(kind.height, tops)
        local = (points - pose.translation) @ pose.rotation
        in_image &= (local[:, 2] > 0.2) & (abs(project(PINHOLE, local) - [319.5, 239.5]) < [320, 240]).all(axis=1)
    assert in_image.sum() > 300
    assert np.sum(camera(places=PLACES).view(pose).contains(points) != in_image) < 5


def test_a_class_that_the_sensor_never_detects_does_not_narrow_its_view():
    blind = {"low": Sensor(classes={"person": Sensor(detection_probability=0)})}
    assert camera(sensors=blind).view(at(0.8, 0.7)).measure == 0
    assert camera(sensors=blind, sensor="low").view(at(0.8, 0.7)).contains([1, 0])


def test_a_table_top_is_in_view_where_the_floor_beneath_is_not():
    classes = {"mug": ObjectClass()}
    assert not camera(classes=classes).view(at(1.2, 0)).contains([1.5, 0])
    assert camera(classes=classes, places=PLACES).view(at(1.2, 0)).contains([1.5, 0])


def test_in_space_the_view_is_the_frustum():
    view = camera(dimensions=3).view(at(1.2, 0))
    assert view.contains([[2, 0, 1.2], [2, 0, 2.5], [0.1, 0, 1.2], [6.1, 0, 1.2]]).tolist() == [True] + 3 * [False]


@pytest.mark.parametrize("roll", [0, 0.3, np.pi / 2, np.pi])
def test_a_mug_is_cast_onto_the_table_through_any_lens(calibration, project, roll):
    pose, foot = at(1.4, 0.5, roll), np.array([1.4, 0.2, 0.75])
    box = box_of(project, calibration, pose, foot, 0.04, 0.1)
    (position,), _ = camera(calibration, places=PLACES).cast(pose, [box])
    np.testing.assert_allclose(position, foot + np.array([0, 0, 0.05]), atol=0.035)


@pytest.mark.parametrize(
    ("pose", "foot"), [(at(1.2, 0.1), (4, 1, 0)), (at(2.6, 0.6), (3, -1, 0)), (at(6, np.pi / 2), (0, 0, 0))]
)
def test_a_person_is_cast_at_their_feet_from_the_side_and_from_above(project, pose, foot):
    (position,), (covariance,) = camera().cast(pose, [box_of(project, PINHOLE, pose, foot, 0.22, 1.7)])
    error = position[:2] - foot[:2]
    assert np.hypot(*error) < 0.25
    assert error @ np.linalg.solve(covariance[:2, :2], error) < 2


def test_the_covariance_matches_the_scatter_from_a_shaky_camera_and_grows_with_range(project):
    rng, spreads = np.random.default_rng(1), []
    for distance in (2, 4, 6):
        box = [box_of(project, PINHOLE, at(1.5, 0.4), (distance, 0, 0), 0.04, 0.1)]
        shaken = [Pose.from_angles((0, 0, 1.5), 0, *rng.normal([0.4, 0], 0.02)).optical() for _ in range(150)]
        scatter = np.std([camera().cast(pose, box).positions[0, :2] for pose in shaken], axis=0)
        spreads.append(np.sqrt(camera().cast(at(1.5, 0.4), box).covariances[0].diagonal()[:2]))
        np.testing.assert_allclose(spreads[-1], scatter, rtol=0.3, atol=0.02)
    assert (np.diff(spreads, axis=0) > 0).all()


@pytest.mark.parametrize(("focal", "angle_sigma", "shake"), [(1500, None, 0.004), (400, 0.03, 0.03)])
def test_the_stated_error_in_range_is_that_of_noisy_boxes(project, focal, angle_sigma, shake):
    rng = np.random.default_rng(2)
    lens = Calibration(width=640, height=480, matrix=[focal, 0, 319.5, 0, focal, 239.5, 0, 0, 1])
    caster = Camera(Scene(classes=CLASSES), Frustum(lens, max_range=30), angle_sigma=angle_sigma)
    scores = []
    for _ in range(300):
        foot = rng.uniform([15, -1, 0], [20, 1, 0])
        shaken = Pose.from_angles((0, 0, 7), 0, *rng.normal([0.35, 0], shake)).optical()
        centre, size = np.reshape(box_of(project, lens, shaken, foot, rng.uniform(0.15, 0.35), 1.7), (2, 2))
        low, high = rng.normal([centre - size / 2, centre + size / 2], 0.05 * size)
        (position,), (covariance,) = caster.cast(at(7, 0.35), [[*(low + high) / 2, *high - low]])
        scores.append((position - foot)[:2] / np.sqrt(covariance.diagonal()[:2]))
    along, across = np.sqrt(np.mean(np.square(scores), axis=0))
    assert along == pytest.approx(1, abs=0.25)
    assert across < 1.25


def test_a_box_that_the_image_cuts_off_is_less_sure_of_its_range():
    whole, cut_off = camera().cast(at(1.2, 0), [[320, 370, 60, 200], [320, 380, 60, 200]]).covariances
    assert cut_off[0, 0] > 4 * whole[0, 0]


def test_rays_pass_under_a_table_and_stop_at_the_side_of_a_shelf(project):
    pose, feet = at(0.4, 0.1), [(1.6, 0, 0), (3.1, 1.5, 1.0)]
    boxes = [box_of(project, PINHOLE, pose, foot, 0.04, 0.1) for foot in feet]
    np.testing.assert_allclose(camera(places=PLACES).cast(pose, boxes).positions, feet, atol=0.11)


def test_a_turned_box_is_cast_like_the_same_box_unturned():
    upright, turned = camera().cast(at(1.2, 0.3), [[400, 300, 40, 120, 0], [400, 300, 120, 40, np.pi / 2]]).positions
    np.testing.assert_allclose(upright, turned)


def test_boxes_that_stand_on_nothing_get_nan_and_spare_the_rest():
    boxes = [[320, 400, 20, 20], [320, 400, 0, 0], [320, 20, 20, 20], [np.nan, 400, 20, 20], [320, 400, np.inf, 1]]
    positions, covariances = camera(places=PLACES).cast(at(1.2, 0), [*boxes, [1500, 400, 20, 20]])
    assert np.isfinite(positions).all(axis=1).tolist() == [True, True, False, False, False, False]
    assert (np.linalg.eigvalsh(covariances[:2]) > 0).all()
    assert np.isnan(camera(places=PLACES).cast(at(1.2, 0), [[np.nan] * 4]).positions).all()
    assert camera().cast(at(1.2, 0), []).positions.shape == (0, 3)


@pytest.mark.parametrize(
    ("position", "cause"),
    [
        ((np.nan, 0, 0), "finite"),
        ((1e18, 0, 0), "absurd"),
        ((0.002, 0, 1), "unit"),
        ((2000, 0, 1), "millimetres"),
        ((-2, 0, 1), "behind"),
    ],
)
def test_impossible_positions_are_explained(position, cause):
    assert cause in camera().doubt(at(1, 0), np.array(position))
    assert camera().doubt(at(1, 0), np.array([7, 1, 0])) is None
