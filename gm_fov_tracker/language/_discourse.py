"""An utterance, clause by clause: which statements does the speaker assert, and still stand by at the end?

A statement counts only if all that is around it is accounted for. A condition, a wish or another's
words suspend the rest of the sentence. A tag, a correction or an unknown trailer takes back the
statement before.
"""

from collections.abc import Iterable
from dataclasses import replace

from gm_fov_tracker.language import _feedback as feedback
from gm_fov_tracker.language import _words as english
from gm_fov_tracker.language._asides import Aside, Mood, read_aside
from gm_fov_tracker.language._claim import Claim, NotUnderstoodError
from gm_fov_tracker.language._clauses import Statement, read_statement, skip_closers
from gm_fov_tracker.language._cursor import Cursor
from gm_fov_tracker.language._locations import Item, read_locations
from gm_fov_tracker.language._meaning import Resolver
from gm_fov_tracker.language._nouns import read_noun
from gm_fov_tracker.language._tokens import COMMA, Sentence
from gm_fov_tracker.language._vocabulary import Vocabulary

_Said = tuple[Statement, list[Claim]]


def understand(sentences: Iterable[Sentence], names: Vocabulary) -> tuple[list[Claim], list[str]]:
    """The claims that `sentences` make, and what kept any part of them from being understood."""
    discourse = _Discourse(names)
    for sentence in sentences:
        discourse.read(sentence)
    claims = list(dict.fromkeys(claim for _, claims in discourse.said for claim in claims))
    problems = list(dict.fromkeys(discourse.resolver.problems))
    return claims, problems if claims or problems else [discourse.reason or feedback.NO_STATEMENT]


class _Discourse:
    def __init__(self, names: Vocabulary) -> None:
        self._names = names
        self.resolver = Resolver(names)
        self.said: list[_Said] = []
        self.reason: str | None = None  # Why there is no report, should there be none.
        self._adjacent = False  # Whether the last clause was the last of `said`.
        self._first = 0  # Where in `said` the present sentence begins.

    def read(self, sentence: Sentence) -> None:
        cursor = Cursor(sentence.words)
        self._first = len(self.said)
        aside: Aside | None = None
        suspended = asked = False
        while cursor.word:
            if self._adjacent and self._amend(cursor, sentence):
                continue
            if suspended and cursor.fork(cursor.word == COMMA).word == "but" and aside and aside.mood != Mood.CONDITION:
                suspended = False
            if not suspended and self._statement(cursor, alone=aside is None or self._adjacent):
                asked = False
                continue
            joined = cursor.at > 0
            found = read_aside(cursor, self._names)
            if found is None:
                continue
            aside = aside if suspended and aside and aside.mood is Mood.CONDITION else found
            asked = found.mood in (Mood.QUESTION, Mood.REQUEST)
            suspended |= found.suspends
            self._note(found, joined)
        if sentence.asks and not asked and len(self.said) > self._first:
            self._retract(self._first, feedback.QUESTION)

    def _statement(self, cursor: Cursor, *, alone: bool) -> bool:
        """Read a statement and take it in. One with no verb must stand `alone` or follow another."""
        ahead = cursor.fork()
        previous = self.said[-1][0] if self._adjacent else None
        statement = read_statement(ahead, self._names, after_event=bool(previous and previous.event))
        if statement is None or not self._ends_clause(ahead, statement):
            return False
        if not statement.items and not previous:
            return False
        said = cursor.words[cursor.at : ahead.at]
        if "please" in said and (statement.event or not statement.finite):  # "Tom put it on the desk please".
            return False
        if not statement.finite and not alone:
            return False
        if previous and cursor.at and cursor.word == "and":  # "I think A and B".
            if not statement.finite and previous.negations and statement.items:
                return False
            statement.hedged |= previous.hedged
        if previous and not statement.items:
            statement.hedged |= previous.hedged
            statement.negations += not statement.finite and self.said[-1][1][:1] != [] and self.said[-1][1][0].negated
        cursor.at = ahead.at
        self._assert(statement)
        return True

    def _ends_clause(self, cursor: Cursor, statement: Statement) -> bool:
        """Whether a clause can end here, for want of punctuation because another begins."""
        if not cursor.word or cursor.word == COMMA or cursor.words[cursor.at - 1] == COMMA:
            return statement.finite or not cursor.fork(1).sees(english.BE)
        if cursor.sees(english.CONNECTIVES, english.CORRECTIONS, english.RETRACTIONS, english.PRETEXTS):
            return True
        if statement.items and read_statement(cursor.fork(), self._names):
            return True
        aside = read_aside(cursor.fork(), self._names)
        return statement.finite and (aside is None or aside.mood is not Mood.FRAGMENT)

    def _assert(self, statement: Statement) -> None:
        try:
            claims = self.resolver.claims(statement)
        except NotUnderstoodError as error:
            self.resolver.problems.append(str(error))
            claims = []
            if statement.subjects[0].pronoun and self._adjacent and self.said[-1][0].event:
                self.said[-1][1].clear()
        # Even "it is in the shed", with no shed in the scene, overtakes "I saw it on the table".
        topics = {entity for nouns in self.resolver.context.topics[-1:] for noun in nouns for entity in noun.entities}
        referring = all(noun.pronoun in ("it", "he", "they") for noun in statement.subjects)
        for earlier, before in self.said:
            for old in [claim for claim in before if claim.subject in topics]:
                new = next((claim for claim in claims if claim.subject == old.subject), None)
                overtaken = earlier.event and not old.negated and (referring or not statement.subjects[0].partial)
                if overtaken or (new and new.options == old.options and new.negated != old.negated):
                    before.remove(old)
                elif new and referring and not (old.negated or new.negated) and len(old.options + new.options) == 2:
                    before.remove(old)  # "It's in the kitchen. It's by the fridge."
                    chain = tuple(dict.fromkeys(old.options[0] + new.options[0]))
                    claims[claims.index(new)] = replace(new, options=(chain,), hedged=old.hedged or new.hedged)
        self.said.append((statement, claims))
        self._adjacent = True

    def _amend(self, cursor: Cursor, sentence: Sentence) -> bool:
        """Read a tag, retraction or correction of the statement just made."""
        ahead = cursor.fork()
        markers = []
        while True:
            ahead.take_word(COMMA)
            tag = ahead.fork()
            if tag.take(english.TAGS) and (tag.skip(english.CLOSERS) or not tag.word):
                if cursor.at or sentence.asks:
                    self._retract(min(self._first, len(self.said) - 1), feedback.QUESTION)
                    cursor.at = tag.at
                    return True
            if ahead.take(english.RETRACTIONS):
                self._retract(len(self.said) - 1, feedback.RETRACTED)
                cursor.at = ahead.at
                return True
            if ahead.word == "no" and not ahead.fork(1).sees(english.CORRECTIONS, *english.NOT_NOUNS):
                break  # "No mugs are ..."
            if ahead.sees(english.ANYONE) or not (marker := ahead.take(english.CORRECTIONS)):
                break
            markers.append(marker)
        if not set(markers) - {"oh"}:
            return False
        firm = bool(set(markers) - {"oh", "sorry", "actually", "oops"})
        last, claims = self.said[-1]
        statement = read_statement(ahead.fork(), self._names)
        if statement is None and (amended := self._replacement(ahead, last)):
            self._retract(len(self.said) - 1, feedback.RETRACTED)
            self._assert(amended)
        elif statement is None:
            if firm:
                self._retract(len(self.said) - 1, feedback.RETRACTED)
        else:
            subjects = {entity for noun in statement.subjects for entity in noun.entities}
            repeats = statement.subjects[0].pronoun or subjects & {claim.subject for claim in claims}
            if repeats or (firm and (statement.items == last.items or {"no", "i mean", "i meant"} & set(markers))):
                claims.clear()
        cursor.at = ahead.at
        return True

    def _replacement(self, cursor: Cursor, last: Statement) -> Statement | None:
        """Read the location, place or subject that takes the place of the one in `last`."""
        ahead = cursor.fork()
        if items := read_locations(ahead, self._names):
            amended = replace(last, items=items)
        elif (noun := read_noun(ahead, self._names, landmark=True)) is None or len(last.items) != 1:
            return None
        elif noun.entities and noun.entities[0].is_place:
            *kept, phrase = last.items[0].phrases
            preposition = "to" if phrase.preposition in ("in", "on") else phrase.preposition
            amended = replace(last, items=[Item("", (*kept, replace(phrase, preposition=preposition, nouns=(noun,))))])
        elif noun.entities and all(
            each.entities[:1] and each.entities[0].is_place for each in last.items[0].phrases[-1].nouns
        ):
            amended = replace(last, subjects=[noun])
        else:
            return None
        skip_closers(ahead, self._names)
        if not self._ends_clause(ahead, amended):
            return None
        cursor.join(ahead)
        return amended

    def _note(self, aside: Aside, joined: bool) -> None:
        """Take in what a clause that is no statement means for the others."""
        self.reason = self.reason or aside.reason
        if self._adjacent:
            last = self.said[-1][0]
            if joined and (aside.mood in (Mood.CONDITION, Mood.FRAGMENT) or aside.comments):
                self._retract(self._first, aside.reason)
            elif aside.comments or (aside.undoes and last.event):
                self._retract(len(self.said) - 1, aside.reason)
        self._adjacent = False
        context = self.resolver.context
        if aside.topics:
            context.topics.append(aside.topics)
        context.phrases = aside.phrases

    def _retract(self, start: int, reason: str) -> None:
        del self.said[start:]
        self._first = min(self._first, len(self.said))
        self._adjacent = False
        self.reason = reason
