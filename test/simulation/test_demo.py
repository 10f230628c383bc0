import math
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from PIL import Image

from gm_fov_tracker.files import read_scene
from gm_fov_tracker.simulation import _film
from gm_fov_tracker.simulation._story import Story, flat_path
from gm_fov_tracker.tracking import Tracker

COMMAND = [sys.executable, "-m", "gm_fov_tracker.simulation"]


def test_the_story_is_told_and_filmed_without_ros(project_root, tmp_path):
    path = tmp_path / "story.gif"
    told = subprocess.run(
        [*COMMAND, "--out", path], cwd=project_root, capture_output=True, text=True, check=True
    ).stdout
    assert re.search(
        "Nothing in the bedroom.*on the table.*found.*moves the mug.*no longer sure.*found", told, re.DOTALL
    )
    on_table, on_sofa = ((float(x), float(y)) for x, y in re.findall(r"found mug at \((.*), (.*)\)", told))
    assert math.dist(on_table, (9.6, 5.2)) < 0.3
    assert math.dist(on_sofa, (9.0, 0.6)) < 0.3
    assert path.stat().st_size < 400_000
    with Image.open(path) as picture:
        assert picture.n_frames > 20


@pytest.mark.parametrize("options", [["--out", "nowhere/story.gif"], ["--seed", "-1"]])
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


def test_the_story_needs_its_flat():
    with pytest.raises(ValueError, match="the demo's flat"):
        Story(replace(read_scene(flat_path()), places={}))


def test_the_query_in_the_manual_works(project_root):
    _, code = re.findall(r"```python\n(.*?)```", (project_root / "docs/planning.md").read_text(), re.DOTALL)
    names = {"tracker": Tracker(read_scene(flat_path()))}
    exec(code, names)
    # Both views are sectors of 7.4 square metres in a flat of 74, less what walls cut off.
    assert names["counts"].mean == pytest.approx([0.09, 0.09], abs=0.02)
    assert names["best"] in names["poses"]
