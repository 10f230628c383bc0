"""From a parsed statement to claims: pronouns, the scope of negation, and "and" against "or"."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from gm_fov_tracker.language import _feedback as feedback
from gm_fov_tracker.language import _words as english
from gm_fov_tracker.language._claim import SPOT, Chain, Claim, Entity, Kind, Location, NotUnderstoodError
from gm_fov_tracker.language._clauses import Statement
from gm_fov_tracker.language._locations import Item, Phrase
from gm_fov_tracker.language._nouns import Noun
from gm_fov_tracker.language._tokens import COMMA, name_words
from gm_fov_tracker.language._vocabulary import Vocabulary

_DENYING = {"outside": "in", "off": "to", "far": "near"}


@dataclass
class Context:
    """What the clauses so far have mentioned, for "it" and "there" to refer to."""

    topics: list[list[Noun]] = field(default_factory=list)  # Subjects and direct objects, clause by clause.
    phrases: tuple[Phrase, ...] = ()  # The last location.

    def antecedents(self, pronoun: Noun) -> list[Noun]:
        """The nouns that a subject pronoun stands for. Raises if that is in doubt."""
        for nouns in reversed(self.topics):
            fitting = list(dict.fromkeys(noun for noun in nouns if _agrees(pronoun, noun, len(nouns))))
            if len(fitting) == 1 or (fitting and pronoun.pronoun == "they"):
                return fitting
            if fitting:
                break
        raise NotUnderstoodError(f'I can\'t tell what "{pronoun.heard or pronoun.count}" refers to.')


def _agrees(pronoun: Noun, noun: Noun, company: int) -> bool:
    if noun.every or (noun.negative and pronoun.pronoun != "one" and not noun.plural):
        return False
    if pronoun.pronoun == "he":
        return not noun.plural and all(entity.walks for entity in noun.entities)
    if pronoun.pronoun == "it":
        return not any(entity.human for entity in noun.entities) and (not noun.plural or company == 1)
    return pronoun.pronoun == "one" or noun.plural or company > 1 or noun.indefinite


class Resolver:
    """Gives statements their meaning, one after another. `problems` gathers what it had to leave out."""

    def __init__(self, names: Vocabulary) -> None:
        self._names = names
        self.context = Context()
        self.problems: list[str] = []

    def claims(self, statement: Statement) -> list[Claim]:
        """What `statement` claims. Raises NotUnderstoodError if no part of it can be trusted."""
        try:
            subjects = [noun for subject in statement.subjects for noun in self._referents(subject)]
        except NotUnderstoodError:
            self.context.phrases = ()
            raise
        items = statement.items or [Item("", (Phrase("there"),))]
        try:
            if not statement.items and not self.context.phrases:
                raise NotUnderstoodError(feedback.NO_STATEMENT)
            items = list(items)
            for index, item in enumerate(items):
                items[index] = Item(item.joiner, self._spelt_out(item.phrases, subjects))
                self.context.phrases = items[index].phrases
        finally:
            self.context.topics.append([*subjects, *filter(None, [statement.agent])])
        self.context.phrases = items[0].phrases if len(items) == 1 else ()
        claims = []
        for noun in subjects:
            try:
                claims += self._about(noun, statement, items)
            except NotUnderstoodError as error:
                self.problems.append(str(error))
        return claims

    def _referents(self, noun: Noun) -> list[Noun]:
        if not noun.pronoun:
            return [noun]
        if noun.pronoun != "one":
            return [replace(found, negative=False, indefinite=False) for found in self.context.antecedents(noun)]
        if not self.context.topics and len(self._names.classes) == 1 and not noun.heard:
            return [replace(noun, entities=self._names.classes, pronoun=None)]
        (found,) = self.context.antecedents(noun)
        if any(entity.kind is not Kind.CLASS for entity in found.entities):
            raise NotUnderstoodError(f"I can't tell which {noun.heard or 'one'} you mean.")
        return [replace(noun, heard=found.heard, entities=found.entities, pronoun=None)]

    def _spelt_out(self, phrases: Sequence[Phrase], subjects: Sequence[Noun]) -> tuple[Phrase, ...]:
        """`phrases` with "there" and "it" replaced by what they stand for."""
        spelt: list[Phrase] = []
        for phrase in phrases:
            if phrase.preposition == "there":
                spelt += self.context.phrases or [Phrase("near", (Noun(entities=(SPOT,)),))]
            else:
                nouns = tuple(self._landmark(noun, phrase, subjects) if noun.pronoun else noun for noun in phrase.nouns)
                spelt.append(replace(phrase, nouns=nouns))
        return tuple(spelt)

    def _landmark(self, pronoun: Noun, phrase: Phrase, subjects: Sequence[Noun]) -> Noun:
        taken = [subject.entities for subject in subjects]
        topics = self.context.topics[-1] if self.context.topics else []
        things = [noun for noun in topics if noun.entities not in taken and _agrees(pronoun, noun, len(topics))]
        places = [noun for last in self.context.phrases[:1] for noun in last.nouns] if pronoun.pronoun == "it" else []
        places = [noun for noun in places if noun.entities not in [thing.entities for thing in things]]
        if things and places:
            # After "the mug is on the table", "under it" is the table, and "next to it" is the mug.
            in_room = all(entity.kind is Kind.ROOM for noun in places for entity in noun.entities)
            if phrase.preposition in (("in",) if in_room else ("in", "on", "under", "behind")):
                things = []
            else:
                places = []
        if pronoun.pronoun == "one" or len(things + places) != 1:
            raise NotUnderstoodError(f'I can\'t tell what "{pronoun.heard or pronoun.count}" refers to.')
        return (things + places)[0]

    def _about(self, noun: Noun, statement: Statement, items: list[Item]) -> list[Claim]:
        subjects = self._subjects(noun)
        negations = statement.negations + noun.negative + (items[0].joiner == "neither")
        if negations > 1:
            raise NotUnderstoodError("I can't follow a double negative.")
        if statement.either and not (negations and (statement.existential or noun.negative)):
            raise NotUnderstoodError("I can't tell which of them you mean.")
        claims = []
        for subject in subjects:
            for negated, options in self._scopes(subject, noun, items, bool(negations)):
                if negated and (noun.partial or (noun.indefinite and not (statement.existential or noun.negative))):
                    raise NotUnderstoodError("I can't use what is denied of only some.")
                if noun.every and not negated:
                    raise NotUnderstoodError(feedback.NO_STATEMENT)
                one_of_many = negated and noun.qualified and subject.kind is Kind.CLASS
                count = noun.count if subject.kind is Kind.CLASS and not negated else 1
                hedged = statement.hedged or one_of_many
                claims.append(Claim(subject=subject, options=options, negated=negated, hedged=hedged, count=count))
        return claims

    def _subjects(self, noun: Noun) -> Sequence[Entity]:
        if noun.is_unknown:
            raise NotUnderstoodError(feedback.unknown(noun.heard, self._names.close_to(noun.heard, places=False)))
        tracked = [entity for entity in noun.entities if entity.is_tracked]
        if not tracked:
            raise NotUnderstoodError(feedback.not_tracked(noun.entities[0]))
        objects = [entity for entity in tracked if entity.kind is Kind.OBJECT]
        if objects and len(objects) < len(tracked) and (noun.indefinite or noun.partial or noun.negative):
            objects = []
        tracked = objects or [entity for entity in tracked if entity.kind is Kind.CLASS]
        if len(tracked) > 1 and not noun.every:
            raise NotUnderstoodError(feedback.which(tracked))
        return tracked

    def _scopes(
        self, subject: Entity, noun: Noun, items: list[Item], negated: bool
    ) -> list[tuple[bool, tuple[Chain, ...]]]:
        """Sort a list of locations into claims, each a polarity and its options."""
        joiners = [item.joiner for item in items]
        if negated and joiners[-1] == COMMA:  # "Not in the kitchen, on the table" narrows, or else corrects.
            raise NotUnderstoodError("I can't tell which of those places you rule out.")
        asserted: list[tuple[str, Chain]] = []
        denied: list[Chain] = []
        for item in items:
            negated = {"not": True, "but": False}.get(item.joiner, negated)
            denying = item.phrases[0].preposition in _DENYING
            if negated and denying:
                raise NotUnderstoodError("I can't follow a double negative.")
            try:
                chain = self._chain(subject, item.phrases, negated or denying)
            except NotUnderstoodError as error:
                if not negated and ("or" in joiners or item is items[0]):
                    raise
                if item.joiner == COMMA and asserted and _may_qualify(asserted[-1][1], item.phrases[0]):
                    raise
                self.problems.append(str(error))
                continue
            if negated or denying:
                denied.append(chain)
            else:
                asserted.append((item.joiner, chain))
        scopes = [(False, options) for options in self._alternatives(asserted, noun.plural)]
        denials = [(True, (chain,)) for chain in denied]
        return denials + scopes if joiners[-1] == "but" else scopes + denials

    def _alternatives(self, asserted: list[tuple[str, Chain]], plural: bool) -> list[tuple[Chain, ...]]:
        chains = [chain for _, chain in asserted]
        joiners = {joiner for joiner, _ in asserted[1:]}
        if not chains:
            return []
        if "or" in joiners:
            if "and" in joiners:
                raise NotUnderstoodError("I can't tell which of those places you mean.")
            if all(len(chain) == 1 and chain[0].relation == chains[0][0].relation != "between" for chain in chains):
                landmarks = tuple(dict.fromkeys(entity for chain in chains for entity in chain[0].landmarks))
                return [((Location(chains[0][0].relation, landmarks),),)]
            return [tuple(chains)]
        # "Mugs on the table and in the sink" are in two places. "In the kitchen and near the fridge" is one.
        if plural and "and" in joiners and sum(chain[0].is_room for chain in chains) != 1:
            return [(chain,) for chain in chains]
        return [(self.narrowed([location for chain in chains for location in chain]),)]

    def _chain(self, subject: Entity, phrases: Sequence[Phrase], negated: bool) -> Chain:
        if negated and any(phrase.partial for phrase in phrases):
            raise NotUnderstoodError("I can't rule out only a part of a place.")
        chain: list[Location] = []
        for phrase in phrases:
            if chain and phrase.preposition in _DENYING:
                if negated:
                    raise NotUnderstoodError("I can't follow a double negative.")
                continue
            try:
                chain.append(self._location(subject, phrase))
            except NotUnderstoodError as error:
                if negated or not chain or _may_qualify(chain, phrase):
                    raise
                self.problems.append(str(error))
        return self.narrowed(chain)

    def narrowed(self, locations: Sequence[Location]) -> Chain:
        """`locations`, less any room that only says which furniture is meant: "on the table in the kitchen"."""
        chain: list[Location] = []
        for location in dict.fromkeys(locations):
            last = chain[-1] if chain else None
            inside = self._names.within(last.landmarks, location.landmarks) if last and location.is_room else ()
            if last and inside:
                chain[-1] = replace(last, landmarks=inside)
            elif last and last.is_room and (inside := self._names.within(location.landmarks, last.landmarks)):
                chain.append(replace(location, landmarks=inside))
            else:
                chain.append(location)
        return tuple(chain)

    def _location(self, subject: Entity, phrase: Phrase) -> Location:
        for noun in phrase.nouns:
            if noun.is_unknown:
                raise NotUnderstoodError(feedback.unknown(noun.heard, self._names.close_to(noun.heard, places=True)))
        landmarks, *others = (as_landmarks(noun.entities) for noun in phrase.nouns)
        relation = _DENYING.get(phrase.preposition, phrase.preposition)
        relation = {"into": "in", "onto": "on"}.get(relation, relation)
        if relation in ("at", "to"):
            relation = usual_relation(landmarks[0], resting=relation == "to" and not subject.human)
        if relation == "in" and all(_head(entity) in english.OPENINGS for entity in landmarks):
            relation = "near"
        if phrase.preposition == "outside" and not landmarks[0].is_place:
            raise NotUnderstoodError(feedback.NO_STATEMENT)
        if subject in landmarks:
            raise NotUnderstoodError("I can't place a thing by itself.")
        if subject.human and relation in ("on", "in") and _is_medium(landmarks[0]):
            raise NotUnderstoodError(feedback.NO_STATEMENT)
        return checked(Location(relation, landmarks, others[0] if others else ()))


def _may_qualify(chain: Sequence[Location], phrase: Phrase) -> bool:
    """Whether an unknown phrase may do more than narrow `chain`.

    "In the kitchen by the toaster" is still in the kitchen, but "on the table in the shed" is
    another table, and "in the kitchen at night" is not now.
    """
    head = phrase.nouns[0].heard.rpartition(" ")[2]
    is_spot = chain[-1].is_room and (head in english.SURFACES or head in english.CONTAINERS)
    return phrase.preposition in ("in", "at", "on") and not is_spot


def as_landmarks(entities: Sequence[Entity]) -> tuple[Entity, ...]:
    """Where a name is both a place's and a tracked thing's, the place is the landmark."""
    return tuple(entity for entity in entities if entity.is_place) or tuple(entities)


def usual_relation(landmark: Entity, *, resting: bool = False) -> str:
    """The relation that goes without saying: in a room, and near anything else unless `resting` in or on it."""
    if landmark.kind is Kind.ROOM:
        return "in"
    head = _head(landmark)
    if resting and landmark.is_place and (head in english.CONTAINERS or head in english.SURFACES):
        return "in" if head in english.CONTAINERS else "on"
    return "near"


def _is_medium(landmark: Entity) -> bool:
    """Whether to be on it is to use it or to appear there: "Felice is on the phone"."""
    return not landmark.is_place or _head(landmark) in english.SCREENS


def _head(entity: Entity) -> str:
    return "".join(name_words(entity.name)[-1:])


def checked(location: Location) -> Location:
    """`location`, if it makes sense."""
    if location.relation == "between" and len(location.entities) < 2 and location.landmarks[0].kind is not Kind.CLASS:
        raise NotUnderstoodError("I need two places for something to be between.")
    if location.relation == "under" and any(entity.kind is Kind.ROOM for entity in location.landmarks):
        raise NotUnderstoodError("I can't look under a room.")
    return location
