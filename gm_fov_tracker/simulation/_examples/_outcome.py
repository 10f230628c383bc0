"""What an example gives back: figures to print, and a picture."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure


class Outcome(NamedTuple):
    """A `table` whose first row is its header, `notes` that explain it, and a `figure`."""

    table: Sequence[Sequence[str]]
    notes: str
    figure: Figure

    @property
    def text(self) -> str:
        """The table, aligned and in Markdown, followed by the notes."""
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        rows = [self.table[0], ["-" * width for width in widths], *self.table[1:]]
        lines = [" | ".join(map(str.ljust, row, widths)) for row in rows]
        return "".join(f"| {line} |\n" for line in lines) + f"\n{self.notes}"
