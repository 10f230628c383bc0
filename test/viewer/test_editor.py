import numpy as np
import pytest
import shapely

from gm_fov_tracker.cli._known import saved
from gm_fov_tracker.files import LogReader, read_scene
from gm_fov_tracker.language import LocalMemory
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.tracking import ObjectClass, Scene, Tracker
from gm_fov_tracker.viewer import Playback, Source, _html as html, _sources, unused_path
from gm_fov_tracker.viewer._editor import Editor
from gm_fov_tracker.viewer._shapes import bodies_of, prism

DOWN = np.array([0.0, 0.0, -1.0])


@pytest.fixture
def source(home):
    scene = read_scene("scene.yaml")
    return Playback(LogReader("home.jsonl", scene), scene, lambda belief: "Saved.", "home.jsonl", "scene.yaml")


@pytest.fixture
def editor(source):
    source.load(np.inf)
    editor = Editor(source)

    def click(x, y, height=0.0):
        moment = source.present()
        editor.click(np.array([x, y, 10.0]), DOWN, moment, bodies_of(moment.belief.objects, moment), height)

    editor.click_at = click
    return editor


def kinds(source):
    return sorted((known.class_name, known.name) for known in source.present().belief.objects if known.existence > 0.5)


def test_a_click_chooses_an_object_before_its_surface_and_that_before_its_room(editor, source):
    editor.click_at(2.0, 1.5)
    assert source.present().objects[editor.focus.object].class_name == "cup"
    for point, place in (((1.2, 1.2), "table"), ((1.0, 4.0), "kitchen"), ((7.0, 1.0), None)):
        editor.click_at(*point)
        assert (editor.focus.object, editor.focus.place, tuple(editor.focus.point)) == (None, place, point)


def test_corrections_are_made_and_undone(editor, source):
    before = kinds(source)
    editor.click_at(2.0, 1.5)
    editor.apply("Ada's", "bowl", 0.0)
    editor.click_at(6.0, 4.0)
    editor.forget()
    assert kinds(source) == [("bottle", None), ("bowl", "Ada's")]
    for _ in range(3):
        editor.undo()
    assert kinds(source) == before
    with pytest.raises(ValueError, match="no edit to undo"):
        editor.undo()


def test_this_is_what_was_clicked(editor, source):
    editor.click_at(2.4, 1.5)
    editor.say("this is my bottle")
    assert [class_name for class_name, name in kinds(source) if name] == ["bottle"]


@pytest.mark.parametrize(("height", "kind"), [(0.0, "room"), (0.9, "surface")])
def test_a_place_is_drawn_and_renamed(editor, source, height, kind):
    editor.start_drawing()
    for corner in ((5, 1), (7, 1), (7, 2), (5, 2)):
        editor.click_at(*corner, height)
    editor.apply("nook", "", height)
    editor.apply("den", "", height)
    place = source.present().places[editor.focus.place]
    assert (place.name, place.kind, place.height or 0, place.region.measure) == ("den", kind, height, pytest.approx(2))


@pytest.mark.parametrize(
    ("corners", "name", "message"),
    [
        ([(5, 1), (7, 1)], "nook", "at least three"),
        ([(5, 1), (7, 2), (7, 1), (5, 2)], "nook", "crosses itself"),
        ([(5, 1), (7, 1), (7, 2)], " ", "type a name"),
    ],
)
def test_an_outline_that_will_not_do_is_kept_and_explained(editor, corners, name, message):
    editor.start_drawing()
    for corner in corners:
        editor.click_at(*corner)
    with pytest.raises(ValueError, match=message):
        editor.apply(name, "", 0.0)
    assert len(editor.corners) == len(corners)


def test_a_sentence_moves_the_belief_that_is_shown(editor, source):
    editor.say("my keys are near the chair")
    (region,) = editor.focus.regions
    assert region.contains([6.0, 4.3])
    parts = editor.focus.whereabouts(source.present())
    assert sum(weight * mixture.weights[region.contains(mixture.means[:, :2])].sum() for weight, mixture in parts) > 0.5


def test_a_recording_loads_in_steps_and_keeps_a_bounded_past(source, monkeypatch):
    monkeypatch.setattr(_sources, "_MOST_MOMENTS", 4)
    shares = []
    while source.share_loaded < 1:
        source.load(0.0)
        shares.append(source.share_loaded)
    assert len(shares) == 10
    assert shares == sorted(shares)
    assert 2 <= len(source.past) <= 4
    assert (source.past[0].now, source.present().now) == (1, 9)


def test_saving_takes_no_other_file_s_place(editor, home):
    (home / "home.scene.yaml").write_text("mine")
    assert editor.save() == editor.save() == f"Saved. Saved the scene as {home / 'home-2.scene.yaml'}."
    assert (home / "home.scene.yaml").read_text() == "mine"
    assert unused_path("home.jsonl", ".scene.yaml").name == "home-3.scene.yaml"


def test_a_long_list_is_cut_short(editor, source, monkeypatch):
    monkeypatch.setattr(html, "_MOST_ROWS", 2)
    moment = source.present()
    objects = [known for known in moment.belief.objects if known.existence > 0.5]
    listed = html.inventory(objects, moment, lambda _: None, str)
    assert (listed.count("gm-row"), "And 1 more" in listed) == (2, True)


def test_a_prism_with_a_hole_faces_outwards():
    shape = shapely.box(0, 0, 4, 3) - shapely.box(1, 1, 2, 2)
    # By the divergence theorem. The missing base, at z = 0, adds nothing.
    assert np.linalg.det(prism(shape, 0.0, 2.0)).sum() / 6 == pytest.approx(2 * 11)


def test_a_second_name_divides_an_open_plan(home):
    cells = np.pad(np.zeros((60, 80)), 2, constant_values=100)
    source = Source(LocalMemory(Tracker(Scene(classes={"cup": ObjectClass()}, map=OccupancyMap(cells, 0.1)))), "hall")
    editor = Editor(source)
    for x, name, act in ((1.0, "kitchen", lambda name: editor.apply(name, "", 0.0)), (7.0, "lounge", editor.name_room)):
        editor.click(np.array([x, 3.0, 10.0]), DOWN, source.present(), bodies_of([], source.present()), 0.0)
        act(name)
    rooms = {place.name: place.region for place in source.present().places.values()}
    assert [rooms["kitchen"].contains([x, 3]) for x in (1, 7)] == [True, False]
    assert rooms["lounge"].contains([7, 3])


@pytest.mark.parametrize("version", [1, 2])
def test_a_snapshot_without_its_scene_keeps_its_names(project_root, version):
    scene, belief = saved(str(project_root / f"test/files/fixtures/snapshot_v{version}.json"), None)
    names = {known.name for known in belief.objects}
    assert names - {None}
    assert {known.name for known in Tracker(scene, belief).belief().objects} == names
