"""What appeared, moved and went, found by comparing the objects now with where they rested before."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gm_fov_tracker.models import Change, ObjectBelief, Scan, Scene
from gm_fov_tracker.sensing import BoxScan

MAX_CHANGES = 1_000

_SETTLED, _GONE = 0.6, 0.3  # Chances of being in place from which a thing rests there, and below which it has gone.
_ONE_SPOT = 0.2  # Metres within which two of a class may be one thing.
_SHARP = 0.3  # Metres of standard deviation within which a thing has a spot that it can leave.
_SAME_SPOT, _SIGMAS = 0.3, 3.0  # A thing has moved if it is that many metres away, and that many deviations more.
_FADING = 0.95  # Time alone leaves more than this share of a chance from one review to the next. A look leaves less.
_OTHER_VISIT = 30.0  # Seconds after which a look from the same viewpoint belongs to another visit.
_VIEWPOINT, _HEADINGS = 0.5, 12  # Metres across a viewpoint, and the number of headings at it.

Viewpoint = tuple[str, int, int, int]  # A sensor, its cell along x and y, and its heading.


class Rest(NamedTuple):
    """Where an object was last known to rest. `left` is the share of its chance of being there that looks have left."""

    class_name: str
    position: tuple[float, float]
    height: float | None
    sigma: float  # Metres.
    presence: float  # Its chance of being there, at the latest review.
    left: float = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """The latest `changes`, and what it takes to find the next. A value never changes.

    `rests` are by id. `noticed` is when each object that has not come to rest was first listed, `visits` when each
    viewpoint was first looked from, and `looks` the times and viewpoints of the frames since the latest review.
    """

    changes: Sequence[Change] = ()
    rests: Mapping[int, Rest] = field(default_factory=dict)
    noticed: Mapping[int, float] = field(default_factory=dict)
    visits: Mapping[Viewpoint, float] = field(default_factory=dict)
    looks: tuple[tuple[float, Viewpoint], ...] = ()

    def looking(self, scan: Scan | BoxScan) -> "History":
        """With one more frame."""
        viewpoint = _viewpoint(scan)
        is_new = viewpoint is not None and not (self.looks and self.looks[-1][1] == viewpoint)
        return replace(self, looks=(*self.looks, (scan.time, viewpoint))) if viewpoint and is_new else self

    def reviewed(self, objects: Sequence[ObjectBelief], scene: Scene, time: float) -> "History":
        """With the changes that `objects` show at `time`."""
        movable = {each.id: each for each in objects if _is_movable(each, scene)}
        spots = {key: _spot_of(known) for key, known in movable.items() if _is_seen(known)}
        settled = {key: spot for key, spot in spots.items() if spot.presence >= _SETTLED and spot.sigma <= _SHARP}
        changes, rests = list(self.changes), dict(settled)
        for key, now in settled.items():
            before = self.rests.get(key)
            if before is not None and before.left >= _GONE and _is_same(before, now):
                continue
            # If it was thought gone, it had only been missed, or has moved.
            missed = [each for each in changes if each.id == key and each.kind == "gone"]
            is_back = any(_is_origin(now, each) for each in missed) or (before is not None and _is_same(before, now))
            if is_back or (before is not None and before.left < _GONE):
                changes = [each for each in changes if each not in missed]
            if is_back:
                continue
            # What is found in the same visit where one like it was missed has not left.
            since = self.noticed.get(key, time) - _OTHER_VISIT
            changes = [each for each in changes if not (each.time >= since and _is_origin(now, each))]
            # A spot that another of its class holds, or held, has not changed, whatever the ids say.
            origin = None if before is None or _is_among(before, settled.values()) else before
            if origin is None and not self._was_absent(movable[key], time):
                continue
            is_new = not _is_among(now, (rest for rest in self.rests.values() if rest.left >= _GONE))
            if origin is not None:
                changes.append(_change(time, key, "moved" if is_new else "gone", origin, now if is_new else None))
            elif is_new:
                changes.append(_change(time, key, "appeared", None, now))
        for identifier, before in self.rests.items():
            if identifier not in rests:
                now = _after_looks(before, movable.get(identifier))
                if now.left < _GONE <= before.left and not _is_among(before, settled.values()):
                    changes.append(_change(time, identifier, "gone", before, None))
                elif before.left < _GONE <= now.left:
                    changes = [each for each in changes if not (each.id == identifier and each.kind == "gone")]
                if identifier in movable:
                    rests[identifier] = now
        visits = {viewpoint: when for when, viewpoint in reversed(self.looks) if viewpoint not in self.visits}
        return History(
            changes=tuple(changes[-MAX_CHANGES:]),
            rests=rests,
            noticed={
                key: self.noticed.get(key, time) for key in movable if key not in rests and _is_seen(movable[key])
            },
            visits={**self.visits, **visits} if visits else self.visits,
            looks=self.looks[-1:],
        )

    def rebased(self, objects: Sequence[ObjectBelief]) -> "History":
        """For `objects` that differ from those last reviewed by no look: by time, or by a person's edit."""
        rests = {
            each.id: self.rests[each.id]._replace(presence=each._presence) for each in objects if each.id in self.rests
        }
        return replace(self, rests=rests)

    def shifted(self, seconds: float) -> "History":
        """On a clock that reads so much more."""
        return replace(
            self,
            changes=tuple(replace(change, time=change.time + seconds) for change in self.changes),
            noticed={key: time + seconds for key, time in self.noticed.items()},
            visits={key: time + seconds for key, time in self.visits.items()},
            looks=(),
        )

    def _was_absent(self, known: ObjectBelief, time: float) -> bool:
        """Whether the robot had looked before, from where it now sees this object, without finding it."""
        earlier = min(self.noticed.get(known.id, time), time) - _OTHER_VISIT
        viewpoints = [viewpoint for when, viewpoint in self.looks if when <= (known.last_seen or time)]
        revisited = sum(self.visits.get(viewpoint, math.inf) <= earlier for viewpoint in viewpoints)
        return revisited > len(viewpoints) / 2


def _is_seen(known: ObjectBelief) -> bool:
    return known.last_seen is not None


def _is_movable(known: ObjectBelief, scene: Scene) -> bool:
    """What walks has no place, and what is fixed changes only by a mistake."""
    motion = scene.classes[known.class_name].motion
    return not motion.speed and min(motion.move_time, motion.lifetime) < math.inf


def _spot_of(known: ObjectBelief) -> Rest:
    sigma = math.sqrt(max(known.covariance[0, 0], known.covariance[1, 1]))
    x, y, *z = known.position.tolist()
    return Rest(known.class_name, (x, y), z[0] if z else known.height, sigma, known._presence)


def _after_looks(before: Rest, known: ObjectBelief | None) -> Rest:
    """`before`, for an object that no longer surely rests anywhere, or is not even listed."""
    if known is None:
        return before._replace(left=0.0)
    presence = known._presence
    if math.dist(known.position[:2], before.position) > _SAME_SPOT + _SIGMAS * before.sigma:
        presence = 0.0
    share = presence / before.presence if before.presence else 1.0
    return before._replace(
        presence=presence, left=before.left if _FADING <= share <= 1 else min(before.left * share, 1.0)
    )


def _is_same(first: Rest, second: Rest) -> bool:
    return math.dist(first.position, second.position) <= _SAME_SPOT + _SIGMAS * math.hypot(first.sigma, second.sigma)


def _is_origin(rest: Rest, change: Change) -> bool:
    is_alike = change.class_name == rest.class_name
    return is_alike and change.origin is not None and math.dist(change.origin, rest.position) <= _ONE_SPOT


def _is_among(rest: Rest, others: Iterable[Rest]) -> bool:
    return any(
        other.class_name == rest.class_name and math.dist(rest.position, other.position) <= _ONE_SPOT
        for other in others
    )


def _change(time: float, identifier: int, kind: str, before: Rest | None, now: Rest | None) -> Change:
    latest, first = now or before, before or now
    assert latest and first
    return Change(
        time=time,
        id=identifier,
        class_name=latest.class_name,
        kind=kind,
        origin=before and before.position,
        destination=now and now.position,
        height=first.height,
    )


def _viewpoint(scan: Scan | BoxScan) -> Viewpoint | None:
    if isinstance(scan, BoxScan):
        eye, ahead = scan.pose.translation[:2], scan.pose.rotation[:2, 2]
    elif np.isfinite(middle := scan.view.bounds[:, :2].mean(axis=0)).all():
        eye = middle if scan.origin is None else scan.origin[:2]
        ahead = middle - eye
    else:
        return None
    heading = round(math.atan2(ahead[1], ahead[0]) / math.tau * _HEADINGS) % _HEADINGS
    return scan.sensor, round(eye[0] / _VIEWPOINT), round(eye[1] / _VIEWPOINT), heading
