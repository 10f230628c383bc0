"""The expected number of objects in each cell of the floor plan. Needs no ROS."""

import math
from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.planning import select
from gm_fov_tracker.regions import normal_density
from gm_fov_tracker.tracking import Belief, Scene

FAINTEST, BRIGHTEST = 1e-4, 10.0  # Objects per square metre at the ends of the scale.

_REACH = 4.0  # Standard deviations to which a component is drawn.
_UNCORRELATED = 0.01
_MOST_VALUES = 250_000  # In one array.


@dataclass(frozen=True, eq=False)
class DensityGrid:
    """`density` (rows, columns) in objects per square metre. `corner` (2,) is that of cell (0, 0); rows go up y."""

    corner: Floats
    resolution: float
    density: Floats

    @property
    def brightness(self) -> Floats:
        """The density on a logarithmic scale from 0 to 1, on which a lost object shows beside a found one."""
        return np.log(self.density.clip(FAINTEST, BRIGHTEST) / FAINTEST) / math.log(BRIGHTEST / FAINTEST)


def density_grid(belief: Belief, scene: Scene, subject: str, resolution: float, max_cells: int) -> DensityGrid:
    """The grid for an object, a class, or all if `subject` is empty, with objects not yet seen.

    It covers the scene's floor, or else the belief. Cells are doubled in size until `max_cells` suffice.
    """
    weights, means, covariances = _components(belief, scene, subject)
    low, high = scene.floor.bounds if scene.floor and scene.floor.measure else _extent(weights, means, covariances)
    while True:
        first = np.floor(low / resolution)
        size = np.maximum(np.ceil(high / resolution) - first, 1)
        if size.prod() <= max(max_cells, 4):
            break
        resolution *= 2
    corner = first * resolution
    # A component thinner than a cell is widened until the centres of the cells sample it fairly.
    spread = covariances / resolution**2
    spread += np.maximum(0.3 - np.linalg.eigvalsh(spread)[:, :1, None], 1 / 12) * np.eye(2)
    centres, shape = (means - corner) / resolution - 0.5, size.astype(int)
    upright = spread[:, 0, 1] ** 2 <= _UNCORRELATED**2 * spread[:, 0, 0] * spread[:, 1, 1]
    counts = _sum_of_products(weights[upright], centres[upright], spread[upright], shape)
    counts += _sum_of_patches(weights[~upright], centres[~upright], spread[~upright], shape)
    return DensityGrid(corner, resolution, counts / resolution**2)


def _components(belief: Belief, scene: Scene, subject: str) -> tuple[Floats, Floats, Floats]:
    """Weights, means and covariances on the floor plan. Classes that are seen alike share theirs, which count once."""
    subjects = dict(select(scene, subject))
    parts = [
        (known.existence, known.mixture)
        for known in belief.objects
        if known.class_name in subjects and subjects[known.class_name] in (None, known.name)
    ]
    parts += [(1.0, belief.unseen[name]) for name, named in subjects.items() if not named and name in belief.unseen]
    shapes = {b"": (np.zeros(0), np.zeros((0, 2)), np.zeros((0, 2, 2)))}
    for share, mixture in parts:
        means, covariances = mixture.means[:, :2], mixture.covariances[:, :2, :2]
        key = means.tobytes() + covariances.tobytes()
        shapes[key] = share * mixture.weights + (shapes[key][0] if key in shapes else 0), means, covariances
    weights, means, covariances = map(np.concatenate, zip(*shapes.values()))
    return weights, means, covariances


def _extent(weights: Floats, means: Floats, covariances: Floats) -> Floats:
    sigmas = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    shown = weights > FAINTEST * 2 * np.pi * sigmas.prod(axis=1)
    if not shown.any():
        return np.zeros((2, 2))
    return np.array([(means - _REACH * sigmas)[shown].min(axis=0), (means + _REACH * sigmas)[shown].max(axis=0)])


def _sum_of_products(weights: Floats, means: Floats, covariances: Floats, size: Indices) -> Floats:
    """The density of axis-aligned components at the whole-numbered points of a grid of `size` (columns, rows)."""
    total, batch = np.zeros(size[::-1]), max(1, _MOST_VALUES // size.max())
    for first in range(0, len(weights), batch):
        some = slice(first, first + batch)
        sigmas = np.sqrt(covariances[some].diagonal(axis1=1, axis2=2))
        along_x, along_y = (
            normal_density(((np.arange(length)[:, None] - means[some, axis]) / sigmas[:, axis]).clip(-10, 10))
            for axis, length in enumerate(size)
        )
        total += (along_y * (weights[some] / sigmas.prod(axis=1))) @ along_x.T
    return total


def _sum_of_patches(weights: Floats, means: Floats, covariances: Floats, size: Indices) -> Floats:
    """The same for any components, each on a patch around it. Patches of like size share one array."""
    reach = _REACH * np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    near = ((means + reach > 0) & (means - reach < size)).all(axis=1)
    weights, means, covariances, reach = weights[near], means[near], covariances[near], reach[near]
    sides = np.minimum(np.ceil(1.5 ** np.ceil(np.log(2 * reach + 1) / np.log(1.5))), size).astype(int)
    starts = np.clip(np.round(means - (sides - 1) / 2), 0, size - sides).astype(int)
    precisions, peaks = np.linalg.inv(covariances), weights / (2 * np.pi * np.sqrt(np.linalg.det(covariances)))
    total = np.zeros(size.prod())
    for width, height in np.unique(sides, axis=0):
        alike = np.flatnonzero((sides == (width, height)).all(axis=1))
        for some in np.array_split(alike, min(len(alike), 1 + len(alike) * width * height // _MOST_VALUES)):
            columns = starts[some, 0, None, None] + np.arange(width)
            rows = starts[some, 1, None, None] + np.arange(height)[:, None]
            x, y = columns - means[some, 0, None, None], rows - means[some, 1, None, None]
            xx, xy, _, yy = precisions[some].reshape(-1, 4).T[..., None, None]
            values = peaks[some, None, None] * np.exp(np.maximum(-0.5 * xx * x * x - y * (xy * x + 0.5 * yy * y), -50))
            total += np.bincount((rows * size[0] + columns).ravel(), values.ravel(), minlength=len(total))
    return total.reshape(size[::-1])
