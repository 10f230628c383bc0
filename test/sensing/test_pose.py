import numpy as np
import pytest

from gm_fov_tracker.sensing import Pose


def test_angles_turn_about_the_fixed_axes_as_in_urdf():
    pose = Pose.from_angles((1, 2, 3), roll=np.pi / 2, yaw=np.pi / 2)
    np.testing.assert_allclose(pose.apply(np.eye(3)), [[1, 3, 3], [1, 2, 4], [2, 2, 3]], atol=1e-12)
    np.testing.assert_allclose(Pose.from_angles((0, 0, 0), pitch=np.pi / 2).rotation[:, 0], [0, 0, -1], atol=1e-12)


def test_a_quaternion_ends_in_w_and_may_have_any_length():
    pose = Pose.from_quaternion((0, 0, 0), (0, 0, 3, 3))
    np.testing.assert_allclose(pose.rotation[:, 0], [0, 1, 0], atol=1e-12)
    pose.rotation.flags.writeable = False
    np.testing.assert_allclose(pose.quaternion, [0, 0, 0.5**0.5, 0.5**0.5], atol=1e-12)


def test_the_optical_frame_has_z_forward_and_y_down():
    optical = Pose.from_angles((0, 0, 0), yaw=np.pi / 2).optical()
    np.testing.assert_allclose(optical.rotation.T, [[1, 0, 0], [0, 0, -1], [0, 1, 0]], atol=1e-12)
    np.testing.assert_allclose(optical.body().rotation[:, 0], [0, 1, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("position", "quaternion"),
    [((0, 0, 0), (0, 0, 0, 0)), ((0, 0, 0), (np.nan, 0, 0, 1)), ((np.nan, 0, 0), (0, 0, 0, 1))],
)
def test_bad_poses_are_refused(position, quaternion):
    with pytest.raises(ValueError, match="finite"):
        Pose.from_quaternion(position, quaternion)
