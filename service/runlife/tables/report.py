"""An account of how files were understood, and of everything that did not become a record."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from runlife.core.i18n import Translate, english
from runlife.core.i18n.errors import error_in_words
from runlife.errors import InputError
from runlife.records.fields import brief

ANSWERS = {
    "outcomes": ("failed", "pulled", "running"),
    "states": ("running", "stopped"),
    "qualities": ("good", "bad"),
    "totals": ("meter", "amount"),
}
_ASKED = 100
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A file's text must not steer the terminal that shows it."""
    return _CONTROL.sub(" ", text)


class Place(NamedTuple):
    file: str
    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def at(self, row: int | None = None, column: str | None = None) -> "Place":
        return Place(self.file, self.sheet, row, column)

    def text(self, _: Translate = english) -> str:
        parts = [(_("sheet"), self.sheet), (_("row"), self.row), (_("column"), self.column)]
        named = [f"{name} {str(value)[:128]}" for name, value in parts if value]
        return printable(", ".join([self.file, *named]))

    def __str__(self) -> str:
        return self.text()


class ColumnUse(NamedTuple):
    """What one column became. `field` is None for a column that was not used."""

    place: Place
    field: str | None
    unit: str | None = None  # as read, before conversion
    remark: str = ""

    def text(self) -> str:
        unit = f", read in {self.unit}" if self.unit else ""
        remark = f" ({self.remark})" if self.remark else ""
        return printable(f"{self.place.column} -> {self.field or 'not used'}{unit}{remark}")


@dataclass
class Note:
    """Something decided about a file. It is a warning where the decision could be wrong."""

    place: Place
    template: str
    values: dict[str, object]
    warning: bool

    def text(self, _: Translate = english) -> str:
        return printable(f"{self.place.text(_)}: {_(self.template, **self.values)}")


@dataclass
class Loss:
    """The first of `count` rows or values that were lost for one reason."""

    place: Place
    reason: str
    got: object
    count: int
    whole_row: bool
    values: dict[str, str] = field(default_factory=dict)  # for the reason's {names}

    def cause(self, _: Translate = english) -> str:
        reason = _(self.reason, **{name: _(text) for name, text in self.values.items()}).rstrip()
        reason = error_in_words(reason, _)
        return reason if self.got is None else f"{reason} ({_('got')} {brief(self.got)})"

    def text(self, _: Translate = english) -> str:
        what = _("row skipped") if self.whole_row else _("value dropped")
        more = _(", and {count} more like it", count=self.count - 1) if self.count > 1 else ""
        return f"{self.place.text(_)}: {self.cause(_)}; {what}{more}"


@dataclass
class ReadReport:
    """How files were understood, and what was lost. Pass one to a reader, which fills it in.

    Args:
        strict: The first loss raises InputError instead of being counted.
        rows_skipped: The rows that gave no record.
        values_dropped: The values left out of rows that did.
        columns: What each column became.

    Example:
        >>> import pandas as pd
        >>> from runlife.tables import read_telemetry
        >>> dates = ["2024-03-01", "2024-03-02"]
        >>> frame = pd.DataFrame({"Well": "487", "Date": dates, "Amps": [41, -5]})
        >>> report = ReadReport()
        >>> len(list(read_telemetry(frame, report))), report.values_dropped
        (2, 1)
    """

    strict: bool = False
    rows_skipped: int = 0
    values_dropped: int = 0
    columns: list[ColumnUse] = field(default_factory=list)
    _notes: dict[object, Note] = field(default_factory=dict)
    _losses: dict[object, Loss] = field(default_factory=dict)
    _held: list[Loss] | None = None
    # By a map's table and a word of the file: the answer that was assumed, or "".
    questions: dict[tuple[str, str], str] = field(default_factory=dict, init=False)

    @property
    def notes(self) -> list[Note]:
        return list(self._notes.values())

    @property
    def losses(self) -> list[Loss]:
        return list(self._losses.values())

    def ask(self, table: str, words: Iterable[str]) -> str:
        """Note words that a map's table should settle. Gives lines to finish and paste into it."""
        listed = sorted(words)[:_ASKED]
        for word in listed:
            self.questions.setdefault((table, word), "")
        # No answer is filled in, for lines get pasted unread.
        choices = " or ".join(f'"{each}"' for each in ANSWERS[table])
        quoted = (json.dumps(printable(word[:200]), ensure_ascii=False) for word in listed)
        return f"\n[{table}]" + "".join(f'\n{word} = "?"  # {choices}' for word in quoted)

    def note(self, place: Place, template: str, **values: object) -> None:
        self._add(Note(place, template, values, warning=False))

    def warn(self, place: Place, template: str, **values: object) -> None:
        self._add(Note(place, template, values, warning=True))

    def tally(self, place: Place, template: str, count: int = 1) -> None:
        """Count what is set aside without loss, such as empty rows, as the template's {count}."""
        if count:
            first = Note(place, template, {"count": 0}, warning=False)
            values = self._notes.setdefault((place.at(None, place.column), template), first).values
            values["count"] = count + int(str(values["count"]))

    def skip_row(self, place: Place, reason: str, got: object = None, count: int = 1) -> None:
        self.rows_skipped += count
        self._lose(Loss(place, reason, got, count, whole_row=True))

    def drop_value(
        self, place: Place, reason: str, got: object = None, count: int = 1, **values: str
    ) -> None:
        self.values_dropped += count
        self._lose(Loss(place, reason, got, count, whole_row=False, values=values))

    def lines(self) -> list[str]:
        """The warnings, then one line for each kind of loss: its first case, and how many."""
        warnings = [note.text() for note in self.notes if note.warning]
        return warnings + [loss.text() for loss in self.losses]

    @contextmanager
    def in_row_order(self) -> Iterator[None]:
        """Columns are checked one at a time, and people look for the first fault from the top."""
        held: list[Loss] = []
        self._held = held
        try:
            yield
        finally:
            self._held = None
        for loss in sorted(held, key=lambda loss: loss.place.row or 0):
            self._lose(loss)

    def _add(self, note: Note) -> None:
        self._notes.setdefault((note.place, note.template, *note.values.values()), note)

    def _lose(self, loss: Loss) -> None:
        if self._held is not None:
            self._held.append(loss)
            return
        if self.strict:
            raise InputError(f"{loss.place}: {loss.cause()}")
        reason = re.sub(r" \(got .*|\d", "", loss.reason)
        kind = (loss.whole_row, loss.place.at(None, loss.place.column), reason)
        if kind in self._losses:
            self._losses[kind].count += loss.count
        else:
            self._losses[kind] = loss
