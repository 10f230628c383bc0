"""Gaussian mixtures in stacked arrays, and their reduction."""

from gm_fov_tracker.mixture._clustering import cluster as cluster
from gm_fov_tracker.mixture._gaussian_mixture import GaussianMixture
from gm_fov_tracker.mixture._linalg import (
    cholesky as cholesky,
    cholesky_columns as cholesky_columns,
    outer as outer,
    transposed as transposed,
    whiten as whiten,
)
from gm_fov_tracker.mixture._reduction import merge_close, reduce

__all__ = ["GaussianMixture", "merge_close", "reduce"]
