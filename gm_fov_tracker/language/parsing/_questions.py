"""The questions and orders that the robot can meet: "where is my mug", "is anyone in the study", "find it"."""

from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._clauses import read_statement
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._fillers import skip_closers, take_opener
from gm_fov_tracker.language.parsing._locations import read_locations
from gm_fov_tracker.language.parsing._noun_phrases import read_noun
from gm_fov_tracker.language.parsing._patterns import Phrases
from gm_fov_tracker.language.parsing._relative_clauses import RELATIVE
from gm_fov_tracker.language.parsing._subjects import read_subjects
from gm_fov_tracker.language.parsing._syntax import ELIDED, Noun, Question, only

_POLITE = Phrases(
    """(can|could|would|will|may) you | i (want|need|would like) you to | do you think you (can|could) | go [and|to]
    | help me [to] | try (to|and) | let 's | kindly | you (can|may) | carefully | quickly | no"""
)
_ASKING = Phrases(
    """[do] you [happen to] (know|remember|recall) | (tell|show|remind) me
    | [do you have|have you|have you got] any idea
    | i (wonder|forget|forgot) | i (want|need|would like) to know | let me know | find out
    | i (do|can) not (know|remember)"""
)
_WHERE = Phrases("(where|whereabouts) [exactly|else|on earth|the (hell|heck)] | [in] (which|what) room")
_WHAT_IS = Phrases("what (is|'s)")
_SOMEONE = "(i|you|we|he|she|they|someone)"
_BEFORE_SUBJECT = Phrases(
    f"""is | are | 's | was | were | did | has | have | could | might | can | would | do you (think|reckon)
    | (did|have|has|could|might) {_SOMEONE} [have] [last] (leave|left|put|see|seen|find|found)
    | {_SOMEONE} [have] [last] (left|put|saw|seen|found) | ([can|could|do|would|will|might|should] {_SOMEONE}|to)
    (find|get|look for) | {_SOMEONE} (can|could|might) find"""
)
_AFTER_SUBJECT = Phrases(
    """is | are | 's | be | (might|could|may) be | [has|have] gone [to] | go | went | got to | at | in | hiding
    | located
    | last [seen]"""
)
_SEEN = Phrases(
    """(have|has) (you|anyone|anybody|someone|somebody) [ever|by any chance] (seen|found|spotted|noticed|come across)
    | [you] seen | any sign of | do (we|you|i) have
    | did (you|anyone|anybody) [happen to] (see|find|spot|notice) | (do|can) you see
    | when did you [last] see | when you last saw"""
)
_LOST = Phrases("i can not find | i [have] (lost|misplaced) | i am looking for")
_LOOKED = Phrases("where (have|did) you [already] (looked|look|searched|search|checked)")
_COUNTED = Phrases("(is|are) [there] | there (is|are) | (do|can|did) you (see|count) | have you (seen|found|counted)")
_HOLDS = Phrases("(is|are|'s) [there]")
_KNOWN = Phrases("[else] ((do|can|did) you see|have you (seen|found))")
_AT_LARGE = Phrases(
    """around | about | home | at home | here | in (total|all) | altogether | for me | lately | recently
    | this (morning|afternoon|evening) | so far | by any chance"""
)
_FIND = Phrases(
    "find | locate | (look|search|hunt) for | search | seek | track down | (start|keep) (looking|searching) for"
)
_STOP = Phrases(
    """(stop|quit) [looking|searching|moving|driving] | (stop|cancel|abort|end) (it|that|the search|your search)
    | halt | cancel | abort | give up | that ('s|is) enough | call off the search | do not move
    | stop (right there|here)
    | (do not|no need to) (look|search|keep looking)"""
)
_AGAIN = Phrases("and | (what|how) about")


def read_question(cursor: Cursor, *, asks: bool = False) -> Question | None:
    """Read one, if it is next and makes up its whole clause. If the sentence `asks`, "my keys?" is one."""
    if asks and not cursor.at and (alone := _alone(cursor)):
        return alone
    ahead = cursor.fork()
    is_embedded = False
    while True:
        for form in (_stop, _find, _where, _seen, _count, _contents, _whether, _embedded if is_embedded else _again):
            attempt = ahead.fork()
            if (question := form(attempt)) and _take_end(attempt, question):
                cursor.at = attempt.at
                return question
        if ahead.take(_ASKING):
            is_embedded = True
        elif not (ahead.take(_POLITE) or take_opener(ahead)):
            return None


def _alone(cursor: Cursor) -> Question | None:
    ahead = cursor.fork()
    noun = read_noun(ahead)
    if ahead.word or noun is None or noun.negative or not any(entity.is_tracked for entity in noun.entities):
        return None
    cursor.join(ahead)
    return Question("where", (noun,))


def _take_end(cursor: Cursor, question: Question) -> bool:
    cursor.skip(_AT_LARGE)
    skip_closers(cursor)
    cursor.skip(_AT_LARGE)
    if cursor.at_break or question.form == "again":
        return not cursor.word or question.form != "again"
    statement = read_statement(cursor.fork())
    return bool(statement and statement.finite and statement.items) or cursor.sees(english.MOVING)


def _subjects(cursor: Cursor) -> tuple[Noun, ...]:
    statement = read_subjects(cursor)
    if statement is None or statement.negations or any(noun.negative for noun in statement.subjects):
        return ()
    return tuple(statement.subjects)


def _stop(cursor: Cursor) -> Question | None:
    if not cursor.take(_STOP):
        return None
    if cursor.last_word in ("looking", "searching", "look", "search") and cursor.take_word("for"):
        read_noun(cursor)
    return Question("stop")


def _find(cursor: Cursor) -> Question | None:
    verb = cursor.take(_FIND)
    items = []
    if verb == "search" or (verb is None and cursor.take_word("look", "check")):
        ahead = cursor.fork()  # "Search the bedroom for my phone".
        items = read_locations(ahead) or (only("to", noun) if (noun := read_noun(ahead, landmark=True)) else [])
        if not (items and ahead.take_word("for")):
            items = []
            if verb is None:
                return None
        else:
            cursor.join(ahead)
    elif verb is None:
        return None
    if cursor.word == "me" and cursor.fork(1).sees(english.DETERMINERS):
        cursor.at += 1
    subjects = _subjects(cursor)
    if not subjects or (verb == "search" and subjects[0].is_place):
        return None
    if cursor.take(RELATIVE):  # What that says is a statement of its own.
        return Question("find", subjects) if read_locations(cursor) else None
    return Question("find", subjects, tuple(items or read_locations(cursor)))


def _where(cursor: Cursor) -> Question | None:
    if cursor.take(_LOOKED):
        return Question("where", _subjects(cursor) if cursor.take_word("for") else (ELIDED,))
    if cursor.take(_WHAT_IS):
        subjects = _subjects(cursor) if cursor.take(english.LOCATION_OF) else ()
        return Question("where", subjects) if subjects else None
    if not cursor.take(_WHERE):
        return None
    if not cursor.word:
        return Question("where", (ELIDED,))
    has_verb = cursor.take(_BEFORE_SUBJECT)
    subjects = _subjects(cursor)
    has_verb = cursor.take(_AFTER_SUBJECT) or has_verb
    cursor.skip(_AFTER_SUBJECT)
    return Question("where", subjects) if subjects and has_verb else None


def _seen(cursor: Cursor) -> Question | None:
    is_lost = cursor.take(_LOST)
    subjects = _subjects(cursor) if is_lost or cursor.take(_SEEN) else ()
    if not subjects or (is_lost and (cursor.word not in ("", "anywhere") or not subjects[0].entities)):
        return None
    items = tuple(read_locations(cursor))
    return Question(_yes_or_no(subjects) if items or subjects[0].open else "where", subjects, items)


def _count(cursor: Cursor) -> Question | None:
    if not (cursor.take_word("count") or (cursor.take_word("how") and cursor.take_word("many"))):
        return None
    cursor.take_word("of")
    subjects = () if cursor.sees(_COUNTED) else _subjects(cursor)
    cursor.take(_COUNTED)
    return _located(cursor, "count", subjects or (ELIDED,))


def _contents(cursor: Cursor) -> Question | None:
    form = cursor.take_word("who", "what")
    is_open = cursor.take(_KNOWN)  # "What have you seen?" needs no place.
    if form is None or not (is_open or cursor.take(_HOLDS)):
        return None
    question = _located(cursor, form, ())
    return question if is_open or question.items or (form == "who" and cursor.sees(_AT_LARGE)) else None


def _whether(cursor: Cursor) -> Question | None:
    if not cursor.take_word("is", "are") and cursor.word not in ("any", "anyone", "anybody"):
        return None
    exists = cursor.take_word("there")
    if cursor.take_word("something"):
        question = _located(cursor, "what", ())
        return question if question.items else None
    subjects = _subjects(cursor)
    if not subjects:
        return None
    if subjects[0].is_room and cursor.take(english.EMPTY):
        return Question("who", (), tuple(only("in", subjects[0])))
    question = _located(cursor, "any" if exists else _yes_or_no(subjects), subjects)
    is_whole = question.items or cursor.sees(_AT_LARGE) or (exists and subjects[0].entities)
    return question if is_whole else None


def _embedded(cursor: Cursor) -> Question | None:
    statement = read_statement(cursor) if cursor.take_word("if", "whether") else None
    if statement is None or statement.negations or not statement.items:
        return None
    subjects = tuple(statement.subjects)
    return Question("any" if statement.existential else _yes_or_no(subjects), subjects, tuple(statement.items))


def _again(cursor: Cursor) -> Question | None:
    subjects = _subjects(cursor) if cursor.take(_AGAIN) else ()
    is_tracked = all(noun.entities and noun.entities[0].is_tracked for noun in subjects)
    return Question("again", subjects) if subjects and is_tracked else None


def _located(cursor: Cursor, form: str, subjects: tuple[Noun, ...]) -> Question:
    while not cursor.sees(english.PREPOSITIONS, _AT_LARGE) and (
        cursor.take(english.ADVERBS) or cursor.take(english.POSTURES) or cursor.take_word("left")
    ):
        pass
    is_at_large = cursor.sees(_AT_LARGE) and (cursor.word == "here" or cursor.fork(1).word in ("", "home", "total"))
    return Question(form, subjects, () if is_at_large else tuple(read_locations(cursor)))


def _yes_or_no(subjects: tuple[Noun, ...]) -> str:
    return "any" if subjects[0].indefinite else "whether"
