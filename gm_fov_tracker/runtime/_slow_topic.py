"""A topic whose messages are built in slices between frames, and only for a listener."""

import math
import time
from collections.abc import Callable, Hashable, Iterator
from typing import Any

_SLICE = 0.003  # Seconds.


class SlowTopic:
    """Publishes when the belief has changed or a listener has come: at most at `rate`, and on `duty` of a core.

    `build()` yields the messages of one round, and None wherever it may be interrupted. A latched topic gives
    `forget`, which is called once its last message is out of date and nobody listens, so that no one gets it later.
    """

    def __init__(
        self,
        publisher: Any,
        build: Callable[[], Iterator[Any]],
        rate: float,
        *,
        duty: float = 0.1,
        forget: Callable[[], None] | None = None,
    ) -> None:
        self.rate = rate
        self._publisher, self._build, self._duty, self._forget = publisher, build, duty, forget
        self._round: Iterator[Any] | None = None
        self._began, self._cost = -math.inf, 0.0
        self._revision: Hashable = None
        self._listeners = 0

    def work(self, revision: Hashable) -> bool:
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

    def _begin(self, revision: Hashable) -> Iterator[Any] | None:
        before, self._listeners = self._listeners, self._publisher.get_subscription_count()
        if not self._listeners:
            if self._forget and self._revision not in (None, revision):
                self._revision = None
                self._forget()
            return None
        if revision == self._revision and self._listeners <= before:
            return None
        if (now := time.monotonic()) - self._began < max(1 / self.rate, self._cost / self._duty):
            self._listeners = min(before, self._listeners)  # A newcomer is still owed a message.
            return None
        self._revision, self._began, self._cost = revision, now, 0.0
        return self._build()
