import numpy as np
from tracker_rig import assert_same, positions, replayed, scan

from gm_fov_tracker.files import LogWriter
from gm_fov_tracker.regions import Disc
from gm_fov_tracker.tracking import Report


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
