"""Counts once a frame that comes twice: as boxes, and as a view with positions."""

from collections import OrderedDict

BOXES, POSITIONS = 1, -1

_REMEMBERED = 4_096  # Frames. A twin comes within moments, or never.


class Duplicates:
    """Whichever form of a frame comes first counts, and the next of the other form with its sensor and stamp does not.

    Frames of one form are never each other's twins, since two detectors may look at one image.
    """

    def __init__(self) -> None:
        self._surplus: OrderedDict[tuple[str, float], int] = OrderedDict()  # Of boxes over positions.

    def has_twin(self, sensor: str, stamp: float, form: int) -> bool:
        """Whether this frame has been counted in the other form."""
        return self._surplus.get((sensor, stamp), 0) * form < 0

    def counts(self, sensor: str, stamp: float, form: int) -> bool:
        """Note a frame, and tell whether to use it."""
        is_new = not self.has_twin(sensor, stamp, form)
        if surplus := self._surplus.pop((sensor, stamp), 0) + form:
            self._surplus[sensor, stamp] = surplus
        if len(self._surplus) > _REMEMBERED:
            self._surplus.popitem(last=False)
        return is_new
