import io
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from PIL import Image

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.models import COCO
from gm_fov_tracker.plots import clock, draw_belief
from gm_fov_tracker.plots._animation import write_gif
from gm_fov_tracker.plots._picture import Moment, new_figure, picture_of, save_picture
from gm_fov_tracker.regions import Disc, OccupancyMap, Polygon, Prism
from gm_fov_tracker.sensing import BoxDetection, BoxScan, Calibration, Frustum, Pose
from gm_fov_tracker.tracking import Belief, ObjectBelief, ObjectClass, Place, Report, Scene

ROOM = Polygon([[0, 0], [10, 0], [10, 8], [0, 8]])
SCENE = Scene(classes={"mug": ObjectClass(), "cat": ObjectClass()}, workspace=ROOM)


def blob(weight, position, variance):
    return GaussianMixture([weight], [position], [variance * np.eye(len(position))])


def known(position, *, class_name="mug", existence=0.9, variance=0.01, name=None):
    mixture = blob(1, position, variance)
    where = {"position": mixture.mean, "covariance": mixture.covariance, "mixture": mixture}
    return ObjectBelief(id=1, class_name=class_name, name=name, existence=existence, **where)


@pytest.fixture
def axes():
    return new_figure(5, 4).add_subplot()


@pytest.mark.parametrize(("class_name", "expected"), [(None, 3.5), ("mug", 2.9), ("cat", 0.6)])
def test_the_heat_map_sums_to_the_expected_number(axes, class_name, expected):
    objects = [known([2, 2]), known([8, 2], class_name="cat", existence=0.6)]
    belief = Belief(time=0, objects=objects, unseen={"mug": blob(2, [5, 4], 0.5)})
    image = draw_belief(axes, SCENE, belief, class_name=class_name)
    left, right, bottom, top = image.get_extent()
    density = np.where(image.get_array() > image.norm.vmin, image.get_array(), 0)
    assert density.mean() * (right - left) * (top - bottom) == pytest.approx(expected, rel=0.01)


def test_a_phantom_gives_no_heat_unless_it_has_a_name(axes):
    phantom = known([2, 2], existence=0.3)
    for objects, is_warm in (([phantom], False), ([replace(phantom, name="my mug")], True)):
        image = draw_belief(axes, SCENE, Belief(time=0, objects=objects))
        assert (image.get_array().max() > image.norm.vmin) == is_warm


def test_the_names_of_places_make_way_for_each_other_and_for_marks():
    places = {name: Place(region=Disc([5, 4], 0.8), height=0.7) for name in ("dining table", "sideboard", "desk")}
    figure = picture_of(Moment(scene=replace(SCENE, places=places), belief=Belief(time=0, objects=[known([5, 4])])))
    figure.canvas.draw()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == 4
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not any(box.contains(*figure.axes[0].transData.transform([5, 4])) for box in boxes)


@pytest.mark.parametrize(
    ("time", "start", "words"),
    [
        (1012.4, 1000, "after 12 s"),
        (2467, 1000, "after 24 min 27 s"),
        (9000, 1000, "after 2 h 13 min"),
        (1_700_000_000, 0, "on 2023-11-14 at 22:13:20 UTC"),
        (5, None, ""),
    ],
)
def test_a_time_is_told_as_a_person_would(time, start, words):
    assert clock(time, start) == words


def test_only_likely_and_well_placed_objects_are_marked(axes):
    objects = [known([2, 2], name="sure"), known([3, 3], existence=0.3), known([4, 4], variance=4)]
    draw_belief(axes, SCENE, Belief(time=0, objects=objects))
    assert [text.get_text() for text in axes.texts] == ["sure · 90%"]
    (ellipse,) = (patch for patch in axes.patches if hasattr(patch, "width"))
    assert ellipse.width / 2 == pytest.approx(0.1 * np.sqrt(5.991), rel=1e-3)


def test_a_lone_object_is_marked_in_a_scene_without_a_floor(axes):
    draw_belief(axes, Scene(classes=SCENE.classes), Belief(time=0, objects=[known([2, 1])]))
    assert [text.get_text() for text in axes.texts] == ["mug 1 · 90%"]


def test_a_scene_without_a_floor_shows_all_the_ground_that_the_belief_covers(axes):
    unseen = GaussianMixture([1, 1], [[-4, -3], [9, 7]], [np.eye(2)] * 2)
    belief = Belief(time=0, objects=[known([2, 1])], unseen={"mug": unseen})
    left, right, bottom, top = draw_belief(axes, Scene(classes=SCENE.classes), belief).get_extent()
    assert left < -4 < 9 < right
    assert bottom < -3 < 7 < top


def test_heat_and_holes_land_where_they_are(axes):
    scene = Scene(classes=SCENE.classes, workspace=Polygon(ROOM.vertices, [[[1, 5], [3, 5], [3, 7], [1, 7]]]))
    draw_belief(axes, scene, Belief(time=0, unseen={"mug": blob(5, [8, 2], 0.1)}))
    axes.figure.canvas.draw()
    pixels = np.asarray(axes.figure.canvas.buffer_rgba())[::-1]
    hot, floor, hole = (pixels[int(y), int(x), 1] for x, y in axes.transData.transform([[8, 2], [8, 6], [2, 6]]))
    assert hot < 100 < 250 < floor
    assert 200 < hole < 250


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text():
    name = "$\\nonsense{$ 杯\x1b"
    places = {name: Place(region=Disc([2, 2], 1), facing=0), name + "!": Place(region=ROOM, kind="room")}
    scene = Scene(classes={name: ObjectClass()}, places=places)
    belief = Belief(time=0, objects=[known([2, 2], class_name=name, name=name * 50)])
    picture = io.BytesIO()
    save_picture(picture_of(Moment(scene=scene, belief=belief, title=name), class_name=name), picture, kind="png")
    assert Image.open(picture).format == "PNG"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cell", [0, 100, -1])
def test_empty_and_solid_things_can_be_drawn(cell):
    scene = Scene(classes=SCENE.classes, map=OccupancyMap(np.full((4, 4), cell), 1), dimensions=3)
    nothing = Polygon.from_shapely(shapely.Polygon())
    evidence = {"views": [nothing, Prism(ROOM, 0, 1)], "report": Report(time=0, subject="mug", region=nothing)}
    figure = picture_of(Moment(scene=scene, belief=Belief(time=0, objects=[known([1, 1, 1])]), **evidence))
    figure.canvas.draw()
    assert np.isfinite(figure.axes[0].get_xlim()).all()


def test_an_animation_keeps_its_frames_and_their_times():
    def figures():
        figure = new_figure(1, 1)
        for colour in ("red", "white", "blue"):
            figure.set_facecolor(colour)
            yield figure

    write_gif(file := io.BytesIO(), figures(), 0.5)
    gif, frames = Image.open(file), []
    for index in range(gif.n_frames):
        gif.seek(index)
        frames.append((gif.convert("RGB").getpixel((5, 5)), gif.info["duration"]))
    assert frames == [((255, 0, 0), 500), ((255, 255, 255), 500), ((0, 0, 255), 2000)]


def test_an_object_of_doubtful_class_is_shared_in_the_heat_map_and_named_twice(axes):
    doubtful = replace(known([2, 2]), class_probabilities={"mug": 0.6, "cat": 0.4}, height=0.82, size=0.3)
    image = draw_belief(axes, SCENE, Belief(time=0, objects=[doubtful]))
    assert [text.get_text() for text in axes.texts] == ["mug or cat 1 · 90% · 0.8 m up"]
    cats = draw_belief(axes, SCENE, Belief(time=0, objects=[doubtful]), class_name="cat")
    assert cats.get_array().max() == pytest.approx(0.4 * image.get_array().max())


def test_with_many_classes_each_object_is_lettered_and_no_label_covers_another():
    places = np.random.default_rng(0).uniform(2, 6, (40, 2))
    objects = [known(place, class_name=name) for place, name in zip(places, list(COCO)[::2], strict=True)]
    scene = Scene(classes=dict.fromkeys(COCO, ObjectClass()), workspace=ROOM)
    figure = picture_of(Moment(scene=scene, belief=Belief(time=0, objects=objects)))
    figure.canvas.draw()
    texts = figure.axes[0].texts
    assert sorted(text.get_text() for text in texts) == sorted(list(COCO)[::2])
    assert not any(one.overlaps(other) for one, other in combinations([t.get_window_extent() for t in texts], 2))


def test_a_box_is_a_ray_that_ends_at_its_depth_or_the_floor(axes):
    lens = Calibration(width=640, height=480, matrix=[[100, 0, 320], [0, 100, 240], [0, 0, 1]])
    boxes = [BoxDetection(class_name="mug", box=(u, v, 9, 9), depth=z) for u, v, z in ((220, 240, 2), (320, 290, None))]
    pose = Pose.from_angles([1, 1, 1]).optical()
    scan = BoxScan(time=0, sensor="head", frustum=Frustum(lens), pose=pose, detections=boxes)
    draw_belief(axes, SCENE, Belief(time=0), scans=[scan])
    rays = [line.get_xydata() for line in axes.lines if line.get_label() == "ray to a box"]
    np.testing.assert_allclose(rays, [[[1, 1], [3, 3]], [[1, 1], [3, 1]]], atol=1e-3)
