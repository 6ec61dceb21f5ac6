"""The one table of a report. It prints here, and `table.html` draws it on a page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    text_columns: int = 1  # the rest are numbers
    ends_in_words: bool = False  # but for the last

    def as_text(self, indent: str = "") -> str:
        """In time proportional to its rows."""
        lines, cut = [], len(self.headers) - self.ends_in_words
        if self.rows:
            figures = [row[:cut] for row in self.rows]
            lines = text_table(self.headers[:cut], figures, self.text_columns).splitlines()
        if lines and self.ends_in_words:
            words = (printable(row[-1]) for row in (self.headers, *self.rows))
            lines = [f"{a}  {b}".rstrip() for a, b in zip(lines, words, strict=True)]
        return f"\n{indent}".join([self.title, *lines, *map(printable, self.notes)])


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """The first columns are text, and the rest are aligned as numbers.

    >>> print(text_table(["Element", "Hours"], [["pump", "12"]]))
    Element  Hours
    pump        12
    """
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    forms = [f"{'<' if at < text_columns else '>'}{width}" for at, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, line, forms)).rstrip() for line in lines)


def printable(text: str) -> str:
    """With escapes spelled out, so that a name cannot steer the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]
