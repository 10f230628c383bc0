from dataclasses import replace

import numpy as np
import pytest
from tracker_rig import assert_same, positions, replayed, scan

from benchmarks.rendered_room import ROOM, block, detect, looking, render
from gm_fov_tracker import msg
from gm_fov_tracker.files import LogReader, LogWriter
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.ros.conversions import box_scan_to_message, make_header
from gm_fov_tracker.sensing import BoxScan, DepthImage

MUG = block(2, 1, 0.8, 0.08, 0.08, 0.1)


def frames(count):
    random = np.random.default_rng(0)
    for step in range(count):
        pose = looking((0.5, 0.5 + step / 40, 1.2), (2, 1, 0.8))
        depths = DepthImage(render(pose, [MUG, *ROOM], (160, 120)))
        yield depths.added_to(detect(10 + step / 5, pose, [("mug", MUG)], ROOM, random))


def test_a_frame_that_comes_in_both_forms_counts_once_and_a_bad_one_is_dropped(ros, start):
    bench = start()
    boxes, details = ros.publisher(msg.BoxScan, "boxes"), ros.listen(msg.BeliefDetails, "belief_details", latched=True)
    boxes.publish(msg.BoxScan(header=make_header(9, "map")))
    for frame in frames(15):
        boxes.publish(box_scan_to_message(frame, make_header(frame.time, "map")))
        bench.belief_at(frame.time)
        bench.send(scan(frame.time, (3, 3), sensor="camera"))  # Wrongly cast.
    belief = bench.look(13, 1, sensor="camera")
    counters = bench.counters()
    assert (positions(belief), counters["scans"], counters["scan dropped"]) == ([(2, 1)], 16, 1)
    (mug,) = [each for each in details[-1].objects if np.isfinite(each.height)]
    assert (mug.height, mug.size) == pytest.approx((0.85, 0.1), abs=0.05)
    assert any(each.key.startswith("learned") for each in bench.status("sensor 'camera'").values)


def test_faults_of_the_scene_and_of_a_camera_are_in_the_log_and_on_diagnostics(ros, scene, start):
    scene.write_text(scene.read_text().replace("height: 0.75", "height: 75"))
    bench, boxes = start(), ros.publisher(msg.BoxScan, "boxes")
    for frame in frames(15):
        sunk = replace(frame, pose=frame.pose._replace(translation=frame.pose.translation * (1, 1, 0)))
        boxes.publish(box_scan_to_message(sunk, make_header(frame.time, "map")))
        bench.belief_at(frame.time)
    for name, words in (("sensor 'camera'", "not above the floor"), ("scene", "if you mean centimetres")):
        bench.status(name, lambda status, words=words: words in status.message)
        assert any("[WARN]" in line and words in line for line in bench.process.output.splitlines())


def test_the_player_plays_boxes_and_maps_each_in_its_turn_and_record_keeps_them(ros, scene, start, tmp_path):
    log, recorded, cells = tmp_path / "log.jsonl", tmp_path / "recorded.jsonl", np.zeros((80, 100), np.int8)
    with LogWriter(log) as writer:
        for step, frame in enumerate(frames(40)):
            if step in (0, 25):
                cells[:, 40 + step] = 100
                writer.write(OccupancyMap(cells.copy(), 0.125, (0, 0, 0)))
            writer.write(frame)
    bench = start(record=recorded)
    player = ros.start("player", log=log, scene=scene, speed=0)
    bench.belief_at(10 + 39 / 5)
    assert player.wait() == 0
    assert bench.process.stop() == 0
    kept = [type(each) for each in LogReader(recorded) if isinstance(each, BoxScan | OccupancyMap)]
    assert kept == [OccupancyMap, *[BoxScan] * 25, OccupancyMap, *[BoxScan] * 15]
    assert_same(bench.beliefs[-1], replayed(ros, log, scene))
    assert_same(bench.beliefs[-1], replayed(ros, recorded, scene))
