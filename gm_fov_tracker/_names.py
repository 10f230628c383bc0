"""Names as people type them: matched whatever their case, and quoted safely in messages."""

import difflib
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping

MAX_NAME = 200  # Characters.

_MOST_LISTED = 12
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60
_BRIEF.maxlevel = 3


def fold(name: str) -> str:
    """The form under which spellings that differ only in case, spacing or Unicode composition are equal."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def quote(value: object) -> str:
    """A value from outside, short enough for a message and with control characters escaped."""
    return _BRIEF.repr(value)


def printable(text: str) -> str:
    """`text` on one line, with nothing in it that a terminal would act on."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def checked_name(text: str) -> str:
    """`text` with single spaces. Raises ValueError unless that is short and printable."""
    name = " ".join(text.split())
    if not (0 < len(name) <= MAX_NAME and name.isprintable()):
        raise ValueError(f"a name has 1 to {MAX_NAME} printable characters, unlike {quote(text)}")
    return name


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` is most likely a slip for, if any."""
    spellings = {fold(candidate): candidate for candidate in known}
    matches = difflib.get_close_matches(fold(name[:100]), spellings, n=1, cutoff=cutoff)
    return spellings[matches[0]] if matches else None


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """A message that `name` is no known `kind`, with the nearest one or else the choices."""
    known = list(known)
    message = f"unknown {kind} {quote(name)}"
    if match := closest(name, known):
        return f"{message}; did you mean {quote(match)}?"
    if known:
        return f"{message}; choose from {', '.join(known[:_MOST_LISTED])}{', ...' * (len(known) > _MOST_LISTED)}"
    return message


class Spellings:
    """Finds a name from any of its spellings. A name wins over another's alias."""

    def __init__(self, aliases: Mapping[str, Iterable[str]]) -> None:
        self._names = {fold(alias): name for name, others in reversed(list(aliases.items())) for alias in others}
        self._names |= {fold(name): name for name in aliases} | {name: name for name in aliases}

    def find(self, spelling: str) -> str | None:
        return self._names.get(spelling) or self._names.get(fold(spelling))
