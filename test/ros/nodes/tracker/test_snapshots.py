import os
import signal
import time

import yaml
from std_srvs.srv import Trigger
from tracker_rig import SCENE, positions

from gm_fov_tracker.files import read_snapshot
from gm_fov_tracker.regions import Disc

KILLS = int(os.environ.get("GM_FOV_TRACKER_KILLS", 3))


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
