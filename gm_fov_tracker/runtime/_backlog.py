"""The queue before the tracker, which sheds the least useful evidence under overload."""

from collections import deque
from collections.abc import Callable
from enum import Enum
from typing import Generic, TypeVar

SAFE_LENGTH = 48  # Nothing is shed from a queue this short, so a sender that waits for the belief loses nothing.
MAX_BACKLOG = 20_000

Item = TypeVar("Item")


class Worth(Enum):
    """How many times the allowed lag each kind may wait. The next frame makes up for a miss, not for a report."""

    MISSES = 1.0
    DETECTIONS = 2.0
    REPORTS = 10.0
    ESSENTIAL = float("inf")


class Backlog(Generic[Item]):
    """First in, first out. What has waited too long for its worth goes to `on_shed` in place of its turn."""

    def __init__(self, max_lag: float, on_shed: Callable[[Worth], None]) -> None:
        self._max_lag, self._on_shed = max_lag, on_shed
        self._queue: deque[tuple[Item, Worth, float]] = deque()

    def __len__(self) -> int:
        return len(self._queue)

    def push(self, item: Item, worth: Worth, now: float) -> None:
        self._queue.append((item, worth, now))

    def pop(self, now: float) -> Item | None:
        """The next item that is worth its time, if any."""
        while self._queue:
            item, worth, since = self._queue.popleft()
            stale = len(self._queue) >= SAFE_LENGTH and now - since > worth.value * self._max_lag
            if worth is Worth.ESSENTIAL or not (stale or len(self._queue) >= MAX_BACKLOG):
                return item
            self._on_shed(worth)
        return None

    def clear(self) -> None:
        self._queue.clear()
