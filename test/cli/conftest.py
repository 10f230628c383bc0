"""Fixtures for the commands."""

import shutil

import pytest


@pytest.fixture
def folder(tmp_path, monkeypatch, project_root):
    """The current folder, which holds scene.yaml, log.jsonl and snapshot.json."""
    for source in (project_root / "test/files/fixtures").glob("*_v1.*"):
        shutil.copy(source, tmp_path / source.name.replace("_v1", ""))
    monkeypatch.chdir(tmp_path)
    return tmp_path
