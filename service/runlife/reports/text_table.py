"""Tables for a terminal or a pipe, in time proportional to their rows."""

from collections.abc import Iterable, Sequence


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
