"""The grammar of a statement. Whatever it does not describe gives no report.

statement   = opener* [locations] core closer*
core        = subjects verbs locations                 the mug might not be on the table
            | "there" verbs subjects verbs locations   there is a cat asleep on the sofa
            | [agent] sees subjects verbs locations    I can't find it in the hall; Felice left it on the desk
            | verbs subjects                           (on the table) is a mug
            | place "holds" subjects | room "is empty"
            | ("so" | "neither") "is" subjects | subjects verbs ["too"]
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gm_fov_tracker.language import _words as english
from gm_fov_tracker.language._claim import ROBOT, Kind
from gm_fov_tracker.language._cursor import Cursor, Phrases
from gm_fov_tracker.language._locations import Item, Phrase, read_locations
from gm_fov_tracker.language._nouns import Noun, read_noun
from gm_fov_tracker.language._tokens import COMMA
from gm_fov_tracker.language._verbs import Verbs, read_postures, read_verbs
from gm_fov_tracker.language._vocabulary import Vocabulary

_AND = Phrases(
    **{
        "and": "[,] (and [also]|plus|as well as|along with|together with) | ,",
        "or": "[,] or",
        "nor": "[,] nor",
        "not": "[,] [and|but] not",
        "instead": "[,] (no|sorry|no wait|wait no) [,] [i mean] [,] | [,] (i mean|i meant|or rather) [,]",
    }
)
_POINTING = Phrases("(that|this) (is|'s) | (those|these) are")
_LIKEWISE = Phrases(so="(so|as) (is|are|'s) | same (for|with|goes for)", neither="(neither|nor) (is|are|'s)")
_TOO = Phrases("too | as well | also | either")
_RELATIVE = Phrases("[,] (that|which|who) (was|were|used to be|is|are|'s)")
_CONTACT = Phrases("[that|which] (i|you|we|he|she|they)")
_QUALIFIER = Phrases("from | with | for | belonging to")
_OWNED = Phrases("of (yours|mine|ours|his|hers|theirs)")
_WHERE = Phrases("(is|'s) where")
_MOST_CONTACT_WORDS = 5


@dataclass(kw_only=True)
class Statement:
    """A parsed clause. With no `items` it borrows the location of the clause before: "so are the keys"."""

    subjects: list[Noun]
    items: list[Item] = field(default_factory=list)
    negations: int = 0
    hedged: bool = False
    either: bool = False  # The subjects are joined by "or".
    finite: bool = True  # It has a verb: not "mug on table".
    event: bool = False  # It tells what happened, and what happened next may undo it.
    existential: bool = False  # Its negation covers its subject: "there isn't a mug", unlike "a mug isn't".
    agent: Noun | None = None


def read_statement(cursor: Cursor, names: Vocabulary, *, after_event: bool = False) -> Statement | None:
    """Read a statement, if one is next. `after_event` lets it share the agent of the clause before."""
    ahead = cursor.fork()
    doubted = False
    while True:
        attempt = ahead.fork()
        if statement := _Parser(names, after_event).statement(attempt):
            ahead.join(attempt)
            cursor.join(ahead)
            statement.hedged |= ahead.hedged or doubted
            statement.negations += doubted
            statement.existential |= doubted
            return statement
        if not doubted and ahead.take(english.DISBELIEF):
            doubted = True
        elif not take_opener(ahead, names):
            return None


def take_opener(cursor: Cursor, names: Vocabulary) -> bool:
    """Move past one filler, hedge, comma or name of the robot."""
    name = names.match(cursor.words, cursor.at)
    if name and name.entities == (ROBOT,) and not Cursor(cursor.words, name.end).sees(english.BE):
        cursor.at = name.end
        return True
    if cursor.sees(english.HABITS):
        return False
    meaning = cursor.take(english.OPENERS) or cursor.take_word(COMMA)
    cursor.hedged |= meaning == "hedge"
    return bool(meaning)


def skip_closers(cursor: Cursor, names: Vocabulary, *, event: bool = False) -> None:
    """Move past the fillers, hedges and names of the robot that end a clause, and are not the start of another."""
    while True:
        ahead = cursor.fork()
        ahead.take_word(COMMA)
        if ahead.sees(english.CORRECTIONS) and ahead.fork(1).word:
            return
        name = names.match(ahead.words, ahead.at)
        if name and name.entities == (ROBOT,):
            ahead.at = name.end
        elif event and ahead.take(english.LATELY):
            ahead.hedged = True
        elif meaning := ahead.take(english.CLOSERS):
            ahead.hedged |= meaning == "hedge"
        else:
            return
        opens = ahead.word and ahead.word != COMMA and not ahead.sees(english.CONNECTIVES, english.CLOSERS)
        if opens and (ahead.hedged or ahead.sees(english.AUXILIARIES, english.MODALS)):
            cursor.hedged |= ahead.hedged and cursor.word != COMMA  # It may lean either way.
            if cursor.fork(cursor.word == COMMA).sees(english.OPENERS, english.PERSONS):
                return
        cursor.join(ahead)


class _Parser:
    def __init__(self, names: Vocabulary, after_event: bool) -> None:
        self._names, self._after_event = names, after_event

    def statement(self, cursor: Cursor) -> Statement | None:
        cores: tuple[Callable[[Cursor], Statement | None], ...] = (
            self._existential,
            self._witnessed,
            self._about_place,
            self._plain,
            self._fronted,
            self._likewise,
        )
        for core in cores:
            ahead = cursor.fork()
            statement = core(ahead)
            if statement and (statement.items or core in (self._plain, self._likewise)):
                skip_closers(ahead, self._names, event=statement.event)
                cursor.join(ahead)
                return statement
        return None

    def _plain(self, cursor: Cursor, *, fronted: bool = False) -> Statement | None:
        ahead = cursor.fork()
        cleft = ahead.take(_CLEFT)
        statement = self._subjects(ahead, qualifiers=not cleft)
        if cleft and not ahead.take_word("who", "that"):
            statement = None
        if statement is None or not ahead.fork(ahead.word == COMMA).sees(english.AUXILIARIES, english.MODALS):
            ahead = cursor.fork()
            statement = self._subjects(ahead)
        if statement is None:
            return None
        cursor.join(ahead)
        verbs = read_verbs(cursor, self._names)
        if verbs is None:
            return None
        statement.finite, statement.event = verbs.finite, verbs.event
        statement.negations += verbs.negations
        if verbs.crossed:
            room = read_noun(cursor, self._names, landmark=True)
            if room is None or verbs.negations or any(entity.kind is not Kind.ROOM for entity in room.entities):
                return None
            statement.items = [Item("", (Phrase("in" if verbs.crossed == "entered" else "outside", (room,)),))]
            return statement
        statement.items = self._locations(cursor, verbs)
        if statement.items:
            return statement if verbs.finite or not _is_nameless(statement) else None
        if verbs.event or verbs.posture:
            return statement if fronted else None
        closes = not cursor.word or cursor.word == COMMA or cursor.words[cursor.at - 1] == COMMA
        return statement if cursor.take(_TOO) or (verbs.finite and (closes or cursor.word == "though")) else None

    def _existential(self, cursor: Cursor) -> Statement | None:
        verbs: Verbs | None = Verbs(finite=True)
        if not cursor.take(_POINTING):
            verbs = read_verbs(cursor, self._names, bare=True) if cursor.take_word("there") else None
        if verbs is None or not verbs.finite or verbs.event:
            return None
        return self._small_clause(cursor, verbs.negations)

    def _small_clause(self, cursor: Cursor, negations: int, *, moved: bool = False) -> Statement | None:
        """Read "a cat asleep on the sofa"."""
        statement = self._subjects(cursor)
        if statement is None:
            return None
        verbs = Verbs(event=moved)
        read_postures(cursor, self._names, verbs)
        if not cursor.sees(english.PREPOSITIONS):
            cursor.take_word("left")
        statement.items = self._locations(cursor, verbs)
        statement.negations += negations
        statement.existential = True
        return statement

    def _witnessed(self, cursor: Cursor) -> Statement | None:
        if meaning := cursor.take(english.WILL_FIND):
            cursor.hedged |= meaning == "hedge"
            return self._small_clause(cursor, int(meaning == "no"))
        speaker = bool(cursor.take_word("i", "we"))
        agent = None if speaker or cursor.sees(english.SEE) else read_noun(cursor, self._names)
        helpers = []
        while not (cursor.sees(english.SEE) and not _is_perfect(cursor)):
            if meaning := cursor.take(english.ADVERBS):
                cursor.hedged |= meaning == "hedge"
            elif helper := (cursor.take(english.NEGATIONS) and "not") or cursor.take(english.AUXILIARIES):
                helpers.append(helper)
            else:
                return None
        verb = cursor.take(english.SEE)
        negations = helpers.count("not")
        aided = {helper for helper in helpers if helper != "not"}
        if not self._may_witness(str(verb), aided, negations, speaker, agent):
            return None
        cursor.hedged |= bool(aided & {"might", "may", "must"}) or (verb == "saw" and "just" not in cursor.words)
        cursor.take_word("down", "back")
        ahead = cursor.fork()
        if verb in ("sees", "saw") and not negations and (whole := self._plain(ahead)) and whole.finite and whole.items:
            if "heard" in cursor.words[cursor.at - 1] or "hear" in cursor.words[cursor.at - 1]:
                return None
            cursor.join(ahead)  # "I see the mug is on the table".
            return whole
        statement = self._small_clause(cursor, negations, moved=verb in ("put", "left"))
        if statement:
            statement.event = verb in ("saw", "found", "put", "left") or "did" in aided
            statement.agent = agent
        return statement

    def _may_witness(self, verb: str, aided: set[str], negations: int, speaker: bool, agent: Noun | None) -> bool:
        """Whether this agent, these auxiliaries and this verb tell where the verb's object now is."""
        perfect = {"have", "has", "'s"}
        if verb in ("put", "left"):
            if negations or not aided <= perfect | {"might", "may", "must"} or (aided and not aided & perfect):
                return False
            if agent is None:  # "Put the mug on the table" is an order.
                return speaker or (not aided and (verb == "left" or self._after_event))
            sure_agent = agent.pronoun or (agent.entities and agent.entities != (ROBOT,))
            return not agent.negative and bool(sure_agent or aided or verb == "left")
        if agent is not None:
            return False
        if verb == "has":
            return speaker and aided <= {"do", "have"}
        if verb in ("saw", "found"):
            return aided <= {"have", "might", "may"} and (speaker or not aided or bool(negations))
        if negations:
            return aided <= {"do", "can", "could", "did", "am"} and (speaker or aided <= {"can", "could", "did"})
        return speaker and verb == "sees" and aided <= {"do", "can"}

    def _about_place(self, cursor: Cursor) -> Statement | None:
        place = read_noun(cursor, self._names, landmark=True)
        if place is None or place.negative or not place.entities or not place.entities[0].is_place:
            return None
        there = [Item("", (Phrase("to", (place,)),))]
        if cursor.take(_WHERE):
            statement = self._witnessed(cursor) if cursor.word in ("i", "we", "you") else self._plain(cursor)
            return replace(statement, items=there) if statement and not statement.items else None
        if cursor.take(english.BE):
            cursor.skip(english.ADVERBS)
            if place.entities[0].kind is Kind.ROOM and self._names.people and cursor.take(english.EMPTY):
                return Statement(subjects=[Noun(entities=self._names.people, negative=True)], items=there)
            return None
        negations = int(bool(cursor.take(_HAS_NOT)))
        if not cursor.take(_HAS) and not cursor.take(english.HOLDS):
            return None
        statement = self._small_clause(cursor, negations)
        if statement is None:
            return None
        if not statement.items:
            return replace(statement, items=there)
        phrases = statement.items[0].phrases
        if len(statement.items) > 1 or [noun.pronoun for noun in phrases[0].nouns] != ["it"]:
            return None
        return replace(statement, items=[Item("", (replace(phrases[0], nouns=(place,)), *phrases[1:]))])

    def _fronted(self, cursor: Cursor) -> Statement | None:
        items = [] if cursor.word == "there" else read_locations(cursor, self._names)
        if len(items) != 1 or items[0].phrases[0].preposition in ("to", "into", "onto", "off"):
            return None
        if any(noun.is_unknown for phrase in items[0].phrases for noun in phrase.nouns) and cursor.word == COMMA:
            return None  # "In my dream, ..."
        if cursor.words[cursor.at - 1] == "there":
            cursor.at -= 1
        cursor.skip(english.ADVERBS)
        cursor.take(_THAT_IS_WHERE)
        for core in (self._existential, self._witnessed, self._inverted, lambda c: self._plain(c, fronted=True)):
            ahead = cursor.fork()
            statement = core(ahead)
            if statement and statement.finite and len(statement.items) <= 1:
                cursor.join(ahead)
                rest = statement.items[0].phrases if statement.items else ()
                return replace(statement, items=[Item("", items[0].phrases + rest)])
        return None

    def _inverted(self, cursor: Cursor) -> Statement | None:
        verbs = read_verbs(cursor, self._names, bare=True)
        if verbs is None or not verbs.finite or verbs.event or cursor.sees(english.PERSONS):
            return None
        statement = self._subjects(cursor)
        # With a location of its own it is a question: "in the kitchen, is the mug on the table".
        if statement is None or read_locations(cursor.fork(), self._names):
            return None
        statement.negations += verbs.negations
        return statement

    def _likewise(self, cursor: Cursor) -> Statement | None:
        meaning = cursor.take(_LIKEWISE) or cursor.take_word("not")
        statement = self._subjects(cursor) if meaning else None
        if statement is None or read_locations(cursor.fork(), self._names):
            return None
        statement.negations += meaning != "so"
        return statement

    def _locations(self, cursor: Cursor, verbs: Verbs) -> list[Item]:
        ahead = cursor.fork()
        while not ahead.sees(english.PREPOSITIONS) and (meaning := ahead.take(english.ADVERBS)):
            ahead.hedged |= meaning == "hedge"
        if verbs.event and ahead.take_word("from"):
            read_noun(ahead, self._names, landmark=True)
        items = read_locations(ahead, self._names)
        if not items:
            return []
        first = items[0].phrases[0]
        if first.preposition in ("to", "into", "onto") and not verbs.event:
            return []
        if (verbs.posture, first.preposition) in (("working", "on"), ("watching", "on"), ("playing", "on")):
            return []
        if verbs.event and ahead.words[cursor.at] in ("by", "around") and verbs.finite:
            return []  # "Walked by the sofa", "was moved by Felice".
        if verbs.event and first.preposition in ("off", "outside"):
            onward = ahead.fork()
            if onward.sees(_ONWARD) and (goal := read_locations(onward, self._names)):
                ahead, items = onward, goal
        read_postures(ahead, self._names, Verbs())
        cursor.join(ahead)
        return items

    def _subjects(self, cursor: Cursor, *, qualifiers: bool = False) -> Statement | None:
        neither = not cursor.sees(english.DETERMINERS) and cursor.take_word("neither")
        first = read_noun(cursor, self._names)
        if first is None:
            return None
        statement = Statement(subjects=[first], negations=int(bool(neither)))
        listed = None  # The statement as it stood before a comma that no "and" has yet made part of a list.
        while True:
            ahead = cursor.fork()
            if qualifiers and self._qualifier(ahead):
                statement.subjects[-1] = replace(statement.subjects[-1], qualified=True)
                cursor.join(ahead)
                continue
            ahead = cursor.fork()
            joiner = ahead.take(_AND)
            noun = read_noun(ahead, self._names) if joiner else None
            if noun is None or (joiner == "nor" and not neither and not first.negative):
                break
            if cursor.word == COMMA and joiner == "and" and cursor.fork(1).word not in ("and", "plus", "as", "along"):
                listed = listed or (cursor.at, list(statement.subjects))
            elif joiner != "not":
                listed = None
            if joiner == "instead":
                statement.subjects[-1] = noun
            elif joiner != "not":
                shares = first.negative and not noun.negative and (joiner != "and" or ahead.at == cursor.at + 2)
                statement.subjects.append(replace(noun, negative=True) if shares else noun)
                statement.either |= joiner == "or"
            cursor.join(ahead)
        if listed and len(statement.subjects) == 2:  # "Felice, the mug is ..." is no list.
            cursor.at, statement.subjects = listed
        return statement

    def _qualifier(self, cursor: Cursor) -> bool:
        """Read words that only say which one is meant: "from the kitchen", "that was on the desk", "you wanted"."""
        if cursor.take(_OWNED) or read_locations(cursor, self._names):
            return True
        if cursor.word == COMMA and COMMA in cursor.words[cursor.at + 1 :]:
            inner, end = cursor.fork(1), cursor.words.index(COMMA, cursor.at + 1)
            if inner.take_word("who", "which") or (inner.word == "the" and "one" in cursor.words[inner.at : end]):
                cursor.at = end
                return cursor.fork(1).sees(english.BE)
        if cursor.take(_RELATIVE):
            if not read_locations(cursor, self._names):
                cursor.at += 1
            return True
        if cursor.take(_QUALIFIER):
            return read_noun(cursor, self._names) is not None
        if not cursor.sees(english.ADVERBS) and cursor.take(_CONTACT):
            for _ in range(_MOST_CONTACT_WORDS):
                if not cursor.word or (cursor.sees(english.ATTITUDES) and not cursor.sees(_ASKED)):
                    return False
                cursor.at += 1
                if cursor.sees(english.BE):
                    return True
        return False


_HAS = Phrases("has [got] | have [got]")
_HAS_NOT = Phrases("(does|do) not | no longer")
_THAT_IS_WHERE = Phrases("[that] (is|'s) where")
_ONWARD = Phrases("to | into | onto")
_CLEFT = Phrases("it (is|'s)")
_ASKED = Phrases("asked (for|about)")


def _is_perfect(cursor: Cursor) -> bool:
    """Whether the next word is the "have" of "have left", and not of "have a mug"."""
    ahead = cursor.fork()
    return bool(ahead.take(english.HAVE)) and ahead.sees(english.SEE, english.NEGATIONS, english.ADVERBS)


def _is_nameless(statement: Statement) -> bool:
    """Whether a clause without a verb also lacks a known subject, and so is more likely something else."""
    return all(
        noun.is_unknown or noun.entities == (ROBOT,) or noun.pronoun in ("it", "he", "they")
        for noun in statement.subjects
    )
