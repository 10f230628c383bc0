"""Each density against its proposition, summed term by term as the paper writes it."""

from itertools import combinations, product
from math import comb, exp, factorial, prod

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, Interval, Polygon
from gm_fov_tracker.rfs import (
    Glmb,
    IidCluster,
    LabeledMultiBernoulli,
    MultiBernoulli,
    MultiBernoulliMixture,
    Poisson,
    PoissonMultiBernoulli,
)

BOX = Polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])
NOTHING = GaussianMixture(np.zeros(0), np.zeros((0, 2)), np.zeros((0, 2, 2)))


def blob(seed, total=1.0, size=4):
    """Two components with diagonal covariances, whose mass in a box is a product of normal cdfs."""
    rng = np.random.default_rng(seed)
    variances = rng.uniform(0.2, 1.5, (2, size))
    return GaussianMixture([0.3 * total, 0.7 * total], rng.normal(size=(2, size)), variances[:, None] * np.eye(size))


def in_box(mixture):
    normal = stats.norm(mixture.means[:, :2], np.sqrt(mixture.covariances[:, [0, 1], [0, 1]]))
    return mixture.weights @ (normal.cdf(1) - normal.cdf(-1)).prod(axis=1)


def proposition_3(existences, densities):
    pmf = np.zeros(len(existences) + 1)
    for roles in product(["inside", "outside", "absent"], repeat=len(existences)):
        factors = [
            {"inside": r * in_box(p) / (1 - r), "outside": r * (1 - in_box(p)) / (1 - r), "absent": 1}[role]
            for role, r, p in zip(roles, existences, densities, strict=True)
        ]
        pmf[roles.count("inside")] += prod(factors)
    return pmf * prod(1 - r for r in existences)


def test_poisson_is_proposition_1():
    intensity = blob(0, total=5.0)
    inside = in_box(intensity)
    pmf = Poisson(intensity).cardinality(BOX)
    expected = [
        sum(exp(-5) / (factorial(n) * factorial(m - n)) * inside**n * (5 - inside) ** (m - n) for m in range(n, 80))
        for n in range(len(pmf))
    ]
    assert_allclose(pmf, expected, rtol=1e-8)
    assert pmf.sum() == pytest.approx(1, abs=1e-14)


def test_iid_cluster_is_proposition_2():
    totals, share = [0.1, 0, 0.4, 0.2, 0.3], in_box(blob(1))
    expected = [sum(totals[m] * comb(m, n) * share**n * (1 - share) ** (m - n) for m in range(n, 5)) for n in range(5)]
    assert_allclose(IidCluster(totals, blob(1)).cardinality(BOX), expected, rtol=1e-8)


def test_multi_bernoulli_is_proposition_3_with_or_without_labels():
    existences, densities = [0.2, 0.9, 0.5, 0.7], [blob(seed) for seed in range(4)]
    expected = proposition_3(existences, densities)
    assert_allclose(MultiBernoulli(existences, densities).cardinality(BOX), expected, rtol=1e-8)
    tracks = dict(zip("abcd", zip(existences, densities, strict=True), strict=True))
    assert_allclose(LabeledMultiBernoulli(tracks).cardinality(BOX), expected, rtol=1e-8)


def test_glmb_is_proposition_4():
    shared = blob(0)
    hypotheses = [(0.1, {}), (0.5, {"a": shared, "b": blob(1), "c": blob(2)}), (0.4, {"a": shared, "b": blob(3)})]
    expected = np.zeros(4)
    for weight, tracks in hypotheses:
        for n in range(len(tracks) + 1):
            for inside in combinations(tracks, n):
                shares = [in_box(p) if label in inside else 1 - in_box(p) for label, p in tracks.items()]
                expected[n] += weight * prod(shares)
    assert_allclose(Glmb(hypotheses).cardinality(BOX), expected, rtol=1e-8)


def test_a_multi_bernoulli_mixture_weighs_its_hypotheses():
    first, second = ([0.2, 0.9], [blob(0), blob(1)]), ([0.6], [blob(2)])
    density = MultiBernoulliMixture([(0.25, MultiBernoulli(*first)), (0.75, MultiBernoulli(*second))])
    expected = 0.25 * proposition_3(*first) + 0.75 * np.append(proposition_3(*second), 0)
    assert_allclose(density.cardinality(BOX), expected, rtol=1e-8)


def test_a_poisson_multi_bernoulli_adds_its_two_counts():
    known, unseen = ([0.2, 0.9], [blob(0), blob(1)]), blob(2, total=3.0, size=2)
    pmf = PoissonMultiBernoulli(unseen, *known).cardinality(BOX)
    expected = np.convolve(proposition_3(*known), stats.poisson.pmf(np.arange(len(pmf)), in_box(unseen)))
    assert_allclose(pmf, expected[: len(pmf)], atol=1e-10)


@pytest.fixture(
    params=[
        lambda: Poisson(blob(0, total=4.0)),
        lambda: IidCluster([0.1, 0, 0.4, 0.5], blob(1)),
        lambda: MultiBernoulli([0, 0.4, 1], [blob(0), blob(1, size=2), blob(2)]),
        lambda: MultiBernoulliMixture([(0.5, MultiBernoulli([0.7], [blob(0)])), (0.5, MultiBernoulli([], []))]),
        lambda: Glmb([(0.3, {1: blob(0)}), (0.7, {1: blob(1), 2: blob(2)})]),
        lambda: PoissonMultiBernoulli(blob(0, total=2.0), [0.5], [blob(1)]),
    ],
    ids=["poisson", "cluster", "multi_bernoulli", "mixture", "glmb", "poisson_multi_bernoulli"],
)
def density(request):
    return request.param()


@pytest.mark.parametrize("detection_probability", [0.0, 0.7])
def test_detections_are_a_binomial_share_of_the_objects(density, detection_probability):
    objects, detections = density.cardinality(BOX), density.cardinality(BOX, detection_probability)
    expected = stats.binom.pmf(np.arange(len(detections))[:, None], np.arange(len(objects)), detection_probability)
    assert_allclose(detections, expected @ objects, atol=1e-12)


def test_statistics_are_those_of_the_pmf_and_the_intensity(density):
    count = density.statistics(BOX)
    assert_array_equal(count.pmf, density.cardinality(BOX))
    assert count.mean == pytest.approx(in_box(density.intensity))
    assert count.variance == pytest.approx(count.pmf @ np.arange(len(count.pmf)) ** 2 - count.mean**2)
    assert count.void_probability == count.pmf[0]


def test_a_far_region_is_void(density):
    assert density.statistics(Disc([1e4, 0], 1)).void_probability == pytest.approx(1, abs=1e-15)


def test_a_detection_probability_may_depend_on_position():
    def fading(positions):
        return 0.9 * np.exp2(-((positions - [-1, 0]) ** 2).sum(axis=-1) / 4)

    mixture = blob(5)
    axis = np.linspace(-1, 1, 201)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    values = (fading(points) * mixture.density(points)).reshape(201, 201)
    expected = 0.8 * integrate.simpson(integrate.simpson(values, x=axis), x=axis)
    assert MultiBernoulli([0.8], [mixture]).cardinality(BOX, fading)[1] == pytest.approx(expected, rel=3e-3)


def test_existences_of_exactly_zero_and_one():
    everywhere = Interval(-np.inf, np.inf)
    assert_array_equal(MultiBernoulli([1, 0, 1], [blob(0)] * 3).cardinality(everywhere), [0, 0, 1, 0])


def test_ten_thousand_objects():
    expected = stats.binom.pmf(np.arange(10_001), 10_000, in_box(blob(0)))
    for many in (MultiBernoulli(np.ones(10_000), [blob(0)] * 10_000), IidCluster([0] * 10_000 + [1], blob(0))):
        pmf = many.cardinality(BOX)
        assert pmf.min() >= 0
        assert_allclose(pmf, expected, atol=1e-9)


def test_densities_without_objects():
    for empty in (Poisson(NOTHING), MultiBernoulli([], []), Glmb([(1, {})]), PoissonMultiBernoulli(NOTHING, [], [])):
        assert_array_equal(empty.cardinality(BOX), [1])
        assert len(empty.intensity) == 0


def test_a_density_is_scaled_to_weight_one():
    assert MultiBernoulli([1], [blob(0, total=0.2)]).cardinality(BOX)[1] == pytest.approx(in_box(blob(0)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MultiBernoulli([1.1], [blob(0)]), "between 0 and 1"),
        (lambda: MultiBernoulli([np.nan], [blob(0)]), "between 0 and 1"),
        (lambda: MultiBernoulli([[0.5]], [blob(0)]), "flat list"),
        (lambda: MultiBernoulli([0.5, 0.5], [blob(0)]), "2 existences for 1"),
        (lambda: MultiBernoulli([0.5], [NOTHING]), "some weight"),
        (lambda: MultiBernoulli([0.5], [[0, 0]]), "GaussianMixture"),
        (lambda: IidCluster([0.5, 0.2], blob(0)), "sum to 1"),
        (lambda: Glmb([]), "sum to 1"),
        (lambda: Glmb([(1, [blob(0)])]), "mapping"),
        (lambda: MultiBernoulliMixture([(1, Poisson(blob(0)))]), "MultiBernoulli"),
        (lambda: Poisson(blob(0, total=1e7)), "at most"),
        (lambda: Poisson(blob(0)).cardinality(BOX, 1.5), "detection_probability"),
        (lambda: Poisson(blob(0)).cardinality(BOX, lambda points: points[:, 0] * 0 + 2), "detection_probability"),
        (lambda: Poisson(blob(0, size=1)).cardinality(BOX), "2 dimensions"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
