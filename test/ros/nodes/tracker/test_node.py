"""The installed tracker, as a process."""

import json
import math
import os
import re
import signal
import sys
import time

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from gm_fov_tracker import msg
from gm_fov_tracker.files import LogWriter, read_snapshot
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.ros.conversions._messages import (
    make_header,
    report_to_message,
    scan_to_messages,
    stamp_from_message,
    stamp_to_message,
    view_to_message,
    yaw_to_message,
)
from gm_fov_tracker.srv import QueryCardinality
from gm_fov_tracker.tracking import Detection, Report, Scan

KILLS = int(os.environ.get("GM_FOV_TRACKER_KILLS", 3))
SCENE = """
workspace: {polygon: [[0, 0], [10, 0], [10, 8], [0, 8]]}
classes:
  mug: {motion: movable, expected_count: 2}
  cat: {motion: walking}
objects:
  Tom: {class: cat}
places:
  table: {disc: {center: [8, 6], radius: 0.6}, height: 0.75}
  corner: {kind: room, polygon: [[0, 0], [4, 0], [4, 4], [0, 4]]}
sensors:
  shy: {silent_when_empty: true}
"""
CORNER = Polygon([[0, 0], [4, 0], [4, 4], [0, 4]])


def scan(stamp, *positions, sensor="eye", view=CORNER, origin=None):
    detections = [Detection(class_name="mug", position=position) for position in positions]
    return Scan(time=stamp, sensor=sensor, view=view, detections=detections, origin=origin)


def positions(belief, class_id="mug"):
    sure = [each for each in belief.objects if each.class_id == class_id and each.existence > 0.5]
    return sorted((round(each.position.x, 1), round(each.position.y, 1)) for each in sure if each.covariance[0] < 0.25)


class Bench:
    """A running tracker, with the other end of its main topics."""

    def __init__(self, ros, scene, **parameters):
        self.ros, self.process = ros, ros.start("tracker", scene=scene, **parameters)
        self.beliefs = ros.listen(msg.Belief, "belief", latched=True)
        self.fov = ros.publisher(msg.FieldOfView, "fov")
        self.detections = ros.publisher(msg.DetectionArray, "detections")
        self.reports = ros.publisher(msg.RegionReport, "reports")
        self.said("Tracking")
        ros.wait_for(lambda: self.beliefs, "the first belief")

    def send(self, event, frame="map"):
        view, found = scan_to_messages(event, frame)
        self.fov.publish(view)
        self.detections.publish(found)

    def look(self, start, count, *found, frame="map", **options):
        for step in range(count):
            self.send(scan(start + step / 5, *found, **options), frame)
        return self.belief_at(start + (count - 1) / 5)

    def belief_at(self, stamp):
        self.ros.wait_for(lambda: abs((stamp_from_message(self.beliefs[-1].header.stamp) or -1) - stamp) < 1e-5, stamp)
        return self.beliefs[-1]

    def said(self, words):
        self.ros.wait_for(lambda: words in self.process.output, repr(words))

    def status(self, name, condition=bool):
        """The first status to come that meets the condition."""
        arrays, full_name = (
            self.ros.listen(DiagnosticArray, "/diagnostics"),
            f"{self.ros.namespace[1:]}/tracker: {name}",
        )
        statuses = lambda: (each for array in arrays for each in array.status if each.name == full_name)  # noqa: E731
        return self.ros.wait_for(lambda: next(filter(condition, statuses()), None), full_name)

    def counters(self):
        return {each.key: float(each.value) for each in self.status("evidence").values}


@pytest.fixture
def scene(tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)
    return tmp_path / "scene.yaml"


@pytest.fixture
def start(ros, scene):
    """Starts a tracker that sheds nothing, however busy the machine, unless it is told to."""
    return lambda **parameters: Bench(ros, scene, **{"max_lag": 1000, **parameters})


def replayed(ros, log, scene):
    out = log.with_name("estimates.jsonl")
    assert ros.run([sys.executable, "-m", "gm_fov_tracker", "replay", log, "--scene", scene, "--out", out]).wait() == 0
    return json.loads(out.read_text().splitlines()[-1])["objects"]


def assert_same(belief, estimates):
    assert [each.id for each in belief.objects] == [each["id"] for each in estimates]
    ours = [(each.existence, each.position.x, each.position.y) for each in belief.objects]
    np.testing.assert_allclose(ours, [(each["existence"], *each["position"]) for each in estimates], atol=1e-4)


def test_scans_reach_every_output_whichever_half_comes_first(ros, start):
    bench = start(counted_places=["table", "corner"], summary_rate=50)
    assert [each.name for each in bench.beliefs[0].objects] == ["Tom"]
    counts = ros.listen(msg.FovCardinality, "fov_cardinality")
    markers, grids = ros.listen(MarkerArray, "markers"), ros.listen(OccupancyGrid, "belief_grid")
    view, found = scan_to_messages(scan(10, (1, 3)), "/map")
    bench.detections.publish(found)
    bench.status("sensor 'eye'", lambda status: "no view" in status.message)
    bench.fov.publish(view)
    bench.belief_at(10)
    assert positions(bench.look(10.2, 20, (1, 3), origin=(0, 0))) == [(1, 3)]

    def latest(messages, **fields):
        fits = lambda each: each.header.stamp.sec == 14 and all(getattr(each, k) == v for k, v in fields.items())  # noqa: E731
        return ros.wait_for(lambda: next(filter(fits, messages), None), fields)

    in_view = latest(counts, sensor_id="eye", class_id="mug")
    assert (np.argmax(in_view.pmf), sum(in_view.pmf), list(in_view.origin)) == (1, pytest.approx(1), [0, 0])
    assert latest(counts, sensor_id="eye", class_id="cat").void_probability > 0.8
    assert latest(counts, place="corner", class_id="mug").mean == pytest.approx(in_view.mean)
    assert latest(counts, place="table", class_id="mug").mean < 0.1
    grid = latest(grids)
    cells = np.reshape(grid.data, (grid.info.height, grid.info.width))
    assert cells[30, 10] > 90 > cells[70, 50] > cells[10, 30]
    wanted = {"density", "ellipses", "names", "places", "place_names", "views", "counts"}
    ros.wait_for(lambda: markers and wanted <= {each.ns for each in markers[-1].markers}, "all markers")
    assert positions(bench.look(14.2, 60)) == []
    assert bench.process.stop() == 0
    assert "Traceback" not in bench.process.output


def test_bad_messages_are_dropped_with_a_few_warnings_and_change_nothing(ros, start):
    bench = start()
    before = bench.look(10, 20, (1, 3))
    view, found = scan_to_messages(scan(14), "map")
    view.region.shapes[0].points[0] = math.nan
    for _ in range(30):
        bench.fov.publish(view)
    bench.send(scan(14.1), frame="")
    bench.send(scan(14.2), frame="nowhere")
    bench.send(scan(2e9))
    good = report_to_message(Report(time=13.8, subject="mug", region=CORNER), "map")
    for fields in (
        {"subject": "mog\x1b[2J"},
        {"reliability": math.nan},
        {"region": msg.Region()},
        {"region": msg.Region(), "places": ["attic"]},
        {"region": msg.Region(), "places": ["table"], "viewpoint": [1.0]},
    ):
        bench.reports.publish(
            msg.RegionReport(**{"header": good.header, "subject": "mug", "region": good.region, **fields})
        )
    ros.publisher(OccupancyGrid, "map", latched=True).publish(OccupancyGrid(header=good.header, data=[0]))
    for words in ("view dropped", "frame_id", "'nowhere'", "report dropped", "map dropped"):
        bench.said(words)
    assert bench.beliefs[-1] == before

    view, found = scan_to_messages(scan(14, (1, 3), (2, 2), (3, 3)), "map")
    found.detections[1].position.x, found.detections[2].position.y = math.nan, 1e18
    bench.fov.publish(view)
    bench.detections.publish(found)
    assert positions(bench.belief_at(14)) == [(1, 3)]
    counters = bench.counters()
    expected = {"view dropped": 30, "report dropped": 5, "detection dropped": 2, "dropped (stamp far ahead)": 1}
    assert {key: counters[key] for key in expected} == expected
    assert bench.process.output.count("view dropped") < 10
    assert "\x1b[2J" not in bench.process.output


def test_reports_by_name_and_by_shape_then_queries_and_a_reset(ros, start):
    bench = start()
    bench.reports.publish(msg.RegionReport(subject="tom", relation="on", places=["table"]))
    ros.wait_for(lambda: len(bench.beliefs) > 1, "the report")
    bench.look(10, 1)
    bench.reports.publish(report_to_message(Report(time=10.1, subject="mug", region=Disc([6, 1], 0.5)), "map"))
    bench.belief_at(10.1)

    def ask(**fields):
        return ros.call(QueryCardinality, "query_cardinality", QueryCardinality.Request(**fields))

    assert ask(places=["table"], subject="Tom").places[0].mean > 0.7
    later = ask(places=["table"], subject="Tom", time_ahead=30.0)
    assert (later.header.stamp.sec, later.places[0].mean < 0.2) == (40, True)
    views = [view_to_message(Disc([x, 1], 0.6), make_header(None, ""), "") for x in (6, 9)]
    full, empty = ask(views=views, subject="mug").views
    assert full.void_probability < 0.3 < 0.9 < empty.void_probability
    for fields, words in [({"places": ["tabel"]}, "'table'"), ({"views": [*views, msg.FieldOfView()]}, "views[2]")]:
        answer = ask(**fields)
        assert (answer.success, words in answer.message, answer.views) == (False, True, [])
    view, found = scan_to_messages(scan(10.2, origin=(5, 6)), "map", yaw_to_message(0.0))
    bench.fov.publish(view)
    bench.detections.publish(found)
    bench.belief_at(10.2)
    header = make_header(10.3, "")
    bench.reports.publish(msg.RegionReport(header=header, subject="mug", relation="behind", places=["you"]))
    bench.belief_at(10.3)
    views = [view_to_message(Disc([x, 6], 1), make_header(None, ""), "") for x in (4, 6)]
    behind, ahead = ask(views=views, subject="mug").views
    assert behind.mean > 2 * ahead.mean
    assert not ros.call(Trigger, "save").success
    assert ros.call(Trigger, "reset").success
    assert ask(places=["table"], subject="Tom").places[0].mean < 0.1
    assert positions(bench.look(1, 20, (1, 3))) == [(1, 3)]


def test_frames_go_on_during_a_large_query(ros, start):
    bench = start()
    bench.look(10, 5, (1, 3))
    client = ros.node.create_client(QueryCardinality, "query_cardinality")
    ros.wait_for(client.service_is_ready)
    view = view_to_message(CORNER, make_header(None, "map"), "eye", origin=(5, 1))
    large = client.call_async(QueryCardinality.Request(views=[view] * 2000, subject="mug"))
    small = client.call_async(QueryCardinality.Request(places=["table"]))
    ros.wait_for(small.done, "the small answer")
    bench.look(11, 1, (1, 3))
    assert not large.done()
    ros.wait_for(large.done, "the large answer")
    assert len(large.result().views) == 2000
    assert np.ptp([each.mean for each in large.result().views]) < 1e-9


def test_a_wall_on_the_map_topic_hides_what_is_behind_it(ros, start):
    bench = start()
    bench.look(10, 20, (3, 3))
    grid, cells = OccupancyGrid(header=make_header(None, "map")), np.zeros((80, 100), np.int8)
    cells[:, 20] = 100
    grid.info.resolution, grid.info.height, grid.info.width, grid.data = 0.1, 80, 100, cells.ravel().tolist()
    heard = len(bench.beliefs)
    ros.publisher(OccupancyGrid, "map", latched=True).publish(grid)
    ros.wait_for(lambda: len(bench.beliefs) > heard, "the map")
    assert positions(bench.look(14, 60, origin=(0.5, 2))) == [(3, 3)]


def test_silence_is_no_miss_unless_the_sensor_says_so(ros, start):
    bench = start(sensor_timeout=0.2)
    bench.look(10, 20, (1, 3))
    for step in range(60):
        bench.fov.publish(scan_to_messages(scan(14 + step / 5), "map")[0])
    bench.status("sensor 'eye'", lambda status: "silent" in status.message)
    assert positions(bench.belief_at(13.8)) == [(1, 3)]
    for step in range(60):
        bench.fov.publish(scan_to_messages(scan(14 + step / 5, sensor="shy"), "map")[0])
    assert positions(bench.belief_at(25.8)) == []


def test_simulated_time_may_pause_and_loop(ros, start):
    bench = start(use_sim_time=True)
    clock = ros.publisher(Clock, "/clock")

    def stamp_after_unstamped_scan(now):
        clock.publish(Clock(clock=stamp_to_message(now)))
        bench.status("evidence")
        view, found = scan_to_messages(scan(1), "map")
        view.header = found.header = make_header(None, "map")
        bench.fov.publish(view)
        bench.detections.publish(found)
        return bench.belief_at(now)

    stamp_after_unstamped_scan(50)
    bench.said("arrival time")
    bench.send(scan(50.1, sensor="other"))
    assert positions(bench.look(50.2, 20, (1, 3))) == [(1, 3)]
    assert positions(stamp_after_unstamped_scan(20)) == []
    bench.said("clock went back")
    bench.look(20.2, 20, (1, 3))
    assert positions(bench.look(5, 20, (3, 1))) == [(3, 1)]
    bench.said("a loop or a restart")


def test_evidence_of_another_frame_waits_for_its_transform(ros, start):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2 has no wheel")
    vision_msgs = pytest.importorskip("vision_msgs.msg", reason="vision_msgs has no wheel")
    bench = start(tf_timeout=60)
    tf, objects = ros.publisher(tf2_msgs.TFMessage, "/tf"), ros.listen(vision_msgs.Detection3DArray, "objects")
    ahead = Polygon([[0, -1], [3, -1], [3, 1], [0, 1]])
    for step in range(20):  # The robot faces +y and backs away from a mug at (5, 4).
        bench.send(scan(10 + step / 5, (1 + step / 20, 0), view=ahead, origin=(0, 0)), frame="base_link")
    bench.status("sensor 'eye'")
    for stamp, y in ((10, 3.0), (14, 2.0)):
        pose = TransformStamped(header=make_header(stamp, "map"), child_frame_id="base_link")
        pose.transform.translation.x, pose.transform.translation.y = 5.0, y
        pose.transform.rotation = yaw_to_message(math.pi / 2)
        tf.publish(tf2_msgs.TFMessage(transforms=[pose]))
    assert positions(bench.belief_at(13.8)) == [(5, 4)]
    (mug,) = ros.wait_for(lambda: objects and objects[-1].detections, "a confident object")
    assert (mug.results[0].hypothesis.class_id, mug.bbox.center.position.y) == ("mug", pytest.approx(4, abs=0.05))
    bench.reports.publish(report_to_message(Report(time=14, subject="Tom", region=Disc([3, 2], 0.3)), "base_link"))
    bench.belief_at(14)
    request = QueryCardinality.Request(subject="Tom")
    same_spot = [((3, 5), "map"), ((3, 2), "base_link")]
    request.views = [view_to_message(Disc(at, 0.5), make_header(None, frame), "") for at, frame in same_spot]
    assert min(each.mean for each in ros.call(QueryCardinality, "query_cardinality", request).views) > 0.7


def test_the_player_at_full_speed_loses_nothing_and_ends_as_replay_does(ros, scene, start, tmp_path):
    random, log = np.random.default_rng(0), tmp_path / "log.jsonl"
    with LogWriter(log) as writer:
        for step in range(160):
            view = Disc([2 + step / 25, 3 + 2 * (step % 2)], 2)
            seen = [at for at in [(1, 3), (5, 4), (7, 6)] if view.contains(at) and random.random() < 0.8]
            stamp = step // 2 / 7 + 20 * (step >= 100)
            writer.write(
                scan(stamp, *(at + random.normal(0, 0.05, 2) for at in seen), sensor="ab"[step % 2], view=view)
            )
            if step in (50, 130):
                writer.write(Report(time=stamp, subject="Tom", region=view, negated=step == 130))
    bench = start(max_lag=0.01, record=tmp_path / "recorded.jsonl")
    player = ros.start("player", log=log, speed=0)
    belief = bench.belief_at(79 / 7 + 20)
    assert player.wait() == 0
    counters = bench.counters()
    assert (counters["scans"], counters["reports"], len(positions(belief))) == (160, 2, 3)
    assert_same(bench.beliefs[-1], replayed(ros, log, scene))
    assert_same(bench.beliefs[-1], replayed(ros, tmp_path / "recorded.jsonl", scene))


def test_under_overload_it_sheds_misses_and_says_so(ros, start):
    bench = start(max_lag=0.01)
    bench.process.popen.send_signal(signal.SIGSTOP)
    # Past some 500 messages DDS itself drops them for a stopped reader, and resends each topic at its own time.
    for step in range(200):
        bench.send(scan(10 + step / 30, view=Disc([1 + step / 25, 4], 2)))
    bench.process.popen.send_signal(signal.SIGCONT)
    bench.belief_at(10 + 199 / 30)
    counters = bench.counters()
    assert counters["scans"] + counters["misses shed"] == 200
    bench.said("misses shed")


def test_it_remembers_across_a_restart_and_a_changed_scene(ros, scene, start, tmp_path):
    snapshot = tmp_path / "new" / "belief.json"
    first = start(snapshot=snapshot, save_period=0)
    before = first.look(10, 20, (1, 3))
    assert not snapshot.exists()
    assert first.process.stop(signal.SIGTERM) == 0
    changed = yaml.safe_load(SCENE)
    del changed["objects"], changed["classes"]["cat"]
    scene.write_text(yaml.safe_dump(changed))
    second = start(snapshot=snapshot, save_period=0.2)
    after = second.look(1, 1, view=Disc([8, 1], 1))
    assert [each.id for each in after.objects] == [each.id for each in before.objects if each.class_id == "mug"]
    assert positions(after) == [(1, 3)]
    ros.wait_for(lambda: read_snapshot(snapshot).belief.time == 1, "a periodic save")


def test_a_damaged_snapshot_is_reported_and_never_overwritten(ros, start, tmp_path):
    snapshot, damaged = tmp_path / "belief.json", '{"format":"gm_fov_tracker snapshot","version":1,"sav'
    snapshot.write_text(damaged)
    bench = start(snapshot=snapshot, save_period=0.1)
    bench.look(10, 5, (1, 3))
    answer = ros.call(Trigger, "save")
    assert (answer.success, "is damaged" in answer.message) == (False, True)
    assert "is damaged" in bench.status("snapshot").message
    assert bench.process.stop() == 0
    assert (snapshot.read_text(), bench.process.output.count("is damaged")) == (damaged, 1)


def test_a_kill_during_a_save_never_loses_the_last_snapshot(ros, scene, start, tmp_path):
    snapshot = tmp_path / "kept" / "belief.json"
    bench = start(snapshot=snapshot)
    kept = positions(bench.look(10, 20, *[(x + 0.5, y + 0.5) for x in range(4) for y in range(4)]))
    assert len(kept) == 16
    assert ros.call(Trigger, "save").success
    assert bench.process.stop() == 0
    client, kills = ros.node.create_client(Trigger, "save"), 0
    while kills < KILLS:
        process = ros.start("tracker", scene=scene, snapshot=snapshot)
        ros.wait_for(lambda process=process: "Tracking" in process.output, "the start")
        assert "resumed with 17 objects" in process.output
        partial, end = f".*.{process.popen.pid}-*.partial", time.monotonic() + 90
        while not any(snapshot.parent.glob(partial)):
            assert time.monotonic() < end
            client.call_async(Trigger.Request())
            pause = time.monotonic() + 0.05
            while time.monotonic() < pause and not any(snapshot.parent.glob(partial)):
                pass
        process.stop(signal.SIGKILL)
        kills += any(snapshot.parent.glob(partial))  # Only a kill that cut a save short counts.
        assert len(read_snapshot(snapshot).belief.objects) == 17
    assert len(list(snapshot.parent.iterdir())) == 2


def test_parameters_are_described_and_the_file_and_the_manual_hold_their_defaults(ros, start, project_root):
    bench = start(max_lag=1.0, **{f"qos_overrides.{ros.namespace}/detections.subscription.reliability": "best_effort"})
    names = ros.call(ListParameters, "tracker/list_parameters").result.names
    names = [name for name in names if not re.match("qos_overrides|use_sim_time|start_type|scene", name)]
    described = ros.call(DescribeParameters, "tracker/describe_parameters", DescribeParameters.Request(names=names))
    assert all(each.description for each in described.descriptors)
    values = ros.call(GetParameters, "tracker/get_parameters", GetParameters.Request(names=names)).values
    fields = {1: "bool_value", 3: "double_value", 4: "string_value", 9: "string_array_value"}
    shipped = yaml.safe_load((project_root / "config/tracker.yaml").read_text())["/**/tracker"]["ros__parameters"]
    assert shipped == {name: getattr(value, fields[value.type]) for name, value in zip(names, values)}
    assert [name for name in names if f"| `{name}` |" not in (project_root / "docs/ros.md").read_text()] == []
    bench.detections = ros.node.create_publisher(msg.DetectionArray, "detections", qos_profile_sensor_data)
    ros.wait_for(lambda: bench.send(scan(10)) or len(bench.beliefs) > 1, "a best-effort scan")


@pytest.mark.parametrize(
    ("parameters", "words"), [({"counted_places": ["tabel"]}, "did you mean 'table'"), ({"record": "/"}, "written")]
)
def test_a_wrong_parameter_ends_it_with_one_line(ros, scene, parameters, words):
    process = ros.start("tracker", scene=scene, **parameters)
    assert process.wait() == 1
    assert words in process.output.splitlines()[-1]
    assert "Traceback" not in process.output
