"""A table of runs or of failures, as run records or as lives."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from sys import intern
from typing import NamedTuple, cast

from runlife.records import RecordError, Run, parse_run
from runlife.records.causes import PLANNED_CAUSES, canonical_cause, canonical_component
from runlife.records.fields import as_void
from runlife.records.lives import LifeRow, LifeTable
from runlife.records.runs import Outcome
from runlife.tables import vocabulary
from runlife.tables.dates import DAY, FAULTS, MISSING
from runlife.tables.findings import read_findings
from runlife.tables.grid import Cell, Row, text_of, value_of
from runlife.tables.run_columns import FLAG_SET, RUN_FIELDS, RunColumns
from runlife.tables.run_details import Details
from runlife.tables.table import BAD_WELL, Table, well_name
from runlife.tables.words import Words

_BAD_OUTCOME = (
    "should be running, failed or pulled; [outcomes] in a --map file can name other words"
)


class _Entry(NamedTuple):
    life: LifeRow
    outcome: Outcome | None  # as stated or implied; `life` calls a run with none running
    cells: Row


@lru_cache(maxsize=4096)
def _shared(labels: tuple[tuple[str, str], ...]) -> Mapping[str, str]:
    """Runs with the same labels get one object, to save a large table's memory."""
    return dict(labels)


class RunTable:
    def __init__(self, table: Table, as_records: bool) -> None:
        self._table, self._as_records = table, as_records
        self._columns = columns = RunColumns(table, as_records)
        self._fields = fields = columns.fields
        self._clock = table.clock([fields[f] for f in ("start_date", "end_date") if f in fields])
        self._numbers = table.numbers([fields[f] for f in ("days", "entry_days") if f in fields])
        self._details = Details(table, columns)
        self._outcomes = Words(vocabulary.OUTCOMES, table.file_map.outcomes)
        self._causes = Words({}, table.file_map.causes)
        self._implied = 0

    def runs(self) -> Iterator[Run]:
        for life, outcome, cells in self._entries():
            record = {key: getattr(life, key) for key in RUN_FIELDS} | {"outcome": outcome}
            try:
                yield parse_run({**life.labels, **record})
            except RecordError as error:
                self._skip(cells, life.row, error)
        self._say_implied()

    def lives(self) -> LifeTable:
        lives, undated, notes = [], [], []
        for entry in self._corrected(self._entries()):
            lives.append(entry.life)
            if not (entry.life.start_date or entry.life.end_date):
                # Its cells are needed only if it may yet be skipped.
                undated.append(entry._replace(cells=[]) if "outcome" in self._fields else entry)
        if undated and len(undated) < len(lives):
            rows = ", ".join(str(entry.life.row) for entry in undated[:20])
            rows += ", ..." if len(undated) > 20 else ""
            if "outcome" in self._fields:
                fate = "their day counts are used"
            else:
                fate = "they are left out, for nothing shows that they are whole runs that failed"
                lives = [life for life in lives if life.start_date or life.end_date]
                self._implied -= sum(entry.outcome is not None for entry in undated)
                for entry in undated:
                    error = RecordError("is undated, and has no outcome", "start_date")
                    self._skip(entry.cells, entry.life.row, error)
            notes.append(f"Undated rows: {len(undated)} (rows {rows}); {fate}.")
        if self._implied:
            notes.append("The table has no outcome column, so runs that ended count as failures.")
        if "findings" in self._fields and "component" not in self._fields:
            notes.append("Components are read from the teardown findings by keywords; check them.")
        self._say_implied()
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

    def _say_implied(self) -> None:
        if self._implied:
            template = "there is no outcome column; runs that ended, taken as failures: {count}"
            say = self._table.report.warn if self._as_records else self._table.report.note
            say(self._table.place, template, count=self._implied)

    def _entries(self) -> Iterator[_Entry]:
        for chunk in self._table.chunks(counting=True):
            self._columns.count_unused(chunk)
            for number, cells in zip(chunk.rows, zip(*chunk.columns, strict=True), strict=True):
                row = list(cells)
                try:
                    yield self._entry(row, number)
                except RecordError as error:
                    self._skip(row, number, error)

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
        return "" if text_of(cell) in map(text_of, column.sentinels) else cell

    def _entry(self, row: Row, number: int) -> _Entry:
        if self._table.is_bare_total(row):
            raise RecordError("is a total")
        well = self._well(row)
        start, end = self._date(row, "start_date"), self._date(row, "end_date")
        days, entry = self._days(row, "days", number), self._days(row, "entry_days", number)
        if start is None and (days is None or self._as_records):
            dated = "start_date" in self._fields
            raise RecordError("is missing", "start_date" if dated else "days")
        findings = read_findings(value_of(self._cell(row, "findings")))
        cause = self._cause(row, findings.cause, ended=bool(end) or "end_date" not in self._fields)
        outcome = self._outcome(row, end, days, cause)
        component = canonical_component(value_of(self._cell(row, "component")))
        listed = re.split(r"\s*[,;]\s*", value_of(self._cell(row, "unfit_components")))
        unfit = tuple(map(canonical_component, filter(None, listed))) or findings.unfit
        labels = {name: value_of(row[at]) for name, at in self._columns.labels.items()}
        self._read_correction(labels, row)
        labels |= self._details.of(row, number, ended=bool(end or days))
        life = LifeRow(
            outcome or "running",
            days,
            entry or 0.0,
            well,
            start,
            end,
            cause and intern(cause),
            component or findings.component,
            _shared(tuple((name, text) for name, text in labels.items() if text)),
            unfit,
            number,
        )
        return _Entry(life, outcome, row)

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

    def _well(self, row: Row) -> str | None:
        cell = (
            self._cell(row, "well_id")
            if "well_id" in self._fields
            else self._table.file_map.well_name
        )
        if cell is None or not value_of(cell):
            return None
        if not well_name(cell):
            raise RecordError(BAD_WELL, "well_id")
        return well_name(cell)

    def _date(self, row: Row, field: str) -> dt.date | None:
        cell = self._cell(row, field)
        if field == "end_date" and self._still_runs(cell):
            return None
        moment = self._clock.moment(cell)
        if moment < MISSING:
            raise RecordError(FAULTS[moment], field)
        return None if moment == MISSING else dt.date.fromordinal(moment // DAY)

    def _still_runs(self, cell: Cell) -> bool:
        return self._outcomes.word_for(cell) == "running"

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

    def _cause(self, row: Row, found: str | None, ended: bool) -> str | None:
        if text := value_of(self._cell(row, "cause")):
            return canonical_cause(self._causes.word_for(text) or text)
        if not self._columns.flags:
            return found
        flagged = (name for name, at in self._columns.flags.items() if FLAG_SET(text_of(row[at])))
        stated = self._outcomes.word_for(self._cell(row, "outcome"))
        return next(flagged, "unknown" if stated == "failed" or (ended and not stated) else None)

    def _outcome(
        self, row: Row, end: dt.date | None, days: float | None, cause: str | None
    ) -> Outcome | None:
        word = self._outcomes.word_for(self._cell(row, "outcome"))
        if word is None:
            raise RecordError(_BAD_OUTCOME, "outcome")
        if word == "censored":
            return "pulled" if end else "running"
        if word:
            return cast(Outcome, word)
        end_column = self._fields.get("end_date")
        if not end and (end_column or days is None):
            return None
        # The contract's own end_date needs the contract's outcome: a record is never guessed at.
        own_name = end_column and end_column.meaning and end_column.meaning.exact
        if "outcome" in self._fields or (self._as_records and own_name):
            raise RecordError("is missing, for a run that has ended", "outcome")
        if cause in PLANNED_CAUSES:
            return "pulled"
        self._implied += 1
        return "failed"
