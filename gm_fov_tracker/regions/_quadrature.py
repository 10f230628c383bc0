"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from gm_fov_tracker._arrays import Floats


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
