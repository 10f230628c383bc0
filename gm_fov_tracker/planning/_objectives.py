"""What a view is worth. Each objective is a sum over objects, so each is given as one object's term.

A term takes the chances that the object is in the view and that one frame detects it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import entr

from gm_fov_tracker._arrays import Floats

Term = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Objective:
    """The term of a known object, that of the unseen ones (which takes mean numbers), and what their sum gives."""

    known: Term
    unseen: Term
    total: Callable[[Floats], Floats] = np.asarray


def _entropy(chance: Floats) -> Floats:
    chance = chance.clip(0, 1)
    return np.asarray((entr(chance) + entr(1 - chance)) / np.log(2))


def _information(inside: Floats, detected: Floats) -> Floats:
    """Bits that "detected or not" tells about "in view or not"."""
    return _entropy(detected) - inside * _entropy(detected / inside.clip(1e-300))


OBJECTIVES = {
    # The chance of at least one detection, summed as -log of the chance of none.
    "find": Objective(
        known=lambda _, detected: -np.log1p(-detected.clip(0, 1 - 1e-12)),
        unseen=lambda _, detected: detected,
        total=lambda hazard: -np.expm1(-hazard),
    ),
    # The variance of the count in view, as in the paper's sensor placement.
    "variance": Objective(known=lambda inside, _: inside * (1 - inside).clip(0), unseen=lambda inside, _: inside),
    # The unseen objects are taken together, as "there is at least one".
    "information": Objective(
        known=_information, unseen=lambda inside, detected: _information(-np.expm1(-inside), -np.expm1(-detected))
    ),
}
