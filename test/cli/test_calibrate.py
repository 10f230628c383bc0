import json

import numpy as np
import pytest
import yaml

from gm_fov_tracker.cli import main
from gm_fov_tracker.files import LogWriter, read_scene
from gm_fov_tracker.regions import OccupancyMap, Polygon, Prism
from gm_fov_tracker.tracking import Belief, Detection, Scan

VIEW = {"polygon": [[0, -5], [9, -5], [9, 5], [0, 5]]}
FLOOR = Polygon(VIEW["polygon"])
POSTS = np.column_stack([np.linspace(1, 7, 16), np.resize([-1.5, -0.5, 0.5, 1.5], 16)])


def write_log(path, frames):
    """Posts seen by a 10 Hz camera with streaky misses, which states half of its real error."""
    random = np.random.default_rng(0)
    usual = np.sqrt(0.8 * 0.5 ** (np.sum(POSTS**2, axis=1) / 5**2))
    clear, lines = random.random(16) < usual, []
    for frame in range(frames):
        clear = np.where(random.random(16) < np.exp(-0.1 / 1.0), clear, random.random(16) < usual)
        points = [*random.normal(POSTS, 0.04)[clear & (random.random(16) < usual)]]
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
    # Streaks leave a log this short a deviation of 0.05 from the 0.8 that made it. So this is a fit to its counts.
    lines = map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines())
    points = np.array([each["position"] for line in lines for each in line["detections"]])
    rates = (np.linalg.norm(points[:, None] - POSTS, axis=2) < 0.2).sum(axis=0) / 900
    slope, near = np.polyfit((POSTS**2).sum(axis=1), np.log2(rates), 1, w=np.sqrt(rates))
    assert sensor.detection_probability == pytest.approx(2**near, abs=0.03)
    assert sensor.half_range == pytest.approx((-slope) ** -0.5, rel=0.08)
    assert sensor.correlation_time == pytest.approx(1.0, rel=0.3)
    assert sensor.noise_scale == pytest.approx(2, rel=0.15)
    assert sensor.clutter_rate == pytest.approx(0.3, rel=0.3)
    assert sensor.keep_learning


@pytest.mark.parametrize(("frames", "cause"), [(0, "no detection"), (1, "too short")])
def test_a_log_that_cannot_tell_says_so(tmp_path, capsys, frames, cause):
    assert main(["calibrate", write_log(tmp_path / "log.jsonl", frames)]) == 1
    assert cause in capsys.readouterr().err


def scans(posts, frames, *, start=0.0, sensor="camera", view=FLOOR, origin=(0, 0), labels=("post",)):
    """A 10 Hz camera that finds each post in 80% of its frames."""
    random = np.random.default_rng(1)
    for frame in range(frames):
        points = random.normal(posts, 0.04)[random.random(len(posts)) < 0.8]
        found = [Detection(class_name=labels[frame % len(labels)], position=point) for point in points]
        yield Scan(time=start + frame / 10, sensor=sensor, view=view, detections=found, origin=origin)


@pytest.fixture
def calibrate(tmp_path, capsys):
    """Gives the detection probabilities by sensor and class, and the warnings."""

    def run(*records):
        with LogWriter(tmp_path / "log.jsonl") as log:
            for record in records:
                log.write(record)
        assert main(["calibrate", str(tmp_path / "log.jsonl")]) == 0
        out, err = capsys.readouterr()
        sensors = yaml.safe_load(out)["sensors"]
        return {(s, c): fit["detection_probability"] for s in sensors for c, fit in sensors[s]["classes"].items()}, err

    return run


LEFT, RIGHT = [[2, 3], [4, 2], [6, 3]], [[2, -3], [4, -2], [6, -3]]
AS_MADE = {("camera", "post"): pytest.approx(0.8, abs=0.07)}


def test_runs_that_were_recorded_on_the_same_clock_are_kept_apart(calibrate):
    start = Belief(time=None)
    assert calibrate(start, *scans(LEFT, 60), start, *scans(RIGHT, 60)) == (AS_MADE, "")


def test_what_a_recorded_map_hides_is_not_a_miss(calibrate):
    cells = np.zeros((50, 50), np.int8)
    cells[25] = 100  # A wall along the x axis, with the camera on each side in turn.
    left = scans(LEFT, 60, origin=(0.5, 2))
    right = scans(RIGHT, 60, origin=(0.5, -2), start=0.05)
    assert calibrate(OccupancyMap(cells, 0.2, (-0.5, -5, 0)), *left, *right) == (AS_MADE, "")


def test_a_class_is_one_whatever_its_letter_case(calibrate):
    assert calibrate(*scans(LEFT, 80, labels=("post", "Post"))) == (AS_MADE, "")


def test_flat_detections_among_solid_views_are_dropped_with_a_warning(calibrate):
    solid = scans([[*post, 1] for post in LEFT], 80, view=Prism(FLOOR, 0, 2), origin=(0, 0, 1))
    found, warnings = calibrate(*solid, *scans(RIGHT, 5, sensor="flat"))
    assert found == AS_MADE
    assert "position must have 3 coordinates" in warnings
