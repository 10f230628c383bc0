"""Statements made through what someone sees or did: "I can't find it in the hall", "Felice left it on the desk"."""

from dataclasses import dataclass

from gm_fov_tracker.language._meaning import ROBOT
from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._noun_phrases import read_noun
from gm_fov_tracker.language.parsing._predicates import read_full_clause, read_small_clause
from gm_fov_tracker.language.parsing._syntax import Noun, Statement

_PERFECT = {"have", "has", "'s"}
_GUESSING = {"might", "may", "must"}
_PLACING = ("put", "left")


@dataclass(frozen=True)
class _Act:
    """Who did what. `verb` is a meaning of `SEE`. There is no `agent` if it is the `speaker`, or was left out."""

    speaker: bool
    agent: Noun | None
    auxiliaries: set[str]
    negations: int
    verb: str


def read_evidential(cursor: Cursor, *, after_event: bool = False) -> Statement | None:
    """Read such a statement. It may lack locations. `after_event`, it may share the agent of the clause before."""
    if meaning := cursor.take(english.WILL_FIND):
        return read_small_clause(cursor, int(meaning == "no"))
    start = cursor.at
    act = _read_act(cursor)
    if act is None or not (_places(act, after_event) if act.verb in _PLACING else _perceives(act)):
        return None
    said = cursor.words[start : cursor.at]
    if act.verb == "put" and "we" in said and not act.auxiliaries and "just" not in said:
        return None  # "Now we put the mug in the sink" is an order.
    cursor.hedged |= bool(act.auxiliaries & _GUESSING) or (act.verb == "saw" and "just" not in said)
    cursor.take_word("down", "back")
    if act.verb in ("sees", "saw") and not act.negations:
        ahead = cursor.fork()
        whole = read_full_clause(ahead)
        if whole and whole.finite and whole.items:  # "I see the mug is on the table", but "I hear" is hearsay.
            cursor.join(ahead)
            return None if said[-1] in ("hear", "heard") else whole
    statement = read_small_clause(cursor, act.negations, moved=act.verb in _PLACING)
    if statement:
        statement.event = act.verb in ("saw", "found", *_PLACING) or "did" in act.auxiliaries
        statement.agent = act.agent
    return statement


def _read_act(cursor: Cursor) -> _Act | None:
    speaker = bool(cursor.take_word("i", "we"))
    agent = None if speaker or cursor.sees(english.SEE) else read_noun(cursor)
    auxiliaries, negations = set(), 0
    while _is_perfect(cursor) or not (verb := cursor.take(english.SEE)):
        if cursor.take(english.NEGATIONS):
            negations += 1
        elif auxiliary := cursor.take(english.AUXILIARIES):
            auxiliaries.add(auxiliary)
        elif not cursor.take(english.ADVERBS):
            return None
    return _Act(speaker, agent, auxiliaries, negations, verb)


def _is_perfect(cursor: Cursor) -> bool:
    """Whether the next word is the "have" of "have left", and not of "have a mug"."""
    return cursor.word in _PERFECT and cursor.fork(1).sees(english.SEE, english.NEGATIONS, english.ADVERBS)


def _places(act: _Act, after_event: bool) -> bool:
    """Whether a verb of placing tells what was done, and not what should be. "Put" is also an order."""
    if act.negations or (act.auxiliaries and not (act.auxiliaries & _PERFECT)):
        return False
    if not act.auxiliaries <= _PERFECT | _GUESSING:
        return False
    if act.agent is None:
        return act.speaker or (not act.auxiliaries and (act.verb == "left" or after_event))
    is_someone = act.agent.pronoun or act.agent.entities not in ((), (ROBOT,))
    return not act.agent.negative and bool(is_someone or act.auxiliaries or act.verb == "left")


def _perceives(act: _Act) -> bool:
    """Whether a verb of seeing, finding or having tells what the speaker knows at first hand."""
    if act.agent is not None:  # "You have a mug behind you".
        return act.agent.entities == (ROBOT,) and act.verb == "has" and not (act.auxiliaries or act.negations)
    if act.verb == "seeing":
        return act.speaker and act.auxiliaries in ({"am"}, {"are"})
    if act.verb == "has":
        return act.speaker and act.auxiliaries <= {"do", "have"}
    if act.verb in ("saw", "found"):  # Without "I", "have seen" would open a question.
        return act.auxiliaries <= {"have", "might", "may"} and (act.speaker or not act.auxiliaries or act.negations > 0)
    if act.negations:
        return act.auxiliaries <= {"can", "could", "did"} | ({"do"} if act.speaker else set())
    return act.speaker and act.verb == "sees" and act.auxiliaries <= {"do", "can"}
