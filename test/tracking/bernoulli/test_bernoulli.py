"""The Bernoulli filter against Bayes' rule on a grid, and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, Interval, Polygon, Prism
from gm_fov_tracker.splitting import split_for_fov
from gm_fov_tracker.tracking import BernoulliFilter, ImpreciseMeasurement

PRIOR = GaussianMixture([0.6, 0.4], [[0, 0], [1.5, 1]], [[[1, 0.3], [0.3, 0.6]], [[0.4, 0], [0, 0.7]]])
VIEW = Polygon([[-1, -2], [2.5, -1], [2, 2], [-0.5, 1.5]])
WALL = Polygon([[0.5, -3], [0.9, -3], [0.9, 0.4], [0.5, 0.4]])
NEAR = ImpreciseMeasurement(region=Disc([0, 0.5], 1.0), clutter_intensity=0.2)
ALSO_NEAR = ImpreciseMeasurement(region=Disc([1, 0.5], 0.8), clutter_intensity=0.5)
VAGUE = ImpreciseMeasurement(likelihood=lambda x: 1 / (1 + (x[:, 0] - 1) ** 2 + x[:, 1] ** 2), clutter_intensity=0.1)
FAR = Disc([1e3, 0], 1)

CELL = 0.02
POINTS = np.stack(np.meshgrid(*[np.arange(-6 + CELL / 2, 6, CELL)] * 2), axis=-1).reshape(-1, 2)


def fading(states):
    return 0.95 * np.exp2(-((states[:, :2] + 1) ** 2).sum(axis=1) / 9)


def factor(points, measurements, view, probability):
    """The numerator of the paper's update of the density."""
    found = (probability(points) if callable(probability) else probability) * (view.contains(points) if view else 1)
    total = np.ones(len(points)) - found
    for measurement in measurements:
        inside = measurement.region.contains(points) if measurement.region else 1
        smooth = measurement.likelihood(points) if measurement.likelihood else 1
        total += found * inside * smooth / measurement.clutter_intensity
    return total


CASES = {
    "miss": ([], VIEW, 0.9, []),
    "certain miss": ([], VIEW, 1.0, []),
    "no view": ([NEAR], None, 0.9, []),
    "overlapping reports": ([NEAR, ALSO_NEAR], VIEW, 0.8, []),
    "wall": ([NEAR, ALSO_NEAR], VIEW, 0.8, [WALL]),
    "wall and a certain miss": ([], VIEW, 1.0, [WALL]),
    "wall alone": ([], None, 0.0, [WALL]),
    "fading detector": ([NEAR], VIEW, fading, []),
    "smooth likelihood": ([VAGUE, NEAR], VIEW, fading, [WALL]),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("method", "error"), [("partition", 0.003), ("lattice", 0.003), ("paper", 0.06)])
def test_an_update_is_bayes_rule(case, method, error):
    measurements, view, probability, excluded = CASES[case]
    prior = PRIOR.density(POINTS) * np.prod([~region.contains(POINTS) for region in excluded], axis=0)
    posterior = prior / prior.sum() * factor(POINTS, measurements, view, probability)
    delta = 1 - posterior.sum()

    bernoulli = BernoulliFilter(0.7, PRIOR, excluded=excluded, method=method, min_weight=1e-4)
    bernoulli.update(measurements, view=view, detection_probability=probability)
    assert bernoulli.existence == pytest.approx(0.7 * (1 - delta) / (1 - 0.7 * delta), abs=error)
    assert_allclose(bernoulli.density.mean, np.average(POINTS, axis=0, weights=posterior), atol=3 * error)
    assert_allclose(bernoulli.density.covariance, np.cov(POINTS.T, aweights=posterior), atol=5 * error)
    assert bernoulli.density.weights.sum() == pytest.approx(1)
    assert len(bernoulli.density) <= 25


def test_the_papers_update_only_reweighs_the_split_components():
    split = split_for_fov(PRIOR, [VIEW, NEAR.region], min_weight=0.01, count=4, regularization=1e-2, rule="paper")
    weights = split.weights * factor(split.means, [NEAR], VIEW, fading)
    settings = {"min_weight": 0.01, "count": 4, "regularization": 1e-2, "max_components": 10_000}
    bernoulli = BernoulliFilter(0.5, PRIOR, method="paper", **settings)
    bernoulli.update([NEAR], view=VIEW, detection_probability=fading)
    assert_allclose(bernoulli.density.weights, weights / weights.sum())
    assert_allclose(bernoulli.density.means, split.means)
    assert_allclose(bernoulli.density.covariances, split.covariances)


def test_the_first_pass_of_the_reduction_merges_and_keeps_the_moments():
    plain, merged = (BernoulliFilter(1, PRIOR, merge_threshold=u, max_components=10_000) for u in (0, 4))
    plain.update(view=VIEW)
    merged.update(view=VIEW)
    assert len(merged.density) < len(plain.density) / 2
    assert_allclose(merged.density.covariance, plain.density.covariance)


def test_prediction_mixes_survivors_and_births():
    birth = GaussianMixture([5.0], [[9, 9]], [np.eye(2)])
    bernoulli = BernoulliFilter(0.6, PRIOR, birth=birth, birth_probability=0.1, survival_probability=0.9)
    transition, noise = np.array([[1, 2], [0, 1]]), np.diag([0.1, 0.0])
    bernoulli.predict(transition, noise)
    assert bernoulli.existence == pytest.approx(0.58)
    assert_allclose(bernoulli.density.weights, np.array([0.54 * 0.6, 0.54 * 0.4, 0.04]) / 0.58)
    assert_allclose(bernoulli.density.means, [[0, 0], [3.5, 1], [9, 9]])
    assert_allclose(bernoulli.density.covariances[1], [[3.3, 1.4], [1.4, 0.7]])


def test_an_absent_object_stays_absent_until_it_may_be_born():
    never, sometimes = BernoulliFilter(0, PRIOR), BernoulliFilter(0, PRIOR, birth_probability=0.2)
    for bernoulli in (never, sometimes):
        bernoulli.predict(np.eye(2), np.eye(2))
        bernoulli.update([NEAR], detection_probability=0.9)
    assert never.existence == 0
    ratio = 0.1 + 0.9 * NEAR.region.mass(PRIOR) / 0.2
    assert sometimes.existence == pytest.approx(0.2 * ratio / (0.8 + 0.2 * ratio))


def test_the_frozen_lake():
    lake = BernoulliFilter(0.5, GaussianMixture([1], [[2]], [[[9]]]))
    lake.update([ImpreciseMeasurement(region=Interval(-np.inf, 0), clutter_intensity=0)])
    expected = stats.truncnorm(-np.inf, -2 / 3, loc=2, scale=3)
    assert lake.existence == 1
    assert_allclose([lake.density.mean[0], lake.density.covariance[0, 0]], expected.stats(), rtol=1e-6)


def test_a_gaussian_likelihood_of_the_velocity_is_a_kalman_update():
    covariance = np.kron([[2.0, 0.8], [0.8, 1.0]], np.eye(2))
    bernoulli = BernoulliFilter(0.5, GaussianMixture([1], [np.zeros(4)], [covariance]))
    heard = ImpreciseMeasurement(likelihood=lambda x: stats.norm.pdf(x[:, 2], 1.0, 0.3), clutter_intensity=0.1)
    bernoulli.update([heard])
    gain, ratio = covariance[2] / 1.09, stats.norm.pdf(1.0, 0, np.sqrt(1.09)) / 0.1
    assert bernoulli.existence == pytest.approx(ratio / (1 + ratio), abs=0.005)
    assert_allclose(bernoulli.density.mean, gain, atol=0.02)
    assert_allclose(bernoulli.density.covariance, covariance - np.outer(gain, covariance[2]), atol=0.03)


@pytest.mark.parametrize("method", ["partition", "lattice"])
def test_regions_in_space(method):
    floor = Polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    bernoulli = BernoulliFilter(0.5, GaussianMixture([1], [np.zeros(3)], [np.eye(3)]), method=method)
    shelf = ImpreciseMeasurement(region=Prism(floor, 0.5, 3), clutter_intensity=0.1)
    bernoulli.update([shelf], view=Prism(Polygon(3 * floor.vertices), -1, 1), detection_probability=0.9)
    cdf = stats.norm.cdf
    seen, named = (cdf(3) - cdf(-3)) ** 2 * (cdf(1) - cdf(-1)), (cdf(1) - cdf(-1)) ** 2 * (cdf(1) - cdf(0.5))
    ratio = 1 - 0.9 * seen + 9 * named
    assert bernoulli.existence == pytest.approx(ratio / (1 + ratio), abs=0.01)


@pytest.mark.parametrize("method", ["paper", "partition", "lattice"])
def test_a_certain_look_everywhere_proves_absence(method):
    bernoulli = BernoulliFilter(0.9, PRIOR, method=method)
    bernoulli.update()
    assert bernoulli.existence == 0
    assert bernoulli.density.weights.sum() == pytest.approx(1)


def test_a_report_outside_the_view_is_a_false_alarm():
    told, untold = BernoulliFilter(0.9, PRIOR), BernoulliFilter(0.9, PRIOR)
    told.update([ImpreciseMeasurement(region=FAR, clutter_intensity=0.1)], view=VIEW, detection_probability=fading)
    untold.update(view=VIEW, detection_probability=fading)
    assert told.existence == pytest.approx(untold.existence)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda f: f.update(), "rules this evidence out"),
        (lambda f: f.update([ImpreciseMeasurement(region=FAR, clutter_intensity=0)]), "rules this evidence out"),
        (lambda f: f.update([ImpreciseMeasurement(region=VIEW, clutter_intensity=0)] * 2), "only one"),
        (lambda f: f.update([VIEW]), "ImpreciseMeasurement"),
        (lambda f: f.update(view=Prism(VIEW, 0, 1)), "3 dimensions"),
        (lambda f: f.update(view="kitchen"), "region"),
        (lambda f: f.update(detection_probability=2), "between 0 and 1"),
        (lambda f: f.update(detection_probability=lambda x: x[:, 0]), "between 0 and 1"),
        (lambda f: f.update([ImpreciseMeasurement(likelihood=lambda x: x, clutter_intensity=1)]), "one value"),
        (lambda f: f.predict(np.eye(3), np.eye(2)), "transition must have shape"),
        (lambda f: f.predict(np.eye(2) * np.nan, np.eye(2)), "finite"),
        (lambda f: f.predict(np.eye(2), -np.eye(2)), "semi-definite"),
        (lambda f: f.predict(np.zeros((2, 2)), np.zeros((2, 2))), "positive definite"),
    ],
)
def test_a_refused_step_changes_nothing(step, message):
    bernoulli = BernoulliFilter(1, PRIOR, survival_probability=0.5)
    before = bernoulli.density
    with pytest.raises(ValueError, match=message):
        step(bernoulli)
    assert bernoulli.existence == 1
    assert bernoulli.density is before


@pytest.mark.parametrize(
    "setting",
    [
        {"existence": 1.5},
        {"density": GaussianMixture([0], [[0]], [[[1]]])},
        {"birth": GaussianMixture([1], [[0]], [[[1]]])},
        {"birth_probability": -0.1},
        {"survival_probability": np.nan},
        {"method": "exact"},
        {"tolerance": 0},
        {"min_weight": 0},
        {"count": 1},
        {"merge_threshold": -1},
        {"max_components": 0},
    ],
    ids=lambda setting: next(iter(setting)),
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        BernoulliFilter(**{"existence": 0.5, "density": PRIOR} | setting)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"clutter_intensity": 1}, "a region, a likelihood or both"),
        ({"region": VIEW, "clutter_intensity": -1}, "not negative"),
        ({"likelihood": 0.5, "clutter_intensity": 1}, "function"),
    ],
)
def test_a_bad_measurement_is_named(fields, message):
    with pytest.raises(ValueError, match=message):
        ImpreciseMeasurement(**fields)
