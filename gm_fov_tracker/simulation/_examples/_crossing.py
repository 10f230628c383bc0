"""An object crosses a square view from left to right, and three looks in a row do not see it.

The splitting settings are the paper's. It gives no prior, so that is our own. Sampling is the reference.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture, kalman_predict
from gm_fov_tracker.plots import Panel, draw_panels
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.simulation._examples._outcome import Outcome
from gm_fov_tracker.splitting import partition, partition_by_means, split_for_fov

_PRIOR = GaussianMixture([1.0], [[-1.6, 0.1, 1.6, 0.0]], [np.diag([0.7, 0.9, 0.15, 0.1]) ** 2])
_VIEW = Polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_TRANSITION = np.eye(4) + np.eye(4, k=2)
_LOOKS = 3
_SAMPLES = 1_000_000
_EXTENT = np.array([[-4.0, -3.0], [4.0, 3.0]])

# Each takes a mixture to its part outside the view.
_METHODS: dict[str, Callable[[GaussianMixture], GaussianMixture]] = {
    "paper": lambda mixture: partition_by_means(split_for_fov(mixture, _VIEW, min_weight=0.01, rule="paper"), _VIEW)[1],
    "partition": lambda mixture: partition(mixture, _VIEW)[1],
}


def run(seed: int = 0) -> Outcome:
    table = [["look", "method", "unseen so far", "mean x", "sigma y", "components", "ms"]]
    for look, states in enumerate(_unseen_samples(np.random.default_rng(seed)), start=1):
        figures = len(states) / _SAMPLES, states[:, 0].mean(), states[:, 1].std()
        table.append([str(look), "sampled", *(f"{value:.3f}" for value in figures), "", ""])
    panels: list[list[Panel]] = []
    for method, outside in _METHODS.items():
        outside(_PRIOR)  # The first call also finds the split library, which is not what is timed.
        mixture, unseen = _PRIOR, 1.0
        panels.append([])
        for look in range(1, _LOOKS + 1):
            start = time.process_time()
            rest = outside(mixture)
            milliseconds = 1e3 * (time.process_time() - start)
            share = rest.weights.sum()
            unseen *= share
            rest = GaussianMixture(rest.weights / share, rest.means, rest.covariances)
            figures = unseen, rest.mean[0], np.sqrt(rest.covariance[1, 1])
            table.append([str(look), method, *(f"{x:.3f}" for x in figures), str(len(rest)), f"{milliseconds:.1f}"])
            panels[-1].append(Panel(f"{method.capitalize()}: look {look}", rest, views=[_VIEW]))
            mixture = GaussianMixture(
                rest.weights, *kalman_predict(rest.means, rest.covariances, _TRANSITION, np.zeros((4, 4)))
            )
    table[1:] = sorted(table[1:], key=lambda row: row[0])
    notes = f"The reference is {_SAMPLES:,} sampled objects. No mixture is reduced between looks."
    return Outcome(table, notes, draw_panels(panels, _EXTENT))


def _unseen_samples(rng: np.random.Generator) -> Iterator[Floats]:
    """After each look, the states of the sampled objects that no look has found."""
    states = rng.multivariate_normal(_PRIOR.means[0], _PRIOR.covariances[0], _SAMPLES)
    for _ in range(_LOOKS):
        states = states[~_VIEW.contains(states)]
        yield states
        states = states @ _TRANSITION.T
