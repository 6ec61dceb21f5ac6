"""What the library's functions take in place of records: a DataFrame, or a file's path.

Either goes through the vocabulary and the checks of a file. What a command would print as a
warning is a `DataWarning` here.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeGuard, cast

from runlife.errors import DataWarning
from runlife.records import Reading, Readings, Run
from runlife.records.lives import LifeTable
from runlife.tables.formats.frame import is_frame
from runlife.tables.reader import Source, read_life_table, read_runs, read_telemetry
from runlife.tables.report import ReadReport

if TYPE_CHECKING:
    from pandas import DataFrame

TelemetryLike: TypeAlias = "Iterable[Reading] | DataFrame | str | Path"
RunsLike: TypeAlias = "Iterable[Run] | DataFrame | str | Path"
LivesLike: TypeAlias = "LifeTable | DataFrame | str | Path"


def as_readings(telemetry: TelemetryLike) -> Readings:
    if isinstance(telemetry, Readings):
        return telemetry
    if not _is_table(telemetry):
        return Readings(cast("Iterable[Reading]", telemetry))
    if is_frame(telemetry) and telemetry.empty:
        return Readings()
    with _reported() as report:
        return Readings(read_telemetry(telemetry, report))


def as_runs(runs: RunsLike) -> list[Run]:
    if not _is_table(runs):
        return list(cast("Iterable[Run]", runs))
    with _reported() as report:
        return read_runs(runs, report)


def as_life_table(runs: LivesLike) -> LifeTable:
    if isinstance(runs, LifeTable):
        return runs
    with _reported() as report:
        return read_life_table(runs, report)


def as_log(runs: "RunsLike | LifeTable", with_telemetry: bool = False) -> list[Run] | LifeTable:
    """A table may have day counts in place of dates, unless telemetry is to be laid beside it."""
    if isinstance(runs, LifeTable) or (_is_table(runs) and not with_telemetry):
        return as_life_table(runs)
    return as_runs(runs)


def _is_table(source: object) -> TypeGuard[Source]:
    return isinstance(source, str | Path) or is_frame(source)


@contextmanager
def _reported() -> Iterator[ReadReport]:
    yield (report := ReadReport())
    for line in report.lines():
        warnings.warn(line, DataWarning, stacklevel=5)  # about the line that called the library
