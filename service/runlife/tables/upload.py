"""A whole file, summed up so that a person can confirm it or say what its columns mean."""

import dataclasses
import datetime as dt
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated, Any, NotRequired, TypeVar

import orjson
from pydantic import Field
from typing_extensions import TypedDict

from runlife.core.i18n import Translate
from runlife.errors import InputError
from runlife.records import Reading, Readings, Run
from runlife.records.fields import DateText, iso_date
from runlife.records.timeline import record_day
from runlife.tables import limits
from runlife.tables.columns.names import Kind
from runlife.tables.formats.text import BLOCK, TextFile
from runlife.tables.options import FileMap
from runlife.tables.preview import (
    SHOWN,
    ChannelRange,
    DoubtfulRecord,
    RunChanges,
    Survey,
    change_warnings,
)
from runlife.tables.reader import read_runs, read_telemetry
from runlife.tables.report import Place, ReadReport

_TRIED_LINES = 50_000
_TOO_MANY = "records in an upload; send the file with `runlife load`"
_LISTED = 300
_Record = TypeVar("_Record", Reading, Run)


class ColumnRead(TypedDict):
    sheet: str | None
    column: str | None
    field: Annotated[str | None, Field(description="Null for a column that was not used.")]
    unit: str | None
    remark: str


class Loss(TypedDict):
    """The first place of all those lost for one reason."""

    sheet: str | None
    row: int | None
    column: str | None
    whole_row: bool
    reason: str
    count: int


class FileRead(TypedDict):
    file: str
    kind: Kind
    stored: bool
    records: int
    wells: int
    first_date: DateText | None
    last_date: DateText | None
    rows_skipped: int
    values_dropped: int
    columns: list[ColumnRead]
    warnings: list[str]
    notes: list[str]
    losses: list[Loss]
    sample: list[dict[str, Any]]  # records, as they would be sent
    last: list[dict[str, Any]]  # the last records, but for those in `sample`
    doubtful: list[DoubtfulRecord]
    ranges: list[ChannelRange]
    run_changes: NotRequired[RunChanges]


@dataclasses.dataclass
class Upload:
    name: str
    kind: Kind
    report: ReadReport
    readings: Readings = dataclasses.field(default_factory=Readings)
    runs: list[Run] = dataclasses.field(default_factory=list)
    run_changes: RunChanges | None = None
    count: int = 0
    _survey: Survey = dataclasses.field(default_factory=Survey)
    _last: deque[Reading | Run] = dataclasses.field(default_factory=lambda: deque(maxlen=SHOWN))
    _wells: set[str] = dataclasses.field(default_factory=set)
    _days: set[int] = dataclasses.field(default_factory=set)
    _sample: list[dict[str, Any]] = dataclasses.field(default_factory=list)

    def summary(self, _: Translate, stored: bool) -> FileRead:
        report = self.report
        summary: FileRead = {
            "file": self.name,
            "kind": self.kind,
            "records": self.count,
            "wells": len(self._wells),
            "first_date": iso_date(min(self._days)) if self._days else None,
            "last_date": iso_date(max(self._days)) if self._days else None,
            "rows_skipped": report.rows_skipped,
            "values_dropped": report.values_dropped,
            "columns": [
                {
                    "sheet": place.sheet,
                    "column": place.column,
                    "field": name,
                    "unit": unit,
                    "remark": _(remark),
                }
                for place, name, unit, remark in report.columns[:_LISTED]
            ],
            "warnings": [note.text(_) for note in report.notes if note.warning][:_LISTED],
            "notes": [note.text(_) for note in report.notes if not note.warning][:_LISTED],
            "losses": [
                {
                    "sheet": loss.place.sheet,
                    "row": loss.place.row,
                    "column": loss.place.column,
                    "whole_row": loss.whole_row,
                    "reason": loss.cause(_),
                    "count": loss.count,
                }
                for loss in report.losses[:_LISTED]
            ],
            "sample": self._sample,
            "last": [record.to_dict() for record in self._last],
            "doubtful": self._survey.doubtful(),
            "ranges": self._survey.ranges(),
            "stored": stored,
        }
        if self.run_changes:
            summary["run_changes"] = self.run_changes
            summary["warnings"] += change_warnings(self.run_changes, _)
        return summary

    def admit(self, records: Iterable[_Record], max_days_ahead: int) -> Iterator[_Record]:
        # Alerts follow a well's latest day, so one mistyped year would silence the well.
        last_day = dt.date.today().toordinal() + max_days_ahead
        for record in records:
            day = record_day(record)
            if day > last_day:
                which = f"{record.well_id} on {iso_date(day)}"
                self.report.skip_row(Place(self.name), "is dated too far in the future", which)
                continue
            if (
                isinstance(record, Run)
                and len(orjson.dumps(record.to_dict())) > limits.RECORD_BYTES
            ):
                reason = f"the record is longer than {limits.RECORD_BYTES} bytes"
                self.report.skip_row(Place(self.name), reason, record.well_id)
                continue
            self.count += 1
            if self.count > limits.UPLOAD_RECORDS:
                raise limits.too_much(self.name, _TOO_MANY, limits.UPLOAD_RECORDS)
            self._wells.add(record.well_id)
            self._days.add(day)
            if isinstance(record, Run):
                self._days.add(record.start_date.toordinal())
            else:
                self._survey.add(record)
            if self.count <= SHOWN:
                self._sample.append(record.to_dict())
            else:
                self._last.append(record)
            yield record

    def read(self, path: Path, file_map: FileMap, max_days_ahead: int) -> None:
        """Blocks for as long as the file takes to read."""
        self._refuse_if_too_long(path, file_map)
        if self.kind == "runs":
            self.runs += self.admit(
                read_runs(path, self.report, file_map, self.name), max_days_ahead
            )
        else:
            readings = read_telemetry(path, self.report, file_map, self.name)
            self.readings.extend(self.admit(readings, max_days_ahead))

    def _refuse_if_too_long(self, path: Path, file_map: FileMap) -> None:
        """Lines are counted in a second. The first of them show whether each is a record."""
        foreseen = 0
        with suppress(InputError), NamedTemporaryFile("w", encoding="utf-8") as head:
            text = TextFile(path, Place(self.name), file_map.encoding, ReadReport())
            if text.is_binary:
                return
            with text.open() as file:
                head.writelines(islice(file, _TRIED_LINES))
                lines = _TRIED_LINES
                while lines < 2 * limits.UPLOAD_RECORDS and (block := file.read(BLOCK)):
                    lines += block.count("\n")
            if lines <= limits.UPLOAD_RECORDS:
                return
            head.flush()
            read = read_runs if self.kind == "runs" else read_telemetry
            own_map = file_map.model_copy(update={"encoding": "utf-8"})
            records = sum(1 for _ in read(head.name, ReadReport(), own_map))
            if records > 0.9 * _TRIED_LINES:
                foreseen = (lines - _TRIED_LINES) * records // _TRIED_LINES + records
        if foreseen > limits.UPLOAD_RECORDS:
            raise limits.too_much(self.name, _TOO_MANY, limits.UPLOAD_RECORDS)
