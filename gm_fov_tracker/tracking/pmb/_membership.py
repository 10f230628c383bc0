"""Cut Gaussians into parts that each belong to a report's region by one degree."""

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.mixture._linalg import totals
from gm_fov_tracker.models import Report
from gm_fov_tracker.regions import Region
from gm_fov_tracker.regions._region import Moments
from gm_fov_tracker.splitting._truncation import truncated
from gm_fov_tracker.tracking.pmb._edges import near, split_at

_TOLERANCE = 5e-4  # Of the inside, which a report magnifies. One smaller than this share gets no finer.
_SLIVER = 1e-6


def memberships(report: Report, means: Floats, covariances: Floats, at_means: bool = False) -> Floats:
    """The mean membership (n,) of each Gaussian."""

    def masses(region: Region) -> Floats:
        return region.contains(means).astype(float) if at_means else region._masses(means, covariances)

    inside: Floats = np.mean([masses(region) for region in (report.region, *report.fringes)], axis=0)
    return inside * masses(report.view) if report.view else inside


def cut(
    report: Report, weights: Floats, means: Floats, covariances: Floats, splitting: bool
) -> tuple[Indices, Floats, Floats, Floats, Floats]:
    """The parts' parents, shares of those, means, covariances and memberships. What has no weight stays whole."""
    regions = (report.region, *report.fringes)
    rows = near(regions[-1], means, covariances)
    inside = np.zeros(len(means))
    inside[rows] = memberships(report, means[rows], covariances[rows], not splitting)
    rows = rows[(weights[rows] > 0) & (inside[rows] > 0) & splitting]
    whole = np.setdiff1d(np.arange(len(means)), rows)
    done = [(whole, np.ones(len(whole)), means[whole], covariances[whole], inside[whole])]
    parents, shares, means, covariances = rows, np.ones(len(rows)), means[rows], covariances[rows]
    # From the outside in, so that no cut counts the tails that another has left across its boundary.
    steps = [(region, rank / len(regions)) for rank, region in enumerate(reversed(regions))]
    if report.view:
        steps.insert(1, (report.view, 0.0))
    for region, membership in steps:
        if len(parents):
            origins, parts, means, covariances, within = _cut(
                region, weights[parents] * shares / weights.sum(), means, covariances
            )
            parents, shares = parents[origins], shares[origins] * parts
            outside = ~within
            done.append(
                (
                    parents[outside],
                    shares[outside],
                    means[outside],
                    covariances[outside],
                    np.full(outside.sum(), membership),
                )
            )
            parents, shares, means, covariances = parents[within], shares[within], means[within], covariances[within]
    done.append((parents, shares, means, covariances, np.ones(len(parents))))
    parents, shares, means, covariances, inside = map(np.concatenate, zip(*done, strict=True))
    return parents, shares, means, covariances, inside


def _cut(
    region: Region, weights: Floats, means: Floats, covariances: Floats
) -> tuple[Indices, Floats, Floats, Floats, np.ndarray]:
    """Split along one boundary, and truncate the fragments. Each side of each Gaussian gets its exact mass."""
    masses = region._masses(means, covariances)
    tolerances = _TOLERANCE * max(float(weights @ masses), _TOLERANCE) / (weights + 1e-300)
    fragments = split_at(region, means, covariances, tolerances)[0]
    moments = region._moments(fragments.means, fragments.covariances)
    outside, rows = np.nonzero(np.array([moments.mass, 1 - moments.mass]) > _SLIVER)
    signs = 1.0 - 2 * outside
    side = Moments(
        outside + signs * moments.mass[rows],
        signs[:, None] * moments.first[rows],
        signs[:, None, None] * moments.second[rows],
    )
    parents, shares = fragments.parents[rows], fragments.weights[rows] * side.mass
    families = 2 * parents + outside
    shares *= np.maximum(outside + signs * masses[parents], 1e-300) / np.bincount(families, shares)[families]
    shares /= totals(parents, shares, len(means))[parents]
    return parents, shares, *truncated(fragments.means[rows], fragments.covariances[rows], side), outside == 0
