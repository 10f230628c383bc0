"""Noun phrases: "my two red mugs", "Felice's keys", "the kitchen table", "nobody", "it"."""

from dataclasses import replace
from typing import Any

from gm_fov_tracker.language._meaning import ROBOT, SPEAKER, Entity, Kind
from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._syntax import Noun
from gm_fov_tracker.language.parsing._vocabulary import Form, Name

_MOST_UNKNOWN_WORDS = 3
_MOST_DIGITS = 3


def read_noun(cursor: Cursor, *, landmark: bool = False) -> Noun | None:
    """Read a noun phrase, if one is next.

    Words before a `landmark`'s name must be known to leave its meaning alone, since a coffee table
    is not the table. A coffee mug, though, is a mug.
    """
    ahead = cursor.fork()
    noun = _pro_form(ahead)
    if noun is None:
        noun = _determiners(ahead)
        determined = ahead.at > cursor.at
        head = _head(ahead, noun, landmark=landmark, determined=determined)
        last = ahead.last_word
        if head is None and noun.partial and (last in ("another", "other") or last not in english.DETERMINERS):
            head = replace(noun, pronoun="one")  # "Two are by the fern".
        noun = head
    if noun:
        cursor.join(ahead)
    return noun


def is_answer(cursor: Cursor) -> bool:
    """Whether the next word is the "no" of "no, the mug is ...", with or without its comma, and not of "no mug is"."""
    ahead = cursor.fork(1)
    if cursor.word != "no" or cursor.sees(english.ANYONE) or ahead.word in ("more", "other", "longer"):
        return False
    if (name := ahead.name) and not ahead.sees(english.ANYONE):
        return name.entities[0].kind is Kind.OBJECT and cursor.fork_at(name.end).sees(english.BE, english.MODALS)
    return not ahead.word or ahead.sees(english.CORRECTIONS, *english.NOT_NOUNS)


def _pro_form(cursor: Cursor) -> Noun | None:
    start, name = cursor.at, cursor.name
    if meaning := cursor.take(english.ANYONE):
        people = name.entities if name and name.end == cursor.at else cursor.names.people
        other = bool(cursor.take_word("else"))
        if not _owns(cursor):
            return _quantified(meaning, heard="person", entities=people, partial=other)
    elif meaning := cursor.take(english.ANYTHING):
        things = tuple(entity for entity in cursor.names.classes if not entity.walks) or cursor.names.classes
        return _quantified(meaning, entities=things, every=True)
    elif not (name or (cursor.word == "the" and cursor.fork(1).name)) and (pronoun := cursor.take(english.PRONOUNS)):
        if pronoun in ("you", "me"):
            return Noun(entities=(ROBOT if pronoun == "you" else SPEAKER,))
        return Noun(heard=cursor.words[start], pronoun=pronoun, plural=pronoun == "they")
    elif cursor.word in ("that", "those") and cursor.fork(1).sees(english.BE):
        pronoun = "it" if cursor.take_word("that", "those") == "that" else "they"
        return Noun(heard=cursor.last_word, pronoun=pronoun, plural=pronoun == "they")
    elif cursor.take_word("her") and cursor.sees(*english.NOT_NOUNS) and not cursor.sees(english.ACTIVITIES):
        return Noun(heard="her", pronoun="he")
    cursor.at = start
    return None


def _quantified(meaning: str, **fields: Any) -> Noun:
    return Noun(negative=meaning == "no", open=meaning == "any", indefinite=True, **fields)


def _determiners(cursor: Cursor) -> Noun:
    noun = Noun()
    while not cursor.name:
        word = cursor.word
        if word == "that" and cursor.fork(1).sees(english.DETERMINERS):  # "See that the mug is ..."
            break
        if is_answer(cursor) or (word == "no" and cursor.sees(english.OPENERS)):
            break
        if meaning := cursor.take(english.DETERMINERS):
            noun = replace(
                noun,
                count=english.NUMBERS.get(meaning, noun.count),
                negative=noun.negative or meaning == "no",
                indefinite=noun.indefinite or meaning in ("indefinite", "any"),
                open=noun.open or meaning == "any",
                partial=noun.partial or meaning == "some" or word in ("all", "every"),
            )
        elif word in english.NUMBERS or (word.isdecimal() and len(word) <= _MOST_DIGITS and int(word)):
            noun = replace(noun, count=_count(cursor), partial=True)
        else:
            break
    return noun


def _count(cursor: Cursor) -> int:
    """Read "12", "twenty-two", "two dozen" or "two or three", which is at least two."""
    count = english.NUMBERS.get(cursor.word) or int(cursor.word)
    cursor.at += 1
    if cursor.take_word("dozen"):
        count *= 12
    elif count >= 20 and english.NUMBERS.get(cursor.word, 10) < 10:
        count += _count(cursor)
    elif cursor.word == "or" and cursor.fork(1).word in (*english.NUMBERS, "more"):
        cursor.at += 2
    cursor.take_word("of")
    return count


def _head(cursor: Cursor, noun: Noun, *, landmark: bool, determined: bool) -> Noun | None:
    """Read modifiers and the name that they lead to."""
    start, is_other = cursor.at, cursor.last_word == "other"
    unknown_words = 0  # Modifiers that are not known to be harmless.
    rooms: tuple[Entity, ...] = ()
    while cursor.word and not cursor.sees(english.ANYONE):
        if (name := cursor.name) is None:
            if cursor.take(english.ADJECTIVES):
                continue
            if not determined and cursor.at == start and cursor.sees(english.OPENERS):
                break
            if unknown_words == _MOST_UNKNOWN_WORDS or not _is_noun(cursor, determined and cursor.at == start):
                break
            unknown_words += 1
            cursor.at += 1 + _owns(cursor.fork(1))
        elif _owns(after := cursor.fork_at(name.end)):
            cursor.at = name.end + 1
        elif after.name and _modifies(cursor, name, after.name, landmark=landmark, determined=determined):
            rooms = tuple(entity for entity in name.entities if entity.kind is Kind.ROOM)
            cursor.at = name.end
        else:
            modifiers, cursor.at = cursor.words[start : cursor.at], name.end
            entities = cursor.names.within(name.entities, rooms) if landmark and rooms else name.entities
            is_class = not landmark and name.entities[0].kind is Kind.CLASS
            doubts = (
                not _ends_noun(cursor, name),
                unknown_words > (is_class and determined),
                english.IMITATIONS.occur_in(modifiers),
                name.form is Form.HEAD and modifiers and not rooms,  # "The small table" may not be the "big table".
                landmark and is_other,
            )
            heard = " ".join(cursor.words[start : cursor.at])
            noun = replace(noun, heard=heard, entities=() if any(doubts) else entities, qualified=bool(modifiers))
            return replace(noun, plural=name.form is Form.PLURAL or heard.endswith("s") or noun.count > 1)
    heard = " ".join(cursor.words[start : cursor.at])
    if heard.endswith((" one", " ones")):  # "The red one".
        return replace(noun, heard=heard, pronoun="one", partial=True)
    return replace(noun, heard=heard, plural=heard.endswith("s")) if heard else None


def _is_noun(cursor: Cursor, follows_determiner: bool) -> bool:
    """Whether the next word can be part of a noun phrase. Straight after "the", even "reading" can."""
    if follows_determiner and cursor.sees(english.POSTURES, english.ACTIVITIES, english.DEGREES):
        return True
    return bool(cursor.word) and not cursor.sees(*english.NOT_NOUNS)


def _owns(cursor: Cursor) -> bool:
    """Whether the next word is the 's of an owner, and not short for "is"."""
    owned = cursor.fork(1)
    if cursor.word != "'s":
        return False
    if owned.name:
        return not owned.sees(english.ANYONE)
    if owned.take(english.ACTIVITIES):  # "Felice's reading glasses are", but "Felice's reading books in bed".
        name = owned.name
        return bool(name and owned.fork_at(name.end).sees(english.BE))
    is_participle = owned.word.endswith(("ing", "ed")) and owned.fork(1).sees(english.PREPOSITIONS, english.DEGREES)
    return _is_noun(owned, False) and not is_participle


def _modifies(cursor: Cursor, name: Name, following: Name, *, landmark: bool, determined: bool) -> bool:
    """Whether two names in a row make one phrase. Without punctuation the second may begin a new clause."""
    if cursor.word in english.ADJECTIVES:
        return True
    if landmark:
        return name.entities[0].kind is Kind.ROOM and following.entities[0].kind is Kind.FURNITURE
    return determined and name.form is not Form.PLURAL and following.entities[0].kind is not Kind.OBJECT


def _ends_noun(cursor: Cursor, name: Name) -> bool:
    """Read what may trail a name. False if that makes it another thing, as "charger" does to "laptop"."""
    if cursor.word == "of" and cursor.last_word.removesuffix("s") in english.VESSELS:
        cursor.at += 1
        return read_noun(cursor) is not None
    if cursor.word.isdecimal() and not cursor.fork(1).word:
        cursor.at += 1
        return name.form is not Form.HEAD
    if cursor.name or cursor.word in english.NUMBERS or cursor.word.isdecimal():
        return True
    if cursor.sees(english.PART_NOUNS):
        return name.entities[0].is_place
    if not _is_noun(cursor, False) or cursor.sees(english.TAGS, english.CORRECTIONS, english.RETRACTIONS):
        return True
    if cursor.sees(english.REQUESTS, english.OPENERS, english.ATTITUDES, english.PLACED):
        return True
    cursor.at += 1
    return False
