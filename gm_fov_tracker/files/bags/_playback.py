"""What the readers of a bag's topics share: its clock, its transforms, and the records that they make."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from gm_fov_tracker.files._errors import FileError
from gm_fov_tracker.files._events import Record
from gm_fov_tracker.files.bags._storage import Bag, Message
from gm_fov_tracker.files.bags._transforms import TransformQueue, TransformTree
from gm_fov_tracker.runtime import Screen
from gm_fov_tracker.tracking import Scene

_SAME_CLOCK = 5.0  # Seconds. Stamps that come further than this from the recorder's clock follow another.


class Transforms:
    """A tree for each namespace that has its own `tf`, since two robots use the same names for their frames."""

    def __init__(self, bag: Bag, topics: Sequence[str]) -> None:
        self._trees = {_namespace(topic): TransformTree() for topic in topics} or {"/": TransformTree()}
        # A latched message may be recorded late. Its first value holds from the start.
        for message in reversed(list(bag.messages([topic for topic in topics if topic.endswith("_static")]))):
            self.add(message)

    def add(self, message: Message) -> None:
        for namespace, tree in self._trees.items():
            if namespace.startswith(_namespace(message.topic)):
                tree.add(message.content, is_static=message.topic.endswith("_static"))

    def tree_of(self, topic: str) -> TransformTree:
        """That of the nearest namespace around a topic, or else the outermost."""
        around = [namespace for namespace in self._trees if f"/{topic.lstrip('/')}".startswith(namespace)]
        return self._trees[max(around, key=len) if around else min(self._trees, key=len)]


class Playback:
    """`now` is the recorder's time in seconds. Readers put what they make in `records`, and faults in `screen`."""

    def __init__(self, scene: Scene, screen: Screen, transforms: Transforms) -> None:
        self.scene, self.screen, self.transforms = scene, screen, transforms
        self.records: list[Record] = []
        self.now = -math.inf
        self._lead = 0.0  # Of the recorder's clock over the stamps.
        self._queues: dict[str, TransformQueue] = {}

    def time_of(self, stamp: int, received: float) -> float:
        """The time of a message in seconds: its `stamp` of nanoseconds, or else when it came, on their clock."""
        if not stamp:
            return received - self._lead
        time = stamp / 10**9 if stamp > 1 else 0.0  # A time of 0 s is sent as 1 ns.
        self._lead = received - time if abs(received - time) > _SAME_CLOCK else 0.0
        return time

    def locate(self, topic: str, frames: Sequence[str], stamp: int, use: Callable[..., None], wait: float = 0) -> None:
        """Call `use` with the poses of `frames` in the scene's, once the transforms for `stamp` have come."""
        if topic not in self._queues:
            self._queues[topic] = TransformQueue(self.transforms.tree_of(topic), self.scene.frame, self.screen.note)
        self._queues[topic].submit(frames, stamp, use, self.now, wait)

    def work(self) -> None:
        for topic, queue in self._queues.items():
            for call in queue.ready(self.now):
                with self.guard(topic):
                    call()

    @contextmanager
    def guard(self, topic: str) -> Iterator[None]:
        """Let a bad message cost only itself."""
        try:
            yield
        except FileError:
            raise
        except ValueError as error:
            self.screen.note(f"message on {topic} dropped", str(error))
        except AttributeError as error:
            self.screen.note(f"message on {topic} dropped", f"its type is of another version, without `{error.name}`")


def _namespace(topic: str) -> str:
    return f"/{topic.lstrip('/')}".rpartition("/")[0] + "/"
