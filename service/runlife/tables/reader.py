"""Read files of telemetry and of runs."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from runlife.errors import InputError
from runlife.records import DroppedValue, Reading, RecordError, Run, parse_run
from runlife.records.causes import canonical_cause
from runlife.records.fields import as_record
from runlife.records.lives import LifeRow, LifeTable
from runlife.records.telemetry import parse_telemetry_text
from runlife.tables.report import ReadReport
from runlife.tables.rows import read_rows

_Record = TypeVar("_Record")


def read_telemetry(path: str | Path, report: ReadReport | None = None) -> Iterator[Reading]:
    """Stream a file's readings. Without a `report` to count it in, any loss raises InputError."""
    return _read(Path(path), ("well_id", "date"), parse_telemetry_text, report)


def read_runs(path: str | Path, report: ReadReport | None = None) -> list[Run]:
    """A file's runs. Without a `report` to count it in, any loss raises InputError."""
    return list(_read(Path(path), ("well_id", "start_date"), lambda r: (parse_run(r), []), report))


def _read(
    path: Path,
    needed: Sequence[str],
    parse: Callable[[object], tuple[_Record, list[DroppedValue]]],
    report: ReadReport | None,
) -> Iterator[_Record]:
    report = report or ReadReport(strict=True)
    skipped_before, found = report.rows_skipped, False
    for number, row in read_rows(path, needed, report):
        try:
            record, dropped = parse(row)
        except RecordError as error:
            report.skip_row(str(path), number, error.field, error.reason)
            continue
        for value in dropped:
            report.drop_value(str(path), number, value.channel, value.reason)
        found = True
        yield record
    if not found and report.rows_skipped > skipped_before:
        raise InputError(f"no row could be read: {report.lines()[-1]}")


def read_life_table(path: str | Path, report: ReadReport | None = None) -> LifeTable:
    """A file's runs as they were written down, with dates, day counts or both."""
    report = report or ReadReport(strict=True)
    rows = []
    for number, row in read_rows(Path(path), (), report):
        try:
            rows.append(_life(dict(as_record(row, 128)), number))
        except (ValueError, KeyError) as error:
            report.skip_row(str(path), number, None, str(error))
    return LifeTable(rows)


def _life(row: dict[str, Any], number: int) -> LifeRow:
    start, end = (
        dt.date.fromisoformat(row.pop(key)) if key in row else None
        for key in ("start_date", "end_date")
    )
    days = float(row.pop("days")) if "days" in row else None
    if days is None and start is None:
        raise ValueError("it has neither days nor a start_date")
    outcome = row.pop("outcome", "running")
    if outcome not in ("running", "failed", "pulled"):
        raise ValueError("the outcome should be running, failed or pulled")
    entry, well = float(row.pop("entry_days", 0)), row.pop("well_id", None)
    cause = canonical_cause(row.pop("cause")) if "cause" in row else None
    component = row.pop("component", None)
    return LifeRow(outcome, days, entry, well, start, end, cause, component, row, (), number)
