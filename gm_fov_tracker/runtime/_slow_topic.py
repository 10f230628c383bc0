"""A topic whose messages are built in slices between frames, and only for a listener."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

_SLICE = 0.003  # Seconds.
_DUTY = 0.1  # The largest share of a core that one topic may take.


class SlowTopic:
    """Publishes, at most at `rate`, when the belief has changed or a listener has come.

    `build()` yields the messages of one round, and None wherever it may be interrupted.
    """

    def __init__(self, publisher: Any, build: Callable[[], Iterator[Any]], rate: float) -> None:
        self._publisher, self._build, self._period = publisher, build, 1 / rate
        self._round: Iterator[Any] | None = None
        self._began, self._cost = -math.inf, 0.0
        self._revision, self._listeners = -1, 0

    def work(self, revision: int) -> bool:
        """Do a slice if there is anything to do, and return whether there was."""
        steps, self._round = self._round or self._begin(revision), None
        if steps is None:
            return False
        start = time.thread_time()
        for message in steps:
            if message is not None:
                self._publisher.publish(message)
            if time.thread_time() - start >= _SLICE:
                self._round = steps
                break
        self._cost += time.thread_time() - start
        return True

    def _begin(self, revision: int) -> Iterator[Any] | None:
        now = time.monotonic()
        if now - self._began < max(self._period, self._cost / _DUTY):
            return None
        before, self._listeners = self._listeners, self._publisher.get_subscription_count()
        if not self._listeners or (revision == self._revision and self._listeners <= before):
            return None
        self._revision, self._began, self._cost = revision, now, 0.0
        return self._build()
