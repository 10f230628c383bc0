"""Noun phrases: "my two red mugs", "Felice's keys", "the kitchen table", "nobody", "it"."""

from dataclasses import dataclass, replace

from gm_fov_tracker.language import _words as english
from gm_fov_tracker.language._claim import ROBOT, SPEAKER, Entity, Kind
from gm_fov_tracker.language._cursor import Cursor
from gm_fov_tracker.language._vocabulary import Form, Name, Vocabulary

_MOST_UNKNOWN_WORDS = 3
_MOST_DIGITS = 3


@dataclass(frozen=True, kw_only=True)
class Noun:
    """A noun phrase that means any of `entities`. With none, it is a `pronoun` or else unknown to the scene."""

    heard: str = ""
    entities: tuple[Entity, ...] = ()
    pronoun: str | None = None
    count: int = 1
    plural: bool = False
    negative: bool = False  # "No mugs".
    indefinite: bool = False  # "A mug".
    partial: bool = False  # "One of the mugs": to deny it of these is not to deny it of all.
    qualified: bool = False  # "The red mug": the tracker cannot tell which that is.
    every: bool = False  # "Nothing": all of `entities` are meant.

    @property
    def is_unknown(self) -> bool:
        return not self.entities and not self.pronoun


def read_noun(cursor: Cursor, names: Vocabulary, *, landmark: bool = False) -> Noun | None:
    """Read a noun phrase, if one is next.

    Words before a `landmark`'s name must be known to leave its meaning alone, since a coffee table
    is not the table. A coffee mug, though, is a mug.
    """
    ahead = cursor.fork()
    noun = _pro_form(ahead, names)
    if noun is None:
        noun = _determiners(ahead, names)
        determined = ahead.at > cursor.at
        head = _head(ahead, names, noun, landmark=landmark, determined=determined)
        last = cursor.words[ahead.at - 1] if determined else ""
        if head is None and noun.partial and (last in ("another", "other") or last not in english.DETERMINERS):
            head = replace(noun, pronoun="one")  # "Two are by the fern".
        noun = head
    if noun:
        cursor.join(ahead)
    return noun


def _pro_form(cursor: Cursor, names: Vocabulary) -> Noun | None:
    start, name = cursor.at, names.match(cursor.words, cursor.at)
    if meaning := cursor.take(english.ANYONE):
        people = name.entities if name and name.end == cursor.at else names.people
        other = bool(cursor.take_word("else"))
        if not _owns(cursor, names):
            return Noun(heard="person", entities=people, negative=meaning == "no", indefinite=True, partial=other)
    elif meaning := cursor.take(english.ANYTHING):
        things = tuple(entity for entity in names.classes if not entity.walks) or names.classes
        return Noun(entities=things, every=True, negative=meaning == "no", indefinite=True)
    elif not name and (pronoun := cursor.take(english.PRONOUNS)):
        if pronoun in ("you", "me"):
            return Noun(entities=(ROBOT if pronoun == "you" else SPEAKER,))
        return Noun(heard=cursor.words[start], pronoun=pronoun, plural=pronoun == "they")
    elif cursor.take_word("her") and cursor.sees(*english.NOT_NOUNS) and not cursor.sees(english.ACTIVITIES):
        return Noun(heard="her", pronoun="he")
    cursor.at = start
    return None


def _determiners(cursor: Cursor, names: Vocabulary) -> Noun:
    noun = Noun()
    while not names.match(cursor.words, cursor.at):
        word = cursor.word
        if word == "that" and cursor.fork(1).sees(english.DETERMINERS):  # "See that the mug is ..."
            break
        if meaning := cursor.take(english.DETERMINERS):
            noun = replace(
                noun,
                count=2 if meaning == "two" else noun.count,
                negative=noun.negative or meaning == "no",
                indefinite=noun.indefinite or meaning == "indefinite",
                partial=noun.partial or meaning == "some" or word in ("all", "every"),
            )
        elif word in english.NUMBERS or (word.isdecimal() and len(word) <= _MOST_DIGITS and int(word)):
            cursor.at += 1
            cursor.take_word("of")
            noun = replace(noun, count=english.NUMBERS.get(word) or int(word), partial=True)
        else:
            break
    return noun


def _head(cursor: Cursor, names: Vocabulary, noun: Noun, *, landmark: bool, determined: bool) -> Noun | None:
    """Read modifiers and the name that they lead to."""
    start, strangers = cursor.at, 0
    rooms: tuple[Entity, ...] = ()
    while cursor.word:
        name = names.match(cursor.words, cursor.at)
        if name is None:
            if cursor.take(english.ADJECTIVES):
                continue
            if not _is_noun(cursor, names, determined and cursor.at == start) or strangers == _MOST_UNKNOWN_WORDS:
                break
            strangers += 1
            cursor.at += 1
            if _owns(cursor, names):
                cursor.at += 1
            continue
        modifiers, after = cursor.words[start : cursor.at], Cursor(cursor.words, name.end)
        following = names.match(after.words, after.at)
        if _owns(after, names):
            cursor.at = name.end + 1
        elif following and _modifies(cursor, name, following, landmark=landmark, determined=determined):
            rooms = tuple(entity for entity in name.entities if entity.kind is Kind.ROOM)
            cursor.at = name.end
        else:
            cursor.at = name.end
            entities = name.entities
            if landmark and rooms:
                entities = names.within(entities, rooms)
            elif modifiers and name.form is Form.HEAD:
                entities = ()
            if strangers and (landmark or not determined or strangers > 1 or (entities[:1] and _is_one(entities[0]))):
                entities = ()
            if english.IMITATIONS.occur_in(modifiers) or (landmark and "other" in cursor.words[start - 1 : start]):
                entities = ()
            if not _ends_noun(cursor, names, name):
                entities = ()
            heard = " ".join(cursor.words[start : cursor.at])
            plural = name.form is Form.PLURAL or heard.endswith("s") or noun.count > 1
            return replace(noun, heard=heard, entities=entities, plural=plural, qualified=bool(modifiers))
    heard = " ".join(cursor.words[start : cursor.at])
    if heard.endswith((" one", " ones")) or cursor.take_word("one", "ones") if heard else False:
        return replace(noun, heard=heard, pronoun="one", partial=True)  # "The red one".
    return replace(noun, heard=heard, plural=heard.endswith("s")) if heard else None


def _is_one(entity: Entity) -> bool:
    return entity.kind is not Kind.CLASS


def _is_noun(cursor: Cursor, names: Vocabulary, follows_determiner: bool) -> bool:
    """Whether the next word can be part of a noun phrase. Straight after "the", even "reading" can."""
    if follows_determiner and cursor.sees(english.POSTURES, english.ACTIVITIES, english.DEGREES):
        return True
    return bool(cursor.word) and not cursor.sees(*english.NOT_NOUNS)


def _owns(cursor: Cursor, names: Vocabulary) -> bool:
    """Whether the next word is the 's of an owner, and not short for "is"."""
    owned = cursor.fork(1)
    if cursor.word != "'s":
        return False
    if names.match(owned.words, owned.at):
        return True
    if owned.take(english.ACTIVITIES):  # "Felice's reading glasses are", but "Felice's reading books in bed".
        name = names.match(owned.words, owned.at)
        return bool(name and Cursor(owned.words, name.end).sees(english.BE))
    return _is_noun(owned, names, False)


def _modifies(cursor: Cursor, name: Name, following: Name, *, landmark: bool, determined: bool) -> bool:
    """Whether two names in a row make one phrase. Without punctuation the second may begin a new clause."""
    if cursor.word in english.ADJECTIVES:
        return True
    if landmark:
        return name.entities[0].kind is Kind.ROOM and following.entities[0].kind is Kind.FURNITURE
    return determined and name.form is not Form.PLURAL and following.entities[0].kind is not Kind.OBJECT


def _ends_noun(cursor: Cursor, names: Vocabulary, name: Name) -> bool:
    """Read what may trail a name. False if that makes it another thing, as "charger" does to "laptop"."""
    if cursor.word == "of" and cursor.words[cursor.at - 1].removesuffix("s") in english.VESSELS:
        cursor.at += 1
        return read_noun(cursor, names) is not None
    if cursor.word.isdecimal() and not cursor.fork(1).word:
        cursor.at += 1
        return name.form is not Form.HEAD
    if names.match(cursor.words, cursor.at) or cursor.word in english.NUMBERS or cursor.word.isdecimal():
        return True
    if cursor.sees(english.PART_NOUNS):
        return name.entities[0].is_place
    if not _is_noun(cursor, names, False) or cursor.sees(english.TAGS, english.CORRECTIONS, english.RETRACTIONS):
        return True
    if cursor.sees(english.REQUESTS, english.OPENERS, english.ATTITUDES, english.PLACED):
        return True
    cursor.at += 1
    return False
