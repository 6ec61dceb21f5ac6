"""The options that name files, and reading what they name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from inspect import Signature, signature
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from runlife.app.cli.terminal import progress_bar, say

if TYPE_CHECKING:
    from runlife.records import Readings, Run
    from runlife.records.lives import LifeTable
    from runlife.tables import FileMap

_TELEMETRY = typer.Option("--telemetry", metavar="FILE", help="Daily telemetry; may be repeated.")
_RUNS = typer.Option("--runs", metavar="FILE", help="Pump runs; may be repeated.")

TelemetryFiles = Annotated[list[Path], _TELEMETRY]
OptionalTelemetryFiles = Annotated[list[Path] | None, _TELEMETRY]
RunFiles = Annotated[list[Path], _RUNS]
OptionalRunFiles = Annotated[list[Path] | None, _RUNS]
ActionsFile = Annotated[
    Path | None,
    typer.Option("--actions", metavar="FILE", help="Renames, limits and the like, as JSON Lines."),
]
ConfigFile = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Settings, as TOML.")
]


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading tables")


@dataclass(frozen=True)
class ReadingOptions:
    """The options of every command that reads a table."""

    strict: Annotated[
        bool, typer.Option("--strict", help="Stop, with status 2, at an unusable row or value.")
    ] = False
    map_file: Annotated[
        Path | None, _option("--map", "FILE", "Columns, units, sentinels and date format, as TOML.")
    ] = None
    date_order: Annotated[
        str | None, _option("--date-order", "ORDER", "day-first or month-first.")
    ] = None
    decimal: Annotated[str | None, _option("--decimal", "MARK", "point or comma.")] = None
    units: Annotated[
        str | None, _option("--units", "SYSTEM", "metric or oilfield, where a header has no unit.")
    ] = None
    water_cut: Annotated[str | None, _option("--water-cut", "UNIT", "percent or fraction.")] = None
    day_start: Annotated[
        str | None, _option("--day-start", "HH:MM", "Where many readings are cut into days; 00:00.")
    ] = None
    timezone: Annotated[
        str | None, _option("--timezone", "ZONE", "Convert times that have a zone to this one.")
    ] = None
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Of a text file.")] = None
    sheet: Annotated[str | None, _option("--sheet", "NAME", "Read only this sheet.")] = None
    well_name: Annotated[
        str | None, _option("--well-name", "NAME", "The well of a file that names none.")
    ] = None

    def file_map(self) -> "FileMap":
        from runlife.tables import load_map

        keys = {
            key: value for key, value in vars(self).items() if key not in ("strict", "map_file")
        }
        return load_map(self.map_file, **keys)


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command those options, gathered into its `reading` argument."""
    shared = signature(ReadingOptions).parameters
    own = [each for each in signature(command).parameters.values() if each.name != "reading"]

    @wraps(command)
    def with_options(**options: Any) -> None:
        reading = ReadingOptions(**{name: options.pop(name) for name in shared})
        command(**options, reading=reading)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
    with_options.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def read_inputs(
    telemetry: Sequence[Path] | None, runs: Sequence[Path] | None, reading: ReadingOptions
) -> "tuple[Readings, list[Run]]":
    """Read every file, and say on standard error what was left out."""
    from runlife.records import Readings
    from runlife.tables import ReadReport, read_runs, read_telemetry
    from runlife.tables.telemetry.daily_sheet import GIVES_RUNS

    report, file_map = ReadReport(reading.strict), reading.file_map()
    found_runs = [run for path in runs or () for run in read_runs(path, report, file_map)]
    readings = Readings()
    with progress_bar("Reading telemetry") as bar:
        for path in telemetry or ():
            rows = read_telemetry(path, report, file_map)
            while chunk := list(islice(rows, 10_000)):
                readings.extend(chunk)
                bar.advance(len(chunk))
    for line in report.lines():
        say(f"warning: {line}")
    if not runs and any(note.template == GIVES_RUNS for note in report.notes):
        say("note: a daily sheet also has the runs and their pumps; give it as --runs too")
    return readings, found_runs


def read_lives(path: Path, reading: ReadingOptions) -> "LifeTable":
    """Read a table of runs or failures, and say on standard error what was left out."""
    from runlife.tables import ReadReport, read_life_table

    report = ReadReport(reading.strict)
    table = read_life_table(path, report, reading.file_map())
    for line in report.lines():
        say(f"warning: {line}")
    return table


def read_run_log(paths: Sequence[Path], reading: ReadingOptions) -> "LifeTable":
    """Several tables of runs as one."""
    from runlife.records.lives import LifeTable

    tables = [read_lives(path, reading) for path in paths]
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    return LifeTable([row for table in tables for row in table.rows], list(notes))
