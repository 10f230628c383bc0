"""Fixtures for every test."""

import os
from pathlib import Path

import pytest

# Set before NumPy loads. The matrices are small, so more threads would only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

from hypothesis import HealthCheck, settings

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def project_root():
    """The checkout, which holds config/ and docs/."""
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def public_data():
    """The folder of public recordings, maps and calibrations, which the project does not ship."""
    folder = os.environ.get("GM_FOV_TRACKER_DATA")
    if not folder:
        pytest.skip("needs public data: set GM_FOV_TRACKER_DATA to its folder")
    return Path(folder)
