"""Fixtures for the readers and writers."""

from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def fixtures():
    """Files of format version 1, which every later release must open."""
    return Path(__file__).parent / "fixtures"


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes, and gives the path."""

    def save(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
