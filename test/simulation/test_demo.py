import re
import subprocess
import sys
from dataclasses import replace

import pytest
from PIL import Image

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.simulation import _film
from gm_fov_tracker.simulation._demo import Demo
from gm_fov_tracker.simulation._story import Story, flat_path
from gm_fov_tracker.tracking import Tracker
from gm_fov_tracker.viewer import Source
from gm_fov_tracker.viewer._editor import Editor

COMMAND = [sys.executable, "-m", "gm_fov_tracker.simulation"]


def test_the_story_is_told_and_filmed_without_ros(project_root, tmp_path):
    path = tmp_path / "story.gif"
    command, typed = [*COMMAND, "--out", path, "--speed", "100"], "is the mug in the study?\n"
    told = subprocess.run(command, cwd=project_root, input=typed, capture_output=True, text=True, check=True).stdout
    assert re.search(r'Person: "is the mug in the study\?"\n.*Robot: ', told)
    story = "find my mug.*Nothing in the bedroom.*found the mug at the table.*moves the mug.*found the mug at the sofa"
    assert re.search(story, told, re.DOTALL)
    assert re.search(r'Person: "where is my mug\?"\n.*Robot: .*n the sofa.*\nSaved', told)
    assert path.stat().st_size < 400_000
    with Image.open(path) as picture:
        assert picture.n_frames > 20


@pytest.mark.parametrize("options", [["--out", "nowhere/story.gif"], ["--seed", "-1"], ["--speed", "nan"]])
def test_bad_options_are_refused_before_the_story(project_root, options):
    result = subprocess.run([*COMMAND, *options], cwd=project_root, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (2, "")
    assert options[0] in result.stderr.splitlines()[-1]


def test_a_film_drops_shots_until_it_fits(monkeypatch, tmp_path):
    scene = read_scene(flat_path())
    story, film, belief = Story(scene), _film.Film(scene), Tracker(scene).belief()
    for number in range(4):
        film.tell(f"Shot {number}")
        film.watch(belief, story.step()[0], story.mug.position)
    monkeypatch.setattr(_film, "_MOST_BYTES", len(film._gif()) - 1)
    film.finish(tmp_path / "short.gif")
    assert 0 < (tmp_path / "short.gif").stat().st_size < _film._MOST_BYTES


def test_a_typed_stop_holds_until_the_next_order(capsys):
    demo = Demo(read_scene(flat_path()))

    def pose_after(seconds, *typed):
        demo.typed.extend(typed)
        for _ in range(4 * seconds):
            demo.step(speed=100)
        return demo._story.world.robot.pose

    pose_after(3)
    stopped = pose_after(1, "stop")
    assert pose_after(11) == stopped
    assert "I have stopped looking." in capsys.readouterr().out
    assert pose_after(2, "find the cup") != stopped


def test_a_viewer_s_orders_move_the_robot():
    demo = Demo(read_scene(flat_path()))
    editor = Editor(Source(demo.memory, "demo"), subject="mug")
    demo.step(speed=100)
    editor.find()
    demo.step(speed=100)
    assert demo.progress()[0] == "running"
    editor.stop()
    assert demo.progress() == ("failed", "I have stopped looking.")


def test_the_story_needs_its_flat():
    with pytest.raises(ValueError, match="the demo's flat"):
        Story(replace(read_scene(flat_path()), places={}))


def example_with(words, project_root):
    examples = re.findall(r"```python\n(.*?)```", (project_root / "docs/planning.md").read_text(), re.DOTALL)
    (code,) = (each for each in examples if words in each)
    assert not re.search(r"import .*\b_|from \S*\._", code), "an example imports nothing private"
    return code


def test_the_planner_in_the_manual_works(project_root):
    scene = read_scene(flat_path())
    story, tracker = Story(scene, people=False), Tracker(scene)

    def frames():
        while True:
            yield story.world.step(1.0), story.world.robot.pose[2]

    names = {"scene": scene, "tracker": tracker, "frames": frames, "drive_to": story.go_to}
    exec(example_with("Planner(", project_root), names)
    assert (names["plan"].status, names["plan"].place) == ("found", "table")


def test_the_query_in_the_manual_works(project_root):
    code = example_with("query_cardinality(", project_root)
    names = {"tracker": Tracker(read_scene(flat_path()))}
    exec(code, names)
    # Walls leave about 6.7 square metres of each view, in a flat of 74. A mug is ten times as dense on low furniture.
    tops = [place.region.footprint for place in names["tracker"].scene.places.values() if 0 < (place.height or 0) < 1.5]
    in_view = [sum((top & view.region.footprint).area for top in tops) for view in names["views"]]
    expected = [(6.7 + 9 * area) / (74 + 9 * sum(top.area for top in tops)) for area in in_view]
    assert names["counts"].mean == pytest.approx(expected, abs=0.02)
    assert names["best"] in names["poses"]
