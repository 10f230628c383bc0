"""An utterance, clause by clause: which statements does the speaker assert, and still stand by at the end?

A statement counts only if all that is around it is accounted for. A condition, a wish or another's
words suspend the rest of the sentence. A tag, a correction or an unknown trailer takes back the
statement before.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from gm_fov_tracker.language import _wording as wording
from gm_fov_tracker.language._meaning import Claim, NotUnderstoodError
from gm_fov_tracker.language.parsing._anaphora import Antecedents
from gm_fov_tracker.language.parsing._clauses import read_statement
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._repairs import read_repair, take_tag
from gm_fov_tracker.language.parsing._semantics import claims_of
from gm_fov_tracker.language.parsing._speech_acts import Mood, SpeechAct, ends_clause, read_speech_act
from gm_fov_tracker.language.parsing._syntax import Statement
from gm_fov_tracker.language.parsing._tokens import Sentence
from gm_fov_tracker.language.parsing._vocabulary import Vocabulary


def understand(sentences: Iterable[Sentence], names: Vocabulary) -> tuple[list[Claim], list[str]]:
    """The claims that `sentences` make, and what kept any part of them from being understood."""
    discourse = _Discourse(names)
    for sentence in sentences:
        discourse.read(sentence)
    claims = list(dict.fromkeys(claim for said in discourse.said for claim in said.claims))
    problems = discourse.problems
    return claims, problems if claims or problems else [discourse.reason or wording.NO_STATEMENT]


class _Said(NamedTuple):
    statement: Statement
    claims: list[Claim]


class _Discourse:
    def __init__(self, names: Vocabulary) -> None:
        self._names, self._antecedents = names, Antecedents(names)
        self.said: list[_Said] = []
        self.problems: list[str] = []
        self.reason: str | None = None  # Why there is no report, should there be none.
        self._previous: _Said | None = None  # The last clause, if it was a statement.
        self._first = 0  # Where in `said` the present sentence begins.

    def read(self, sentence: Sentence) -> None:
        cursor = Cursor(sentence.words, self._names)
        self._first = len(self.said)
        act: SpeechAct | None = None
        suspended_by: Mood | None = None
        asked = False  # Whether the last clause accounts for a question mark.
        while cursor.word:
            if self._previous and self._amend(cursor, self._previous.statement, sentence.asks):
                continue
            if suspended_by is not Mood.CONDITION and cursor.past_comma().word == "but":
                suspended_by = None
            if not suspended_by and self._statement(cursor, follows_act=bool(act and not self._previous)):
                asked = False
                continue
            joined = cursor.at > 0
            if found := read_speech_act(cursor):
                act, asked = found, found.mood in (Mood.QUESTION, Mood.REQUEST)
                if act.suspends and suspended_by is not Mood.CONDITION:
                    suspended_by = act.mood
                self._note(act, joined)
        if sentence.asks and not asked and len(self.said) > self._first:
            self._retract(self._first, wording.QUESTION)

    def _statement(self, cursor: Cursor, *, follows_act: bool) -> bool:
        """Read a statement and take it in."""
        ahead = cursor.fork()
        previous = self._previous
        statement = read_statement(ahead, after_event=bool(previous and previous.statement.event))
        if statement is None or not ends_clause(ahead, statement) or not (statement.items or previous):
            return False
        # Without a verb it may go on from an order, or be one: "mug on the table, please".
        pleads = "please" in cursor.words[cursor.at : ahead.at]
        if (pleads and statement.event) or (not statement.finite and (pleads or follows_act)):
            return False
        if previous and (cursor.word == "and" or not statement.items):
            denied = any(claim.negated for claim in previous.claims)
            if denied and statement.items and not statement.finite:  # "... and the keys on the desk": are, or aren't?
                return False
            statement.hedged |= previous.statement.hedged
            statement.negations += denied and not statement.finite and not statement.negations  # "The keys too".
        cursor.at = ahead.at
        self._assert(statement)
        return True

    def _assert(self, statement: Statement) -> None:
        refers_back = all(noun.refers_back for noun in statement.subjects)
        try:
            statement = self._antecedents.spell_out(statement)
        except NotUnderstoodError as error:
            self.problems.append(str(error))
            claims = []
            if refers_back and self._previous and self._previous.statement.event:
                self._previous.claims.clear()
        else:
            claims = claims_of(statement, self._names, self.problems)
            for earlier in self.said:
                _reconcile(earlier, _Said(statement, claims), refers_back)
        self._previous = _Said(statement, claims)
        self.said.append(self._previous)

    def _amend(self, cursor: Cursor, last: Statement, asks: bool) -> bool:
        """Read a tag or a correction of the statement just made. A sentence of its own is a tag only if it `asks`."""
        if (cursor.at or asks) and take_tag(cursor):
            self._retract(min(self._first, len(self.said) - 1), wording.QUESTION)
            return True
        repair = read_repair(cursor, last)
        if repair and repair.withdrawn:
            self.said[-1].claims.clear()
            self.reason = wording.RETRACTED
            if repair.replacement:
                self._assert(repair.replacement)
        return repair is not None

    def _note(self, act: SpeechAct, joined: bool) -> None:
        """Take in what a clause that is no statement means for the others. It is `joined` to one in its sentence."""
        self.reason = self.reason or act.reason
        if self._previous:
            if joined and (act.mood in (Mood.CONDITION, Mood.FRAGMENT) or act.comments):
                self._retract(self._first, act.reason)
            elif act.comments or (act.undoes and self._previous.statement.event):
                self._retract(len(self.said) - 1, act.reason)
        self._previous = None
        self._antecedents.mention(act.topics, act.phrases)

    def _retract(self, start: int, reason: str) -> None:
        del self.said[start:]
        self._first = min(self._first, len(self.said))
        self._previous, self.reason = None, reason


def _reconcile(earlier: _Said, later: _Said, refers_back: bool) -> None:
    """Drop the claims of `earlier` that `later` overtakes, and merge those that it narrows."""
    subjects = {entity for noun in later.statement.subjects if not noun.partial for entity in noun.entities}
    for old in [claim for claim in earlier.claims if claim.subject in subjects]:
        news = [claim for claim in later.claims if claim.subject == old.subject]
        contradicted = any(new.options == old.options and new.negated != old.negated for new in news)
        # Even "it is in the shed", with no shed in the scene, overtakes "I saw it on the table".
        moved_on = earlier.statement.event and not old.negated and not (news and all(new.negated for new in news))
        if contradicted or moved_on:
            earlier.claims.remove(old)
        elif refers_back and news and _is_one_place(old) and _is_one_place(new := news[0]):
            earlier.claims.remove(old)  # "It's in the kitchen. It's by the fridge."
            chain = tuple(dict.fromkeys(old.options[0] + new.options[0]))
            later.claims[later.claims.index(new)] = replace(new, options=(chain,), hedged=old.hedged or new.hedged)


def _is_one_place(claim: Claim) -> bool:
    return not claim.negated and len(claim.options) == 1
