import tracemalloc

import numpy as np
import pytest
import shapely
from scipy.special import ndtr

from gm_fov_tracker._limits import MAX_VERTICES
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import DisjointUnion, Polygon, Prism
from gm_fov_tracker.regions._polygon import masses_in_polygons

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
ELL = np.array([[-1.0, -1], [1, -1], [1, 0], [0, 0], [0, 1], [-1, 1]])


def gaussians(count, spread=2.0, size=0.4):
    rng = np.random.default_rng(0)
    roots = rng.normal(0, size, (count, 2, 2))
    return rng.uniform(-spread, spread, (count, 2)), roots @ roots.transpose(0, 2, 1) + 1e-3 * np.eye(2)


def flower(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return Polygon((20 + 5 * np.sin(40 * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("outline", [SQUARE, ELL], ids=["convex", "concave"])
@pytest.mark.parametrize(
    "rewrite",
    [
        lambda ring: ring[::-1],
        lambda ring: np.vstack([ring, ring[:1]]),
        lambda ring: np.vstack([ring, ring[:1]]).repeat(3, axis=0)[::-1],
        lambda ring: np.insert(ring, 1, [0.25, -1], axis=0),
        lambda ring: ring.astype(int).tolist(),
        np.asfortranarray,
    ],
    ids=["clockwise", "closed", "repeated", "collinear", "integers", "column-major"],
)
def test_every_way_of_writing_an_outline_gives_the_same_polygon(outline, rewrite):
    plain, other = Polygon(outline), Polygon(rewrite(outline))
    means, covariances = gaussians(50)
    for method in ("_moments", "_boundary"):
        for ours, theirs in zip(getattr(plain, method)(means, covariances), getattr(other, method)(means, covariances)):
            np.testing.assert_allclose(ours, theirs, atol=1e-10)
    np.testing.assert_array_equal(other.contains(means), plain.contains(means))
    assert other.measure == plain.measure
    assert other.footprint.equals(plain.footprint)


def test_random_outlines_are_accepted_exactly_when_shapely_finds_them_valid():
    rng = np.random.default_rng(1)
    points = rng.integers(-1, 9, (60, 2)) / 2
    for _ in range(1500):
        ring = rng.integers(0, 4, (rng.integers(3, 7), 2))
        shape = shapely.Polygon(np.vstack([ring, ring[:1]]))
        if not shape.is_valid:
            with pytest.raises(ValueError, match="polygon|vertices"):
                Polygon(ring)
            continue
        polygon = Polygon(ring)
        assert polygon.measure == shape.area
        np.testing.assert_array_equal(polygon.contains(points), shapely.intersects_xy(shape, *points.T))


@pytest.mark.parametrize(
    ("vertices", "holes", "message"),
    [
        (SQUARE[[0, 2, 1, 3]], (), r"crosses or touches itself at \(0, 0\)"),
        ([[np.cos(a), np.sin(a)] for a in np.arange(5) * 0.8 * np.pi], (), "crosses"),
        (np.tile(SQUARE, (2, 1)), (), "crosses"),
        ([[0, 0], [1, 1], [2, 2]], (), "no area"),
        ([[0, 0], [1, 1], [1, 1], [0, 0]], (), "at least 3 different points"),
        (np.empty((0, 2)), (), "at least 3 different points"),
        ([[0, 0], [1, 0], [np.nan, 1]], (), "finite"),
        ([[0, 0], [1, 0], [1, np.inf]], (), "finite"),
        (SQUARE * 1e300, (), "within 1e"),
        ([[0, 0], [1, 0], [1]], (), "rows of equal length"),
        ([[0, 0, 0], [1, 0, 0], [1, 1, 0]], (), r"shape \(k, 2\)"),
        (None, (), r"shape \(k, 2\)"),
        (SQUARE, [SQUARE + 5], "hole lies outside"),
        (SQUARE, [SQUARE + 0.5], "crosses"),
        (SQUARE, SQUARE / 2, "vertices of a hole must have shape"),
        (SQUARE, 3, "holes must be a list"),
    ],
)
def test_a_bad_outline_names_its_fault(vertices, holes, message):
    with pytest.raises(ValueError, match=message):
        Polygon(vertices, holes)


def test_too_many_vertices_are_refused():
    with pytest.raises(ValueError, match=f"may have {MAX_VERTICES} vertices"):
        flower(MAX_VERTICES + 1)


def test_a_small_convex_outline_never_builds_a_shapely_geometry():
    polygon = Polygon(SQUARE)
    means, covariances = gaussians(5)
    polygon.contains(means), polygon.bounds, polygon._boundary(means, covariances), polygon._masses(means, covariances)
    assert not any(isinstance(value, shapely.Geometry) for value in vars(polygon).values())


def test_the_vertices_are_copied():
    vertices = SQUARE.copy()
    polygon = Polygon(vertices)
    vertices += 10
    assert polygon.contains([0, 0])


def test_pieces_add_up_and_lines_are_left_out():
    frame, island = shapely.Polygon(2 * SQUARE, [SQUARE]), shapely.Polygon(SQUARE / 2)
    nested = shapely.GeometryCollection([shapely.MultiPolygon([island, frame]), shapely.LineString([[5, 5], [6, 6]])])
    polygon = Polygon.from_shapely(nested)
    means, covariances = gaussians(30)
    outer, middle, inner = (Polygon(scale * SQUARE)._masses(means, covariances) for scale in (2, 1, 0.5))
    np.testing.assert_allclose(polygon._masses(means, covariances), outer - middle + inner, atol=1e-13)
    assert polygon.measure == 13
    assert shapely.Polygon(polygon.vertices, polygon.holes).equals(frame)


@pytest.mark.parametrize("geometry", [shapely.Polygon(), shapely.Point(1, 2), shapely.MultiPolygon()])
def test_an_empty_polygon_holds_nothing(geometry):
    polygon = Polygon.from_shapely(geometry).transformed(np.eye(2), [1, 1])
    mixture = GaussianMixture([1], [[1, 2, 0]], [np.eye(3) + 0.5])
    for region in (polygon, Prism(polygon, 0, 1), DisjointUnion([polygon])):
        assert region.mass(mixture) == region.measure == 0
        assert not region.contains(mixture.means).any()
        assert region._boundary(mixture.means, mixture.covariances)[0] == -np.inf
    assert polygon.vertices.shape == (0, 2)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (shapely.Polygon(SQUARE[[0, 2, 1, 3]]), "crosses"),
        (shapely.Polygon(SQUARE * 1e9), "within"),
        (SQUARE, "Shapely"),
    ],
)
def test_a_bad_geometry_is_refused(geometry, message):
    with pytest.raises(ValueError, match=message):
        Polygon.from_shapely(geometry)


@pytest.mark.parametrize("width", [1e-2, 1e-5, 1e-8])
def test_a_thin_strip_has_its_mass(width):
    strip = Polygon([[0.3, -40], [0.3 + width, -40], [0.3 + width, 40], [0.3, 40]])
    mixture = GaussianMixture([1], [[0, 0]], [[[1, 0.7], [0.7, 2]]])
    assert strip.mass(mixture) == pytest.approx(ndtr(0.3 + width) - ndtr(0.3), rel=1e-6)


def test_a_faint_tail_is_not_lost_in_rounding():
    mixture = GaussianMixture([1], [[-57, 0]], [np.eye(2)])
    assert Polygon(50 * SQUARE).mass(mixture) == pytest.approx(ndtr(-7), rel=1e-9, abs=0)


def test_a_large_outline_gives_the_same_answers_for_many_components_as_for_a_few():
    polygon = flower(2000)
    means, covariances = gaussians(300, spread=28)
    corners = polygon.vertices
    means[:20], means[20:40] = corners[:2000:100], (corners[:2000:100] + corners[1:2000:100]) / 2
    covariances[-5:] *= 1e4
    for method in (polygon._moments, lambda *both: polygon._boundary(*both)[:1]):
        few = [method(means[start : start + 10], covariances[start : start + 10]) for start in range(0, 300, 10)]
        for many, parts in zip(method(means, covariances), zip(*few)):
            np.testing.assert_allclose(many, np.concatenate(parts), atol=1e-11)


def test_a_large_outline_needs_little_memory():
    polygon = flower(5000)
    means, covariances = gaussians(2000, spread=28)
    tracemalloc.start()
    polygon._moments(means, covariances), polygon._boundary(means, covariances), polygon.contains(means)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # One number for each pair of a component and an edge would take 80 MB.


def test_a_batch_of_polygons_equals_each_alone():
    means, covariances = gaussians(400, spread=25)
    shifted = (Polygon(3 * ELL + mean) for mean in means[:150])
    polygons = [Polygon.from_shapely(shapely.Polygon()), flower(600), Polygon(9 * SQUARE, [SQUARE]), *shifted]
    expected = [polygon._masses(means, covariances) for polygon in polygons]
    np.testing.assert_allclose(masses_in_polygons(polygons, means, covariances), expected, atol=1e-13)
    assert masses_in_polygons([], means, covariances).shape == (0, 400)
    assert not masses_in_polygons(polygons[:1], means, covariances).any()
    assert not masses_in_polygons(polygons, means + 1e3, covariances).any()
