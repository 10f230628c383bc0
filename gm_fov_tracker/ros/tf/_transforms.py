"""Messages wait here for their transforms, so that no callback ever blocks on tf2."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.time import Time

from gm_fov_tracker._names import printable, quote
from gm_fov_tracker.runtime import frame_name, nanoseconds_of
from gm_fov_tracker.sensing import IDENTITY, Pose

NO_FRAME = "empty frame_id"
NO_TRANSFORM = "no transform"
MAX_WAITING = 1_000  # Messages.

_RETRY_PERIOD = 0.01  # Seconds.
_JUMP_BACK = 2.0  # Seconds by which a frame's stamps must fall for its history to be of another run.


class _Request(NamedTuple):
    frames: list[str]
    nanoseconds: int
    use: Callable[..., None]
    or_latest: bool
    deadline: float


class TransformQueue:
    """Finds the poses of frames in `target`, and hands them over as soon as tf2 has them.

    `on_drop(reason, detail)` hears of each request that fails, after `timeout` seconds at most.
    tf2 is neither imported nor listened to until `listen` is called or another frame is asked for.
    """

    def __init__(self, node: Node, target: str, *, timeout: float, on_drop: Callable[[str, str], None]) -> None:
        self._node, self._target, self._timeout, self._on_drop = node, frame_name(target), timeout, on_drop
        self._listener: Any = None
        self._waiting: list[_Request] = []
        # A steady clock, because simulated time may be paused.
        self._timer = node.create_timer(_RETRY_PERIOD, self._retry, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._timer.cancel()

    def listen(self) -> bool:
        """Start to collect transforms. Returns False if tf2 is not installed."""
        if self._listener is None:
            try:
                self._listener = _new_listener(self._node)
            except ImportError:
                return False
        return True

    def submit(
        self, frames: Sequence[str], nanoseconds: int, use: Callable[..., None], *, or_latest: bool = False
    ) -> None:
        """Call `use(*poses)` with the Pose of each of `frames` at a stamp, at once if they are known.

        The stamp 0 means the latest. With `or_latest`, so does one from before all that tf2 has kept.
        """
        names = [frame_name(frame) for frame in frames]
        if not all(names):
            self._on_drop(NO_FRAME, "a message has an empty header.frame_id, so nobody can tell where it is from")
        elif all(name == self._target for name in names):
            use(*(IDENTITY for _ in names))
        elif not self.listen():
            other = next(name for name in names if name != self._target)
            self._on_drop(NO_TRANSFORM, f"{quote(other)} is not {quote(self._target)}, and tf2_ros is not installed")
        else:
            if len(self._waiting) >= MAX_WAITING:
                del self._waiting[0]
                self._on_drop(NO_TRANSFORM, f"more than {MAX_WAITING} messages are waiting for transforms")
            self._waiting.append(_Request(names, max(nanoseconds, 0), use, or_latest, time.monotonic() + self._timeout))
            self._retry()

    def clear(self) -> None:
        """Forget the requests that wait."""
        self._waiting.clear()

    def _retry(self) -> None:
        now = time.monotonic()
        requests, self._waiting = self._waiting, []
        missing_from: dict[tuple[str, ...], int] = {}  # A stamp that is not there yet spares asking for later ones.
        ready = []
        for request in requests:
            in_time, key = now < request.deadline, tuple(request.frames)
            if in_time and request.nanoseconds >= missing_from.get(key, math.inf):
                self._waiting.append(request)
                continue
            try:
                ready.append((request.use, [self._pose(frame, request) for frame in request.frames]))
            except (LookupError, ValueError) as error:
                if in_time and isinstance(error, LookupError):
                    missing_from[key] = request.nanoseconds
                    self._waiting.append(request)
                else:
                    self._on_drop(NO_TRANSFORM, self._elsewhere() + str(error))
        if not self._waiting:
            self._timer.cancel()
        elif self._timer.is_canceled():
            self._timer.reset()
        for use, poses in ready:
            use(*poses)

    def _pose(self, frame: str, request: _Request) -> Pose:
        """Raises LookupError if the transform may yet come, and ValueError if it will not."""
        from tf2_ros import ExtrapolationException, TransformException

        if frame == self._target:
            return IDENTITY
        look_up = partial(self._listener.buffer.lookup_transform_core, self._target, frame)
        is_too_old = False
        try:
            try:
                found = look_up(Time(nanoseconds=request.nanoseconds))
            except ExtrapolationException:
                found = look_up(Time())  # The latest tells on which side of the history the stamp lies.
                is_too_old = request.nanoseconds < nanoseconds_of(found.header)
                if not (is_too_old and request.or_latest):
                    raise
        except TransformException as error:
            detail = f"no transform from {quote(frame)} to {quote(self._target)}: {printable(str(error).strip()[:300])}"
            raise (ValueError if is_too_old else LookupError)(detail) from error
        shift, turn = found.transform.translation, found.transform.rotation
        return Pose.from_quaternion((shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w))

    def _elsewhere(self) -> str:
        """A word on a robot that keeps tf in its namespace, if that is not where the node listens."""
        heard, own = (self._node.resolve_topic_name(name) for name in ("/tf", "tf"))
        if heard == own or not self._node.count_publishers(own):
            return ""
        return f"{own} is not listened to: launch with namespaced_tf:=true, or remap /tf and /tf_static; "


def _new_listener(node: Node) -> Any:
    from tf2_ros import Buffer, TransformListener

    class RewindingBuffer(Buffer):  # type: ignore[misc]
        """Starts afresh when a bag loops or a simulator restarts, with simulated time or without."""

        def __init__(self) -> None:
            super().__init__()
            self._latest_stamps: dict[str, float] = {}

        def set_transform(self, transform: Any, authority: str) -> None:
            stamp = transform.header.stamp.sec + transform.header.stamp.nanosec * 1e-9
            if stamp < self._latest_stamps.get(transform.child_frame_id, 0.0) - _JUMP_BACK:
                self.clear()
                self._latest_stamps.clear()
            self._latest_stamps[transform.child_frame_id] = stamp
            super().set_transform(transform, authority)

    return TransformListener(RewindingBuffer(), node)
