import warnings

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from gm_fov_tracker.splitting import split_library

pytestmark = pytest.mark.filterwarnings("error")

AXIS = np.linspace(-9, 9, 1201)


def cost(weights, means, sigma, regularization):
    fit = np.exp(-0.5 * ((AXIS[:, None] - means) / sigma) ** 2) @ weights / (sigma * np.sqrt(2 * np.pi))
    return ((fit - norm.pdf(AXIS)) ** 2).sum() * (AXIS[1] - AXIS[0]) + regularization * sigma**2


def test_table_one_of_the_paper():
    weights = np.array([0.10766586425362, 0.39233413574638, 0.39233413574638, 0.10766586425362])
    means = np.array([-1.42237156603631, -0.47412385534547, 0.47412385534547, 1.42237156603631])
    table = weights, means, 0.58160633157686
    library = split_library(4, 1e-3)
    np.testing.assert_allclose(np.hstack(library), np.hstack(table), atol=3e-5)
    assert cost(*library, 1e-3) <= cost(*table, 1e-3)


@pytest.mark.parametrize("preserve_variance", [False, True])
@pytest.mark.parametrize("regularization", [1e-5, 1e-3, 0.1])
@pytest.mark.parametrize("count", [2, 3, 5, 8])
def test_a_general_optimiser_finds_nothing_better(count, regularization, preserve_variance):
    warnings.filterwarnings("ignore", "Values in x were outside bounds")  # From the peer, in SciPy 1.11.
    steps = np.arange(count) - (count - 1) / 2
    constraints = [{"type": "eq", "fun": lambda x: x[2:].sum() - 1}]
    if preserve_variance:
        constraints.append({"type": "eq", "fun": lambda x: x[2:] @ (x[0] * steps) ** 2 + x[1] ** 2 - 1})
    peer = minimize(
        lambda x: cost(x[2:], x[0] * steps, x[1], regularization) / regularization,
        [3 / count, 0.6, *np.full(count, 1 / count)],
        method="SLSQP",
        bounds=[(0.01, 3), (0.05, 1), *[(0, 1)] * count],
        constraints=constraints,
        options={"ftol": 1e-10, "maxiter": 300},
    )
    library = split_library(count, regularization, preserve_variance=preserve_variance)
    assert cost(*library, regularization) / regularization == pytest.approx(peer.fun, rel=1e-5)


@pytest.mark.parametrize(
    ("count", "regularization"), [(2, 1e-12), (3, 1e-12), (3, 1e6), (12, 1e-9), (25, 1e-3), (6, 5)]
)
@pytest.mark.parametrize("preserve_variance", [False, True])
def test_any_settings_give_a_symmetric_mixture(count, regularization, preserve_variance):
    weights, means, sigma = split_library(count, regularization, preserve_variance=preserve_variance)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-15)
    assert 0 < sigma < 1
    np.testing.assert_array_equal(np.r_[weights, means], np.r_[weights[::-1], -means[::-1]])
    if preserve_variance:
        assert weights @ means**2 + sigma**2 == pytest.approx(1, abs=1e-14)


def test_a_caller_cannot_spoil_the_cached_library():
    with pytest.raises(ValueError, match="read-only"):
        split_library(3, 1e-3).weights[0] = 1


@pytest.mark.parametrize(
    ("count", "regularization", "message"),
    [(1, 1e-3, "at least 2"), (3.5, 1e-3, "whole"), (1000, 1e-3, "at most"), (3, 0, "positive"), (3, np.inf, "finite")],
)
def test_bad_settings_are_refused(count, regularization, message):
    with pytest.raises(ValueError, match=message):
        split_library(count, regularization)
