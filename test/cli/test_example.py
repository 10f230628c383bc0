"""Each example through the real command: its printed figures, and its picture."""

import numpy as np
import pytest
from PIL import Image

from gm_fov_tracker.cli._main import main


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    """Run an example, check that it drew something, and give the rows of its table by their headers."""

    def run(name, *options):
        monkeypatch.chdir(tmp_path)
        assert main(["example", name, *options]) == 0
        with Image.open(f"{name}.png") as picture:
            assert np.asarray(picture.convert("L")).std() > 10
        lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
        return [dict(zip(header, row, strict=True)) for row in rows]

    return run


def test_split_prints_table_one(example):
    assert [float(row["mean"]) for row in example("split")] == pytest.approx([-1.4224, -0.4741, 0.4741, 1.4224], 1e-3)


def test_the_mug_ends_up_on_the_table(example):
    exact, paper, partition = example("mug")[-3:]
    assert float(exact["on the table"]) > 0.98
    assert float(partition["existence"]) == pytest.approx(float(exact["existence"]), abs=0.002)
    assert float(partition["misplaced"]) < float(paper["misplaced"]) < 0.25


def test_the_crossing_object_matches_its_samples(example):
    sampled, paper, partition = example("crossing")[-3:]
    for figure in ("unseen so far", "mean x", "sigma y"):
        assert float(partition[figure]) == pytest.approx(float(sampled[figure]), rel=0.03)
        assert float(paper[figure]) == pytest.approx(float(sampled[figure]), rel=0.3)


def test_placement_tells_variance_from_mean(example):
    uncertain, crowded = example("placement")
    assert float(uncertain["variance"]) > float(crowded["variance"])
    assert float(uncertain["mean"]) < float(crowded["mean"])


def test_every_filter_follows_the_person_through_the_airport(example):
    rows = example("airport", "--seeds", "1")
    assert len(rows) == 6
    for row in rows:
        assert float(row["position error"]) < 20
        assert float(row["existence"]) > 0.9
        assert float(row["mean gap"]) < 5


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--seeds", "0"], "--seeds"), (["--seed", "-1"], "--seed "), (["--out", "airport.txt"], ".png")],
)
def test_bad_options_give_one_line(options, message, capsys):
    assert main(["example", "airport", *options]) == 1
    assert message in capsys.readouterr().err
