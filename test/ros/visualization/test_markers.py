import numpy as np
import pytest
import shapely
from matplotlib.tri import LinearTriInterpolator, Triangulation
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.ros.visualization import _drawing as drawing
from gm_fov_tracker.ros.visualization._density_grid import DensityGrid, density_grid
from gm_fov_tracker.ros.visualization._heat_map import HEAT_MAP_CELLS, MOST_VERTICES, draw_heat_map
from gm_fov_tracker.ros.visualization._markers import Markers
from gm_fov_tracker.tracking import Belief, ObjectBelief, ObjectClass, Place, Report, Scene

UTM = np.array([5e5, 5e6])
TILTED = np.array([[0.5, 0.3], [0.3, 0.4]])
SCENE = Scene(classes={"mug": ObjectClass()}, places={"table": Place(region=Disc(UTM, 1), height=0.7)})


def mugs(*ids):
    def mug(number):
        position = UTM + number
        mixture = GaussianMixture([1], [position], [TILTED])
        return ObjectBelief(
            id=number, class_name="mug", existence=0.9, position=position, covariance=TILTED, mixture=mixture
        )

    return Belief(time=1.0, objects=[mug(number) for number in ids])


def array_of(markers, figures):
    return markers.array([markers.marker(figure) for figure in figures])


def everything(belief):
    holed = Polygon.from_shapely(shapely.Point(UTM).buffer(5, 1000) - shapely.Point(UTM).buffer(1))
    return [
        *draw_heat_map(density_grid(belief, SCENE, "", 0.1, HEAT_MAP_CELLS)),
        *drawing.draw_objects(belief, SCENE),
        *drawing.draw_places(SCENE),
        *drawing.draw_view(0, [holed], {"mug": 1.0}),
        *drawing.draw_view(1, [Polygon.from_shapely(shapely.Polygon())], {"mug": 0.0}),
        *drawing.draw_report(Report(time=1, subject="mug", region=holed, text="\0\x1b[2J\ud800" + "a" * 400)),
    ]


@pytest.mark.parametrize("belief", [mugs(), mugs(1, 2)])
def test_markers_obey_the_rules_of_rviz(belief):
    array = array_of(Markers("map"), everything(belief))
    assert serialize_message(array)
    assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
    assert array.markers[0].action == Marker.DELETEALL
    for marker in array.markers[1:]:
        turn = marker.pose.orientation
        assert (marker.header.frame_id, np.hypot(turn.z, turn.w)) == ("map", pytest.approx(1))
        assert marker.color.a > 0
        scale = (marker.scale.x > 0, marker.scale.y > 0, marker.scale.z > 0)
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert 0 < marker.scale.x < marker.scale.z / 2  # The width of a space.
            assert marker.text.strip()
            assert marker.text.isprintable()
        elif marker.type in (Marker.CYLINDER, Marker.SPHERE):
            assert (scale, marker.points) == ((True, True, True), [])
        else:
            is_line = marker.type == Marker.LINE_LIST
            assert scale == (True, not is_line, not is_line)
            assert marker.points
            assert not len(marker.points) % (2 if is_line else 3)
            assert len(marker.colors) in (0, len(marker.points))
            assert np.abs([(point.x, point.y, point.z) for point in marker.points]).max() < 100


def test_only_what_has_vanished_is_deleted():
    markers = Markers("map")
    array_of(markers, drawing.draw_objects(mugs(1, 2), SCENE))
    for _ in range(2):  # RViz may miss an array.
        later = array_of(markers, drawing.draw_objects(mugs(2, 3), SCENE)).markers
        gone = {(each.ns, each.id, each.action) for each in later if each.action != Marker.ADD}
        assert gone == {(namespace, 1, Marker.DELETE) for namespace in ("names", "ellipses", "objects")}


def test_an_ellipse_holds_95_per_cent():
    ellipse, *_, label = drawing.draw_objects(mugs(0), SCENE)
    angles = np.arange(6)
    rim = (ellipse.scale[0] * np.cos(angles) + 1j * ellipse.scale[1] * np.sin(angles)) / 2 * np.exp(1j * ellipse.yaw)
    offsets = ellipse.points[0, :2] - UTM + np.column_stack([rim.real, rim.imag])
    distances = np.einsum("ni,ij,nj->n", offsets, np.linalg.inv(TILTED), offsets)
    np.testing.assert_allclose(distances, -2 * np.log(0.05), rtol=1e-3)
    assert (label.text, ellipse.points[0, 2]) == ("mug 0 90%", 0.75)  # On the table.


def test_the_heat_map_blends_to_the_density_with_few_triangles():
    y, x = np.indices((70, 101))
    grid = DensityGrid(np.array([1.0, 2.0]), 0.5, 0.01 + 5 * np.exp(-((x - 30) ** 2 + (y - 45) ** 2) / 18))
    (figure,) = draw_heat_map(grid)
    cells = ((figure.points[:, :2] - grid.corner) / 0.5 - 0.5).round().astype(int)
    mesh = Triangulation(*cells.T, figure.order.reshape(-1, 3))
    blended = LinearTriInterpolator(mesh, grid.brightness[cells[:, 1], cells[:, 0]])(x, y)
    assert np.abs(blended.filled(9) - grid.brightness).max() < 2 / 64  # Two shades.
    assert len(cells) < x.size / 10
    assert cells[np.argmax([color[1] for color in figure.colors])] == pytest.approx([30, 45], abs=1)
    first, second, third = figure.points[figure.order].reshape(-1, 3, 3).swapaxes(0, 1)
    assert (np.cross(second - first, third - first)[:, 2] >= 0).all()  # All face up.


def test_a_ragged_density_takes_no_more_vertices_than_allowed():
    density = np.exp(np.random.default_rng(0).normal(-4, 2, (120, 130)))
    (figure,) = draw_heat_map(DensityGrid(np.zeros(2), 0.1, density))
    assert len(figure.points) <= MOST_VERTICES


def test_furniture_is_a_solid_that_reaches_the_floor():
    counter = Polygon([[0, 0], [3, 0], [3, 1], [1, 1], [1, 3], [0, 3]])
    scene = Scene(classes=SCENE.classes, places={"counter": Place(region=counter, height=0.9, clearance=0.8)})
    solid, edges, _ = drawing.draw_places(scene)
    top = [shapely.Polygon(face) for face in solid.points.reshape(-1, 3, 3) if (face[:, 2] == 0.9).all()]
    assert (shapely.union_all(top) ^ counter.footprint).area == pytest.approx(0, abs=1e-9)
    assert (set(solid.points[:, 2]), set(edges.points[:, 2])) == ({0.8, 0.9}, {0, 0.9})
