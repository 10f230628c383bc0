"""Kalman's equations on stacked Gaussians whose leading coordinates are measured."""

import numpy as np

from gm_fov_tracker._arrays import Floats


def predict(means: Floats, covariances: Floats, transition: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Move `means` (n, D) and `covariances` (n, D, D) by F and Q, each (D, D) or (n, D, D)."""
    moved = (transition @ means[..., None])[..., 0]
    return moved, transition @ covariances @ np.swapaxes(transition, -1, -2) + noise
