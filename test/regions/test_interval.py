import numpy as np
import pytest
from scipy.stats import norm

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import DisjointUnion, Interval

pytestmark = pytest.mark.filterwarnings("error")

LAKE = GaussianMixture([1], [[2.0]], [[[9.0]]])


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(-np.inf, 0, norm.cdf(-2 / 3)), (-np.inf, np.inf, 1), (62, np.inf, norm.sf(20)), (-np.inf, -58, norm.sf(20))],
)
def test_infinite_ends_and_far_tails(low, high, expected):
    interval = Interval(low, high)
    assert interval.mass(LAKE) == pytest.approx(expected, rel=1e-12, abs=0)
    assert all(np.isfinite(part).all() for part in interval._moments(LAKE.means, LAKE.covariances))


def test_a_bare_number_is_a_point():
    assert Interval(-np.inf, 0).contains(-3.0)
    assert not Interval(-np.inf, 0).contains(3.0)


def test_two_half_lines_make_a_union():
    tails = DisjointUnion([Interval(-np.inf, -1), Interval(5, np.inf)])
    assert tails.mass(LAKE) == pytest.approx(2 * norm.sf(1))
