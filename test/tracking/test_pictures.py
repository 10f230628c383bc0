"""Colours and pictures, from a camera's image to the belief."""

import io
import pickle
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from PIL import Image

from benchmarks.rendered_room import FRUSTUM, block, looking, outline
from gm_fov_tracker.files import LogWriter, read_log, read_snapshot, write_snapshot
from gm_fov_tracker.runtime import CameraFeed, Screen, Sighting
from gm_fov_tracker.sensing import BoxDetection, BoxScan
from gm_fov_tracker.tracking import Edit, ObjectClass, Scene, Tracker, _pictures
from gm_fov_tracker.tracking._pictures import Album

SCENE = Scene(classes={"mug": ObjectClass(size=0.1)})
RED, BLUE = (190, 30, 30), (30, 60, 190)


def visit(start, mugs, light=(1, 1, 1), seconds=8):
    """The frames of a camera that passes some mugs (y, colour) on a table 2 m away."""
    feed, random = CameraFeed(SCENE, "camera", Screen(SCENE)), np.random.default_rng(0)
    feed.calibrate(FRUSTUM.calibration)
    for step in range(4 * seconds):
        pose = looking((0.5, 0.5 * np.sin(step / 4), 1.2), (2, 0, 0.8))
        pixels, sightings = np.full((480, 640, 3), np.multiply(220, light), np.uint8), []
        for y, colour in mugs:
            box = outline(pose, block(2, y, 0.75, 0.08, 0.08, 0.1))
            (left, top), (right, bottom) = np.rint([box[:2] - box[2:] / 2, box[:2] + box[2:] / 2]).astype(int)
            pixels[top:bottom, left:right] = np.multiply(colour, light)
            sightings.append(Sighting([("mug", 0.85)], "", tuple(box + random.normal(size=4))))
        image = Fields(encoding="rgb8", width=640, height=480, step=0, data=pixels.tobytes())
        yield feed.box_scan(start + step / 4, sightings, pose, None, image)


def tracked(scans, tracker=None):
    tracker = tracker or Tracker(SCENE)
    for scan in scans:
        tracker.update(scan)
    return tracker


def by_colour(belief):
    listed = [known for known in belief.objects if known.existence >= 0.5]
    assert len({known.colour for known in listed}) == len(listed)
    return {known.colour: known for known in listed}


def middle(jpeg):
    picture = Image.open(io.BytesIO(jpeg))
    return picture.getpixel((picture.width // 2, picture.height // 2))


@pytest.fixture(scope="module")
def first_visit():
    return list(visit(0, [(-0.3, RED), (0.3, BLUE)]))


@pytest.mark.parametrize("pause", [2, 600])
def test_a_red_and_a_blue_mug_that_swap_places_keep_their_ids_in_another_light(first_visit, pause):
    tracker = tracked(first_visit)
    before = by_colour(tracker.belief())
    later = visit(8 + pause, [(0.3, RED), (-0.3, BLUE)], light=(0.6, 0.5, 0.4), seconds=20)
    after = by_colour(tracked(later, tracker).belief())
    assert {colour: known.id for colour, known in after.items()} == {"red": before["red"].id, "blue": before["blue"].id}
    assert [after["red"].position[1], after["blue"].position[1]] == pytest.approx([0.3, -0.3], abs=0.05)


def test_a_log_and_a_snapshot_keep_each_objects_colour_and_picture(first_visit, tmp_path):
    with LogWriter(tmp_path / "log") as log:
        for scan in first_visit:
            log.write(scan)
    belief = tracked(read_log(tmp_path / "log", SCENE, strict=True)).belief()
    assert belief.pictures == tracked(first_visit).belief().pictures == pickle.loads(pickle.dumps(belief.pictures))
    write_snapshot(tmp_path / "snapshot", belief)
    resumed = Tracker(SCENE, read_snapshot(tmp_path / "snapshot").belief).belief()
    for name, colour in (("red", RED), ("blue", BLUE)):
        assert middle(resumed.pictures[by_colour(resumed)[name].id]) == pytest.approx(colour, abs=15)


def test_a_picture_follows_a_name_and_goes_with_what_is_forgotten(first_visit):
    tracker = tracked(first_visit)
    earlier = tracker.belief()
    red, blue = (by_colour(earlier)[name].id for name in ("red", "blue"))
    tracker.update(Edit(time=8, action="name", id=red, name="my mug"))
    tracker.update(Edit(time=8, action="forget", id=blue))
    (named,) = (known.id for known in tracker.belief().objects if known.name == "my mug")
    assert tracker.belief().pictures == {named: earlier.pictures[red]}
    tracker.update(Edit(time=8, action="undo"))
    assert tracker.belief().pictures[blue] == earlier.pictures[blue]


def frame(picture, u=300):
    found = BoxDetection(class_name="mug", box=[u, 200, 30, 30], _picture=picture)
    return BoxScan(time=0, sensor="camera", frustum=FRUSTUM, pose=looking((0, 0, 1), (1, 0, 1)), detections=[found])


def listed(*identifiers, x=0.0):
    return [Fields(id=each, class_name="mug", position=np.array([x, 0.0])) for each in identifiers]


def test_the_fullest_picture_of_a_whole_object_stays_but_not_for_ever():
    album = Album({})
    for scan in (frame(b"1" * 10), frame(b"2" * 20), frame(b"3" * 15), frame(b"4" * 30, u=10)):
        album.add(scan, [7])
    held = album.pictures(listed(7))
    for _ in range(100):
        album.add(frame(b"5" * 10), [7])
    assert (held, album.pictures(listed(7))) == ({7: b"2" * 20}, {7: b"5" * 10})


def test_a_picture_between_keyframes_goes_to_the_object_in_the_same_box():
    album = Album({})
    album.add(frame(b"before any keyframe"), None)
    album.add(frame(None), [7])
    album.add(frame(b"same", u=303), None)
    album.add(frame(b"of another mug", u=330), None)
    assert album.pictures(listed(7)) == {7: b"same"}


def test_a_picture_passes_only_to_what_takes_its_objects_spot():
    album = Album({7: b"mug"})
    album.review(listed(7))
    assert (album.pictures(listed(9, x=0.05)), album.pictures(listed(9, x=1))) == ({9: b"mug"}, {})


def test_pictures_are_let_go_when_they_are_too_many_or_their_objects_long_gone(monkeypatch):
    monkeypatch.setattr(_pictures, "_MOST_PICTURES", 3)
    album = Album({})
    for identifier in (1, 2, 3, 1, 4):
        album.add(frame(b"mug"), [identifier])
    assert album.pictures(listed(1, 2, 3, 4)).keys() == {1, 3, 4}
    for _ in range(30):
        album.review(listed(4))
    assert album.pictures(listed(1, 2, 3, 4)).keys() == {4}
