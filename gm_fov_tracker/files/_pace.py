"""How often, and how late, the messages of one topic or the frames of one sensor come."""

from collections import deque
from statistics import median

_KEPT = 2_000  # The latest arrivals, of which medians are taken, so that pauses do not count.


class Pace:
    """Times are in seconds."""

    def __init__(self) -> None:
        self.count = 0
        self._last: float | None = None
        self._periods: deque[float] = deque(maxlen=_KEPT)
        self._latencies: deque[float] = deque(maxlen=_KEPT)

    def add(self, time: float, stamp: float = 0.0) -> None:
        """Note one that came at `time`. A `stamp` of 0 is none."""
        self.count += 1
        if self._last is not None and time > self._last:
            self._periods.append(time - self._last)
        self._last = time
        if stamp:
            self._latencies.append(time - stamp)

    @property
    def period(self) -> float:
        """The usual time between two, or 0 if there is only one."""
        return median(self._periods or [0.0])

    def described(self, noun: str) -> str:
        """In words, where `noun` says what one of them is."""
        words = [f"{self.count:,} {noun}{'s' * (self.count != 1)}"]
        if self.period:
            words.append(f"{1 / self.period:.3g} a second")
        if self._latencies:
            latency = median(self._latencies)
            words.append(f"latency {1e3 * latency:.0f} ms" if abs(latency) < 60 else "stamped by another clock")
        return ", ".join(words)
