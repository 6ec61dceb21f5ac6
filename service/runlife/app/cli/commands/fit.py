from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.app.cli.inputs import (
    ActionsFile,
    OptionalTelemetryFiles,
    ReadingOptions,
    RunFiles,
    read_inputs,
    reads_tables,
)
from runlife.app.cli.modelling import LogOpens, Method, warn_of_log
from runlife.app.cli.terminal import progress_bar, say
from runlife.errors import InputError


@reads_tables
def command(
    runs: RunFiles,
    out: Annotated[Path, Option(metavar="FILE", help="Where to save the model.")],
    telemetry: OptionalTelemetryFiles = None,
    method: Method = "default",
    actions: ActionsFile = None,
    log_opens: LogOpens = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Fit a model to a fleet's history and save it as JSON."""
    from runlife import monitor
    from runlife.app.cli.actions import as_acted_on, read_actions
    from runlife.risk.training.fit import check_method

    check_method(method)
    if out.resolve() in {path.resolve() for path in [*runs, *(telemetry or ())]}:
        raise InputError(f"{out}: --out would overwrite one of the input files")
    acted = read_actions(actions)
    readings, found_runs = read_inputs(telemetry, runs, reading)
    readings, found_runs, _ = as_acted_on(readings, found_runs, acted, monitor.AlertRules())
    opens = log_opens.date() if log_opens else None
    said = warn_of_log(found_runs, runs, reading, opens)
    with progress_bar("Fitting"):
        model = monitor.fit(readings, found_runs, method, opens)
    model.save(out)
    summary = model.summary()
    seen = "{runs} runs, {failures} failures, {well_days} running days".format(**model.fitted_on)
    print(f"Model {model.version}: {summary.curve.name} curve from {seen}. Saved to {out}")
    if scores := model.scores.get("30"):
        held_out = "Brier score {brier:.4f}, against {brier_by_age:.4f} by age alone"
        print(f"At 30 days on held-out runs: {held_out.format(**scores)}")
    for note in summary.notes:
        if note not in said:
            say(f"note: {note}")
