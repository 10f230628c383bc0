import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gm_fov_tracker.sensing import Pose


def test_rotations_agree_with_scipy():
    half_turns = np.pi * np.eye(3)
    for angles in [*np.random.default_rng(0).uniform(-np.pi, np.pi, (30, 3)), *half_turns]:
        expected, pose = Rotation.from_euler("xyz", angles), Pose.from_angles((1, 2, 3), *angles)
        np.testing.assert_allclose(pose.apply(np.array([4.0, 5, 6])), expected.apply([4, 5, 6]) + [1, 2, 3])
        assert abs(pose.quaternion @ expected.as_quat()) == pytest.approx(1)
        scaled = Pose.from_quaternion((0, 0, 0), 3 * expected.as_quat())
        np.testing.assert_allclose(scaled.rotation, expected.as_matrix(), atol=1e-12)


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
