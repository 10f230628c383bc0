"""Clauses that place nothing: questions, requests, conditions and remarks.

They are not parsed. It is enough to know where they end, what they mention, and whether they
cast doubt on the statements around them.
"""

from dataclasses import dataclass, field
from enum import Enum, auto

from gm_fov_tracker.language import _feedback as feedback
from gm_fov_tracker.language import _words as english
from gm_fov_tracker.language._claim import ROBOT, SPEAKER
from gm_fov_tracker.language._clauses import read_statement, take_opener
from gm_fov_tracker.language._cursor import Cursor, Phrases
from gm_fov_tracker.language._locations import Phrase, read_locations
from gm_fov_tracker.language._nouns import Noun, read_noun
from gm_fov_tracker.language._tokens import COMMA
from gm_fov_tracker.language._vocabulary import Vocabulary

_VERBS = (english.AUXILIARIES, english.COMMON_VERBS, english.SEE, english.MOVED, english.ATTITUDES, english.HABITS)
_BREAKS = Phrases("but | because")
_PAST_OR_FUTURE = Phrases("was | were | used to | will | going to | had | yesterday | tomorrow | ago")
_SOURCES = Phrases("from | with | of")
_OBJECTS = Phrases("it | them | me | him | her | there | here | please | up | back | home")
_BEFORE_VERBS = Phrases("i | we | you | he | she | they | is | are | am | 's | not | just | will")
_MOST_COMMENT_WORDS = 6


class Mood(Enum):
    QUESTION = auto()
    REQUEST = auto()
    CONDITION = auto()
    REMARK = auto()
    FRAGMENT = auto()  # No clause, so it may qualify one: "on Mondays", "according to Felice".


_REASONS = {Mood.QUESTION: feedback.QUESTION, Mood.REQUEST: feedback.REQUEST, Mood.CONDITION: feedback.NOT_ASSERTED}


@dataclass(kw_only=True)
class Aside:
    """A clause that is not a statement, by its bearing on those that are."""

    mood: Mood
    reason: str
    suspends: bool  # What follows in the sentence is not asserted.
    comments: bool  # The statement before was not asserted: "..., I hope".
    undoes: bool  # What happened before may no longer hold: "... but Felice took it".
    topics: list[Noun] = field(default_factory=list)
    phrases: tuple[Phrase, ...] = ()


def read_aside(cursor: Cursor, names: Vocabulary) -> Aside | None:
    """Read up to where a statement could begin, and at least one word. None if there were only fillers."""
    opening = cursor.at
    while not cursor.sees(english.PRETEXTS) and not _is_request(cursor) and take_opener(cursor, names):
        pass
    if not cursor.word or _vocative(cursor, names):
        return None
    start = cursor.at
    mood = _mood(cursor, names)
    speaks = (
        cursor.words[start] in english.PERSONS
        or mood is not Mood.REMARK
        or Cursor(cursor.words, start).sees(english.PRETEXTS)
    )
    body = cursor.at
    cursor.at = max(body, start + 1)
    while cursor.word and cursor.word != COMMA and not _ends(cursor, names, mood, body, runs_on=speaks):
        cursor.at += 1
    words = cursor.words[start : cursor.at]
    rest = cursor.words[body : cursor.at] if cursor.words[start] in ("if", "in", "when") else words
    embeds = english.ATTITUDES.occur_in(rest)
    if mood is Mood.REQUEST:  # "Check the mug is on the table".
        embeds |= english.BE.occur_in(words) and cursor.word != "because"
    habitual = mood is Mood.REMARK and english.HABITS.occur_in(words)
    reason = _REASONS.get(mood, feedback.NOT_ASSERTED if embeds else feedback.NO_STATEMENT)
    if reason == feedback.NO_STATEMENT and (_PAST_OR_FUTURE.occur_in(words) or english.HABITS.occur_in(words)):
        reason = feedback.NOT_NOW
    connectives = cursor.words[opening:start]
    aside = Aside(
        mood=mood,
        reason=reason,
        suspends=embeds or mood in (Mood.CONDITION, Mood.FRAGMENT) or (mood is Mood.REQUEST and cursor.word == "so"),
        comments=(mood is Mood.REMARK or words[1:] == ("you", "say"))
        and (embeds or habitual)
        and len(words) <= _MOST_COMMENT_WORDS,
        undoes=mood is Mood.REMARK and (english.UNDOINGS.occur_in(words) or bool({"but", "then"} & set(connectives))),
    )
    _mentions(Cursor(words), names, aside)
    return aside


def _is_request(cursor: Cursor) -> bool:
    """Whether a word that could be a filler begins an order: "look on the table", "wait in the hall"."""
    return cursor.word in ("look", "wait") and cursor.fork(1).sees(english.PREPOSITIONS, english.CONDITIONS)


def _vocative(cursor: Cursor, names: Vocabulary) -> bool:
    """Read the name of someone who is spoken to, or an answer of "no"."""
    name = names.match(cursor.words, cursor.at)
    if (
        name
        and name.entities[0].human
        and Cursor(cursor.words, name.end).word == COMMA
        and not cursor.sees(english.ANYONE)
    ):
        cursor.at = name.end
        return True
    return cursor.fork(1).sees(*english.NOT_NOUNS) and not cursor.sees(english.ANYONE) and bool(cursor.take_word("no"))


def _mood(cursor: Cursor, names: Vocabulary) -> Mood:
    """Read as far as shows what kind of clause this is."""
    if cursor.take(english.PRETEXTS):
        return Mood.REMARK
    if cursor.take(english.CONDITIONS):
        return Mood.CONDITION
    if not names.match(cursor.words, cursor.at):
        ahead = cursor.fork()
        if ahead.take(english.REQUESTS) and (ahead.word or cursor.at == 0 or cursor.words[cursor.at - 1] == COMMA):
            cursor.join(ahead)
            return Mood.REQUEST
        if cursor.take(english.QUESTION_WORDS):
            return Mood.QUESTION
        if cursor.take(english.AUXILIARIES):
            cursor.take_word("not")
            ahead = cursor.fork()
            # Without a subject and more, it is the verb of what came before: "... would be nice".
            asks = (ahead.take(english.PERSONS) or read_noun(ahead, names)) and ahead.word
            return Mood.QUESTION if asks else Mood.FRAGMENT
    if cursor.take_word("i", "we", "you") and cursor.word:
        return Mood.REMARK
    ahead = cursor.fork()
    noun = read_noun(ahead, names)
    while noun and ahead.take_word("and") and read_noun(ahead, names):
        pass
    if noun or ahead.take(english.PERSONS):
        while ahead.take(english.ADVERBS):
            pass
        if ahead.sees(*_VERBS) or (
            noun and noun.entities and not noun.indefinite and ahead.word == COMMA and _resumes(ahead)
        ):
            cursor.at = ahead.at
            return Mood.REMARK
    return Mood.FRAGMENT


def _resumes(cursor: Cursor) -> bool:
    """Whether a pronoun takes up the noun before the comma: "my keys, they're on the table"."""
    return cursor.fork(1).word in ("it", "they", "he", "she")


def _ends(cursor: Cursor, names: Vocabulary, mood: Mood, body: int, *, runs_on: bool) -> bool:
    """Whether the clause that has run from `body` to here is over."""
    if mood in (Mood.FRAGMENT, Mood.CONDITION):
        return cursor.word == "but" and cursor.at > body + 2 and mood is Mood.CONDITION
    if cursor.sees(_BREAKS):
        return not english.ANYONE.occur_in(cursor.words[cursor.at - 1 : cursor.at])
    said = cursor.words[body : cursor.at]
    if english.ATTITUDES.occur_in(said) or english.SUBORDINATORS.occur_in(said):
        return False
    if cursor.sees(english.CONNECTIVES):
        return mood is Mood.REMARK and bool((found := read_statement(cursor.fork(), names)) and found.finite)
    # With no punctuation at all, a statement may begin after this clause's object.
    if not (said and runs_on) or not (
        said[-1] in _OBJECTS or said[-1] in names or "the" in said[-2:-1] or "my" in said[-2:-1]
    ):
        return False
    found = None if cursor.sees(english.PREPOSITIONS, english.AUXILIARIES) else read_statement(cursor.fork(), names)
    return bool(found and found.finite and found.items)


def _mentions(cursor: Cursor, names: Vocabulary, aside: Aside) -> None:
    """Note the things and the place in a clause, known or not, so that a later pronoun finds the right one."""
    while cursor.word:
        start = cursor.at
        if items := read_locations(cursor, names):
            last = items[-1].phrases
            aside.topics += [noun for noun in last[0].nouns if noun.entities and noun.entities[0].human]
            if last[0].preposition != "there":
                aside.phrases = last if len(items) == 1 else _UNKNOWN
            continue
        source = cursor.take(_SOURCES)
        is_noun = cursor.sees(english.DETERMINERS) or names.match(cursor.words, cursor.at) or (source and cursor.word)
        noun = read_noun(cursor, names) if is_noun else None
        if noun is None:
            # A name that the scene lacks: "Tom called", "ask Tom".
            is_verb = _is_inflected(cursor.word) or Cursor(cursor.words, max(start - 1, 0)).sees(_BEFORE_VERBS)
            if cursor.word.isalpha() and cursor.word not in english.KNOWN_WORDS and not is_verb:
                aside.topics.append(Noun(heard=cursor.word, plural=cursor.word.endswith("s")))
            cursor.at = max(cursor.at, start + 1)
        elif noun.entities and noun.entities[0].is_place:
            aside.phrases = _UNKNOWN if aside.phrases else (Phrase("to", (noun,)),)
        elif not noun.pronoun and noun.entities not in ((ROBOT,), (SPEAKER,)) and (source != "from" or noun.entities):
            aside.topics.append(noun)


_UNKNOWN = (Phrase("to", (Noun(heard="there"),)),)


def _is_inflected(word: str) -> bool:
    return word.endswith(("ing", "ed", "ly", "where"))
