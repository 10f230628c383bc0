"""The services `query_cardinality` and `list_objects`, answered a slice at a time so that frames go first."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

import numpy as np
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from gm_fov_tracker import msg
from gm_fov_tracker._limits import MAX_CANDIDATES
from gm_fov_tracker.language import Catalogue
from gm_fov_tracker.planning import Cardinality, View, predicted, query_cardinality
from gm_fov_tracker.ros.conversions import cardinality_fields, known_object_to_message, make_header, text_to_message
from gm_fov_tracker.runtime import LiveTracker
from gm_fov_tracker.srv import ListObjects, QueryCardinality

MAX_OPEN_QUERIES = 32

_BUSY = f"{MAX_OPEN_QUERIES} queries are open already: wait for their answers"
_SLICE = 0.01  # Seconds.
_FIRST_SLICE = 4  # Views.
_LISTED_AT_ONCE = 1_000  # Objects, which take about a slice.

ReadView = Callable[[msg.FieldOfView], View]


class Queries:
    """`view_reader()` gives a function that brings candidates into the scene's frame.

    `wake` asks for `work` to be called soon.
    """

    def __init__(
        self, node: Node, live: LiveTracker, view_reader: Callable[[], ReadView], wake: Callable[[], None]
    ) -> None:
        self._node, self._live, self._view_reader, self._wake = node, live, view_reader, wake
        self._open: deque[tuple[Iterator[None], Future]] = deque()
        self._serve(QueryCardinality, "query_cardinality", self._count)
        self._serve(ListObjects, "list_objects", self._list)

    def __len__(self) -> int:
        return len(self._open)

    def work(self) -> None:
        """Do one slice. Queries take turns, so a small one never waits for the whole of a large one."""
        if not self._open:
            return
        slices, outcome = job = self._open.popleft()
        try:
            next(slices)
        except StopIteration:
            outcome.set_result(None)
        except Exception as error:  # Whatever a query holds, it must not end the node.
            outcome.set_result(error)
        else:
            self._open.append(job)

    def _serve(self, kind: type, name: str, answer: Callable[[Any, Any], Iterator[None]]) -> None:
        async def ask(request: Any, response: Any) -> Any:
            if len(self._open) >= MAX_OPEN_QUERIES:
                return refused(response, ValueError(_BUSY))
            outcome = Future(executor=self._node.executor)
            self._open.append((answer(request, response), outcome))
            self._wake()
            error = await outcome
            return refused(response, error) if error else response

        # In the node's own group, a query that waits for its answer would hold up the work that gives it.
        self._node.create_service(kind, name, ask, callback_group=ReentrantCallbackGroup())

    def _list(self, request: Any, response: Any) -> Iterator[None]:
        belief, scene = self._live.belief, self._live.tracker.scene
        objects = Catalogue(scene).objects(belief, request.subject, request.place)
        response.success, response.header = True, make_header(belief.time, scene.frame)
        for first in range(0, len(objects), _LISTED_AT_ONCE):
            yield
            response.objects.extend(map(known_object_to_message, objects[first : first + _LISTED_AT_ONCE]))

    def _count(self, request: Any, response: Any) -> Iterator[None]:
        if (count := len(request.views) + len(request.places)) > MAX_CANDIDATES:
            raise ValueError(f"a query holds at most {MAX_CANDIDATES} views and places, not {count}")
        scene, read = self._live.tracker.scene, self._view_reader()
        subject = request.subject and self._live.screen.subject(request.subject)
        belief = predicted(self._live.belief, scene, request.time_ahead)
        response.success, response.header = True, make_header(belief.time, scene.frame)

        def count_in(views: Sequence[View | str]) -> list[msg.Cardinality]:
            counts = query_cardinality(belief, scene, views, subject=subject)
            return [msg.Cardinality(**fields) for fields in cardinality_rows(counts)]

        response.places = yield from _in_slices(request.places, count_in)
        response.views = yield from _in_slices(
            list(enumerate(request.views)), lambda some: count_in([_candidate(read, *each) for each in some])
        )


def refused(response: Any, error: Exception) -> Any:
    """An empty response of the same type, which says why."""
    cause = str(error) if isinstance(error, ValueError) else f"internal error: {error!r}"
    return type(response)(success=False, message=text_to_message(cause))


def _candidate(read: ReadView, index: int, message: msg.FieldOfView) -> View:
    try:
        return read(message)
    except ValueError as error:
        raise ValueError(f"views[{index}]: {error}") from error


def cardinality_rows(counts: Cardinality) -> Iterator[dict[str, Any]]:
    """The fields of a message for each view, without the zeros that pad its pmfs."""
    for rows in zip(counts.pmf, counts.detection_pmf):
        yield cardinality_fields(*(row[: np.flatnonzero(row)[-1] + 1] for row in rows))


def _in_slices(items: Sequence[Any], convert: Callable[[Sequence[Any]], list[Any]]) -> Generator[None, None, list[Any]]:
    """Convert all items, pausing between slices whose size follows the time that the last one took."""
    results: list[Any] = []
    size = _FIRST_SLICE
    while len(results) < len(items):
        start = time.thread_time()
        results += convert(items[len(results) : len(results) + size])
        # Where a slice's fixed cost alone takes the time allowed, ever smaller slices would only multiply it.
        size = max(_FIRST_SLICE, int(size * min(2.0, _SLICE / max(time.thread_time() - start, 1e-6))))
        if len(results) < len(items):
            yield
    return results
