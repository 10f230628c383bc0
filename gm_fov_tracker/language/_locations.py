"""Phrases that say where: "on the table or the counter", "in the kitchen, left of the fridge", "not there"."""

from dataclasses import dataclass, replace

from gm_fov_tracker.language import _words as english
from gm_fov_tracker.language._claim import ROBOT, Kind
from gm_fov_tracker.language._cursor import Cursor, Phrases
from gm_fov_tracker.language._nouns import Noun, read_noun
from gm_fov_tracker.language._tokens import COMMA
from gm_fov_tracker.language._vocabulary import Vocabulary

_JOINERS = Phrases(
    **{
        "and": "[,] and [also] | [,] as well as",
        "or": "[,] or [else]",
        "nor": "[,] nor",
        "but": "[,] but [rather]",
        "not": "[,] [and|but] [definitely|certainly] not | [,] rather than | [,] instead of",
        COMMA: COMMA,
    }
)
_RELATIVE = Phrases("[,] (that|which) (is|'s|are)")
_COMPANY = Phrases("[along|together] with")
_WEAK_PREPOSITIONS = Phrases("to | into | onto | off | outside | out of")


@dataclass(frozen=True)
class Phrase:
    """A preposition's meaning and its objects. "Here" and "there" have none.

    A `partial` phrase, like "in the corner of the kitchen", means less than its region, so it cannot be denied.
    """

    preposition: str
    nouns: tuple[Noun, ...] = ()
    partial: bool = False


@dataclass(frozen=True)
class Item:
    """Phrases that narrow one another, and the word that joins them to the item before."""

    joiner: str
    phrases: tuple[Phrase, ...]


def read_locations(cursor: Cursor, names: Vocabulary) -> list[Item]:
    """Read a list of locations. It is empty if none is next."""
    ahead = cursor.fork()
    opener = ahead.take_word("either", "neither", "both")
    phrases = _chain(ahead, names)
    if not phrases:
        return []
    items = [Item("neither" if opener == "neither" else "", phrases)]
    cursor.join(ahead)
    while joiner := ahead.take(_JOINERS):
        if ahead.sees(english.CORRECTIONS):
            break
        ahead.skip(english.ADVERBS)
        phrases = _chain(ahead, names) or _bare_landmark(ahead, names, items[-1].phrases[0], joiner)
        if not phrases or _opens_clause(ahead, names, phrases):
            break
        items.append(Item(joiner, phrases))
        cursor.join(ahead)
    return items


def _opens_clause(cursor: Cursor, names: Vocabulary, phrases: tuple[Phrase, ...]) -> bool:
    """Whether what was just read belongs to the next clause: "... and on the desk there is a laptop"."""
    if phrases[0].preposition == "there":
        return cursor.sees(english.AUXILIARIES, english.MODALS)
    ahead = cursor.fork()
    ahead.take_word("there")
    if not (ahead.take(english.BE) or ahead.take(english.STANDS)) or ahead.sees(english.PERSONS):
        return False
    return read_noun(ahead, names) is not None


def _bare_landmark(cursor: Cursor, names: Vocabulary, model: Phrase, joiner: str) -> tuple[Phrase, ...]:
    """Read "the counter" after "on the table or", unless it is the subject of a new clause."""
    start = cursor.word
    noun = read_noun(cursor, names, landmark=True)
    if noun is None or noun.pronoun or noun.negative or len(model.nouns) != 1:
        return ()
    is_place = bool(noun.entities) and all(entity.is_place for entity in noun.entities)
    if not is_place:
        if joiner not in ("or", "nor") and not (joiner == "and" and model.preposition == "near"):
            return ()
        if (noun.is_unknown and start not in english.DETERMINERS) or cursor.sees(english.PREPOSITIONS):
            return ()
    ahead = cursor.fork()
    if ahead.take_word("and"):
        read_noun(ahead, names)
    while ahead.take(english.ADVERBS):
        pass
    if ahead.sees(english.AUXILIARIES, english.MODALS, english.MOVED, english.HOLDS, english.POSTURES):
        return ()
    return (Phrase(model.preposition, (noun,), model.partial), *_chain(cursor, names))


def _chain(cursor: Cursor, names: Vocabulary) -> tuple[Phrase, ...]:
    phrases: list[Phrase] = []
    vague = False
    ahead = cursor.fork()
    while True:
        if not (phrases and _side_alone(ahead.fork())) and (phrase := _phrase(ahead, names, first=not phrases)):
            if phrases and _opens_clause(ahead, names, (phrase,)):
                break
            phrases.append(phrase)
        elif (
            ahead.take(english.FLOOR)
            or (phrases and _side_alone(ahead))
            or (phrases and ahead.take(_COMPANY) and _company(ahead, names))
        ):
            vague = True
            if not phrases:
                ahead.take_word(COMMA)
        else:
            break
        if phrases:
            cursor.join(ahead)
            ahead.take(_RELATIVE)
    return tuple(replace(phrase, partial=True) if vague else phrase for phrase in phrases)


def _side_alone(cursor: Cursor) -> bool:
    ahead = cursor.fork()
    if ahead.take(english.SIDE_ALONE) and (not ahead.word or ahead.word == COMMA or ahead.sees(english.CONNECTIVES)):
        cursor.join(ahead)
        return True
    return False


def _company(cursor: Cursor, names: Vocabulary) -> bool:
    return read_noun(cursor, names) is not None and not cursor.sees(english.PREPOSITIONS)


def _phrase(cursor: Cursor, names: Vocabulary, *, first: bool) -> Phrase | None:
    """Read one phrase, after any words of degree. "Right" and "just" are those only if nothing else fits."""
    ahead = cursor.fork()
    measured = False
    while True:
        is_time = ahead.word == "at" and ahead.sees(english.ADVERBS)  # "At the moment".
        if not is_time and (first or not ahead.sees(_WEAK_PREPOSITIONS) or _sees_side(ahead)):
            attempt = ahead.fork()
            if phrase := _prepositional(attempt, names):
                ahead.join(attempt)
                cursor.join(ahead)
                # A stated distance may lie beyond the usual reach.
                cursor.hedged |= measured
                return replace(phrase, partial=True) if measured else phrase
        if _distance(ahead):
            measured = True
        elif meaning := ahead.take(english.DEGREES) or (not first and ahead.take(english.ADVERBS)):
            ahead.hedged |= meaning == "hedge"
        else:
            break
    return Phrase("there") if first and cursor.take(english.HERE) else None


def _sees_side(cursor: Cursor) -> bool:
    return cursor.sees(english.OWN_SIDES) or cursor.fork().take(english.PREPOSITIONS) in ("left_of", "right_of")


def _distance(cursor: Cursor) -> bool:
    """Read a short distance, as in "two feet behind you"."""
    ahead = cursor.fork()
    if ahead.take(_FEW) and ahead.take(english.UNITS):
        cursor.join(ahead)
        return True
    return False


_SLIP = Phrases("[,] [no|sorry] [,] [i mean] [,]")
_FEW = Phrases("a | one | two | 1 | 2 | half a | a few | a couple [of]")


def _prepositional(cursor: Cursor, names: Vocabulary) -> Phrase | None:
    if side := cursor.take(english.OWN_SIDES):
        return Phrase(side, (Noun(entities=(ROBOT,)),))
    start = cursor.at
    if cursor.take_word("in", "on", "at") and cursor.take(english.ROOM_PARTS):
        noun = read_noun(cursor, names, landmark=True)
        if noun and noun.entities and all(entity.kind is Kind.ROOM for entity in noun.entities):
            return Phrase("in", (noun,), partial=True)
    cursor.at = start
    if cursor.sees(english.FLOOR) and not _names_place(cursor, names):
        return None
    preposition = cursor.take(english.PREPOSITIONS)
    if preposition is None:
        return None
    if cursor.at > start + 1 and names.match(cursor.words, start + 1):  # "In front garden".
        cursor.at = start + 1
        preposition = (
            english.PREPOSITIONS.match(cursor.words[: cursor.at], start) and cursor.words[start]
        ) or preposition
    mended = cursor.fork()
    if mended.take(_SLIP) and (phrase := _prepositional(mended, names)):
        cursor.join(mended)
        return phrase
    if cursor.word == COMMA:  # Left by a hesitation.
        cursor.at += cursor.fork(1).sees(english.DETERMINERS) and preposition in ("in", "on", "under", "near")
    part = cursor.take(english.PARTS)
    noun = read_noun(cursor, names, landmark=True)
    if noun is None or noun.negative or noun.every:
        return None
    if part and part.endswith(("door of", "doorway of", "entrance of")):
        preposition = "near"
    if side := cursor.take(english.SIDES):
        return Phrase(side, (noun,))
    is_room = bool(noun.entities) and noun.entities[0].kind is Kind.ROOM
    if noun.entities and not names.match(cursor.words, cursor.at) and (trailer := cursor.take(english.PART_NOUNS)):
        part = part or (trailer if trailer in ("floor", "corner") else None)
    if part and is_room and preposition == "on":
        preposition = "in"
    if preposition != "between":
        return Phrase(preposition, (noun,), bool(part))
    ahead = cursor.fork()
    if ahead.take_word("and") and (other := read_noun(ahead, names, landmark=True)) and not ahead.sees(english.BE):
        cursor.join(ahead)
        return Phrase(preposition, (noun, other))
    return Phrase(preposition, (noun,))


def _names_place(cursor: Cursor, names: Vocabulary) -> bool:
    """Whether "on the floor" or "in the corner" goes on to a name, or is one."""
    return cursor.fork(3).word == "of" or names.match(cursor.words, cursor.at + 2) is not None
