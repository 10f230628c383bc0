"""Tell a report that is said again from one that is news."""

import numpy as np

from gm_fov_tracker.models._evidence import Report

_WINDOW = 30.0  # Seconds, after which the same words are a new observation.
_SAME_BREATH = 0.1  # Seconds between the reports of one sentence.
_SLACK = 0.2  # Of a region's size: "near you" shifts a little between two hearings.


class Repeats:
    """Remembers the latest sentence about each subject."""

    def __init__(self) -> None:
        self._latest: dict[str, list[Report]] = {}

    def is_new(self, report: Report) -> bool:
        """Whether `report` should count. If so, it is remembered."""
        earlier = [other for other in self._latest.get(report.subject, []) if report.time - other.time < _WINDOW]
        if any(_same(report, other) for other in earlier):
            return False
        together = [other for other in earlier if report.time - other.time < _SAME_BREATH and other.text == report.text]
        self._latest[report.subject] = [*together[-100:], report]
        return True


def _same(report: Report, earlier: Report) -> bool:
    first, second = report.region, earlier.region
    if report.negated != earlier.negated or report.count != earlier.count or first.dimension != second.dimension:
        return False
    slack = _SLACK if report.text and _letters(report.text) == _letters(earlier.text) else 1e-6
    return bool(
        report.reliability <= earlier.reliability
        and abs(first.measure - second.measure) <= slack * first.measure
        and (np.abs(first.bounds - second.bounds) <= slack * np.ptp(first.bounds, axis=0)).all()
    )


def _letters(text: str) -> str:
    """What stays the same when a recogniser varies case and punctuation."""
    return "".join(filter(str.isalnum, text.casefold()))
