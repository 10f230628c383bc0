"""Words at either end of a clause that change no more than its reliability."""

from gm_fov_tracker.language._meaning import ROBOT
from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._measures import take_age
from gm_fov_tracker.language.parsing._tokens import COMMA


def take_opener(cursor: Cursor) -> bool:
    """Move past one filler, hedge, comma or name of the robot."""
    if cursor.sees(english.HABITS):  # "Now and then" is not "now", "and", "then".
        return False
    return _take_address(cursor) or bool(cursor.take(english.OPENERS) or cursor.take_word(COMMA))


def skip_closers(cursor: Cursor, *, event: bool = False) -> None:
    """Move past the fillers, hedges and names of the robot that end a clause, and do not begin the next."""
    while True:
        ahead = cursor.past_comma()
        if ahead.sees(english.CORRECTIONS) and ahead.fork(1).word:
            return
        if event and ahead.take(english.LATELY):
            ahead.hedged = True
        elif not ((event and take_age(ahead)) or _take_address(ahead) or ahead.take(english.CLOSERS)):
            return
        runs_on = not ahead.at_pause and not ahead.sees(english.CONNECTIVES, english.CLOSERS)
        if runs_on and (ahead.hedged or ahead.sees(english.AUXILIARIES, english.MODALS)):
            # With no comma, the "I think" between two clauses may belong to either, so it hedges both.
            cursor.hedged |= ahead.hedged and cursor.word != COMMA
            if cursor.past_comma().sees(english.OPENERS, english.PERSONS):
                return
        cursor.join(ahead)


def _take_address(cursor: Cursor) -> bool:
    """Move past the robot's name, unless it is a subject."""
    name = cursor.name
    if name is None or name.entities != (ROBOT,) or cursor.fork_at(name.end).sees(english.BE):
        return False
    cursor.at = name.end
    return True
