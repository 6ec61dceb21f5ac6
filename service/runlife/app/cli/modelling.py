"""The options of the commands that fit or use a model."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from runlife.app.cli.inputs import ReadingOptions
from runlife.app.cli.terminal import say
from runlife.errors import InputError

if TYPE_CHECKING:
    from runlife.records import Run
    from runlife.risk import Model

_FAULTS_NAMED = 5

Method = Annotated[
    str, Option(metavar="default|paper", help="`paper` is Danilko and Stukach's, as published.")
]
FixedModel = Annotated[
    Path | None, Option(metavar="FILE", help="Use this model; else refit as time passes.")
]
LogOpens = Annotated[
    dt.datetime | None,
    Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="The run log lacks the runs that ended before this date.",
    ),
]


def warn_of_log(
    runs: "list[Run]",
    files: Sequence[Path],
    reading: ReadingOptions,
    log_opens: dt.date | None,
) -> list[str]:
    """Say what the check of the log finds, and return that. `--strict` stops at a wrong date."""
    from runlife.monitor.offline.fitting import life_rows, remember
    from runlife.records.run_log import check_log
    from runlife.reports.table import printable
    from runlife.tables import ReadReport, read_life_table

    log = check_log(life_rows(remember([], runs)), log_opens=log_opens)
    said = [warning.text() for warning in log.warnings if warning.kind != "wrong_date"]
    places = {}
    for path in files if log.faults else ():  # a run record does not keep its row
        for row in read_life_table(path, ReadReport(), reading.file_map()).rows:
            places[row.well_id, row.start_date] = f"{path}: row {row.row}: "
    faults = [
        f"{places.get((f.row.well_id, f.row.start_date), '')}well {f.row.well_id}: {f.text()}"
        for f in sorted(log.faults, key=lambda fault: fault.kind != "wrong_date")
    ]
    if reading.strict and any(fault.kind == "wrong_date" for fault in log.faults):
        raise InputError(printable(faults[0]))
    if (more := len(faults) - _FAULTS_NAMED) > 0:
        faults[_FAULTS_NAMED:] = [f"{more} more problems in the runs; `survival --full` lists them"]
    for line in (*faults, *said):
        say(f"warning: {printable(line)}")
    return [warning.text() for warning in log.warnings]


def fixed_model(file: Path | None, method: str) -> "Model | None":
    """Checks both options, before any large file is read."""
    from runlife.risk import Model
    from runlife.risk.training.fit import check_method

    check_method(method)
    model = Model.load(file) if file else None
    if model and method not in ("default", model.method):
        raise InputError(f"{file} was not fitted with --method {method}; leave one of the two out")
    return model
