"""From votes for level voxels to the outlines and heights of tops."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mapping._votes import CELL, Votes
from gm_fov_tracker.regions import OccupancyMap

_LEAST_VOTES = 2
_GROWTH = 0.1  # Share by which a cluster must grow or shrink to be worked out again.
_LEAST_AREA = 0.15  # Square metres, as of a bedside table.
_LEAST_CELLS = round(_LEAST_AREA / CELL**2)
_THICKNESS = 0.04  # Metres above and below its height within which a voxel belongs to a top.
_BLOCK = 4  # Voxels along the side of a block. Voxels in blocks that touch are worked on together.
_GAP = np.ones((4, 4), bool)  # Closes the gaps between the rows of a glancing view, and behind things on the top.
_SLIVER = np.ones((4, 4), bool)  # What is narrower is a rim or a rail.
_RIM = 0.15  # Metres around a top within which a smaller one is part of it.
_SHELVES = 0.25  # Least metres from one top to another above it.
_NEARLY_A_RECTANGLE = 0.8  # Share of its least rectangle that an outline must fill, to be taken for that.


class Top(NamedTuple):
    """An `outline` on the floor plan, at `height` metres."""

    outline: shapely.Polygon
    height: float


def tops_of(votes: Votes, earlier: Mapping[object, list[Top]]) -> dict[object, list[Top]]:
    """The tops in each cluster of voxels. A cluster that is much as in an `earlier` result is not worked out again."""
    firm = votes.counts >= _LEAST_VOTES
    cells, counts, heights = votes.cells[firm, :2], votes.counts[firm].astype(np.intp), votes.heights[firm]
    tops: dict[object, list[Top]] = {}
    for rows in _clusters(cells):
        key = (*np.rint(cells[rows].mean(axis=0)).tolist(), round(math.log(len(rows)) / _GROWTH))
        tops[key] = earlier[key] if key in earlier else _distinct(_tops(cells[rows], counts[rows], heights[rows]))
    return tops


def _clusters(cells: Indices) -> list[Indices]:
    """The rows of `cells` (n, 2) in each group that lies apart from the rest, and is large enough for a top."""
    if len(cells) < _LEAST_CELLS:
        return []
    blocks, owners = np.unique((cells // _BLOCK) @ [1, 1j], return_inverse=True)
    pairs = KDTree(np.column_stack([blocks.real, blocks.imag])).query_pairs(1.5, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(blocks), len(blocks)))
    labels = connected_components(links, directed=False)[1][owners]
    groups = np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])
    return [rows for rows in groups if len(rows) >= _LEAST_CELLS]


def _tops(cells: Indices, counts: Indices, heights: Floats) -> Iterator[Top]:
    """Height by height, the commonest first, since a coffee table may touch its sofa."""
    corner = cells.min(axis=0) - len(_GAP)
    cells, shape = cells - corner, tuple(np.ptp(cells, axis=0) + 1 + 2 * len(_GAP))
    centimetres, left = np.rint(100 * heights).astype(np.intp), np.ones(len(cells), bool)
    while left.sum() >= _LEAST_CELLS:
        support = ndimage.gaussian_filter1d(
            np.bincount(centimetres[left], counts[left]), 50 * _THICKNESS, mode="constant"
        )
        in_layer = left & (np.abs(heights - support.argmax() / 100) <= _THICKNESS)
        if in_layer.sum() < _LEAST_CELLS:
            return
        left &= ~in_layer
        mask = np.zeros(shape, bool)
        mask[tuple(cells[in_layer].T)] = True
        labels, count = ndimage.label(ndimage.binary_opening(ndimage.binary_closing(mask, _GAP), _SLIVER))
        owners = labels[tuple(cells.T)]
        for label in range(1, count + 1):
            members = in_layer & (owners == label)
            if members.sum() >= _LEAST_CELLS:
                height = float(np.average(heights[members], weights=counts[members]))
                left &= ~((owners == label) & (np.abs(heights - height) <= 3 * _THICKNESS))  # Its own noise.
                yield Top(_outline(labels == label, corner), height)


def _distinct(tops: Iterable[Top]) -> list[Top]:
    """`tops` without the cushions, rims and flat things that lie on larger ones."""
    kept: list[Top] = []
    for top in sorted(tops, key=lambda top: -top.outline.area):
        near = (each.outline.buffer(_RIM, quad_segs=1) for each in kept if abs(each.height - top.height) < _SHELVES)
        if not any((around & top.outline).area > top.outline.area / 2 for around in near):
            kept.append(top)
    return kept


def _outline(mask: Mask, corner: Indices) -> shapely.Polygon:
    """A simple polygon around the one patch in `mask` (x, y), whose first cell is `corner`."""
    patch = shapely.Polygon(OccupancyMap(100 * mask.T, CELL, (*(CELL * corner), 0.0)).walls.geoms[0].exterior)
    rectangle = shapely.oriented_envelope(patch)
    if patch.area < _NEARLY_A_RECTANGLE * rectangle.area:
        return shapely.simplify(patch, 2 * CELL)
    return rectangle
