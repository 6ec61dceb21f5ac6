"""A table of runs or of failures, as run records or as lives."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain, repeat
from sys import intern
from typing import NamedTuple

from runlife.records import RecordError, Run, parse_run
from runlife.records.causes import canonical_cause, canonical_component
from runlife.records.fields import as_void, brief
from runlife.records.lives import LifeRow, LifeTable
from runlife.records.runs import Outcome
from runlife.tables import limits
from runlife.tables.columns.dates import DAY, FAULTS, MISSING
from runlife.tables.columns.header import Column, quoted
from runlife.tables.columns.words import Words, code_of
from runlife.tables.grid import Cell, Row, text_of, value_of
from runlife.tables.runs.clashes import Placed, warn_of_clashes
from runlife.tables.runs.columns import FLAG_SET, LIKE_A_DATE, RUN_FIELDS, RunColumns
from runlife.tables.runs.details import Details
from runlife.tables.runs.ends import Ends
from runlife.tables.runs.pull_reasons import cause_of, component_of, read_findings
from runlife.tables.table import BAD_WELL, Table, well_name
from runlife.tables.telemetry.sense import check_skipped

_LONGEST_TEXT = 2000  # that a record may have
_DESCRIBING = ("cause", "component", "findings", "unfit_components", "outcome")
_REMEMBERED = 50_000


class _Entry(NamedTuple):
    life: LifeRow
    outcome: Outcome | None  # as stated or implied; `life` calls a run with none running
    cells: Row


class _Description(NamedTuple):
    """What a row says beside its well, its times and its outcome."""

    cause: str | None
    component: str | None
    labels: Mapping[str, str]
    unfit: tuple[str, ...]


@lru_cache(maxsize=4096)
def _shared(labels: tuple[tuple[str, str], ...]) -> Mapping[str, str]:
    """Runs with the same labels get one object, to save a large table's memory."""
    return dict(labels)


class RunTable:
    def __init__(self, table: Table, as_records: bool) -> None:
        self._table, self._as_records = table, as_records
        self._columns = columns = RunColumns(table, as_records)
        self._fields = fields = columns.fields
        self._clock = table.clock([column for _, column in (*columns.starts, *columns.ends)])
        self._numbers = table.numbers([fields[f] for f in ("days", "entry_days") if f in fields])
        self._details = Details(table, columns)
        self._ends = Ends(table, columns, as_records)
        self._causes = Words({}, table.file_map.causes)
        texts = [fields[field].position for field in ("cause", "component") if field in fields]
        self._spellings = {
            at: _one_spelling(table, at) for at in (*columns.labels.values(), *texts)
        }
        self._dated_labels = self._labels_of_dates()
        # A log repeats its wells, dates and words, so each distinct one is read once.
        self._well_in = lru_cache(_REMEMBERED)(self._read_well)
        self._date_in = lru_cache(_REMEMBERED)(self._read_date)
        self._descriptions: dict[object, _Description] = {}
        self._describing = [
            *(*columns.labels.values(), *columns.flags.values()),
            *(column.position for column in columns.details.values()),
            *(fields[field].position for field in _DESCRIBING if field in fields),
        ]

    def runs(self) -> Iterator[Run]:
        placed = []
        for life, outcome, cells in self._entries():
            record = {key: getattr(life, key) for key in RUN_FIELDS} | {"outcome": outcome}
            if value_of(self._cell(cells, "entry_days")):
                record["entry_days"] = round(life.entry_days, 6)
            try:
                placed.append(Placed(parse_run(self._cut({**life.labels, **record})), life.row))
            except RecordError as error:
                self._skip(cells, life.row, error)
        self._ends.say()
        warn_of_clashes(placed, self._table.place, self._table.report)
        return (each.run for each in placed)

    def _cut(self, record: dict[str, object]) -> dict[str, object]:
        for key, text in record.items():
            if isinstance(text, str) and len(text) > _LONGEST_TEXT:
                record[key] = text[: _LONGEST_TEXT - 1] + "…"
                template = "a text of more than {most} characters is cut; its run is kept"
                self._table.report.warn(
                    self._table.place.at(None, key), template, most=_LONGEST_TEXT
                )
        return record

    def lives(self) -> LifeTable:
        lives, undated, notes = [], [], []
        for entry in self._corrected(self._entries()):
            lives.append(entry.life)
            if not (entry.life.start_date or entry.life.end_date):
                # Its cells are needed only if it may yet be skipped.
                undated.append(entry._replace(cells=[]) if self._ends.stated else entry)
        if undated and len(undated) < len(lives):
            rows = ", ".join(str(entry.life.row) for entry in undated[:20])
            rows += ", ..." if len(undated) > 20 else ""
            if self._ends.stated:
                fate = "their day counts are used"
            else:
                fate = "they are left out, for nothing shows that they are whole runs that failed"
                lives = [life for life in lives if life.start_date or life.end_date]
                self._ends.implied -= sum(entry.outcome == "failed" for entry in undated)
                for entry in undated:
                    error = RecordError("is undated, and has no outcome", "start_date")
                    self._skip(entry.cells, entry.life.row, error)
            notes.append(f"Undated rows: {len(undated)} (rows {rows}); {fate}.")
        notes += self._ends.say()
        if "count" in self._fields:
            notes.append("Each row stands for as many runs as its count says.")
        if "findings" in self._fields and "component" not in self._fields:
            notes.append("Components are read from the teardown findings by keywords; check them.")
        return LifeTable(lives, notes)

    def _corrected(self, entries: Iterable[_Entry]) -> Iterable[_Entry]:
        """Without the runs that later rows withdraw, and with those that they move moved."""
        if not {"void", "replaces"} & {name.lower() for name in self._columns.labels}:
            return entries
        kept: dict[object, list[_Entry]] = {}
        for entry in entries:
            life, labels = entry.life, dict(entry.life.labels)
            if labels.get("void") == "true":
                kept.pop((life.well_id, str(life.start_date)), None)
                continue
            if old := kept.pop((life.well_id, labels.get("replaces", "")), None):
                del labels["replaces"]
                base = life if entry.outcome else old[-1].life
                labels = {**old[-1].life.labels, **labels}
                life = base._replace(start_date=life.start_date, days=life.days, labels=labels)
            kept.setdefault((life.well_id, str(life.start_date)), []).append(
                entry._replace(life=life)
            )
        return sorted(chain.from_iterable(kept.values()), key=lambda entry: entry.life.row or 0)

    def _entries(self) -> Iterator[_Entry]:
        report, count, total = self._table.report, 0, 0
        before = report.rows_skipped
        for chunk in self._table.chunks(counting=True):
            self._columns.count_unused(chunk)
            count += len(chunk.rows)
            for number, cells in zip(chunk.rows, zip(*chunk.columns, strict=True), strict=True):
                row = list(cells)
                try:
                    entry, times = self._entry(row, number), self._count(row)
                    if (total := total + times) > limits.COUNTED_RUNS and times > 1:
                        raise limits.too_much(self._table.place, "runs", limits.COUNTED_RUNS)
                    yield from repeat(entry, times)
                except RecordError as error:
                    self._skip(row, number, error)
        skipped = report.rows_skipped - before
        check_skipped(self._table.place, report, skipped, max(count, skipped))

    def _count(self, row: Row) -> int:
        """How many runs the row stands for."""
        if not (text := value_of(self._cell(row, "count"))):
            return 1
        if (count := code_of(text)) is None or count < 0:
            raise RecordError("should be a whole number of runs", "count")
        return count

    def _labels_of_dates(self) -> list[Column]:
        columns = (self._table.columns[at] for at in self._columns.labels.values())
        texts = {column: self._table.texts(column) for column in columns if not column.mapped}
        ends = [column for _, column in (*self._columns.starts, *self._columns.ends)]
        return [
            column
            for column, own in texts.items()
            if column not in ends and sum(map(bool, map(LIKE_A_DATE, own))) * 2 > len(own)
        ]

    def _point_out_dates(self, row: Row) -> None:
        """A run with no end has a date in a column that is not used, so it may have ended."""
        for column in self._dated_labels:
            if value_of(row[column.position]):
                template = "its dates are not used; if they end runs, a --map file says so: {line}"
                line = f"[columns] end_date = {quoted(column.name)}"
                self._table.report.warn(self._table.place_of(column), template, line=line)

    def _skip(self, row: Row, number: int | None, error: RecordError) -> None:
        table, column = self._table, self._fields.get(error.field or "")
        place = table.place_of(column, number) if column else table.place.at(number, error.field)
        shown = column and "(got " not in error.reason
        table.leave_out(
            row, place, error.reason, row[column.position] if column and shown else None
        )

    def _cell(self, row: Row, field: str) -> Cell:
        column = self._fields.get(field)
        if column is None:
            return ""
        cell = row[column.position]
        return "" if _is_sentinel(cell, column) else cell

    def _entry(self, row: Row, number: int) -> _Entry:
        if self._table.is_bare_total(row):
            raise RecordError("is a total")
        well = self._well_in(self._cell(row, "well_id"))
        start, _ = self._date(row, self._columns.starts)
        end, role = self._date(row, self._columns.ends)
        if end and role != "fail" and self._columns.dates_tell_failures:
            fails = [each for each in self._columns.ends if each[0] == "fail"]
            role = (
                "fail"
                if value_of(row[fails[0][1].position]) and self._date(row, fails)[0]
                else role
            )
        days, entry = self._days(row, "days", number), self._days(row, "entry_days", number)
        if start is None and (days is None or self._as_records):
            dated = "start_date" in self._fields
            raise RecordError("is missing", "start_date" if dated else "days")
        outcome = self._ends.outcome(row, self._cell(row, "outcome"), role, days is not None)
        if not end and days is None and (outcome != "running" or "end_date" not in self._fields):
            self._point_out_dates(row)
        key = bool(end), bool(days), *[row[at] for at in self._describing]
        if (said := self._descriptions.get(key)) is None:
            said = self._describe(row, number, bool(end), bool(days))
            if len(self._descriptions) < _REMEMBERED:
                self._descriptions[key] = said
        life = LifeRow(outcome or "running", days, entry or 0.0, well, start, end, *said, number)
        return _Entry(life, outcome, row)

    def _describe(self, row: Row, number: int, has_end: bool, has_days: bool) -> _Description:
        findings = read_findings(value_of(self._cell(row, "findings")))
        cause = self._cause(row, findings.cause, ended=has_end or "end_date" not in self._fields)
        component = self._word(row, "component")
        component = (canonical_component if self._is_record("component") else component_of)(
            component
        )
        listed = re.split(r"\s*[,;]\s*", value_of(self._cell(row, "unfit_components")))
        labels = {name: self._text(row, at) for name, at in self._columns.labels.items()}
        self._read_correction(labels, row)
        labels |= self._details.of(row, number, ended=has_end or has_days)
        return _Description(
            cause and intern(cause),
            component or findings.component,
            _shared(tuple((name, text) for name, text in labels.items() if text)),
            tuple(map(canonical_component, filter(None, listed))) or findings.unfit,
        )

    def _read_correction(self, labels: dict[str, str], row: Row) -> None:
        """Spell `void` and `replaces` as a record does. Other text under them stays a label."""
        for name in [name for name in labels if name.lower() in ("void", "replaces")]:
            if name.lower() == "void":
                if (void := as_void(labels[name])) is True or not void:
                    del labels[name]
                    labels["void"] = "true" if void else ""
            elif (moment := self._clock.moment(row[self._columns.labels[name]])) > MISSING:
                del labels[name]
                labels["replaces"] = dt.date.fromordinal(moment // DAY).isoformat()

    def _read_well(self, cell: Cell) -> str | None:
        if "well_id" not in self._fields:
            cell = self._table.file_map.well_name or ""
        if not value_of(cell):
            return None
        if not well_name(cell):
            raise RecordError(BAD_WELL, "well_id")
        return well_name(cell)

    def _date(self, row: Row, dates: list[tuple[str, Column]]) -> tuple[dt.date | None, str]:
        """The first of these that the row has, and its role."""
        for role, column in dates:
            cell = row[column.position]
            if _is_sentinel(cell, column) or (date := self._date_in(cell)) is None:
                continue
            if isinstance(date, str):
                if column == dates[0][1]:
                    raise RecordError(date, column.field)
                raise RecordError(f"{date} (got {brief(text_of(cell))})", column.name)
            return date, role
        return None, ""

    def _read_date(self, cell: Cell) -> dt.date | str | None:
        """The date, or what is wrong with it, or None where the cell has none."""
        if self._ends.words.word_for(cell) == "running":
            return None
        if (moment := self._clock.moment(cell)) == MISSING:
            return None
        return FAULTS[moment] if moment < MISSING else dt.date.fromordinal(moment // DAY)

    def _text(self, row: Row, position: int) -> str:
        text = value_of(row[position])
        return self._spellings[position].get(text, text)

    def _word(self, row: Row, field: str) -> str:
        return value_of(self._cell(row, field)) and self._text(row, self._fields[field].position)

    def _days(self, row: Row, field: str, number: int) -> float | None:
        if field not in self._fields:
            return None
        column = self._fields[field]
        place = self._table.place_of(column, number)
        days = float(self._numbers.read([self._cell(row, field)], place)[0])
        if math.isinf(days):
            raise RecordError("is not a number", field)
        unit = column.meaning and column.meaning.unit
        return None if math.isnan(days) else days * (unit.factor if unit else 1)

    def _is_record(self, field: str) -> bool:
        """Under the contract's own name, a record's words are kept as they are written."""
        return self._as_records and field in self._fields and self._fields[field].name == field

    def _cause(self, row: Row, found: str | None, ended: bool) -> str | None:
        if text := self._word(row, "cause"):
            text = self._causes.word_for(text) or text
            return canonical_cause(text) if self._is_record("cause") else cause_of(text)
        if not self._columns.flags:
            return found
        flagged = (name for name, at in self._columns.flags.items() if FLAG_SET(text_of(row[at])))
        stated = self._ends.words.word_for(self._cell(row, "outcome"))
        return next(flagged, "unknown" if stated == "failed" or (ended and not stated) else None)


def _is_sentinel(cell: Cell, column: Column) -> bool:
    return bool(column.sentinels) and text_of(cell) in map(text_of, column.sentinels)


def _one_spelling(table: Table, position: int) -> dict[str, str]:
    """ALPHA and alpha are Alpha. Gives the commonest spelling for each that differs from it."""
    counts = table.texts(table.columns[position], whole=True)
    chosen: dict[str, str] = {}
    found = {}
    for text in sorted(counts, key=lambda t: ("  " in t, -counts[t], t.isupper() or t.islower())):
        if (best := chosen.setdefault(" ".join(text.casefold().split()), text)) != text:
            found[text] = best
    return found
