"""Runs an event log or a bag through a tracker."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from gm_fov_tracker._names import quote
from gm_fov_tracker.files._errors import FileError
from gm_fov_tracker.files._recording import Recording
from gm_fov_tracker.regions import OccupancyMap
from gm_fov_tracker.runtime import LOG_WINDOW, MAX_GAP, Evidence, Jump, Sequencer
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking import Belief, Edit, Report, Scan, Scene, Speech, Tracker

if TYPE_CHECKING:
    from gm_fov_tracker.language import Dialogue

MIN_PERIOD = 1e-3  # Seconds.
MAX_IDLE_PERIODS = 10_000  # A gap between two events that is longer than this gets no estimates.


class Replay:
    """Feeds a recording to `tracker`, which starts from `belief`. Faults are tallied in the recording.

    `on_scan` hears of each scan that the tracker has taken.
    """

    def __init__(self, log: Recording, scene: Scene, belief: Belief | None = None) -> None:
        self.tracker = Tracker(scene, belief)
        self.time: float | None = None  # Of the latest event.
        self.latest_scans: dict[str, Scan | BoxScan] = {}
        self.latest_report: Report | None = None
        self.on_scan: Callable[[Scan | BoxScan], None] = lambda scan: None
        self._log = log
        self._is_resumed = belief is not None
        self._lines: WeakKeyDictionary[Evidence, int | None] = WeakKeyDictionary()

    def beliefs(self, period: float) -> Iterator[Belief]:
        """The belief at each multiple of `period` within the log's span, and once more after the last event."""
        ticks = _Ticks(period)
        for item in self._steps():
            if isinstance(item, Jump | Belief):
                yield from map(self.tracker.belief, ticks.through(self.time))
                self._restart(item)
                continue
            if self.time is None:
                ticks.start_at(item.time)
            elif item.time - self.time > MAX_IDLE_PERIODS * period:
                yield from map(self.tracker.belief, ticks.through(self.time))
                self._note(item, "gap left without estimates", f"nothing happens for {item.time - self.time:g} s")
                ticks.start_at(item.time)
            while ticks.next < item.time:
                yield self.tracker.belief(ticks.take())
            self._apply(item)
        yield from map(self.tracker.belief, ticks.through(self.time))
        yield self.tracker.belief(self.time)

    def frames(self) -> Iterator[Belief]:
        """The belief after each scan."""
        return (self.tracker.belief(self.time) for event in self.events() if isinstance(event, Scan | BoxScan))

    def events(self) -> Iterator[Evidence]:
        """Each event, once it has been applied."""
        for item in self._steps():
            if isinstance(item, Jump | Belief):
                self._restart(item)
            else:
                self._apply(item)
                yield item

    def _steps(self) -> Iterator[Evidence | Jump | Belief]:
        """What to apply, and what to restart from. Maps are set on the way."""
        for item in self._ordered():
            if isinstance(item, OccupancyMap):
                self.tracker.set_map(item)
            # The caller's belief takes the place of the one that the recording began with.
            elif not (isinstance(item, Belief) and self._is_resumed):
                if self.time is None and not isinstance(item, Jump | Belief):
                    self._begin(item)
                yield item
        if self.time is None and self.tracker.time is None:
            self._log.warn()
            raise FileError(self._log.path, "holds no usable scan, report or speech")

    def _ordered(self) -> Iterator[Evidence | Jump | OccupancyMap | Belief]:
        """Evidence in order of time. Maps and beliefs keep their place in the file."""
        sequencer = Sequencer(LOG_WINDOW, self._on_drop)
        for record in self._log:
            if isinstance(record, OccupancyMap | Belief):
                yield from sequencer.flush()
                yield record
                if isinstance(record, Belief):
                    sequencer = Sequencer(LOG_WINDOW, self._on_drop)
            else:
                # A ROS stamp holds whole nanoseconds, and the node must come to the same belief.
                if (time := round(record.time, 9)) != record.time:
                    record = replace(record, time=time)
                self._lines[record] = self._log.line
                sequencer.push(record)
                yield from sequencer.pop()
        yield from sequencer.flush()

    def _restart(self, cause: Jump | Belief) -> None:
        if isinstance(cause, Jump):
            outcome = "so the belief starts afresh" if cause.forget else "which is taken for a clock being set"
            self._log.note("time jumps", f"from t = {self.time} to t = {cause.time}, {outcome}", None)
            self.tracker = cause.applied_to(self.tracker)
        else:
            try:
                # Without a time it is only the priors, which the scene gives more exactly.
                self.tracker = Tracker(self.tracker.scene, None if cause.time is None else cause)
            except ValueError as error:
                raise FileError(self._log.path, str(error), self._log.line) from error
        self.time, self.latest_scans, self.latest_report = None, {}, None

    def _begin(self, first: Evidence) -> None:
        """Carry a resumed belief over to the log's clock, if it has another."""
        saved, self._is_resumed = self.tracker.time, False
        if saved is not None and not 0 <= first.time - saved <= MAX_GAP:
            if abs(first.time - saved) > LOG_WINDOW:
                self._note(first, "another clock", f"the belief of t = {saved} is resumed at t = {first.time}")
            self.tracker = Jump(first.time, forget=False).applied_to(self.tracker)

    def _apply(self, event: Evidence) -> None:
        for evidence in self._understood(event) if isinstance(event, Speech) else (event,):
            try:
                self.tracker.update(evidence)
            except ValueError as error:
                self._note(event, f"{type(evidence).__name__.lower()} dropped", str(error))
                continue
            if isinstance(evidence, Scan | BoxScan):
                self.latest_scans.pop(evidence.sensor, None)  # So that the newest stands last.
                self.latest_scans[evidence.sensor] = evidence
                self.on_scan(evidence)
            elif isinstance(evidence, Report):
                self.latest_report = evidence
        self.time = event.time

    def _understood(self, speech: Speech) -> list[Edit | Report]:
        from gm_fov_tracker.language import pose_of  # Most logs hold no speech.

        scan = next(reversed(self.latest_scans.values()), None)
        understanding = self._dialogue.interpret(
            speech.text, time=speech.time, robot=pose_of(scan) if scan else None, belief=self.tracker.belief()
        )
        if understanding.problem:
            self._note(speech, "sentence not understood", f"{quote(speech.text)}: {understanding.problem}")
        return [*understanding.edits, *understanding.reports]

    @cached_property
    def _dialogue(self) -> "Dialogue":
        from gm_fov_tracker.language import Dialogue, Interpreter  # Most logs hold no speech.

        return Dialogue(Interpreter(self.tracker.scene))

    def _on_drop(self, event: Evidence, reason: str) -> None:
        self._note(event, f"event dropped ({reason})", f"t = {event.time} does not fit the stamps around it")

    def _note(self, event: Evidence, reason: str, detail: str) -> None:
        self._log.note(reason, detail, self._lines.get(event))


class _Ticks:
    """The multiples of a period. They are worked out in decimals, so that 3 x 0.1 is 0.3 as a log spells it."""

    def __init__(self, period: float) -> None:
        if not MIN_PERIOD <= period < math.inf:
            raise ValueError(f"the period must be at least {MIN_PERIOD} s and finite, not {period}")
        self._period = Fraction(str(period))
        self._index = 0
        self.next = math.inf

    def start_at(self, time: float) -> None:
        self._index = math.ceil(Fraction(str(time)) / self._period)
        self.next = float(self._index * self._period)

    def take(self) -> float:
        self._index += 1
        time, self.next = self.next, float(self._index * self._period)
        return time

    def through(self, time: float | None) -> Iterator[float]:
        while time is not None and self.next <= time:
            yield self.take()
