"""Time splitting, partition and reduction beside pyest, the library of the paper's authors, and compare their errors.

Needs pyest: `pip install '.[benchmarks]'`.
"""

import argparse
import sys
import time
from importlib.metadata import version

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr

from gm_fov_tracker.mixture import GaussianMixture, reduce
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.splitting import partition, partition_by_means, split_for_fov

VIEW = Polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])
MIN_WEIGHT, COUNT, REGULARIZATION = 1e-3, 3, 1e-3
# The dimension of the state, and the number of components.
PRIORS = [(4, 1), (4, 10), (4, 100), (2, 10)]
# Cell centres, so that no point lies on the view's edge.
CELLS = np.stack(np.meshgrid(*[np.linspace(-5.975, 5.975, 240)] * 2), axis=-1)


def random_prior(random, size, count, extent):
    factors = 0.3 * random.normal(size=(count, size, size))
    covariances = np.einsum("nik,njk->nij", factors, factors) + 0.1 * np.eye(size)
    weights = random.uniform(0.5, 1.5, count)
    return GaussianMixture(weights / weights.sum(), random.uniform(-extent, extent, (count, size)), covariances)


def race(peer, ours, rounds):
    """The median CPU time and the result of `peer` and of each of `ours`. They take turns, to share any load alike."""
    calls = [peer, *ours]
    results, seconds = [call() for call in calls], [[] for _ in calls]  # The first calls fill caches and compile.
    for _ in range(rounds):
        for call, taken in zip(calls, seconds):
            for _ in range(1 if call is peer else 9):
                start = time.process_time()
                call()
                taken.append(time.process_time() - start)
    return [np.median(taken) for taken in seconds], results


def mass_in_view(mixture):
    """By SciPy's adaptive quadrature over x of the normal distribution of y given x."""
    (x, y), ((xx, xy), (_, yy)) = mixture.means.T[:2], mixture.covariances.T[:2, :2]
    spread = np.sqrt(yy - xy * xy / xx)

    def column(at):
        centre = y + xy / xx * (at - x)
        shares = ndtr((1 - centre) / spread) - ndtr((-1 - centre) / spread)
        return mixture.weights @ (shares * np.exp(-0.5 * (at - x) ** 2 / xx) / np.sqrt(2 * np.pi * xx))

    return quad(column, -1, 1, epsabs=1e-14, epsrel=1e-13)[0]


def compare_splitting(pyest, prior, rounds):
    """For each method: seconds, speed-up, and the size, total variation and mass error of the part outside the view."""
    theirs = pyest.gm.GaussianMixture(prior.weights, prior.means, prior.covariances)
    view = pyest.sensors.PolygonalFieldOfView(VIEW.vertices)
    options = pyest.gm.GaussSplitOptions(L=COUNT, lam=REGULARIZATION, min_weight=MIN_WEIGHT)
    settings = {"min_weight": MIN_WEIGHT, "count": COUNT, "regularization": REGULARIZATION}
    seconds, (peer, split, as_written, *parts) = race(
        lambda: pyest.gm.split_for_fov(theirs, view, options),
        [
            lambda: split_for_fov(prior, VIEW, **settings),
            lambda: split_for_fov(prior, VIEW, rule="paper", **settings),
            lambda: partition(prior, VIEW),
            lambda: partition(prior, VIEW, tolerance=3e-3),
        ],
        rounds,
    )
    parts = [
        partition_by_means(each, VIEW) for each in (GaussianMixture(peer.w, peer.m, peer.P), split, as_written)
    ] + parts
    truth, mass = prior.density(CELLS) * ~VIEW.contains(CELLS), 1 - mass_in_view(prior)
    rows = []
    for taken, (_, outside) in zip(seconds, parts):
        density = outside.density(CELLS)
        variation = np.abs(density / density.sum() - truth / truth.sum()).sum() / 2
        rows.append([taken, seconds[0] / taken, len(outside), variation, abs(outside.weights.sum() - mass)])
    return rows


def product_integral(first, second):
    """The integral of the product of two mixtures."""
    return sum(
        weight * GaussianMixture(first.weights, first.means, first.covariances + covariance).density(mean)
        for weight, mean, covariance in zip(second.weights, second.means, second.covariances)
    )


def compare_reduction(pyest, prior, rounds):
    """Both times, the speed-up, and the ratio of integrated squared errors."""
    seconds, (peer, ours) = race(
        lambda: pyest.gm.merge_runnalls(pyest.gm.GaussianMixture(prior.weights, prior.means, prior.covariances), 100),
        [lambda: reduce(prior, 100)],
        rounds,
    )
    peer_error, our_error = (
        product_integral(prior, prior) - 2 * product_integral(prior, each) + product_integral(each, each)
        for each in (GaussianMixture(peer.w, peer.m, peer.P), ours)
    )
    return *seconds, seconds[0] / seconds[1], our_error / peer_error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--priors", type=int, default=5, help="random priors of each kind; figures are their medians")
    parser.add_argument("--rounds", type=int, default=2, help="timings of pyest on each prior")
    arguments = parser.parse_args()
    if min(arguments.priors, arguments.rounds) < 1:
        parser.error("--priors and --rounds must be at least 1")
    try:
        import pyest.gm
        import pyest.sensors
    except ImportError:
        sys.exit("This benchmark needs pyest: pip install '.[benchmarks]'")

    random = np.random.default_rng(arguments.seed)
    print(", ".join(f"{name} {version(name)}" for name in ("pyest", "numpy", "scipy")), end="\n\n")
    print("| Prior | Method | ms | Speed-up | Components | Density error | Mass error |\n|---|---|--:|--:|--:|--:|--:|")
    methods = [
        "pyest",
        "`split_for_fov`",
        "`split_for_fov`, as in the paper",
        "`partition`",
        "`partition`, tolerance 0.003",
    ]
    for size, count in PRIORS:
        priors = [random_prior(random, size, count, 1.5 if count > 1 else 1) for _ in range(arguments.priors)]
        table = np.median([compare_splitting(pyest, prior, arguments.rounds) for prior in priors], axis=0)
        for method, (seconds, speed_up, components, variation, error) in zip(methods, table):
            figures = f"{seconds * 1e3:.1f} | {speed_up:.0f} | {components:.0f} | {variation:.3f} | {error:.0e}"
            print(f"| {count} in {size}-D | {method} | {figures} |", flush=True)

    runs = [
        compare_reduction(pyest, random_prior(random, 4, 500, 2.5), arguments.rounds) for _ in range(arguments.priors)
    ]
    peer, ours, speed_up, error = np.median(runs, axis=0)
    print("\n| Reduction | pyest, ms | `reduce`, ms | Speed-up | Squared error, over pyest's |\n|---|--:|--:|--:|--:|")
    print(f"| 500 to 100 in 4-D | {peer * 1e3:.0f} | {ours * 1e3:.1f} | {speed_up:.0f} | {error:.2f} |")


if __name__ == "__main__":
    main()
