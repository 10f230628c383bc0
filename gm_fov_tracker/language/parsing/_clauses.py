"""The grammar of a statement. Whatever it does not describe gives no report.

A statement is one of these, between any openers and closers:

    subjects verbs locations                 the mug might not be on the table
    "there" verbs subjects locations         there is a cat asleep on the sofa
    [agent] sees subjects locations          I can't find it in the hall; Felice left it on the desk
    locations (statement | verbs subjects)   in the hall there is a bag; on the table is a mug
    place ("has" subjects | "is empty")      the sink has no cups in it
    ("so" | "neither") "is" subjects         so are the keys
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._evidentials import read_evidential
from gm_fov_tracker.language.parsing._fillers import skip_closers, take_opener
from gm_fov_tracker.language.parsing._locations import read_locations
from gm_fov_tracker.language.parsing._measures import take_age
from gm_fov_tracker.language.parsing._noun_phrases import read_noun
from gm_fov_tracker.language.parsing._patterns import Phrases
from gm_fov_tracker.language.parsing._predicates import read_full_clause, read_small_clause
from gm_fov_tracker.language.parsing._subjects import read_subjects
from gm_fov_tracker.language.parsing._syntax import Item, Noun, Statement, only
from gm_fov_tracker.language.parsing._tokens import COMMA
from gm_fov_tracker.language.parsing._verb_phrases import Verbs, read_verbs

_Form = Callable[[Cursor], Statement | None]

_POINTING = Phrases("(that|this) (is|'s) | (those|these) are")
_LIKEWISE = Phrases(so="(so|as) (is|are|'s) | same (for|with|goes for)", neither="(neither|nor) (is|are|'s) | not")
_IS_WHERE = Phrases("[that] (is|'s) where")
_HOLDS = Phrases(
    yes="has | have | (has|have|'s) got | contains | holds", no="(does not|do not|no longer) (have|has|contain|hold)"
)


def read_statement(cursor: Cursor, *, after_event: bool = False) -> Statement | None:
    """Read a statement, if one is next. `after_event` lets it share the agent of the clause before."""
    forms = (_existential, partial(read_evidential, after_event=after_event), _about_place)
    ahead = cursor.fork()
    doubted = False
    while True:
        statement = _first(ahead, forms, lambda found: bool(found.items))
        if statement := statement or _first(ahead, (read_full_clause, _fronted, _likewise)):
            break
        if not doubted and ahead.take(english.DISBELIEF):
            doubted = True
        elif not (take_age(ahead) or take_opener(ahead)):
            return None
    if ahead.age and not statement.event:
        return None
    skip_closers(ahead, event=statement.event)
    statement.age = ahead.age
    cursor.join(ahead)
    statement.hedged = ahead.hedged or doubted
    statement.negations += doubted
    statement.existential |= doubted
    return statement


def _first(cursor: Cursor, forms: Iterable[_Form], fits: Callable[[Statement], bool] = bool) -> Statement | None:
    """Read by the first of `forms` whose statement `fits`."""
    for form in forms:
        ahead = cursor.fork()
        if (statement := form(ahead)) and fits(statement):
            cursor.join(ahead)
            return statement
    return None


def _existential(cursor: Cursor) -> Statement | None:
    if cursor.take(_POINTING):
        return read_small_clause(cursor, 0)
    if not cursor.take_word("there"):
        return None
    verbs = Verbs() if cursor.word in ("a", "an") else _present_verbs(cursor)  # "There a pot on the stove".
    return read_small_clause(cursor, verbs.negations) if verbs else None


def _present_verbs(cursor: Cursor) -> Verbs | None:
    verbs = read_verbs(cursor, bare=True)
    return verbs if verbs and verbs.finite and not verbs.event and verbs.modal != "will" else None


def _about_place(cursor: Cursor) -> Statement | None:
    place = read_noun(cursor, landmark=True)
    if place is None or place.negative or not place.is_place:
        return None
    there, people = only("to", place), cursor.names.people
    if cursor.take(_IS_WHERE):
        statement = _first(cursor, (read_evidential, read_full_clause), lambda found: not found.items)
        return replace(statement, items=there) if statement else None
    if not cursor.sees(_HOLDS) and cursor.take(english.BE):
        cursor.skip(english.ADVERBS)
        is_empty = place.is_room and people and cursor.take(english.EMPTY)
        return Statement(subjects=[Noun(entities=people, negative=True)], items=there) if is_empty else None
    holds = cursor.take(_HOLDS)
    statement = read_small_clause(cursor, int(holds == "no")) if holds else None
    if statement is None or not statement.items:
        return replace(statement, items=there) if statement else None
    first, *rest = statement.items[0].phrases
    if len(statement.items) > 1 or [noun.pronoun for noun in first.nouns] != ["it"]:
        return None
    return replace(statement, items=[Item((replace(first, nouns=(place,)), *rest))])


def _fronted(cursor: Cursor) -> Statement | None:
    cursor.take(english.POSTURES)
    items = [] if cursor.word == "there" else read_locations(cursor)
    phrases = tuple(phrase for item in items for phrase in item.phrases)
    if not items or items[0].joiner or any(item.joiner != COMMA for item in items[1:]):
        return None
    if phrases[0].preposition in ("to", "into", "onto", "off"):
        return None
    if cursor.word == COMMA and any(noun.is_unknown for phrase in phrases for noun in phrase.nouns):
        return None  # "In my dream, ..."
    cursor.skip(english.ADVERBS, commas=True)
    cursor.take(_IS_WHERE)
    forms = (_existential, read_evidential, _inverted, partial(read_full_clause, fronted=True))
    statement = _first(cursor, forms, lambda found: found.finite and len(found.items) <= 1)
    if statement:
        rest = (phrase for item in statement.items for phrase in item.phrases if phrase.preposition != "there")
        statement.items = [Item((*phrases, *rest))]
    return statement


def _inverted(cursor: Cursor) -> Statement | None:
    verbs = _present_verbs(cursor)
    return _subjects_alone(cursor, verbs.negations) if verbs and not cursor.sees(english.PERSONS) else None


def _likewise(cursor: Cursor) -> Statement | None:
    meaning = cursor.take(_LIKEWISE)
    return _subjects_alone(cursor, int(meaning == "neither")) if meaning else None


def _subjects_alone(cursor: Cursor, negations: int) -> Statement | None:
    """Read subjects that follow their verb. With a location too it would be a question: "so is it on the table"."""
    statement = read_subjects(cursor)
    if statement is None or read_locations(cursor.fork()):
        return None
    statement.negations += negations
    return statement
