import json

import numpy as np
import pytest
import yaml

from gm_fov_tracker.cli import main
from gm_fov_tracker.files import read_scene

VIEW = {"polygon": [[0, -5], [9, -5], [9, 5], [0, 5]]}


def write_log(path, frames):
    """Posts seen by a 10 Hz camera with streaky misses, which states half of its real error."""
    random = np.random.default_rng(0)
    posts = np.column_stack([np.linspace(1, 7, 16), np.resize([-1.5, -0.5, 0.5, 1.5], 16)])
    usual = np.sqrt(0.8 * 0.5 ** (np.sum(posts**2, axis=1) / 5**2))
    clear, lines = random.random(16) < usual, []
    for frame in range(frames):
        clear = np.where(random.random(16) < np.exp(-0.1 / 1.0), clear, random.random(16) < usual)
        points = [*random.normal(posts, 0.04)[clear & (random.random(16) < usual)]]
        points += [*random.uniform((0, -5), (9, 5), (random.poisson(0.3), 2))]
        detections = [{"class": "post", "position": p.tolist(), "covariance": [[4e-4, 0], [0, 4e-4]]} for p in points]
        scan = {"type": "scan", "t": frame / 10, "sensor": "yes", "origin": [0, 0], "fov": VIEW}
        lines.append(json.dumps(scan | {"detections": detections}) + "\n")
    path.write_text("".join(lines))
    return str(path)


def test_it_finds_the_settings_that_made_the_log_and_prints_a_scene_section(tmp_path, capsys):
    assert main(["calibrate", write_log(tmp_path / "log.jsonl", 900)]) == 0
    section = capsys.readouterr().out
    (tmp_path / "scene.yaml").write_text("classes: {post: {}}\n" + section)
    sensor = read_scene(tmp_path / "scene.yaml").sensor("yes", "post")
    assert list(yaml.safe_load(section)) == ["sensors"]
    assert sensor.detection_probability == pytest.approx(0.8, abs=0.07)
    assert sensor.half_range == pytest.approx(5, rel=0.15)
    assert sensor.correlation_time == pytest.approx(1.0, rel=0.3)
    assert sensor.noise_scale == pytest.approx(2, rel=0.15)
    assert sensor.clutter_rate == pytest.approx(0.3, rel=0.3)


@pytest.mark.parametrize(("frames", "cause"), [(0, "no detection"), (1, "too short")])
def test_a_log_that_cannot_tell_says_so(tmp_path, capsys, frames, cause):
    assert main(["calibrate", write_log(tmp_path / "log.jsonl", frames)]) == 1
    assert cause in capsys.readouterr().err
