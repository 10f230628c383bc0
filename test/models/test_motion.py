import numpy as np
import pytest
from scipy.linalg import expm

from gm_fov_tracker.tracking import Motion


@pytest.mark.parametrize("seconds", [1e-4, 0.033, 1.0, 20.0])
def test_the_transition_solves_the_differential_equation(seconds):
    """Against Van Loan's matrix exponential."""
    motion = Motion(speed=0.7, turn_time=5.0, drift=0.1)
    drift = np.kron([[0, 1], [0, -1 / 5]], np.eye(2))
    diffusion = np.kron(np.diag([0.1**2, 2 * 0.7**2 / 5]), np.eye(2))
    blocks = expm(seconds * np.block([[-drift, diffusion], [np.zeros((4, 4)), drift.T]]))
    transition, noise = motion._transition(seconds, 2)
    assert transition == pytest.approx(blocks[4:, 4:].T, abs=1e-12)
    assert noise == pytest.approx(blocks[4:, 4:].T @ blocks[:4, 4:], rel=1e-6, abs=1e-18)


def test_speed_stays_bounded_for_ever():
    assert Motion(speed=0.7)._transition(1e6, 2)[1][2, 2] == pytest.approx(0.49)


@pytest.mark.parametrize(
    "settings", [{"speed": -1}, {"lifetime": 0}, {"speed": np.inf}, {"drift": np.nan}, {"speed": "1"}]
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        Motion(**settings)
