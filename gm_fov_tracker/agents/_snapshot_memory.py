"""A snapshot's belief, growing older as the wall clock runs."""

import time
from dataclasses import replace

from gm_fov_tracker.files import write_snapshot
from gm_fov_tracker.language import LocalMemory, Reading
from gm_fov_tracker.runtime import Snapshot, present_of
from gm_fov_tracker.tracking import Edit, Report, Scene, Tracker

_STEP = 300.0  # Seconds by which the belief may lag behind the present.


class SnapshotMemory(LocalMemory):
    """What it is told is written to the snapshot `path` at once. Without one, it is lost with this object."""

    def __init__(self, scene: Scene, snapshot: Snapshot, path: str | None) -> None:
        super().__init__(Tracker(scene, snapshot.belief))
        self._snapshot, self._path = snapshot, path
        self._advance(lag=0.0)

    def read(self) -> Reading:
        now = self._advance(lag=_STEP)
        return replace(super().read(), now=now)

    def edit(self, evidence: Edit | Report) -> None:
        self._advance(lag=0.0)
        with self._lock:
            before = self._tracker.belief()
            self._update(replace(evidence, time=before.time or 0.0))
            try:
                if self._path:
                    write_snapshot(self._path, self._tracker.belief(), frame=self._tracker.scene.frame)
            except ValueError:
                self._tracker = Tracker(self._tracker.scene, before)
                raise

    def _advance(self, lag: float) -> float:
        """Bring the belief to the present if it is over `lag` seconds behind, and return the present."""
        with self._lock:
            then = self._tracker.time or 0.0
            now = max(present_of(self._snapshot, time.time()) or 0.0, then)
            if now > then + lag:
                self._tracker.advance(now)
                self._reading = None
        return now
