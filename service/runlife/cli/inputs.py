"""The options that name files, and reading what they name."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from runlife.cli.terminal import progress_bar, say

if TYPE_CHECKING:
    from runlife.records import Readings, Run

_TELEMETRY = typer.Option("--telemetry", metavar="FILE", help="Daily telemetry; may be repeated.")
_RUNS = typer.Option("--runs", metavar="FILE", help="Pump runs; may be repeated.")

TelemetryFiles = Annotated[list[Path], _TELEMETRY]
OptionalTelemetryFiles = Annotated[list[Path] | None, _TELEMETRY]
RunFiles = Annotated[list[Path], _RUNS]
OptionalRunFiles = Annotated[list[Path] | None, _RUNS]
Strict = Annotated[
    bool, typer.Option("--strict", help="Stop, with status 2, at a row or value that is unusable.")
]
ConfigFile = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Settings, as TOML.")
]


def read_inputs(
    telemetry: Sequence[Path] | None, runs: Sequence[Path] | None, strict: bool
) -> "tuple[Readings, list[Run]]":
    """Read every file, and say on standard error what was left out."""
    from runlife.records import Readings
    from runlife.tables import ReadReport, read_runs, read_telemetry

    report = ReadReport(strict)
    found_runs = [run for path in runs or () for run in read_runs(path, report)]
    readings = Readings()
    with progress_bar("Reading telemetry") as bar:
        for path in telemetry or ():
            rows = read_telemetry(path, report)
            while chunk := list(islice(rows, 10_000)):
                readings.extend(chunk)
                bar.advance(len(chunk))
    for line in report.lines():
        say(f"warning: {line}")
    return readings, found_runs
