"""What "it", "she", "they", "two" and "there" stand for."""

from collections.abc import Sequence
from dataclasses import replace

from gm_fov_tracker.language import _wording as wording
from gm_fov_tracker.language._meaning import SPOT, Kind, NotUnderstoodError
from gm_fov_tracker.language.parsing._syntax import Item, Noun, Phrase, Statement, only
from gm_fov_tracker.language.parsing._vocabulary import Vocabulary

_SIDES = ("left_of", "right_of", "in_front_of", "behind")
_POINTED = (Phrase("near", (Noun(entities=(SPOT,)),)),)


class Antecedents:
    """What the clauses of one utterance have mentioned so far. A pronoun with two readings is given neither."""

    def __init__(self, names: Vocabulary) -> None:
        self._names = names
        self._topics: list[list[Noun]] = []  # Subjects and objects, clause by clause.
        self._phrases: tuple[Phrase, ...] = ()  # The last location.

    def mention(self, topics: Sequence[Noun], phrases: tuple[Phrase, ...]) -> None:
        if topics:
            self._topics.append(list(topics))
        self._phrases = phrases

    def spell_out(self, statement: Statement) -> Statement:
        """`statement` with its pronouns replaced, after which it is itself context."""
        subjects, items = [], []
        try:
            subjects = [noun for subject in statement.subjects for noun in self._referents(subject)]
            if not statement.items and not self._phrases:
                raise NotUnderstoodError(wording.NO_STATEMENT)
            for item in statement.items or only("there"):
                self._phrases = tuple(new for old in item.phrases for new in self._phrase(old, subjects))
                items.append(Item(self._phrases, item.joiner))
        finally:
            agents = [statement.agent] if statement.agent else []
            self.mention(subjects + agents, items[0].phrases if len(items) == 1 else ())
        return replace(statement, subjects=subjects, items=items)

    def _referents(self, noun: Noun) -> list[Noun]:
        if not noun.pronoun:
            return [noun]
        if noun.refers_back:
            return [replace(found, negative=False, indefinite=False, open=False) for found in self._candidates(noun)]
        if not self._topics and len(self._names.classes) == 1 and not noun.heard:
            return [replace(noun, entities=self._names.classes, pronoun=None)]
        (found,) = self._candidates(noun)
        if any(entity.kind is not Kind.CLASS for entity in found.entities):
            raise _unclear(noun)
        return [replace(noun, heard=found.heard, entities=found.entities, pronoun=None)]

    def _candidates(self, pronoun: Noun) -> list[Noun]:
        """The nouns that fit `pronoun` in the latest clause that has any."""
        for nouns in reversed(self._topics):
            fitting = list(dict.fromkeys(noun for noun in nouns if _agrees(pronoun, noun, len(nouns))))
            people = [noun for noun in fitting if any(entity.human for entity in noun.entities)]
            if pronoun.pronoun == "they" and 0 < len(people) < len(fitting):  # "Tom needs his glasses, they ..."
                fitting = [noun for noun in fitting if noun.plural]
                if len(fitting) != 1:
                    break
            if len(fitting) == 1 or (fitting and pronoun.pronoun == "they"):
                return fitting
            if fitting:
                break
        raise _unclear(pronoun)

    def _phrase(self, phrase: Phrase, subjects: Sequence[Noun]) -> tuple[Phrase, ...]:
        if phrase.preposition == "there":
            return self._phrases or _POINTED
        nouns = (self._landmark(noun, phrase.preposition, subjects) if noun.pronoun else noun for noun in phrase.nouns)
        return (replace(phrase, nouns=tuple(nouns)),)

    def _landmark(self, pronoun: Noun, preposition: str, subjects: Sequence[Noun]) -> Noun:
        topics = self._topics[-1] if self._topics else []
        taken = [subject.entities for subject in subjects]
        things = [noun for noun in topics if noun.entities not in taken and _agrees(pronoun, noun, len(topics))]
        places = list(self._phrases[0].nouns) if self._phrases and pronoun.pronoun == "it" else []
        # After "the mug is on the table", "under it" is the table, and "next to it" is the mug.
        of_places = ("in",) if all(noun.is_room for noun in places) else ("in", "on", "under", "behind")
        is_side = bool(places) and self._phrases[0].preposition in _SIDES and preposition in _SIDES
        found = (places or things) if preposition in of_places or is_side else (things or places)
        if len(found) != 1 or not pronoun.refers_back or found[0].pronoun:
            raise _unclear(pronoun)
        return found[0]


def _agrees(pronoun: Noun, noun: Noun, company: int) -> bool:
    """Whether `pronoun` can stand for `noun`, which is one of `company` nouns in its clause."""
    if pronoun.pronoun == "one":
        return not noun.every
    if noun.every or noun.pronoun or (noun.negative and not noun.plural):
        return False
    if pronoun.pronoun == "he":
        return not noun.plural and all(entity.walks or entity.human for entity in noun.entities)
    if pronoun.pronoun == "it":
        return not any(entity.human for entity in noun.entities) and (not noun.plural or company == 1)
    return noun.plural or company > 1 or noun.indefinite


def _unclear(pronoun: Noun) -> NotUnderstoodError:
    return NotUnderstoodError(wording.unclear(pronoun.heard if pronoun.refers_back else "one"))
