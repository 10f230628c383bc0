"""Random finite set densities, and the number of their objects in a region."""

from gm_fov_tracker.rfs._counts import Counts as Counts
from gm_fov_tracker.rfs._density import CountStatistics, SetDensity
from gm_fov_tracker.rfs._detection import (
    DetectionProbability as DetectionProbability,
    as_probability as as_probability,
    evaluated as evaluated,
)
from gm_fov_tracker.rfs._hypotheses import Glmb, MultiBernoulliMixture
from gm_fov_tracker.rfs._iid_cluster import IidCluster
from gm_fov_tracker.rfs._multi_bernoulli import LabeledMultiBernoulli, MultiBernoulli, PoissonMultiBernoulli
from gm_fov_tracker.rfs._pmf import count_pmf as count_pmf, moments as moments
from gm_fov_tracker.rfs._poisson import Poisson

__all__ = [
    "CountStatistics",
    "Glmb",
    "IidCluster",
    "LabeledMultiBernoulli",
    "MultiBernoulli",
    "MultiBernoulliMixture",
    "Poisson",
    "PoissonMultiBernoulli",
    "SetDensity",
]
