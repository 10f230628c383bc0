"""The page that maps the paper to the code: what it names exists."""

import importlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")


def test_every_source_file_exists():
    paths = re.findall(r"`([\w/]+/_\w+\.py)`", PAGE)
    assert paths
    assert [path for path in paths if not (ROOT / "gm_fov_tracker" / path).is_file()] == []


def test_every_call_is_public():
    calls = re.findall(r"`(mixture|regions|rfs|splitting|tracking)\.(\w+)`", PAGE)
    assert calls
    for package, name in calls:
        assert name in importlib.import_module(f"gm_fov_tracker.{package}").__all__
