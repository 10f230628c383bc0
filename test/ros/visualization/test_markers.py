import numpy as np
import pytest
import shapely
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.ros.visualization import _drawing as drawing
from gm_fov_tracker.ros.visualization._density_grid import DensityGrid, density_grid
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
        *drawing.draw_heat_map(density_grid(belief, SCENE, "", 0.1, drawing.HEAT_MAP_CELLS)),
        *drawing.draw_objects(belief),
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
            assert scale == (False, False, True)
            assert marker.text.strip()
            assert marker.text.isprintable()
        elif marker.type == Marker.CYLINDER:
            assert (scale, marker.points) == ((True, True, True), [])
        else:
            is_line = marker.type == Marker.LINE_LIST
            assert scale == (True, not is_line, not is_line)
            assert marker.points
            assert not (is_line and len(marker.points) % 2)
            assert np.abs([(point.x, point.y, point.z) for point in marker.points]).max() < 100


def test_only_what_has_vanished_is_deleted():
    markers = Markers("map")
    array_of(markers, drawing.draw_objects(mugs(1, 2)))
    later = array_of(markers, drawing.draw_objects(mugs(2, 3))).markers
    gone = {(each.ns, each.id, each.action) for each in later if each.action != Marker.ADD}
    assert gone == {("names", 1, Marker.DELETE), ("ellipses", 1, Marker.DELETE)}


def test_an_ellipse_holds_95_per_cent():
    ellipse, label = drawing.draw_objects(mugs(0))
    angles = np.arange(6)
    rim = (ellipse.scale[0] * np.cos(angles) + 1j * ellipse.scale[1] * np.sin(angles)) / 2 * np.exp(1j * ellipse.yaw)
    offsets = ellipse.points[0, :2] - UTM + np.column_stack([rim.real, rim.imag])
    distances = np.einsum("ni,ij,nj->n", offsets, np.linalg.inv(TILTED), offsets)
    np.testing.assert_allclose(distances, -2 * np.log(0.05), rtol=1e-3)
    assert label.text == "mug 0 90%"


def test_the_tiles_of_the_heat_map_cover_each_lit_cell_once():
    density = np.full((11, 18), 0.01)
    density[2, 3], density[8:, 9:] = 5.0, 0.0
    figures = list(drawing.draw_heat_map(DensityGrid(np.array([1.0, 2.0]), 0.5, density)))
    tiles = [shapely.Point(at).buffer(each.scale[0] / 2, cap_style="square") for each in figures for at in each.points]
    lit = shapely.box(1, 2, 10, 7.5) - shapely.box(5.5, 6, 10, 7.5)
    assert (shapely.union_all(tiles) ^ lit).area == pytest.approx(0)
    assert sum(tile.area for tile in tiles) == pytest.approx(lit.area)
    assert len(tiles) < density.size / 3
    assert max(figures, key=lambda each: each.color[3]).points[:, :2].tolist() == [[2.75, 3.25]]
