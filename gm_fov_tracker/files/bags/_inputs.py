"""What the tracker node does with its own input messages, a map and speech, for those topics in a bag."""

from collections import deque
from collections.abc import Callable
from functools import partial

from gm_fov_tracker.files.bags._playback import Playback
from gm_fov_tracker.files.bags._storage import Bag, Message
from gm_fov_tracker.files.bags._topics import BOXES, POSITIONS, REPORTS, VIEWS, Topics
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.runtime import (
    BOXES as AS_BOXES,
    POSITIONS as AS_POSITIONS,
    Appearances,
    Duplicates,
    Pair,
    Pairing,
    boxes_from_message,
    camera_from_message,
    detections_from_message,
    map_from_message,
    moved_detections,
    moved_point,
    moved_pose,
    moved_region,
    nanoseconds_of,
    view_from_message,
)
from gm_fov_tracker.sensing import IDENTITY, Pose
from gm_fov_tracker.tracking import Speech

_VIEW_TOLERANCE, _PAIRING_WAIT = 0.05, 0.25  # Seconds, as the tracker node has them by default.
_APPEARANCE_WAIT = 0.05  # Seconds.


class InputReader:
    """`handlers` gives the function that takes the messages of each topic."""

    def __init__(self, bag: Bag, topics: Topics, playback: Playback) -> None:
        self._playback, self._screen, self._types = playback, playback.screen, bag.topics
        self._pairing: Pairing[Message, Message] = Pairing(
            tolerance=_VIEW_TOLERANCE,
            patience=_PAIRING_WAIT,
            is_silent=self._screen.is_silent_when_empty,
            on_drop=self._screen.note,
        )
        self._duplicates = Duplicates()
        self._appearances = Appearances(self._screen.note)
        self._boxes: deque[Message] = deque()  # Those whose appearances may have been recorded just after them.
        self._patience = _APPEARANCE_WAIT if topics.appearances else 0.0
        self._map: OccupancyMap | None = playback.scene.map
        self._has_speech = bool(topics.speech)
        takers = {BOXES: self._take_boxes, VIEWS: self._take_view, POSITIONS: self._take_positions}
        takers[REPORTS] = self._take_report
        self.handlers: dict[str, Callable[[Message], None]] = {topic: takers[bag.topics[topic]] for topic in topics.own}
        self.handlers |= dict.fromkeys(topics.map, self._take_map) | dict.fromkeys(topics.speech, self._take_speech)
        self.handlers |= dict.fromkeys(topics.appearances, lambda message: self._appearances.add(message.content))

    def work(self) -> None:
        while self._boxes and (
            self._appearances.has(self._boxes[0].content)
            or self._playback.now >= self._boxes[0].received + self._patience
        ):
            message = self._boxes.popleft()
            self._locate([message], partial(self._add_boxes, message))
        for pair in self._pairing.pop(self._playback.now):
            parts = [pair.view, *([pair.found] if pair.found else [])]
            with self._playback.guard(parts[-1].topic):
                if self._duplicates.counts(pair.sensor, pair.stamp, AS_POSITIONS):
                    self._locate(parts, partial(self._add_scan, pair))

    def _locate(self, messages: list[Message], use: Callable[..., None]) -> None:
        """Call `use` with the last message's time, and with the pose of each one's frame at that time."""
        last = messages[-1]
        stamp, frames = nanoseconds_of(last.content.header), [each.content.header.frame_id for each in messages]
        self._playback.locate(last.topic, frames, stamp, partial(use, self._playback.time_of(stamp, last.received)))

    def _take_boxes(self, message: Message) -> None:
        if self._duplicates.counts(message.content.sensor_id, _seconds(message), AS_BOXES):
            self._boxes.append(message)

    def _add_boxes(self, message: Message, time: float, frame: Pose) -> None:
        frustum, pose, depth = camera_from_message(message.content)
        sensor, rows = message.content.sensor_id or "default", boxes_from_message(message.content)
        scan = self._screen.box_scan(time, sensor, frustum, moved_pose(pose, frame), rows, depth)
        self._playback.records.append(self._appearances.added_to(message.content, scan))

    def _take_view(self, message: Message) -> None:
        self._pairing.add_view(message.content.sensor_id, _seconds(message), message, self._playback.now)

    def _take_positions(self, message: Message) -> None:
        self._pairing.add_detections(message.content.sensor_id, _seconds(message), message, self._playback.now)

    def _add_scan(self, pair: Pair[Message, Message], time: float, view_frame: Pose, frame: Pose = IDENTITY) -> None:
        view, origin = view_from_message(pair.view.content, self._screen)
        rows = moved_detections(detections_from_message(pair.found.content), frame) if pair.found else []
        view, origin = moved_region(view, view_frame), moved_point(origin, view_frame)
        self._playback.records.append(self._screen.scan(time, pair.sensor or "default", view, rows, origin))

    def _take_report(self, message: Message) -> None:
        report = message.content
        if self._has_speech and report.text:  # It is the sentence that is read.
            return
        if not (report.region.shapes or report.view.shapes or len(report.viewpoint)):
            report.header.frame_id = self._playback.scene.frame  # Names mean the same in every frame.
        self._locate([message], partial(self._add_report, message))

    def _add_report(self, message: Message, time: float, frame: Pose) -> None:
        from gm_fov_tracker.language import located_report  # Slow to import, for those who read only logs.

        self._playback.records.append(located_report(message.content, time, self._screen, frame, self._playback.scene))

    def _take_map(self, message: Message) -> None:
        def located(frame: Pose) -> None:
            if (new := map_from_message(message.content, self._map, frame)) is not self._map:
                self._playback.records.append(new)
                self._map = new

        # A map's stamp is when it was loaded.
        self._playback.locate(message.topic, [message.content.header.frame_id], 0, located)

    def _take_speech(self, message: Message) -> None:
        from gm_fov_tracker.language import utterance_in

        if text := utterance_in(self._types[message.topic], message.content):
            self._playback.records.append(Speech(time=self._playback.time_of(0, message.received), text=text))


def _seconds(message: Message) -> float:
    return nanoseconds_of(message.content.header) / 10**9
