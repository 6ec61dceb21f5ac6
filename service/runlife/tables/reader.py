"""Read files of telemetry and of runs."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from runlife.errors import InputError
from runlife.records import DroppedValue, Reading, RecordError, Run, parse_run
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
