"""Merge tracks that stand closer together than two objects of their class can."""

import numpy as np
from scipy.spatial import cKDTree

from gm_fov_tracker.tracking._population import Population


def merge_duplicates(population: Population) -> None:
    """Of two such tracks the surer one stays. It takes the other's weight, and the older id if both were believed."""
    tracks, spacing, size = population.tracks, population.kind.spacing, population.space.dimensions
    components, records = tracks.components, tracks.records
    if len(tracks) < 2 or not spacing:
        return
    existence = tracks.existence
    # Two vague tracks with one mean may well be two objects, so only sharp ones count.
    spreads = components.spreads(size) / size
    rows = np.flatnonzero((components.weights > existence[components.owners] / 2) & (spreads < spacing**2))
    pairs = components.owners[rows][cKDTree(components.means[rows, :size]).query_pairs(spacing, output_type="ndarray")]
    if not len(pairs):
        return
    sought, kept = np.isin(records.ids, population.seekers.roster.ids), np.ones(len(tracks), bool)
    for pair in sorted(pairs.tolist()):
        winner, loser = sorted(pair, key=lambda row: (not sought[row], existence[row] < 0.5, records.ids[row]))
        if not (kept[winner] and kept[loser]) or sought[loser]:
            continue
        kept[loser] = False
        gained = records.nothing[winner] * existence[loser] * (1 - 1e-9)
        components.weights[components.owners == winner] *= 1 + gained / existence[winner]
        existence[winner] += gained
        records.nothing[winner] -= gained
    tracks.keep(kept)
