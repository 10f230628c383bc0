import numpy as np
import pytest
import shapely
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.ros import _drawing as drawing
from gm_fov_tracker.ros._density_grid import density_grid
from gm_fov_tracker.ros._markers import Markers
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
    array = Markers("map").array(everything(belief))
    assert serialize_message(array)
    assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
    assert array.markers[0].action == Marker.DELETEALL
    for marker in array.markers[1:]:
        assert (marker.header.frame_id, marker.pose.orientation.w) == ("map", 1)
        assert marker.color.a > 0
        scale = (marker.scale.x > 0, marker.scale.y > 0, marker.scale.z > 0)
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert scale == (False, False, True)
            assert marker.text.strip()
            assert marker.text.isprintable()
        else:
            is_line = marker.type == Marker.LINE_LIST
            assert scale == (True, not is_line, not is_line)
            assert marker.points
            assert not (is_line and len(marker.points) % 2)
            assert np.abs([(point.x, point.y, point.z) for point in marker.points]).max() < 100


def test_only_what_has_vanished_is_deleted():
    markers = Markers("map")
    markers.array(drawing.draw_objects(mugs(1, 2)))
    later = markers.array(drawing.draw_objects(mugs(2, 3))).markers
    assert [(each.ns, each.id, each.action) for each in later if each.action != Marker.ADD] == [
        ("names", 1, Marker.DELETE)
    ]


def test_an_ellipse_holds_95_per_cent():
    ellipse, label = drawing.draw_objects(mugs(0))
    offsets = ellipse.points[:, :2] - UTM
    distances = np.einsum("ni,ij,nj->n", offsets, np.linalg.inv(TILTED), offsets)
    np.testing.assert_allclose(distances, -2 * np.log(0.05), rtol=1e-3)
    assert label.text == "mug 0 90%"
