"""The columns that say whether a pump ran, and whether to believe a reading."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.tables.columns.header import Column, quoted
from runlife.tables.columns.names import meaning_of, quantity_of
from runlife.tables.columns.words import (
    BAD_STATE,
    UNKNOWN_WORD,
    Qualities,
    States,
    code_of,
    is_plainly_quality,
    quality_word,
    yes_or_no,
)
from runlife.tables.grid import Cell, text_of, value_of
from runlife.tables.report import Place
from runlife.tables.table import Chunk, Table

BAD = "is marked as bad"

_MOST_CODES = 20
OF_A_CHANNEL = re.compile(
    r"(.+?)[\s._:(-]+(?:quality|qual|q|qc|status|flag|качество|calidad)\)?", re.IGNORECASE
)


class Quality(NamedTuple):
    column: Column
    marks: Qualities
    covers: Sequence[Column]  # empty for the whole row

    def bad(self, table: Table, chunk: Chunk) -> set[Cell]:
        """The marks of this chunk that are bad."""
        verdicts = {cell: self.marks.is_bad(cell) for cell in set(chunk.columns[self.column[0]])}
        if unknown := [text_of(cell) for cell, bad in verdicts.items() if bad is None]:
            template = "values with these marks are kept; a --map file can say otherwise:{lines}"
            lines = table.report.ask("qualities", unknown)
            table.report.warn(table.place_of(self.column), template, lines=lines)
        return {cell for cell, bad in verdicts.items() if bad}


def find_qualities(table: Table, long_form: bool) -> list[Quality]:
    """By their names and their marks together: a "Status" of Good or Bad is no pump's state."""
    found = []
    for column in table.columns:
        if column.ignored or (column.field not in (None, "state", "quality")):
            continue
        if column.mapped and column.field != "quality":
            continue
        named = OF_A_CHANNEL.fullmatch(column.name)
        owner = meaning_of(named[1], "telemetry") if named and not column.field else None
        covers = [c for c in table.columns if owner and c.field == owner.field]
        alike = [c for c in covers if named and c.name.startswith(named[1])]
        if not (column.field or covers or long_form):
            continue
        inverted = bool(column.meaning and column.meaning.inverted)
        marks = Qualities(
            table.file_map, table.sample.columns[column.position], inverted, column.name
        )
        by_name = column.field == "quality" or bool(covers and not column.name.endswith("tatus"))
        # PI's status is 0, or else the negative number of one of its own states.
        numbers = [code_of(text) or 0 for text in table.texts(column)]
        by_name |= long_form and column.field == "state" and min(numbers, default=0) < -1
        if column.mapped or _are_marks(table.texts(column), marks, by_name):
            found.append(Quality(column, marks, alike or covers))
    # "Amps, Quality, PIP, Quality": each is of the value before it.
    if not long_form and any(each.column.twin_of for each in found):
        found = [
            each._replace(covers=each.covers or [table.columns[each.column.position - 1]])
            for each in found
        ]
    for column, marks, _ in found:
        table.describe(column, "quality")
        codes = [text for text in table.texts(column) if not marks.is_mapped(text)]
        if marks.guessed and any(code_of(text) is not None for text in codes):
            template = "the commonest code, {code}, is taken as good; a map settles it:{lines}"
            lines = table.report.ask("qualities", codes)
            table.report.warn(table.place_of(column), template, code=marks.good_code, lines=lines)
    return found


def _are_marks(texts: Iterable[str], marks: Qualities, by_name: bool) -> bool:
    texts = list(texts)
    known = [marks.is_bad(text) is not None for text in texts]
    if by_name:
        numbers = [text for text in texts if text[0].isdigit()]
        return len(numbers) <= _MOST_CODES and all(code_of(text) is not None for text in numbers)
    if any(code_of(text) is not None and is_plainly_quality(text) for text in texts):
        return all(known) and len(texts) <= _MOST_CODES
    plain = any(map(is_plainly_quality, texts))
    return plain and sum(bool(quality_word(text)) for text in texts) * 2 >= len(texts)


def without_bad(
    table: Table, chunk: Chunk, qualities: list[Quality], values: list[Column]
) -> Chunk:
    """The chunk with its bad values emptied, and counted."""
    columns = list(chunk.columns)
    for quality in qualities:
        if not (bad := quality.bad(table, chunk)):
            continue
        marks = chunk.columns[quality.column.position]
        rows = [index for index, mark in enumerate(marks) if mark in bad]
        for column in quality.covers or values:
            cells = columns[column.position] = list(columns[column.position])
            if lost := [index for index in rows if value_of(cells[index])]:
                place = table.place_of(column, chunk.rows[lost[0]])
                table.report.drop_value(place, BAD, text_of(marks[lost[0]]), len(lost))
            for index in lost:
                cells[index] = ""
    return Chunk(chunk.rows, columns)


def find_state(table: Table, columns: Sequence[Column]) -> Column | None:
    """The best understood of those named as a state, or any that says running and stopped."""
    states = States(table.file_map)

    def understood(column: Column) -> float:
        texts = table.texts(column)
        known = [t for t in texts if states.code(t) >= 0 and (code_of(t) is None or len(texts) < 3)]
        return sum(texts[text] for text in known) / max(1, texts.total())

    def is_state(column: Column) -> bool:
        texts = table.texts(column)
        if column.field == "state":
            measured = [text for text in texts if text[0].isdigit() and code_of(text) is None]
            return any(table.rank(column)[:2]) or len(measured) * 2 <= len(texts)
        if column.meaning or column.ignored or len(texts) > _MOST_CODES:
            return False
        return {"running", "stopped"} <= {text.lower() for text in texts}

    def merit(column: Column) -> tuple[object, ...]:
        return column.field == "state", *table.rank(column), understood(column)

    return max(filter(is_state, columns), key=merit, default=None)


class StateReader:
    """Codes beyond 0 and 1 are some system's own, and then even its 1 may mean anything."""

    def __init__(self, table: Table, column: Column, texts: Iterable[str]) -> None:
        self._report, self._states = table.report, States(table.file_map)
        self.levels = self._states.levels
        self._inverted = bool(column.meaning and column.meaning.inverted)
        own = [text for text in texts if not self._states.is_mapped(text)]
        codes = {code for text in own if (code := code_of(text)) is not None}
        self._in_doubt = codes if codes - {0, 1} else set()
        words = [t for t in own if code_of(t) is None and self._states.code(t) == UNKNOWN_WORD]
        # A record in the contract's own names is refused for a wrong state, by every road.
        self.costs_the_row = column.name.lower() == "state"
        table.report.ask("states", words)
        if unknown := [*map(str, sorted(self._in_doubt)), *([] if self.costs_the_row else words)]:
            template = (
                "the states {words} are not understood, so current and frequency decide; "
                "a --map file can name them:{lines}"
            )
            lines = table.report.ask("states", unknown)
            shown = ", ".join(word[:60] for word in unknown[:_MOST_CODES])
            table.report.warn(table.place_of(column), template, words=shown, lines=lines)

    def codes(self, cells: Sequence[Cell], rows: Sequence[int], place: Place) -> NDArray[np.int8]:
        """As `States.codes`. UNKNOWN_WORD is left only where it costs the row."""
        codes = self._states.codes(cells, self._inverted)
        lost = np.zeros(len(cells), bool) if self.costs_the_row else codes == UNKNOWN_WORD
        if self._in_doubt:
            doubted = {cell for cell in set(cells) if code_of(cell) in self._in_doubt}
            lost |= np.fromiter(map(doubted.__contains__, cells), bool, len(cells))
        if len(at := np.flatnonzero(lost)):
            place = place.at(rows[at[0]], place.column)
            self._report.drop_value(place, BAD_STATE, text_of(cells[at[0]]), len(at))
            codes[at] = -1
        return codes


def point_out_flags(table: Table, columns: Iterable[Column], has_state: bool) -> None:
    """An unlisted name over two values may be the flag that matters."""
    for column in columns:
        if column.field and quantity_of(column.field):
            continue
        texts = table.texts(column)
        if len(texts) != 2 or column.mapped or column.has_reasons:
            continue
        if {quality_word(text) for text in texts} == {"good", "bad"}:
            field = "quality"
        elif not has_state and (
            {yes_or_no(text) for text in texts} == {True, False}
            or set(map(States(table.file_map).code, texts)) == {0, 1}
        ):
            field = "state"
        else:
            continue
        template = "it has two values; if it is the {field}, a --map file says so: {line}"
        line = f"[columns] {field} = {quoted(column.name)}"
        table.report.warn(table.place_of(column), template, field=field, line=line)
