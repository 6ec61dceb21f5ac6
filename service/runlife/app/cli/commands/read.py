import gc
import sys
from collections.abc import Callable, Iterable
from itertools import groupby, islice
from typing import TYPE_CHECKING

from runlife.app.cli.inputs import (
    OptionalRunFiles,
    OptionalTelemetryFiles,
    ReadingOptions,
    reads_tables,
)
from runlife.app.cli.terminal import say
from runlife.errors import InputError

if TYPE_CHECKING:
    from runlife.records import Reading, Run
    from runlife.tables import ReadReport


@reads_tables
def command(
    telemetry: OptionalTelemetryFiles = None,
    runs: OptionalRunFiles = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Print a file's records as they are understood, one JSON object a line."""
    import orjson

    from runlife.tables import ReadReport, read_runs, read_telemetry

    if bool(telemetry) == bool(runs):
        raise InputError("give either --telemetry or --runs")
    report, file_map = ReadReport(reading.strict), reading.file_map()
    read: Callable[..., Iterable[Reading | Run]] = read_telemetry if telemetry else read_runs
    count = 0
    # Rows make no cycles, and looking for some among them takes a sixth of the time.
    gc.set_threshold(100_000)
    for path in telemetry or runs or ():
        records = iter(read(path, report, file_map))
        while lines := [orjson.dumps(record.to_dict()) for record in islice(records, 2000)]:
            sys.stdout.buffer.write(b"\n".join(lines) + b"\n")
            count += len(lines)
    sys.stdout.flush()
    _explain(report)
    lost = f"rows skipped: {report.rows_skipped}; values dropped: {report.values_dropped}"
    say(f"Records: {count}; {lost}")


def _explain(report: "ReadReport") -> None:
    for place, uses in groupby(report.columns, key=lambda use: use.place.at()):
        say(f"{place}:")
        for use in uses:
            say(f"  {use.text()}")
    for note in report.notes:
        if not note.warning:
            say(f"note: {note.text()}")
    for line in report.lines():
        say(f"warning: {line}")
