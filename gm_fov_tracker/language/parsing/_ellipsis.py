"""Statements whose subject goes without saying: "in the sink", "the cupboard over the toaster", "try the sofa"."""

from typing import NamedTuple

from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._fillers import skip_closers, take_opener
from gm_fov_tracker.language.parsing._locations import read_bare_place, read_locations
from gm_fov_tracker.language.parsing._patterns import Phrases
from gm_fov_tracker.language.parsing._syntax import ELIDED, Item, Statement
from gm_fov_tracker.language.parsing._tokens import COMMA

_SUGGESTIONS = Phrases(
    hint="""[or|you (could|might|should)] try [looking|checking] | (what|how) about | (did|have) you (try|tried)
        | (have you (checked|looked)|did you (check|look))""",
    order="[or|you (could|might|should)|go|can you|could you] (check|look|search|(have|take) a look)",
)
_ELIDED_VERBS = Phrases("is | (should|might|could|may|must) be")
_PATHS = ("to", "into", "onto")


class Fragment(NamedTuple):
    """A statement about ELIDED. Its `form` is "location", "place" (a noun alone), "hint" or "order" ("look ...")."""

    statement: Statement
    form: str


def read_ellipsis(cursor: Cursor) -> Fragment | None:
    """Read one that ends its clause."""
    ahead = cursor.fork()
    corrects = False
    while True:
        attempt = ahead.fork()
        suggestion = attempt.take(_SUGGESTIONS)
        if not suggestion and attempt.take(_ELIDED_VERBS):
            attempt.hedged |= attempt.last_word == "be"
        negations = int(not suggestion and not attempt.sees(english.PREPOSITIONS) and bool(attempt.take_word("not")))
        items = read_locations(attempt)
        form = suggestion or ("location" if items or corrects else "place")
        items = items or ([] if negations else read_bare_place(attempt))
        skip_closers(attempt)
        # With more to come, "in the hall, ..." may open another clause.
        ends = not attempt.word or (attempt.word == COMMA and (suggestion or attempt.fork(1).sees(english.CORRECTIONS)))
        is_gaze = suggestion == "order" and items and items[0].phrases[0].preposition == "at"
        if items and ends and _is_static(items, negations) and not is_gaze:
            cursor.at = attempt.at
            hedged = ahead.hedged or attempt.hedged or bool(suggestion)
            return Fragment(Statement(subjects=[ELIDED], items=items, negations=negations, hedged=hedged), form)
        if ahead.sees(english.MOVING) and ahead.fork(1).sees(english.PREPOSITIONS):  # "Wait in the hall".
            return None
        if ahead.take(english.CORRECTIONS):
            corrects = True
        elif ahead.word in ("then", "next") or not take_opener(ahead):  # "Then by the door" goes on from an order.
            return None


def _is_static(items: list[Item], negations: int) -> bool:
    """Whether `items` say where something is. "There" alone points, and "to the kitchen" sends."""
    first = items[0].phrases[0]
    return bool(negations) if first.preposition == "there" else first.preposition not in _PATHS
