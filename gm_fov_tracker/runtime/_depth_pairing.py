"""Pairs a detector's frames with depth images by stamp, whichever arrives first."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from gm_fov_tracker.runtime._camera_feed import NO_READINGS
from gm_fov_tracker.runtime._decoding import nanoseconds_of
from gm_fov_tracker.sensing import DEPTH_TOLERANCE

_PATIENCE = 0.2  # Seconds for which a frame waits for its image.
_HISTORY = 2.0  # Seconds for which an image waits for a slow detector,
_MOST_BYTES = 64 * 2**20  # unless the images are large.


class DepthPairing:
    """Hands each frame, in order, the sensor_msgs/Image that is nearest to its stamp. `now` is of any steady clock.

    A frame without one gets `NO_READINGS`, so that it rules nothing out, and `on_fault(reason, detail)` hears of it.
    While no image has come for `timeout` seconds there is no depth camera: frames get None, and do not wait.
    """

    def __init__(self, timeout: float, on_fault: Callable[[str, str], None]) -> None:
        self._timeout, self._on_fault = timeout, on_fault
        self._images: deque[tuple[int, Any]] = deque()
        self._frames: deque[tuple[int, Callable[[Any], None], float]] = deque()
        self._arrival = -math.inf

    def add_image(self, image: Any, now: float) -> None:
        stamp, images, self._arrival = nanoseconds_of(image.header), self._images, now
        if images and stamp <= images[-1][0]:  # A bag has looped, or the images have no stamps.
            images.clear()
        images.append((stamp, image))
        while stamp - images[0][0] > _HISTORY * 1e9 or (len(images) - 1) * len(image.data) > _MOST_BYTES:
            images.popleft()
        self.work(now)

    def add_frame(self, nanoseconds: int, use: Callable[[Any], None], now: float) -> None:
        """Call `use` with the frame's depth, now or later. The stamp 0 takes the latest image."""
        self._frames.append((nanoseconds, use, now))
        self.work(now)

    def work(self, now: float) -> None:
        """Hand over the frames that need wait no longer."""
        while self._frames:
            stamp, use, since = self._frames[0]
            has_depth = now - self._arrival <= self._timeout
            if has_depth and 0 < self._images[-1][0] < stamp and now - since < _PATIENCE:
                return
            self._frames.popleft()
            use(self._nearest(stamp) if has_depth else None)

    def _nearest(self, stamp: int) -> Any:
        if not (stamp and self._images[-1][0]):
            return self._images[-1][1]
        nearest, image = min(self._images, key=lambda each: abs(each[0] - stamp))
        if (gap := abs(nearest - stamp) / 1e9) <= DEPTH_TOLERANCE:
            return image
        self._on_fault("frame without depth", f"the nearest depth image is stamped {gap:.3f} s away, so no miss counts")
        return NO_READINGS
