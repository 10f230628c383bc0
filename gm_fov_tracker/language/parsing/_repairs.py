"""What a speaker adds to take a statement back: "..., isn't it", "... scratch that", "..., no, the counter"."""

from dataclasses import dataclass, replace

from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._clauses import read_statement
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._fillers import skip_closers
from gm_fov_tracker.language.parsing._locations import read_locations
from gm_fov_tracker.language.parsing._noun_phrases import is_answer, read_noun
from gm_fov_tracker.language.parsing._speech_acts import ends_clause
from gm_fov_tracker.language.parsing._syntax import Item, Statement

_SOFT = {"sorry", "actually", "oops"}  # These also open new statements, and correct only what they repeat.
_BLUNT = {"no", "i mean", "i meant"}


@dataclass(frozen=True)
class Repair:
    """Whether the last statement is `withdrawn`, and any `replacement` made up from it and a fragment."""

    withdrawn: bool
    replacement: Statement | None = None


def take_tag(cursor: Cursor) -> bool:
    """Read words that end the sentence and make it a question."""
    ahead = cursor.past_comma()
    if not ahead.take(english.TAGS):
        return False
    skip_closers(ahead)
    if not ahead.word:
        cursor.join(ahead)
    return not ahead.word


def read_repair(cursor: Cursor, last: Statement) -> Repair | None:
    """Read a correction of `last`. If a whole statement follows, that is left to be read."""
    ahead, markers = cursor.fork(), set()
    while True:
        ahead = ahead.past_comma()
        if ahead.take(english.RETRACTIONS):
            cursor.join(ahead)
            return Repair(withdrawn=True)
        if (ahead.word == "no" and not is_answer(ahead)) or not (marker := ahead.take(english.CORRECTIONS)):
            break
        markers.add(marker)
    markers.discard("oh")
    if not markers:
        return None
    cursor.join(ahead)
    statement = read_statement(cursor.fork())
    if statement is None:
        replacement = _replacement(cursor, last)
        return Repair(bool(replacement or markers - _SOFT), replacement)
    subjects = [noun.entities for noun in last.subjects]
    repeats = any(noun.pronoun or noun.entities in subjects for noun in statement.subjects)
    return Repair(repeats or bool(markers & _BLUNT) or bool(markers - _SOFT and statement.items == last.items))


def _replacement(cursor: Cursor, last: Statement) -> Statement | None:
    """Read the location, place or subject that takes the place of the one in `last`."""
    ahead = cursor.fork()
    if items := read_locations(ahead):
        amended = replace(last, items=items)
    elif (noun := read_noun(ahead, landmark=True)) is None or len(last.items) != 1:
        return None
    else:
        *kept, phrase = last.items[0].phrases
        if noun.is_place and len(phrase.nouns) == 1:
            preposition = "to" if phrase.preposition in ("in", "on") else phrase.preposition
            amended = replace(last, items=[Item((*kept, replace(phrase, preposition=preposition, nouns=(noun,))))])
        elif noun.entities and not noun.is_place and all(each.is_place for each in phrase.nouns):
            amended = replace(last, subjects=[noun])
        else:
            return None
    skip_closers(ahead)
    if not ends_clause(ahead, amended):
        return None
    cursor.join(ahead)
    return amended
