"""Linear algebra on stacks of small matrices, where LAPACK's cost per matrix would dominate."""

from collections.abc import Iterator

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices

# A pivot below this share of its diagonal entry is rounding error, and is raised to it.
PIVOT_FLOOR = 1e-15
# Arrays of this many numbers stay in the cache, and bound the size of temporaries.
BLOCK_SIZE = 1 << 15


def blocks(count: int, cost: int) -> Iterator[slice]:
    """Slices of `count` rows, short enough for temporaries of `cost` numbers a row."""
    step = max(1, BLOCK_SIZE // max(cost, 1))
    return (slice(start, start + step) for start in range(0, count, step))


def totals(owners: Indices, terms: Floats, count: int) -> Floats:
    """The sum (count,) of the `terms` of each owner."""
    return np.bincount(owners, terms, count).astype(float, copy=False)


def outer(left: Floats, right: Floats) -> Floats:
    """Outer products (..., a, b) of vectors (..., a) and (..., b)."""
    return left[..., :, None] * right[..., None, :]


def transposed(matrices: Floats) -> Floats:
    """Each matrix of a stack, transposed."""
    return matrices.swapaxes(-1, -2)


def cholesky_columns(covariances: Floats, count: int) -> Floats:
    """The first `count` columns (n, D, count) of the Cholesky factors of `covariances` (n, D, D).

    They map the whitened first `count` coordinates to the whole state. Unlike LAPACK's, this
    factorisation does not fail on a matrix that is singular to rounding.
    """
    roots = np.zeros((*covariances.shape[:2], count))
    for j in range(count):
        column = covariances[:, j:, j]
        for k in range(j):
            column = column - roots[:, j:, k] * roots[:, j, k, None]
        pivot = np.sqrt(np.maximum(column[:, 0], PIVOT_FLOOR * covariances[:, j, j] + 1e-200))
        roots[:, j:, j] = column / pivot[:, None]
        roots[:, j, j] = pivot
    return roots


def cholesky(covariances: Floats, dimension: int) -> Floats:
    """Lower factors (n, d, d) of the marginals over the first `dimension` coordinates."""
    return cholesky_columns(covariances[:, :dimension, :dimension], dimension)


def whiten(roots: Floats, offsets: Floats) -> Floats:
    """Solve L z = x for lower factors (n, d, d) and `offsets` (n or 1, k, d), giving (n, k, d)."""
    return np.stack(whiten_axes(roots, [offsets[..., j] for j in range(roots.shape[1])]), axis=-1)


def whiten_axes(roots: Floats, offsets: list[Floats]) -> list[Floats]:
    """`whiten` with one array (n or 1, k) for each coordinate, which is faster when k is large."""
    solved: list[Floats] = []
    for j, rest in enumerate(offsets):
        for k in range(j):
            rest = rest - roots[:, j, k, None] * solved[k]
        solved.append(rest / roots[:, j, j, None])
    return solved


def log_determinants(matrices: Floats) -> Floats:
    """Log-determinants (n,) of covariances stacked along the *last* axis, (D, D, n). Overwrites them."""
    pivots = np.einsum("iin->in", matrices)  # A view, which follows the elimination.
    floors = PIVOT_FLOOR * pivots + 1e-200
    for j in range(len(matrices) - 1):
        row = matrices[j, j + 1 :]
        matrices[j + 1 :, j + 1 :] -= row[:, None] * (row / np.maximum(pivots[j], floors[j]))
    total: Floats = np.add.reduce(np.log(np.maximum(pivots, floors)))
    return total


def principal_axes(covariances: Floats) -> tuple[Floats, Floats]:
    """Standard deviations (n, d), largest first, and the unit eigenvectors (n, d, d) in rows."""
    if covariances.shape[1] != 2:
        variances, vectors = np.linalg.eigh(covariances)
        return np.sqrt(np.maximum(variances[:, ::-1], 0)), transposed(vectors)[:, ::-1]
    xx, xy, yy = covariances[:, 0, 0], covariances[:, 1, 0], covariances[:, 1, 1]
    skew = (xx - yy) / 2
    major = yy + skew + np.hypot(skew, xy)
    # From the determinant, which keeps its precision where a difference would not.
    minor = xx / major * np.maximum(yy - xy / xx * xy, PIVOT_FLOOR * yy)
    angle = np.arctan2(xy, skew) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    return np.sqrt([major, minor]).T, np.array([[cos, -sin], [sin, cos]]).T
