"""Phrases that say where: "on the table or the counter", "in the kitchen, left of the fridge", "not there"."""

from dataclasses import replace

from gm_fov_tracker.language._meaning import ROBOT
from gm_fov_tracker.language.parsing import _lexicon as english
from gm_fov_tracker.language.parsing._cursor import Cursor
from gm_fov_tracker.language.parsing._noun_phrases import read_noun
from gm_fov_tracker.language.parsing._patterns import Phrases
from gm_fov_tracker.language.parsing._syntax import Item, Noun, Phrase
from gm_fov_tracker.language.parsing._tokens import COMMA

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
_SLIP = Phrases("[,] [no|sorry] [,] [i mean] [,]")
_AT_LEAST = Phrases("at least")
_FEW = Phrases("a | one | two | 1 | 2 | half a | a few | a couple [of]")
_PATHS = ("to", "into", "onto")  # These open a location only after a verb of motion.
_ENTRANCES = ("door of", "doorway of", "entrance of")


def read_locations(cursor: Cursor) -> list[Item]:
    """Read a list of locations. It is empty if none is next."""
    ahead = cursor.fork()
    opener = ahead.take_word("either", "neither", "both")
    if shared := _shared_object(ahead, "neither" if opener == "neither" else ""):
        cursor.join(ahead)
        return shared
    phrases = _chain(ahead)
    if not phrases:
        return []
    items = [Item(phrases, "neither" if opener == "neither" else "")]
    cursor.join(ahead)
    while (joiner := ahead.take(_JOINERS)) and not ahead.sees(english.CORRECTIONS, _AT_LEAST):
        ahead.skip(english.ADVERBS, commas=True)
        phrases = _chain(ahead) or _bare_landmark(ahead, items[-1].phrases[0], joiner)
        if not phrases or _opens_clause(ahead, phrases[0]):
            break
        items.append(Item(phrases, joiner))
        cursor.join(ahead)
    return items


def _shared_object(cursor: Cursor, opener: str) -> list[Item]:
    """Read "on or under the table"."""
    ahead = cursor.fork()
    preposition = ahead.take(english.PREPOSITIONS)
    joiner = ahead.take_word("or", "nor") if preposition else None
    phrases = _chain(ahead) if joiner else ()
    if not (preposition and joiner and phrases) or preposition == "between" or len(phrases[0].nouns) != 1:
        return []
    cursor.join(ahead)
    return [Item((replace(phrases[0], preposition=preposition), *phrases[1:]), opener), Item(phrases, joiner)]


def _opens_clause(cursor: Cursor, phrase: Phrase) -> bool:
    """Whether the `phrase` just read belongs to the next clause: "... and on the desk there is a laptop"."""
    if phrase.preposition == "there":
        return cursor.sees(english.AUXILIARIES, english.MODALS)
    ahead = cursor.fork(cursor.word == "there")
    if not (ahead.take(english.BE) or ahead.take(english.STANDS)) or ahead.sees(english.PERSONS):
        return False
    return read_noun(ahead) is not None


def _bare_landmark(cursor: Cursor, model: Phrase, joiner: str) -> tuple[Phrase, ...]:
    """Read "the counter" after "on the table or", unless it is the subject of a new clause."""
    determined = cursor.sees(english.DETERMINERS)
    noun = read_noun(cursor, landmark=True)
    if noun is None or noun.pronoun or noun.negative or len(model.nouns) != 1:
        return ()
    if not noun.is_place:
        is_listed = joiner in ("or", "nor") or (joiner == "and" and model.preposition == "near")
        if not is_listed or (noun.is_unknown and not determined) or cursor.sees(english.PREPOSITIONS):
            return ()
    ahead = cursor.fork()
    if ahead.take_word("and"):
        read_noun(ahead)
    ahead.skip(english.ADVERBS)
    if ahead.sees(english.AUXILIARIES, english.MODALS, english.MOVED, english.HOLDS, english.POSTURES):
        return ()
    return (replace(model, nouns=(noun,)), *_chain(cursor))


def _chain(cursor: Cursor) -> tuple[Phrase, ...]:
    """Read phrases that narrow one another."""
    phrases: list[Phrase] = []
    vague = False
    ahead = cursor.fork()
    while True:
        if _take_vague(ahead, first=not phrases):
            vague = True
        elif (phrase := _phrase(ahead, first=not phrases)) and not (phrases and _opens_clause(ahead, phrase)):
            phrases.append(phrase)
        else:
            return tuple(replace(phrase, partial=True) if vague else phrase for phrase in phrases)
        if phrases:
            cursor.join(ahead)
            ahead.take(_RELATIVE)
        else:
            ahead.take_word(COMMA)


def _take_vague(cursor: Cursor, *, first: bool) -> bool:
    """Read words that narrow a location in a way that has no region: "on the floor", "on the left", "with Tom"."""
    ahead = cursor.fork()
    if ahead.take(english.FLOOR):
        is_vague = ahead.word != "of" and not cursor.fork(2).name
    elif not first and ahead.take(english.SIDE_ALONE):
        is_vague = ahead.at_pause or ahead.sees(english.CONNECTIVES)
    elif not first and ahead.take(english.COMPANY):
        is_vague = read_noun(ahead) is not None and not ahead.sees(english.PREPOSITIONS)
    else:
        return False
    if is_vague:
        cursor.join(ahead)
    return is_vague


def _phrase(cursor: Cursor, *, first: bool) -> Phrase | None:
    """Read one phrase, after any words of degree. "Right" and "just" are those only if nothing else fits."""
    ahead = cursor.fork()
    measured = False
    while True:
        attempt = ahead.fork()
        is_time = ahead.word == "at" and ahead.sees(english.ADVERBS)  # "At the moment".
        phrase = None if is_time else _prepositional(attempt)
        if phrase and (first or phrase.preposition not in _PATHS):
            ahead.join(attempt)
            cursor.join(ahead)
            cursor.hedged |= measured  # A stated distance may lie beyond the usual reach.
            return replace(phrase, partial=True) if measured else phrase
        attempt = ahead.fork()
        if attempt.take(_FEW) and attempt.take(english.UNITS):
            ahead.join(attempt)
            measured = True
        elif not (ahead.take(english.DEGREES) or (not first and ahead.take(english.ADVERBS))):
            return Phrase("there") if first and cursor.take(english.HERE) else None


def _prepositional(cursor: Cursor) -> Phrase | None:
    if side := cursor.take(english.OWN_SIDES):
        return Phrase(side, (Noun(entities=(ROBOT,)),))
    ahead = cursor.fork()
    if ahead.take_word("in", "on", "at") and ahead.take(english.ROOM_PARTS):
        room = read_noun(ahead, landmark=True)
        if room and room.is_room:
            cursor.join(ahead)
            return Phrase("in", (room,), partial=True)
    preposition = _preposition(cursor)
    part = cursor.take(english.PARTS) if preposition else None
    noun = read_noun(cursor, landmark=True) if preposition else None
    if preposition is None or noun is None or noun.negative or noun.every:
        return None
    if side := cursor.take(english.SIDES):
        return Phrase(side, (noun,))
    if noun.entities and not cursor.name and cursor.take(english.PART_NOUNS) in ("floor", "corner"):
        part = cursor.last_word
    if part and part.endswith(_ENTRANCES):
        preposition = "near"
    elif part and noun.is_room and preposition == "on":
        preposition = "in"
    elif part and noun.is_place and preposition == "in":  # "In the middle of the table" is on it.
        preposition = "resting"
    ahead = cursor.fork()
    other = read_noun(ahead, landmark=True) if preposition == "between" and ahead.take_word("and") else None
    if other and not ahead.sees(english.BE):
        cursor.join(ahead)
        return Phrase(preposition, (noun, other))
    return Phrase(preposition, (noun,), bool(part))


def _preposition(cursor: Cursor) -> str | None:
    """Read a preposition: the last, if the speaker stumbles over it, as in "in, I mean on, the piano"."""
    if cursor.word in ("in", "on") and cursor.fork(1).name:  # "In front garden" is not in front of it.
        return cursor.take_word("in", "on")
    preposition = cursor.take(english.PREPOSITIONS)
    ahead = cursor.fork()
    if preposition and ahead.take(_SLIP) and (mended := _preposition(ahead)):
        cursor.join(ahead)
        preposition = mended
    if preposition in ("in", "on", "under", "near") and cursor.past_comma().sees(english.DETERMINERS):
        cursor.take_word(COMMA)  # Left by a hesitation.
    return preposition
