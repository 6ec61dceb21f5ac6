"""A whole file, summed up so that a person can confirm it or say what its columns mean."""

import dataclasses
import datetime as dt
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import Field, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from runlife.core.i18n import Translate
from runlife.errors import InputError
from runlife.records import Reading, Readings, Run
from runlife.records.fields import DateText, iso_date
from runlife.records.timeline import record_day
from runlife.tables import limits
from runlife.tables.columns.names import FIELDS, Kind, quantity_of, same_name
from runlife.tables.columns.units import unit_names
from runlife.tables.options import FileMap
from runlife.tables.reader import kind_of_file, read_runs, read_telemetry
from runlife.tables.report import Place, ReadReport

_SAMPLE_RECORDS = 10
_LISTED = 300
_Record = TypeVar("_Record", Reading, Run)

IGNORED, AS_NAMED = "-", "="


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


@dataclasses.dataclass
class Upload:
    name: str
    kind: Kind
    report: ReadReport
    readings: Readings = dataclasses.field(default_factory=Readings)
    runs: list[Run] = dataclasses.field(default_factory=list)
    _count: int = 0
    _wells: set[str] = dataclasses.field(default_factory=set)
    _days: set[int] = dataclasses.field(default_factory=set)
    _sample: list[dict[str, Any]] = dataclasses.field(default_factory=list)

    def summary(self, _: Translate, stored: bool) -> FileRead:
        report = self.report
        return {
            "file": self.name,
            "kind": self.kind,
            "records": self._count,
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
            "stored": stored,
        }

    def admit(self, records: Iterable[_Record], max_days_ahead: int) -> Iterator[_Record]:
        # Alerts follow a well's latest day, so one mistyped year would silence the well.
        last_day = dt.date.today().toordinal() + max_days_ahead
        for record in records:
            day = record_day(record)
            if day > last_day:
                which = f"{record.well_id} on {iso_date(day)}"
                self.report.skip_row(Place(self.name), "is dated too far in the future", which)
                continue
            self._count += 1
            if self._count > limits.UPLOAD_RECORDS:
                what = "records in an upload; send the file with `runlife load`"
                raise limits.too_much(self.name, what, limits.UPLOAD_RECORDS)
            self._wells.add(record.well_id)
            self._days.add(day)
            if isinstance(record, Run):
                self._days.add(record.start_date.toordinal())
            if self._count <= _SAMPLE_RECORDS:
                self._sample.append(record.to_dict())
            yield record


def read_upload(
    path: Path, name: str, kind: Kind | None, file_map: FileMap, strict: bool, max_days_ahead: int
) -> Upload:
    """Blocks for as long as the file takes to read."""
    upload = Upload(name, kind or kind_of_file(path, file_map, name), ReadReport(strict))
    if upload.kind == "runs":
        upload.runs += upload.admit(read_runs(path, upload.report, file_map, name), max_days_ahead)
    else:
        readings = read_telemetry(path, upload.report, file_map, name)
        upload.readings.extend(upload.admit(readings, max_days_ahead))
    return upload


class Choice(NamedTuple):
    field: str  # or IGNORED, or AS_NAMED for an extra channel or a label
    unit: str = ""


_CHOICES = TypeAdapter(dict[str, Choice])


def meanings(kind: Kind) -> dict[str, list[str]]:
    """Each field, with the units that it may be read in."""
    fields = [*FIELDS[kind], *(["pull_date"] if kind == "runs" else [])]
    return {f: unit_names(quantity) if (quantity := quantity_of(f)) else [] for f in fields}


def with_choices(file_map: FileMap, content: bytes) -> FileMap:
    """`content` is JSON: a field and a unit for each column's name."""
    keys = file_map.model_dump(mode="json", exclude_defaults=True)
    columns, ignore = keys.get("columns", {}), keys.get("ignore", [])
    try:
        for name, (field, unit) in _CHOICES.validate_json(content).items():
            columns = {k: v for k, v in columns.items() if not same_name(v["column"], name)}
            ignore = [each for each in ignore if not same_name(each, name)]
            if field == IGNORED:
                ignore.append(name)
                continue
            if field == AS_NAMED:
                field = f"{name} (2)" if any(name in each for each in FIELDS.values()) else name
            columns[field] = {"column": name} | ({"unit": unit} if unit else {})
        return FileMap.model_validate(keys | {"columns": columns, "ignore": ignore})
    except ValidationError as error:
        raise InputError(f"the choices cannot be used: {error.errors()[0]['msg']}") from None


def map_text(file_map: FileMap) -> str:
    """The map as TOML, for --map."""
    keys = file_map.model_dump(mode="json", exclude_defaults=True)
    lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if type(value) is not dict]
    for table, entries in keys.items():
        if type(entries) is dict:
            lines += [f"[{table}]", *(f"{_toml(k)} = {_toml(v)}" for k, v in entries.items())]
    return "".join(f"{line}\n" for line in lines)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
