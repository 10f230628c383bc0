"""What tf2 does, for a bag: the pose of one frame in another, at any time between the transforms."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from gm_fov_tracker._names import quote
from gm_fov_tracker.runtime import frame_name, nanoseconds_of
from gm_fov_tracker.sensing import IDENTITY, Pose

_HISTORY = 10 * 10**9  # Nanoseconds for which transforms are kept, as in tf2.
_JUMP_BACK = 2 * 10**9  # By which a frame's stamps must fall for its history to be of another run.
_PATIENCE = 2.0  # Seconds of the bag for which a message waits for its transforms.
_MOST_LISTED = 8


class _Sample(NamedTuple):
    parent: str
    position: Sequence[float]
    quaternion: Sequence[float]


@dataclass
class _Link:
    """A frame's poses in its parent, in order of their `stamps`. A static one has no stamps."""

    stamps: list[int] = field(default_factory=list)
    samples: list[_Sample] = field(default_factory=list)

    def at(self, stamp: int) -> _Sample | None:
        if not (self.stamps and stamp):
            return self.samples[-1]
        index = bisect_left(self.stamps, stamp)
        if index < len(self.stamps) and self.stamps[index] == stamp:
            return self.samples[index]
        if not 0 < index < len(self.stamps):
            return None
        (start, end), (before, after) = self.stamps[index - 1 : index + 1], self.samples[index - 1 : index + 1]
        return _between(before, after, (stamp - start) / (end - start)) if before.parent == after.parent else before


class TransformTree:
    """Collects tf2_msgs/TFMessage. As in tf2, poses are interpolated and never extrapolated."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, message: Any, *, is_static: bool) -> None:
        for each in message.transforms:
            child, stamp = frame_name(each.child_frame_id), nanoseconds_of(each.header)
            shift, turn = each.transform.translation, each.transform.rotation
            position, quaternion = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
            sample = _Sample(frame_name(each.header.frame_id), position, quaternion)
            if not (math.isfinite(sum(position)) and 1e-6 < math.hypot(*quaternion) < 1e6) or sample.parent == child:
                continue
            link = self._links.get(child)
            if is_static or not link or not link.stamps or stamp < link.stamps[-1] - _JUMP_BACK:
                self._links[child] = _Link([] if is_static else [stamp], [sample])
                continue
            index = bisect_left(link.stamps, stamp)
            if index == len(link.stamps) or link.stamps[index] != stamp:
                link.stamps.insert(index, stamp)
                link.samples.insert(index, sample)
            if link.stamps[0] < stamp - 2 * _HISTORY:
                old = bisect_left(link.stamps, stamp - _HISTORY) - 1
                del link.stamps[:old], link.samples[:old]

    def ancestors(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        frames = [frame]
        while (link := self._links.get(frames[-1])) and link.samples[-1].parent not in frames:
            frames.append(link.samples[-1].parent)
        return frames

    def pose(self, frame: str, target: str, stamp: int) -> Pose:
        """That of `frame` in `target`. The stamp 0 means the latest. Raises LookupError, which says what is missing."""
        if frame == target:
            return IDENTITY
        up, down = self.ancestors(frame), self.ancestors(target)
        if (meeting := next((one for one in up if one in down), None)) is None:
            roots = sorted({self.ancestors(child)[-1] for child in self._links})[:_MOST_LISTED]
            if len(up) == 1 and frame not in roots:
                raise LookupError(f"no transform names the frame {quote(frame)}; was /tf_static recorded?")
            raise LookupError(
                f"no transform joins {quote(frame)} to {quote(target)}: its chain ends at {quote(up[-1])}. "
                "Record /tf and /tf_static, or make that the scene's `frame`"
            )
        pose, base = (self._along(chain[: chain.index(meeting)], stamp) for chain in (up, down))
        if base is IDENTITY:
            return pose
        return Pose(base.rotation.T @ pose.rotation, (pose.translation - base.translation) @ base.rotation)

    def _along(self, frames: list[str], stamp: int) -> Pose:
        pose = IDENTITY
        for frame in frames:
            link = self._links[frame]
            if (sample := link.at(stamp)) is None:
                span = f"{link.stamps[0] / 1e9:.3f} to {link.stamps[-1] / 1e9:.3f}"
                raise LookupError(f"the stamp {stamp / 1e9:.3f} lies outside those of the frame {quote(frame)}, {span}")
            step = Pose.from_quaternion(sample.position, sample.quaternion)
            pose = step if pose is IDENTITY else Pose(step.rotation @ pose.rotation, step.apply(pose.translation))
        return pose


class _Request(NamedTuple):
    frames: list[str]
    stamp: int
    use: Callable[..., None]
    deadline: float


class TransformQueue:
    """Messages wait here, in order, until `tree` has their poses in `target`. `now` is the bag's time, in seconds."""

    def __init__(self, tree: TransformTree, target: str, note: Callable[[str, str], None]) -> None:
        self._tree, self._target, self._note = tree, frame_name(target), note
        self._waiting: deque[_Request] = deque()

    def submit(self, frames: Sequence[str], stamp: int, use: Callable[..., None], now: float, wait: float = 0) -> None:
        """Call `use` with the pose of each of `frames` at a stamp, or note why there is none."""
        names = list(map(frame_name, frames))
        if not all(names):
            raise ValueError("its header.frame_id is empty, so nobody can tell where it is from")
        self._waiting.append(_Request(names, stamp, use, now + (wait or _PATIENCE)))

    def ready(self, now: float) -> Iterator[Callable[[], None]]:
        """The calls that need wait no longer."""
        while self._waiting:
            request = self._waiting[0]
            try:
                poses = [self._tree.pose(frame, self._target, request.stamp) for frame in request.frames]
            except (LookupError, ValueError) as error:
                if now < request.deadline:
                    return
                self._waiting.popleft()
                self._note("message without a transform dropped", str(error))
            else:
                yield partial(self._waiting.popleft().use, *poses)


def _between(before: _Sample, after: _Sample, share: float) -> _Sample:
    """On the straight line, and on the shortest arc."""
    start, end = ([part / math.hypot(*one.quaternion) for part in one.quaternion] for one in (before, after))
    cosine = sum(a * b for a, b in zip(start, end, strict=True))
    angle = math.acos(min(abs(cosine), 1.0))
    old, new = (math.sin(part * angle) if angle > 1e-6 else part for part in (1 - share, share))
    quaternion = [(old * a + math.copysign(new, cosine) * b) / (old + new) for a, b in zip(start, end, strict=True)]
    position = [a + share * (b - a) for a, b in zip(before.position, after.position, strict=True)]
    return _Sample(before.parent, position, quaternion)
