"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from gm_fov_tracker._arrays import Floats

# Nodes along each axis of a region across which a Gaussian hardly varies.
CUBATURE_ORDER = 5


@cache
def unit_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights (order,) for integrals from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def rule(low: Floats, high: Floats, order: int = 48) -> tuple[Floats, Floats]:
    """Nodes and weights (..., order) for integrals from `low` to `high` (...).

    The default order integrates a normal density over its whole reach to rounding error.
    """
    nodes, weights = unit_rule(order)
    width = (high - low)[..., None]
    return low[..., None] + width * nodes, width * weights


def cone_rule(bases: Floats) -> tuple[Floats, Floats]:
    """Points (k, d) and weights (k,) over the simplices between the origin and `bases` (m, d, d), corners in rows.

    A simplex of negative orientation has negative weights.
    """
    size = bases.shape[1]
    nodes, weights = unit_rule(CUBATURE_ORDER)
    # Map a cube onto each simplex: every coordinate is a share of the one before it.
    cube = np.indices((CUBATURE_ORDER,) * size).reshape(size, -1).T
    shares = np.cumprod(nodes[cube], axis=1)
    points = shares @ np.diff(bases, axis=1, prepend=0)
    volumes = np.linalg.det(bases)[:, None] * weights[cube].prod(axis=1) * shares[:, :-1].prod(axis=1)
    return points.reshape(-1, size), volumes.ravel()
