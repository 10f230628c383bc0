"""What every shape promises, checked against quadratures and samples that share no code with it."""

import itertools
import pickle
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import ConvexPolyhedron, Disc, DisjointUnion, Interval, Polygon, Prism

pytestmark = pytest.mark.filterwarnings("error")

UTM = np.array([691_000.0, 5_334_000.0, 0.0])
ORDER = 36


def line(low, high):
    nodes, weights = np.polynomial.legendre.leggauss(ORDER)
    return (low + (high - low) * (nodes[:, None] + 1) / 2), weights * (high - low) / 2


def product(first, second):
    rows, columns = np.indices((len(first[1]), len(second[1]))).reshape(2, -1)
    return np.hstack([first[0][rows], second[0][columns]]), first[1][rows] * second[1][columns]


def joined(*rules):
    return tuple(map(np.concatenate, zip(*rules)))


def box(*sides):
    return line(*sides[0]) if len(sides) == 1 else product(line(*sides[0]), box(*sides[1:]))


def simplex(corners):
    size = len(corners) - 1
    cube, weights = box(*[(0, 1)] * size)
    left, points = np.ones(len(cube)), np.zeros_like(cube)
    for axis in range(size):
        points[:, axis], weights, left = left * cube[:, axis], weights * left, left * (1 - cube[:, axis])
    sides = np.subtract(corners[1:], corners[0])
    return corners[0] + points @ sides, weights * abs(np.linalg.det(sides))


def circle(center, radius):
    polar, weights = joined(box((0, radius), (0, np.pi)), box((0, radius), (np.pi, 2 * np.pi)))
    return center + polar[:, :1] * np.c_[np.cos(polar[:, 1]), np.sin(polar[:, 1])], weights * polar[:, 0]


class Shape(NamedTuple):
    make: object  # From a scale.
    rule: object  # Points and weights at scale one.


SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
TRIANGLE = np.array([[-1, -0.5], [0.2, 1.3], [1.5, -0.8]])
ELL = np.array([[-1.0, -1], [1, -1], [1, 0], [0, 0], [0, 1], [-1, 1]])
FRUSTUM = np.array([[-1.0, 0, 0], *([1, y, z] for y in (-1, 0.8) for z in (-0.6, 0.7))])


def ell():
    return joined(box((-1, 1), (-1, 0)), box((-1, 0), (0, 1)))


def frame():
    hole = box((-0.5, 0.5), (-0.5, 0.5))
    return joined(box((-1, 1), (-1, 1)), (hole[0], -hole[1]))


def pair(scale):
    return DisjointUnion([Polygon(scale * ELL), Disc([0.6 * scale, 0.6 * scale], 0.5 * scale)])


SHAPES = {
    "interval": Shape(lambda s: Interval(-s, 0.5 * s), lambda: line(-1, 0.5)),
    "triangle": Shape(lambda s: Polygon(s * TRIANGLE), lambda: simplex(TRIANGLE)),
    "concave": Shape(lambda s: Polygon(s * ELL), ell),
    "hole": Shape(lambda s: Polygon(s * SQUARE, [s * SQUARE / 2]), frame),
    "disc": Shape(lambda s: Disc([0.3 * s, 0], 1.2 * s), lambda: circle([0.3, 0], 1.2)),
    "union": Shape(pair, lambda: joined(ell(), circle([0.6, 0.6], 0.5))),
    "frustum": Shape(
        lambda s: ConvexPolyhedron(s * FRUSTUM), lambda: joined(*map(simplex, FRUSTUM[Delaunay(FRUSTUM).simplices]))
    ),
    "prism": Shape(lambda s: Prism(Polygon(s * ELL), -s / 2, s), lambda: product(ell(), line(-0.5, 1))),
    "cylinder": Shape(lambda s: Prism(Disc([0, 0], s), 0, s), lambda: product(circle([0, 0], 1), line(0, 1))),
    "prism on a union": Shape(
        lambda s: Prism(pair(s), 0, s), lambda: product(joined(ell(), circle([0.6, 0.6], 0.5)), line(0, 1))
    ),
}
every_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def gaussians(seed, count, spread=1.2):
    rng = np.random.default_rng(seed)
    roots = rng.normal(0, 0.3, (count, 4, 4))
    return rng.uniform(-spread, spread, (count, 4)), roots @ roots.transpose(0, 2, 1) + 0.06 * np.eye(4)


def by_quadrature(points, weights, mean, covariance):
    size = points.shape[1]
    root = np.linalg.cholesky(covariance[:size, :size])
    white = (points - mean[:size]) @ np.linalg.inv(root).T
    masses = weights * np.exp(-0.5 * (white**2).sum(1)) / np.linalg.det(root) / (2 * np.pi) ** (size / 2)
    return masses.sum(), masses @ white, (white.T * masses) @ white - masses.sum() * np.eye(size)


@every_shape
def test_mass_and_moments_match_a_quadrature(shape):
    region, rule = shape.make(1), shape.rule()
    means, covariances = gaussians(1, 6)
    means[0], covariances[1] = 0, np.diag([0.2, 0.5, 0.1, 1])
    moments = region._moments(means, covariances)
    for row in range(len(means)):
        for ours, expected in zip(moments, by_quadrature(*rule, means[row], covariances[row])):
            np.testing.assert_allclose(ours[row], expected, atol=1e-11, rtol=0)
    np.testing.assert_allclose(region._masses(means, covariances), moments.mass, atol=1e-15)
    assert region.measure == pytest.approx(rule[1].sum())


@every_shape
@pytest.mark.parametrize("scale", [3e-2, 3e-3, 1e-5, 1e-9])
def test_a_region_far_smaller_than_the_component_keeps_its_relative_precision(shape, scale):
    region, (points, weights) = shape.make(scale), shape.rule()
    means, covariances = gaussians(2, 3, spread=0.5)
    moments = region._moments(means, covariances)
    for row in range(len(means)):
        expected = by_quadrature(scale * points, scale**region.dimension * weights, means[row], covariances[row])
        for ours, wanted in zip(moments, expected):
            np.testing.assert_allclose(ours[row], wanted, atol=1e-7 * expected[0], rtol=0)


@every_shape
def test_contains_and_boundary_agree_with_samples(shape):
    region = shape.make(1)
    size = region.dimension
    means, covariances = gaussians(3, 8)
    white = np.random.default_rng(0).normal(size=(30_000, size))
    depths, normals = region._boundary(means, covariances)
    np.testing.assert_array_equal(depths > 0, region.contains(means))
    np.testing.assert_allclose(np.linalg.norm(normals, axis=1), 1)
    for mean, covariance, mass, depth, normal in zip(
        means[:, :size], covariances[:, :size, :size], region._masses(means, covariances), depths, normals
    ):
        inside = region.contains(mean + white @ np.linalg.cholesky(covariance).T)
        assert inside.mean() == pytest.approx(mass, abs=0.012)
        assert (inside[np.linalg.norm(white, axis=1) < abs(depth)] == (depth > 0)).all()
        if depth > 0 or not isinstance(region, Prism):
            # The point that depth and normal lead to is on the boundary.
            nearest = mean + depth * covariance @ normal / np.sqrt(normal @ covariance @ normal)
            assert 0 < region.contains(nearest + 1e-5 * white[:500]).mean() < 1


@every_shape
def test_rigid_motion_to_utm_coordinates_changes_nothing(shape):
    region = shape.make(1)
    size = region.dimension
    turn = np.eye(4)
    turn[:2, :2] = [[0.6, -0.8], [0.8, 0.6]] if size > 1 else -np.eye(2)
    means, covariances = gaussians(4, 12)
    moved = region.transformed(turn[:size, :size], UTM[:size])
    there = means @ turn.T + np.r_[UTM, 0], turn @ covariances @ turn.T
    np.testing.assert_allclose(moved._masses(*there), region._masses(means, covariances), atol=1e-8)
    np.testing.assert_allclose(moved._boundary(*there)[0], region._boundary(means, covariances)[0], atol=1e-7)
    np.testing.assert_array_equal(moved.contains(there[0]), region.contains(means))
    assert moved.measure == pytest.approx(region.measure)


@every_shape
@pytest.mark.parametrize("thinness", [1e-5, 1e-7, 0.0])
def test_a_near_singular_covariance_gives_the_mass_on_its_line(shape, thinness):
    region = shape.make(1)
    size = region.dimension
    rng = np.random.default_rng(5)
    along = np.linspace(-7, 7, 100_001)
    for _ in range(3):
        mean, axis = rng.uniform(-0.6, 0.6, size), rng.normal(size=size)
        covariance = np.outer(axis, axis) + thinness**2 * np.eye(size)
        inside = region.contains(mean + along[:, None] * axis)
        expected = np.exp(-(along**2) / 2) @ inside * (along[1] - along[0]) / np.sqrt(2 * np.pi)
        moments = region._moments(mean[None], covariance[None])
        curved = isinstance(region, Prism) and not isinstance(region.base, Polygon)
        assert moments.mass[0] == pytest.approx(expected, abs=2e-3 if curved else 2e-4)
        assert all(np.isfinite(part).all() for part in (*moments, *region._boundary(mean[None], covariance[None])))


@every_shape
def test_far_components_have_no_mass_at_all_and_deep_ones_all_of_it(shape):
    region = shape.make(1)
    means, covariances = gaussians(6, 200, spread=1)
    assert not region._masses(means + 50, covariances).any()
    covariances *= 1e-8
    clear = np.abs(region._boundary(means, covariances)[0]) > 9
    np.testing.assert_allclose(region._masses(means, covariances)[clear], region.contains(means)[clear], atol=1e-14)


@every_shape
def test_a_large_batch_equals_its_parts_and_an_empty_one_is_empty(shape):
    region = shape.make(1)
    means, covariances = gaussians(7, 400 if region.dimension == 3 else 12_000, spread=3)
    for method in (region._moments, region._boundary):
        for whole, part in zip(method(means, covariances), method(means[-5:], covariances[-5:])):
            np.testing.assert_allclose(whole[-5:], part, atol=1e-9)
        assert all(len(part) == 0 for part in method(means[:0], covariances[:0]))
    assert region.contains(means[:0]).shape == (0,)


@every_shape
def test_bounds_and_footprint_hold_the_region(shape):
    region = pickle.loads(pickle.dumps(shape.make(1)))
    points, _ = shape.rule()
    np.testing.assert_allclose(region.bounds, [points.min(0), points.max(0)], atol=0.02)
    if region.dimension > 1:
        np.testing.assert_allclose(region.footprint.bounds, region.bounds[:, :2].ravel(), atol=1e-12)
    assert type(region).__name__ in repr(region)


@every_shape
def test_contains_takes_any_stack_of_points_and_no_nan(shape):
    region = shape.make(1)
    points = gaussians(8, 24)[0]
    flat = region.contains(points)
    np.testing.assert_array_equal(region.contains(points.reshape(2, 3, 4, 4)), flat.reshape(2, 3, 4))
    assert [bool(region.contains(point.tolist())) for point in points] == flat.tolist()
    assert not region.contains(np.full(4, np.nan))


@pytest.mark.parametrize(
    ("region", "point", "share"),
    [
        (Interval(0, 50), [0], 1 / 2),
        (Polygon(50 * SQUARE), [50, 3], 1 / 2),
        (Polygon(50 * SQUARE), [50, -50], 1 / 4),
        (Polygon(50 * ELL), [0, 0], 3 / 4),
        (Polygon([[0, 0], [50, 0], [50, 50]]), [0, 0], 1 / 8),
        (Polygon([[0, 0], [50, 0], [50, 50]]), [25, 25], 1 / 2),
        (Disc([0, 0], 5e7), [3e7, 4e7], 1 / 2),
        (Prism(Polygon(50 * SQUARE), 0, 50), [50, 50, 0], 1 / 8),
        *(
            (ConvexPolyhedron(list(itertools.product([0, 50], repeat=3))), point, share)
            for point, share in [([0, 0, 0], 1 / 8), ([0, 25, 50], 1 / 4), ([25, 25, 0], 1 / 2)]
        ),
    ],
)
def test_a_mean_exactly_on_an_edge_or_vertex(region, point, share):
    mixture = GaussianMixture([1], [point], [np.eye(len(point))])
    assert region.contains(point)
    assert region.mass(mixture) == pytest.approx(share, abs=1e-7 if isinstance(region, Disc) else 1e-14)
    depth, normal = region._boundary(mixture.means, mixture.covariances)
    assert abs(depth[0]) < 1e-7
    assert not region.contains(point + 1e-3 * normal[0]) or share == 3 / 4


def test_mass_over_chosen_indices():
    means, covariances = gaussians(9, 3)
    mixture = GaussianMixture([1, 2, 3], means, covariances)
    marginal = GaussianMixture([1, 2, 3], means[:, [3, 1]], covariances[:, [3, 1]][:, :, [3, 1]])
    assert Polygon(ELL).mass(mixture, indices=[3, 1]) == pytest.approx(Polygon(ELL).mass(marginal))


@pytest.mark.parametrize("name", ["frustum", "box"])
def test_a_solid_can_be_tilted(name):
    region = ConvexPolyhedron(FRUSTUM) if name == "frustum" else Prism(Polygon(TRIANGLE), 0, 1)
    turn = Rotation.from_rotvec([0.3, -1, 0.5]).as_matrix()
    means, covariances = gaussians(10, 5)
    means, covariances = means[:, :3], covariances[:, :3, :3]
    masses = region.transformed(turn, [1, 2, 3])._masses(means @ turn.T + [1, 2, 3], turn @ covariances @ turn.T)
    np.testing.assert_allclose(masses, region._masses(means, covariances), atol=1e-13)


@pytest.mark.parametrize("vertices_per_side", [1, 100])
def test_a_prism_equals_the_same_box_as_a_polyhedron(vertices_per_side):
    sides = [np.linspace(a, b, vertices_per_side, endpoint=False) for a, b in zip(SQUARE, np.roll(SQUARE, -1, 0))]
    prism = Prism(Polygon(8 * np.vstack(sides)), 0, 1)
    polyhedron = ConvexPolyhedron(list(itertools.product([-8, 8], [-8, 8], [0, 1])))
    means, covariances = gaussians(11, 30)
    means[:, :2] *= 7  # Some clear of the walls, some on them.
    for ours, expected in zip(prism._moments(means, covariances), polyhedron._moments(means, covariances)):
        np.testing.assert_allclose(ours, expected, atol=1e-12)


PLANAR = GaussianMixture([1], [[0, 0]], [np.eye(2)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Interval(1, 1), "low must be below high"),
        (lambda: Interval(np.nan, 1), "low must be a number"),
        (lambda: Interval(0, 1).footprint, "no footprint"),
        (lambda: Disc([0, 0], 0), "radius must be positive"),
        (lambda: Disc([0, 0], np.inf), "radius must be positive and at most"),
        (lambda: Disc([0, 0], "wide"), "radius must be a number"),
        (lambda: Disc([0, 0, 0], 1), "center must have shape"),
        (lambda: Disc([0, np.inf], 1), "center must be finite"),
        (lambda: ConvexPolyhedron(np.c_[SQUARE, np.zeros(4)]), "no volume"),
        (lambda: ConvexPolyhedron(np.zeros((5, 3))), "no volume"),
        (lambda: ConvexPolyhedron(np.eye(3)), "needs 4 to"),
        (lambda: ConvexPolyhedron(SQUARE), r"shape \(k, 3\)"),
        (lambda: ConvexPolyhedron(FRUSTUM * np.nan), "finite"),
        (lambda: Prism(Interval(0, 1), 0, 1), "2-D region"),
        (lambda: Prism(Disc([0, 0], 1), 2, 1), "low must be below high"),
        (lambda: Prism(Disc([0, 0], 1), 0, np.inf), "finite"),
        (lambda: Prism(Disc([0, 0], 1), 0, 1).transformed(np.eye(3)[::-1], [0, 0, 0]), "convex polygon"),
        (lambda: DisjointUnion([]), "one or more regions"),
        (lambda: DisjointUnion([Interval(0, 1), Disc([0, 0], 1)]), "same dimension"),
        (lambda: Disc([0, 0], 1).contains([1]), "points must have shape"),
        (lambda: Disc([0, 0], 1).transformed(2 * np.eye(2), [0, 0]), "orthonormal"),
        (lambda: Disc([0, 0], 1).transformed(np.eye(3), [0, 0]), "needs a rotation"),
        (lambda: ConvexPolyhedron(FRUSTUM).mass(PLANAR), "3-D region cannot hold a 2-D mixture"),
        (lambda: Disc([0, 0], 1).mass(PLANAR, indices=[0, 0]), "2 different coordinates"),
        (lambda: Disc([0, 0], 1).mass(PLANAR, indices=[0, 2]), "below 2"),
        (lambda: Disc([0, 0], 1).mass(None), "expected a GaussianMixture"),
    ],
)
def test_bad_input_names_its_fault(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_an_old_shapely_is_named_with_its_remedy():
    code = "import shapely; shapely.__version__ = '1.8.0'; import gm_fov_tracker.files"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert run.stderr.endswith("needs Shapely 2, not 1.8.0: run pip install 'shapely>=2'\n")
