"""How likely a claim is to hold now, as a share of the reliability of a plain statement."""

import math

from gm_fov_tracker.language._meaning import PROJECTIVE, Chain, Claim
from gm_fov_tracker.models import Motion

_HEDGED = 2 / 3
# Checked against real rooms, left, right, behind and combined relations hold 55 to 70% of the time, and "on" 94%.
_LOOSE = 0.65 / 0.9
_LOOSE_RELATIONS = {*PROJECTIVE, "opposite"} - {"in_front_of"}


def relative_reliability(claim: Claim, motion: Motion, area: float) -> float:
    """The product of a factor each for a hedge, a loose relation and age. `area` is that of the region, in m²."""
    is_loose = any(map(_is_loose, claim.options))
    return _HEDGED**claim.hedged * _LOOSE**is_loose * persistence(motion, claim.age, area)


def persistence(motion: Motion, seconds: float, area: float) -> float:
    """The chance that an object which was in a region of `area` m² is there `seconds` later.

    It must not have been carried off or have left, nor have walked out. A walk that has spread by a variance v
    along each axis leaves the share A / (A + 2 pi v) inside, which is exact when v is small or large against A.
    """
    turns = seconds / motion.turn_time
    variance = 2 * (motion.speed * motion.turn_time) ** 2 * (turns + math.expm1(-turns)) + motion.drift**2 * seconds
    return math.exp(-seconds / motion.move_time - seconds / motion.lifetime) * area / (area + 2 * math.pi * variance)


def _is_loose(chain: Chain) -> bool:
    """A room does not make a combination, since "near the fridge" stays in the kitchen anyway."""
    parts = sum((not location.is_room) + bool(location.distance and location.relation != "near") for location in chain)
    return parts > 1 or any(location.relation in _LOOSE_RELATIONS for location in chain)
