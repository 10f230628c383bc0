"""Replace Gaussians by narrower ones, side by side across a boundary."""

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import outer
from gm_fov_tracker.splitting._library import SplitLibrary

MAX_SPLIT_COMPONENTS = 1_000_000


def axes_across(covariances: Floats, normals: Floats) -> Floats:
    """The axes (n, D) along which to split Gaussians so that they narrow along their position `normals` (n, d).

    They lie along P n, not along an eigenvector, so the split changes only the marginal along the
    normal, and narrows that as much as a split can.
    """
    size = normals.shape[1]
    leans = np.einsum("nij,nj->ni", covariances[:, :, :size], normals)
    variances = np.einsum("ni,ni->n", leans[:, :size], normals)
    # Along a direction in which a Gaussian is flat to rounding, the floor leaves it nearly as it is.
    floors = 1e-14 * np.einsum("nii,ni->n", covariances[:, :size, :size], normals * normals) + 1e-200
    axes: Floats = leans / np.sqrt(np.maximum(variances, floors))[:, None]
    return axes


def split_along(
    weights: Floats, means: Floats, covariances: Floats, axes: Floats, library: SplitLibrary
) -> tuple[Floats, Floats, Floats]:
    """The paper's multivariate split, along `axes` (n, D) that are one standard deviation long."""
    centres = means[:, None] + library.means[:, None] * axes[:, None]
    narrowed = covariances - (1 - library.sigma**2) * outer(axes, axes)
    return (
        (weights[:, None] * library.weights).ravel(),
        centres.reshape(-1, means.shape[1]),
        narrowed.repeat(len(library.weights), axis=0),
    )


def check_growth(size: int, setting: str) -> int:
    """`size`, unless a mixture of that many components would exhaust the memory."""
    if size > MAX_SPLIT_COMPONENTS:
        raise ValueError(f"splitting would make over {MAX_SPLIT_COMPONENTS} components: raise {setting}")
    return size
