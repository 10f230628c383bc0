"""The count's pmf against the paper's two forms of it, and against SciPy."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from gm_fov_tracker.rfs._pmf import count_pmf, moments


def fourier_form(chances):
    """The paper's discrete Fourier form."""
    turns = np.exp(2j * np.pi * np.arange(len(chances) + 1) / (len(chances) + 1))
    return np.fft.fft(np.prod(np.outer(turns, chances) + 1 - chances, axis=1)).real / len(turns)


def test_agrees_with_the_sum_over_all_outcomes():
    chances = np.random.default_rng(0).random(9)
    expected = np.zeros(10)
    for outcome in product([0, 1], repeat=9):
        expected[sum(outcome)] += np.where(outcome, chances, 1 - chances).prod()
    assert_allclose(count_pmf(chances, trim=False), expected, rtol=1e-12)


@pytest.mark.parametrize("count", [1, 2, 100, 701])
def test_agrees_with_the_fourier_form(count):
    chances = np.random.default_rng(count).random(count)
    assert_allclose(count_pmf(chances, trim=False), fourier_form(chances), atol=1e-13)


def test_certain_and_impossible_trials_are_exact():
    assert_array_equal(count_pmf([1, 0, 1, 0], trim=False), [0, 0, 1, 0, 0])
    assert_array_equal(count_pmf([1, 0, 1, 0]), [0, 0, 1])
    assert_array_equal(count_pmf([]), [1])
    assert_array_equal(count_pmf([0, 0]), [1])


def test_ten_thousand_trials_keep_their_far_tails():
    pmf = count_pmf(np.full(10_000, 0.3), trim=False)
    assert pmf.min() >= 0
    assert_allclose(pmf, stats.binom.pmf(np.arange(10_001), 10_000, 0.3), rtol=1e-9, atol=1e-280)


@pytest.mark.parametrize("mean", [1e-9, 0.3, 7.0, 20_000.0])
def test_a_poisson_count(mean):
    pmf = count_pmf([], mean)
    assert_allclose(pmf, stats.poisson.pmf(np.arange(len(pmf)), mean), rtol=1e-8, atol=1e-300)
    assert stats.poisson.sf(len(pmf) - 1, mean) < 1e-14


def test_trials_and_a_poisson_count_are_convolved():
    pmf = count_pmf([0.4] * 6, 2.5)
    expected = np.convolve(stats.binom.pmf(np.arange(7), 6, 0.4), stats.poisson.pmf(np.arange(60), 2.5))
    assert_allclose(pmf, expected[: len(pmf)], rtol=1e-11)
    assert expected[len(pmf) :].sum() < 1e-15


def test_a_batch_gives_what_its_rows_give_alone():
    rng = np.random.default_rng(1)
    chances, means = rng.random((3, 4, 50)) ** 30 * (rng.random((3, 4, 50)) < 0.5), rng.random((3, 4)) * [0, 1, 2, 9]
    pmfs = count_pmf(chances, means)
    for index in np.ndindex(3, 4):
        alone = np.pad(count_pmf(chances[index], means[index], trim=False), (0, pmfs.shape[-1]))
        assert_allclose(pmfs[index], alone[: pmfs.shape[-1]], atol=1e-15)
    assert_allclose(moments(pmfs), [chances.sum(-1) + means, (chances * (1 - chances)).sum(-1) + means], atol=1e-11)


def test_shapes_broadcast_and_may_be_empty():
    assert count_pmf(np.zeros((0, 3))).shape == (0, 1)
    assert_allclose(count_pmf([0.5], [0.0, 1.0])[:, 0], [0.5, 0.5 / np.e])
    assert_allclose(count_pmf([[0.5], [1.0]], 1.0)[:, 0], [0.5 / np.e, 0])


def test_rounding_past_the_ends_gives_nothing_negative():
    assert_array_equal(count_pmf([1 + 1e-15, -1e-17], -1e-18), [0, 1])


@pytest.mark.parametrize(("chances", "mean"), [([np.nan], 0), ([0.5], np.nan), ([0.5], np.inf)])
def test_what_is_not_finite_is_refused(chances, mean):
    with pytest.raises(ValueError, match="finite"):
        count_pmf(chances, mean)
