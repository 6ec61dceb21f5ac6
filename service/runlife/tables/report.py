"""An account of everything in a file that did not become part of a record."""

import re
from dataclasses import dataclass, field

from runlife.errors import InputError


@dataclass
class ReadReport:
    """With `strict`, the first loss raises InputError instead of being counted."""

    strict: bool = False
    rows_skipped: int = 0
    values_dropped: int = 0
    _kinds: dict[tuple[str, ...], tuple[str, int]] = field(default_factory=dict)

    def skip_row(self, file: str, row: int, column: str | None, reason: str) -> None:
        self.rows_skipped += 1
        self._note("row skipped", file, row, column, reason)

    def drop_value(self, file: str, row: int, column: str, reason: str) -> None:
        self.values_dropped += 1
        self._note("value dropped", file, row, column, reason)

    def _note(self, what: str, file: str, row: int, column: str | None, reason: str) -> None:
        text = f"{file}, row {row}{f', column {column}' if column else ''}: {reason}"
        if self.strict:
            raise InputError(text)
        kind = (what, file, column or "", re.sub(r" \(got .*|\d", "", reason))
        first, count = self._kinds.get(kind, (text, 0))
        self._kinds[kind] = (first, count + 1)

    def lines(self) -> list[str]:
        """One for each kind of loss: its first case, and how many there were."""
        return [
            f"{first}; {kind[0]}" + (f", and {count - 1} more like it" if count > 1 else "")
            for kind, (first, count) in self._kinds.items()
        ]
