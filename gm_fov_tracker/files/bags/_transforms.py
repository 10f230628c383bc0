"""What tf2 does, for a bag: the pose of one frame in another, at any time between the transforms."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from gm_fov_tracker._names import quote
from gm_fov_tracker.files.bags._storage import Bag, Message
from gm_fov_tracker.runtime import Links, NoTransformError, frame_name, nanoseconds_of
from gm_fov_tracker.sensing import IDENTITY, Pose

_HISTORY = 10.0  # Seconds for which transforms are kept, as in tf2.
_PATIENCE = 60.0  # Seconds of the bag that are read ahead for a transform.


class _Sample(NamedTuple):
    parent: str
    position: Sequence[float]
    quaternion: Sequence[float]
    received: float


@dataclass
class _History:
    """A frame's poses in its parent, in order of their `stamps`. A static one has no stamps."""

    stamps: list[int] = field(default_factory=list)
    samples: list[_Sample] = field(default_factory=list)

    def at(self, stamp: int, now: float) -> _Sample | None:
        if not (self.stamps and stamp):
            return self.samples[max(self.received_by(now) - 1, 0)]
        index = bisect_left(self.stamps, stamp)
        if index < len(self.stamps) and self.stamps[index] == stamp:
            return self.samples[index]
        if not 0 < index < len(self.stamps):
            return None
        (start, end), (before, after) = self.stamps[index - 1 : index + 1], self.samples[index - 1 : index + 1]
        return _between(before, after, (stamp - start) / (end - start)) if before.parent == after.parent else before

    def received_by(self, time: float) -> int:
        return bisect_right(self.samples, time, key=lambda sample: sample.received)


class TransformTree:
    """Collects tf2_msgs/TFMessage. `now` is how far the bag has been played, in seconds of the recorder's clock.

    `restarted` is when a link's stamps last began anew.
    """

    def __init__(self) -> None:
        self.links = Links()
        self.now = self.restarted = -math.inf
        self._histories: dict[str, _History] = {}

    def add(self, message: Any, received: float, *, is_static: bool) -> None:
        for each in message.transforms:
            child, stamp = frame_name(each.child_frame_id), nanoseconds_of(each.header)
            shift, turn = each.transform.translation, each.transform.rotation
            position, quaternion = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
            sample = _Sample(frame_name(each.header.frame_id), position, quaternion, received)
            if not (math.isfinite(sum(position)) and 1e-6 < math.hypot(*quaternion) < 1e6) or sample.parent == child:
                continue
            history = self._histories.get(child)
            if self.links.add(child, sample.parent, None if is_static else stamp):
                self.restarted, history = received, None
            if is_static or not history or not history.stamps:
                self._histories[child] = _History([] if is_static else [stamp], [sample])
                continue
            index = bisect_left(history.stamps, stamp)
            if index == len(history.stamps) or history.stamps[index] != stamp:
                history.stamps.insert(index, stamp)
                history.samples.insert(index, sample)
            if history.samples[0].received < self.now - 2 * _HISTORY:
                old = max(history.received_by(self.now - _HISTORY) - 1, 0)
                del history.stamps[:old], history.samples[:old]

    def pose(self, frame: str, target: str, stamp: int) -> Pose:
        """That of `frame` in `target`. The stamp 0 means the latest by `now`. Raises NoTransformError."""
        if frame == target:
            return IDENTITY
        return self.links.pose(frame, target, stamp, partial(self._interpolated, frame, target))

    def _interpolated(self, frame: str, target: str, stamp: int) -> Pose:
        pose, base = (self._along(chain, stamp) for chain in self.links.path(frame, target))
        if base is IDENTITY:
            return pose
        return Pose(base.rotation.T @ pose.rotation, (pose.translation - base.translation) @ base.rotation)

    def _along(self, frames: list[str], stamp: int) -> Pose:
        pose = IDENTITY
        for frame in frames:
            if (sample := self._histories[frame].at(stamp, self.now)) is None:
                words = f"the stamp {stamp / 1e9:.3f} is over {_HISTORY:g} s behind the frame {quote(frame)}"
                raise NoTransformError("stamp too old", f"{words}; do the clocks agree?", is_past=True)
            step = Pose.from_quaternion(sample.position, sample.quaternion)
            pose = step if pose is IDENTITY else Pose(step.rotation @ pose.rotation, step.apply(pose.translation))
        return pose


class Transforms:
    """A bag's tf, read apart from its other topics, so that it can run as far ahead as a late link needs.

    Each namespace that has its own `tf` has a tree, since two robots use the same names for their frames.
    """

    def __init__(self, bag: Bag, topics: Sequence[str]) -> None:
        self._trees = {_namespace(topic): TransformTree() for topic in topics} or {"/": TransformTree()}
        # A latched message may be recorded late. Its first value holds from the start.
        for message in reversed(list(bag.messages([topic for topic in topics if topic.endswith("_static")]))):
            self._add(message)
        self._messages = bag.messages(topics, apart=True)
        self._next = next(self._messages, None)

    def tree_of(self, topic: str) -> TransformTree:
        """That of the nearest namespace around a topic, or else the outermost."""
        around = [namespace for namespace in self._trees if f"/{topic.lstrip('/')}".startswith(namespace)]
        return self._trees[max(around, key=len) if around else min(self._trees, key=len)]

    def pose(self, topic: str, frame: str, target: str, stamp: int, now: float) -> Pose:
        """That of `frame` in `target`, for a message on `topic` that is played at `now`. Raises NoTransformError."""
        for tree in self._trees.values():
            tree.now = now
        self._read_until(now)
        tree = self.tree_of(topic)
        while True:
            try:
                return tree.pose(frame, target, stamp)
            except NoTransformError as error:
                may_come = not error.is_past and tree.restarted <= now
                if not (may_come and self._next and self._next.received <= now + _PATIENCE):
                    raise
                self._read_until(self._next.received)

    def _read_until(self, time: float) -> None:
        while self._next and self._next.received <= time:
            self._add(self._next)
            self._next = next(self._messages, None)

    def _add(self, message: Message) -> None:
        for namespace, tree in self._trees.items():
            if namespace.startswith(_namespace(message.topic)):
                tree.add(message.content, message.received, is_static=message.topic.endswith("_static"))


def _namespace(topic: str) -> str:
    return f"/{topic.lstrip('/')}".rpartition("/")[0] + "/"


def _between(before: _Sample, after: _Sample, share: float) -> _Sample:
    """On the straight line, and on the shortest arc."""
    start, end = ([part / math.hypot(*one.quaternion) for part in one.quaternion] for one in (before, after))
    cosine = sum(a * b for a, b in zip(start, end, strict=True))
    angle = math.acos(min(abs(cosine), 1.0))
    old, new = (math.sin(part * angle) if angle > 1e-6 else part for part in (1 - share, share))
    quaternion = [(old * a + math.copysign(new, cosine) * b) / (old + new) for a, b in zip(start, end, strict=True)]
    position = [a + share * (b - a) for a, b in zip(before.position, after.position, strict=True)]
    return before._replace(position=position, quaternion=quaternion)
