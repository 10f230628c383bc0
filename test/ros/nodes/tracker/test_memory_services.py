"""Listing and editing objects, hearing of changes, and the same through a RemoteMemory."""

import pytest
import rclpy
from tracker_rig import CORNER

from gm_fov_tracker import msg
from gm_fov_tracker.files import edit_text, read_scene, read_snapshot
from gm_fov_tracker.ros.client import RemoteMemory, connect
from gm_fov_tracker.srv import EditObject, GetPicture, ListObjects, Tell
from gm_fov_tracker.tracking import Edit


def listed(ros, subject="", place=""):
    return ros.call(ListObjects, "list_objects", ListObjects.Request(subject=subject, place=place))


def edited(ros, **fields):
    return ros.call(EditObject, "edit_object", EditObject.Request(**fields))


def test_objects_are_listed_named_and_forgotten(ros, start):
    bench = start()
    bench.look(1, 15, (1, 1), (3, 2))
    first, second = sorted(listed(ros, "Mugs", "corner").objects, key=lambda each: each.position.x)
    assert (first.class_id, first.name, first.room, first.on) == ("mug", "", "corner", "")
    assert (second.position.x, second.position.y) == pytest.approx((3, 2), abs=0.05)
    assert (answer := listed(ros, "mug", "table")).success and not answer.objects

    named = edited(ros, id=first.id, name="Ann's  mug")
    (mine,) = listed(ros, "ann's mug").objects
    assert (named.success, mine.id, mine.name) == (True, named.id, "Ann's mug")
    assert mine.position.x == pytest.approx(1, abs=0.05)
    unnamed = edited(ros, id=named.id)
    assert unnamed.success and not listed(ros, "ann's mug").success
    assert edited(ros, id=second.id, forget=True).success
    bench.look(5, 15, (1, 1), (3, 2))
    assert [(each.id, round(each.position.x)) for each in listed(ros, "mug").objects] == [(unnamed.id, 1)]


def test_a_request_that_makes_no_sense_is_refused_and_changes_nothing(ros, start):
    bench = start()
    before = bench.look(1, 15, (1, 1))
    (mug,) = listed(ros, "mug").objects
    room = edit_text(Edit(time=0, action="draw_room", region=CORNER, name="den"))
    refusals = [
        (listed(ros, "mugg"), "did you mean 'mug'"),
        (listed(ros, place="attic"), "unknown place 'attic'"),
        (listed(ros, "mug" * 100_000), "at most 200 characters"),
        (edited(ros, id=2**64 - 1, name="Bob"), "no object has the id"),
        (edited(ros, id=mug.id, name="Bob", forget=True), "not both"),
        (edited(ros, id=mug.id), "no name to take back"),
        (edited(ros, id=mug.id, name="Tom"), "of the class 'cat'"),
        (edited(ros, id=mug.id, name="Bob" * 100_000), "1 to 200 printable characters"),
        (ros.call(GetPicture, "get_picture", GetPicture.Request(id=99)), "no object has the id 99"),
        (ros.call(Tell, "tell", Tell.Request(edits=[room] * 65)), "at most 64"),
        (ros.call(Tell, "tell", Tell.Request(edits=[room + " " * 100_000])), "at most 100000 characters"),
        (ros.call(Tell, "tell", Tell.Request(edits=[room, "{"])), "JSON"),
        (ros.call(Tell, "tell", Tell.Request(edits=[room], reports=[msg.RegionReport()])), "its frame"),
    ]
    for answer, cause in refusals:
        assert not answer.success and cause in answer.message and len(answer.message) < 200
    assert ros.call(Tell, "tell").edits == 0
    assert bench.beliefs[-1] == before


def test_each_change_is_published_once_and_what_is_learned_only_when_it_changes(ros, start):
    bench = start()
    changes, learned = ros.listen(msg.ObjectChange, "changes"), ros.listen(msg.Learned, "learned", latched=True)
    ros.wait_for(lambda: learned, "what has been learned")
    bench.look(1, 40, (1, 1))
    count, (mug,) = len(learned), listed(ros, "mug").objects
    bench.look(9, 40, (1, 1))
    assert (len(learned), changes) == (count, [])

    bench.look(17, 150)
    (gone,) = ros.wait_for(lambda: changes, "a change")
    assert (gone.id, gone.kind, len(gone.destination), gone.withdrawn) == (mug.id, "gone", 0, False)
    assert list(gone.origin) == pytest.approx([1, 1], abs=0.05)
    ros.wait_for(lambda: [each.kind for each in learned[-1].changes] == ["gone"], "the history")
    bench.look(47, 40)
    assert len(changes) == 1


def test_a_named_object_has_a_frame_on_request(ros, start):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros has no wheel")
    bench, buffer = start(object_frames=True), tf2_ros.Buffer()
    tf2_ros.TransformListener(buffer, ros.node)
    bench.look(1, 15, (1, 2))
    assert edited(ros, id=listed(ros, "mug").objects[0].id, name="Ann's mug").success
    frames = "map", f"{ros.namespace[1:]}/objects/ann_s_mug", tf2_ros.Time()
    ros.wait_for(lambda: buffer.can_transform(*frames), "the frame")
    shift = buffer.lookup_transform(*frames).transform.translation
    assert (shift.x, shift.y) == pytest.approx((1, 2), abs=0.05)


def test_a_remote_memory_reads_its_own_edits_and_says_when_the_tracker_has_gone(ros, start, scene, tmp_path):
    bench = start(snapshot=tmp_path / "memory.json")
    bench.look(1, 15, (1, 1))
    with connect(read_scene(scene), ros_args=["--ros-args", "-r", f"__ns:={ros.namespace}"]) as memory:
        (mug,) = ros.wait_for(lambda: memory.objects("mug", "corner"), "the mug")
        assert (mug.room, memory.picture(mug.id)) == ("corner", None)
        memory.edit(Edit(time=0, action="draw_surface", region=CORNER, name="bench", height=0.5))
        reading = memory.read()
        assert "bench" in reading.scene.places and reading.belief._can_undo
        assert [each.on for each in memory.objects("mug")] == [reading.belief.places[0].id]
        assert memory.read().belief is reading.belief and memory.read().scene is reading.scene
        assert "bench" in memory.say("where is the mug?").text
        with pytest.raises(ValueError, match="no object has the id 99"):
            memory.edit(Edit(time=0, action="forget", id=99))
        assert "memory.json" in memory.save()
        assert read_snapshot(tmp_path / "memory.json").belief.places[0].name == "bench"

        bench.process.stop()
        with pytest.raises(ValueError, match="the tracker"):
            memory.edit(Edit(time=0, action="undo"))


def test_a_client_that_reads_nothing_does_not_hold_up_the_tracker(ros, start, scene):
    bench, idle = start(), rclpy.create_node("idle", namespace=ros.namespace, context=ros.node.context)
    RemoteMemory(idle, read_scene(scene))  # Its node is never spun.
    lister = idle.create_client(ListObjects, "list_objects")
    ros.wait_for(lister.service_is_ready, "the service")
    for start_time in range(2, 42, 2):
        lister.call_async(ListObjects.Request())
        bench.look(start_time, 10, (1, 1))
    assert len(listed(ros, "mug").objects) == 1
    idle.destroy_node()
