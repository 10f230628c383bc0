"""Reads a bag as the stream of records that the nodes would have made of it."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator

from gm_fov_tracker._names import printable, quote
from gm_fov_tracker.files._errors import FilePath
from gm_fov_tracker.files._events import Record
from gm_fov_tracker.files._recording import Recording
from gm_fov_tracker.files.bags._camera import CameraReader
from gm_fov_tracker.files.bags._inputs import InputReader
from gm_fov_tracker.files.bags._options import BagOptions
from gm_fov_tracker.files.bags._playback import Playback, Transforms
from gm_fov_tracker.files.bags._storage import Bag, Message
from gm_fov_tracker.files.bags._topics import TopicFinder, Topics
from gm_fov_tracker.runtime import Screen, nanoseconds_of
from gm_fov_tracker.tracking import Scene

_LONG_AFTER = 1_000.0  # Seconds after the last message, by when nothing waits any more.

_logger = logging.getLogger(__name__)


class BagReader(Recording):
    """All the records of a bag, in the frame and with the names of `scene`."""

    def __init__(
        self, path: FilePath, scene: Scene, options: BagOptions | None = None, *, strict: bool = False
    ) -> None:
        super().__init__(path, strict)
        self._scene, self._options = scene, options or BagOptions()
        self._bag: Bag | None = None

    @property
    def share_read(self) -> float:
        return self._bag.share_read if self._bag else 0.0

    def __iter__(self) -> Iterator[Record]:
        with Bag(self.path, self.note) as bag:
            topics = TopicFinder(bag, self._options, self.note).find()
            _logger.info("reading %s", printable(", ".join(topics.used)))
            self._bag = bag
            yield from self._play(bag, topics)

    def _play(self, bag: Bag, topics: Topics) -> Iterator[Record]:
        screen = Screen(self._scene, self.note, min_score=self._options.min_score)
        playback = Playback(self._scene, screen, Transforms(bag, topics.transforms))
        if (first := bag.first(topics.evidence[0])) and hasattr(first.content, "header"):
            playback.time_of(nanoseconds_of(first.content.header), first.received)  # For speech that comes before it.
        cameras = [CameraReader(bag, camera, self._options, playback) for camera in topics.cameras]
        readers: list[CameraReader | InputReader] = [*cameras, InputReader(bag, topics, playback)]
        handlers: dict[str, list[Callable[[Message], None]]] = defaultdict(list)
        handlers |= {topic: [playback.transforms.add] for topic in topics.transforms}
        for reader in readers:
            for topic, handler in reader.handlers.items():
                handlers[topic].append(handler)

        def finished() -> list[Record]:
            for reader in readers:
                reader.work()
            playback.work()
            records, playback.records = playback.records, []
            return records

        for message in bag.messages(topics.used):
            playback.now = max(playback.now, message.received)
            for handler in handlers[message.topic]:
                with playback.guard(message.topic):
                    handler(message)
            yield from finished()
        for _ in ("its other half", "its transforms"):  # A frame may wait for one and then for the other.
            playback.now += _LONG_AFTER
            yield from finished()
        if ignored := sorted({label for camera in cameras for label in camera.feed.labels.ignored}):
            self.note("labels ignored", f"the scene has no class for {', '.join(map(quote, ignored))}")
