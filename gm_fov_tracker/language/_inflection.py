"""The singular and plural of English nouns."""

_IRREGULAR = {"person": "people", "man": "men", "woman": "women", "child": "children", "mouse": "mice", "foot": "feet"}
_ALWAYS_PLURAL = ("glasses", "shorts", "jeans", "pants", "news", "goods", "arms", "spectacles")


def plural(name: str) -> str:
    """The plural of a name, which may be one already."""
    *stem, last = name.split() or [name]
    is_plural = last in _ALWAYS_PLURAL or singular(last) != last
    return name if is_plural else " ".join([*stem, plurals(last)[0]])


def plurals(word: str) -> list[str]:
    if word in _IRREGULAR:
        return [_IRREGULAR[word], word + "s"]
    if word.endswith(("f", "fe")):
        return [word[: word.rindex("f")] + "ves", word + "s"]
    if word.endswith("y") and word[-2:-1] not in "aeiou":
        return [word[:-1] + "ies", word + "s"]
    if word.endswith("o"):
        return [word + "s", word + "es"]
    return [word + ("es" if word.endswith(("s", "x", "z", "ch", "sh")) else "s")]


def singular(word: str) -> str:
    if word in _ALWAYS_PLURAL or word.endswith(("ss", "us", "is")) or len(word) < 4:
        return word
    guesses = [word[:-2], word[:-3] + "y", word[:-3] + "f", word[:-1]] if word.endswith("s") else _IRREGULAR
    return next((guess for guess in guesses if word == plurals(guess)[0]), word)
