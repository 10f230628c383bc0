"""What the tracker learns from. Each kind checks itself when it is made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker._limits import MAX_COORDINATE, MAX_DETECTIONS, MAX_FRINGES, MAX_OBJECTS, MAX_TIME
from gm_fov_tracker._names import checked_name
from gm_fov_tracker.regions import Region


@dataclass(frozen=True, kw_only=True, eq=False)
class Detection:
    """One sighting: `position` (2 or 3,) in metres, and its `covariance` if the detector gives one.

    `score` is the detector's confidence in [0, 1]. `name` is set when the detector knows which
    named object this is, as from a tag or a face.
    """

    class_name: str
    position: Floats
    covariance: Floats | None = None
    score: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", as_point(self.position, "position"))
        if self.covariance is not None:
            object.__setattr__(self, "covariance", _covariance(self.covariance, len(self.position)))
        if self.score is not None and not 0 <= self.score <= 1:
            raise ValueError(f"score must lie between 0 and 1, not {self.score}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan:
    """One frame of a sensor: where it looked, and all that it found there, which may be nothing.

    `origin` (2 or 3,) is where the sensor stood. Occlusion and range need it.
    """

    time: float
    sensor: str
    view: Region
    detections: Sequence[Detection] = ()
    origin: Floats | None = None

    def __post_init__(self) -> None:
        check_time(self.time)
        if len(self.detections) > MAX_DETECTIONS:
            raise ValueError(f"a scan holds at most {MAX_DETECTIONS} detections, not {len(self.detections)}")
        if self.origin is not None:
            object.__setattr__(self, "origin", as_point(self.origin, "origin"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Report:
    """A claim that `subject`, an object or failing that a class, is in `region` or, if `negated`, is not.

    It is true with probability `reliability`. `fringes` give a soft edge: ever larger regions
    around `region`, and a point belongs by the share of all of them that hold it. `view` is what
    the speaker could see, and the claim covers only that. `count` objects of a class are meant.
    `text` is the sentence that it came from, if any. `concealed` says that the subject is shut in,
    as in a cupboard, where no camera can see it. With `introduces`, a subject that the
    scene lacks becomes a named object of a class of its own, which no detector knows.
    """

    time: float
    subject: str
    region: Region
    negated: bool = False
    reliability: float = 0.9
    fringes: Sequence[Region] = ()
    view: Region | None = None
    count: int = 1
    text: str = ""
    concealed: bool = False
    introduces: bool = False

    def __post_init__(self) -> None:
        check_time(self.time)
        if self.introduces:
            object.__setattr__(self, "subject", checked_name(self.subject))
        if not 0 <= self.reliability <= 1:
            raise ValueError(f"reliability must lie between 0 and 1, not {self.reliability}")
        if len(self.fringes) > MAX_FRINGES:
            raise ValueError(f"a report has at most {MAX_FRINGES} fringes, not {len(self.fringes)}")
        if not 1 <= self.count <= MAX_OBJECTS:
            raise ValueError(f"count must lie between 1 and {MAX_OBJECTS}, not {self.count}")


@dataclass(frozen=True, kw_only=True)
class Speech:
    """A sentence as it was heard. `language` turns it into reports."""

    time: float
    text: str

    def __post_init__(self) -> None:
        check_time(self.time)


def check_time(time: float) -> None:
    if not abs(time) <= MAX_TIME:
        raise ValueError(f"time must be finite seconds, at most {MAX_TIME:g}, not {time}")


def as_point(values: ArrayLike, name: str) -> Floats:
    point = np.array(values, dtype=float)
    if point.shape not in ((2,), (3,)):
        raise ValueError(f"{name} must have 2 or 3 coordinates")
    if not all(abs(value) <= MAX_COORDINATE for value in point.tolist()):
        raise ValueError(f"{name} must be finite and within {MAX_COORDINATE:g} m")
    return point


def _covariance(values: ArrayLike, size: int) -> Floats | None:
    """A symmetric, positive semi-definite matrix, or None for the zeros that mean "not known"."""
    matrix = np.array(values, dtype=float)
    if matrix.shape != (size, size):
        raise ValueError(f"covariance must be {size} x {size}")
    if size == 2:  # Plain floats pass the usual sound matrix twenty times faster than NumPy does.
        (xx, xy), (yx, yy) = matrix.tolist()
        if xy == yx and 0 < xx <= MAX_COORDINATE and 0 < yy <= MAX_COORDINATE and xy * xy <= xx * yy:
            return matrix
    scale = np.abs(matrix).max()
    if not scale <= MAX_COORDINATE:
        raise ValueError(f"covariance must be finite and at most {MAX_COORDINATE:g} square metres")
    if scale == 0:
        return None
    if np.abs(matrix - matrix.T).max() > 1e-3 * scale:
        raise ValueError("covariance must be symmetric")
    matrix = (matrix + matrix.T) / 2
    if np.linalg.eigvalsh(matrix)[0] < -1e-6 * scale:
        raise ValueError("covariance must be positive semi-definite")
    return matrix
