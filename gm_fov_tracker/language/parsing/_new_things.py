"""Telling a new noun from a misheard one: "my keys are on the sofa", in a scene that has no keys."""

from collections.abc import Collection
from dataclasses import replace
from itertools import dropwhile

from gm_fov_tracker.language._inflection import singular
from gm_fov_tracker.language._meaning import Entity, Kind
from gm_fov_tracker.language.parsing import _everyday as everyday, _lexicon as english
from gm_fov_tracker.language.parsing._spelling import is_like_a_name
from gm_fov_tracker.language.parsing._syntax import Noun, Statement
from gm_fov_tracker.language.parsing._vocabulary import Vocabulary

_MOST_WORDS = 3


def introduced(statement: Statement, names: Vocabulary, repeated: Collection[str]) -> tuple[Statement, set[str]]:
    """`statement` with its new things as objects, and the nouns that would be so if they were `repeated`.

    Only a plain statement about a particular thing introduces it. A word is believed at once if it is an everyday
    belonging that sounds like no name of the scene.
    """
    if not statement.finite or statement.negations or statement.either:
        return statement, set()
    subjects, doubted = [], set()
    for noun in statement.subjects:
        if words := _new_words(noun, names):
            name, head = " ".join(words), words[-1]
            is_everyday = head in everyday.BELONGINGS or singular(head) in everyday.BELONGINGS
            if name in repeated or (is_everyday and not is_like_a_name(head, names)):
                noun = replace(noun, entities=(Entity(name, Kind.OBJECT, new=True),))
            elif noun.owned:
                doubted.add(name)
        subjects.append(noun)
    return replace(statement, subjects=subjects), doubted


def _new_words(noun: Noun, names: Vocabulary) -> list[str]:
    """The words of a noun that may name a new thing, without its adjectives."""
    is_particular = noun.owned or (names.is_open and not (noun.indefinite or noun.partial))
    if not noun.is_unknown or noun.negative or not is_particular:
        return []
    words = list(dropwhile(lambda word: word in english.ADJECTIVES, noun.heard.split()))
    is_plain = len(words) <= _MOST_WORDS and all(word.isalpha() for word in words)
    # If its last word is a name, the grammar has found some reason to doubt that it is meant.
    return words if words and is_plain and words[-1] not in names else []
