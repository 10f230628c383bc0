"""One Gaussian beside a field of view: the paper's split library, and its figures of splitting and partition."""

import numpy as np

from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.plots import Panel, draw_panels
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.simulation._examples._outcome import Outcome
from gm_fov_tracker.splitting import partition, partition_by_means, split_for_fov, split_library

_PRIOR = GaussianMixture([1.0], [[0.0, 0.0]], [[[1.0, 0.45], [0.45, 0.7]]])
_VIEW = Polygon([[-2.2, 0.1], [2.6, 0.9], [2.3, 2.7], [-2.5, 1.9]])
_EXTENT = np.array([[-3.2, -2.8], [3.2, 3.0]])


def run() -> Outcome:
    weights, means, sigma = split_library(4, 1e-3)
    table = [["j", "weight", "mean", "sigma"]]
    table += [[str(j + 1), f"{weights[j]:.5f}", f"{means[j]:+.5f}", f"{sigma:.5f}"] for j in range(4)]

    # The first split leaves weights of 0.55 at most, so a min_weight of 0.9 stops after it, and 0.4 after the next.
    once, twice, fully = (split_for_fov(_PRIOR, _VIEW, min_weight=weight, rule="paper") for weight in (0.9, 0.4, 0.01))
    by_means, exact = partition_by_means(fully, _VIEW), partition(_PRIOR, _VIEW)
    stages = {"Before": _PRIOR, "One split": once, "Two splits": twice, "Down to a weight of 0.01": fully}
    parts = {"Paper: inside": by_means[0], "Paper: outside": by_means[1]}
    parts |= {"Partition: inside": exact[0], "Partition: outside": exact[1]}
    panels = [
        [Panel(title, mixture, views=[_VIEW], ellipses=True) for title, mixture in stages.items()],
        [Panel(title, mixture, views=[_VIEW]) for title, mixture in parts.items()],
    ]
    notes = (
        "That is the split library for R = 4 and lambda = 0.001, the paper's Table I.\n"
        f"The view holds {_VIEW.mass(_PRIOR):.4f} of the Gaussian. The paper's method puts "
        f"{by_means[0].weights.sum():.4f} there, and partition {exact[0].weights.sum():.4f}."
    )
    return Outcome(table, notes, draw_panels(panels, _EXTENT))
