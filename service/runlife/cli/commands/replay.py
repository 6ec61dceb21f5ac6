import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.cli.inputs import (
    ConfigFile,
    ReadingOptions,
    RunFiles,
    TelemetryFiles,
    read_inputs,
    reads_tables,
)
from runlife.cli.terminal import progress_bar


@reads_tables
def command(
    telemetry: TelemetryFiles,
    runs: RunFiles,
    model: Annotated[
        Path | None, Option(metavar="FILE", help="Use this model; else refit as time passes.")
    ] = None,
    config: ConfigFile = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Print, one a line, the events that the service would have published."""
    from runlife import monitor
    from runlife.risk import Model
    from runlife.settings import load_settings

    rules = load_settings(config).alerts
    pinned = Model.load(model) if model else None
    readings, found_runs = read_inputs(telemetry, runs, reading)
    write = sys.stdout.buffer.write
    with progress_bar("Replaying", len(readings)) as bar:
        for event in monitor.replay(readings, found_runs, pinned, rules, bar.advance):
            write(event.payload + b"\n")
    sys.stdout.flush()
