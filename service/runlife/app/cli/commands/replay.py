import sys

from runlife.app.cli.inputs import (
    ActionsFile,
    ConfigFile,
    OptionalRunFiles,
    ReadingOptions,
    TelemetryFiles,
    read_inputs,
    reads_tables,
)
from runlife.app.cli.modelling import FixedModel, LogOpens, Method, fixed_model, warn_of_log
from runlife.app.cli.terminal import progress_bar


@reads_tables
def command(
    telemetry: TelemetryFiles,
    runs: OptionalRunFiles = None,
    model: FixedModel = None,
    method: Method = "default",
    log_opens: LogOpens = None,
    config: ConfigFile = None,
    actions: ActionsFile = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Print, one a line, the events that the service would have published."""
    from runlife import monitor
    from runlife.app.cli.actions import as_acted_on, read_actions
    from runlife.app.settings import load_settings

    rules = load_settings(config).alerts
    pinned = fixed_model(model, method)
    acted = read_actions(actions)
    readings, found_runs = read_inputs(telemetry, runs, reading)
    readings, found_runs, rules = as_acted_on(readings, found_runs, acted, rules)
    opens = log_opens.date() if log_opens else load_settings(config).log_opens
    if not pinned:
        warn_of_log(found_runs, runs or (), reading, opens)
    write = sys.stdout.buffer.write
    with progress_bar("Replaying", len(readings)) as bar:
        for event in monitor.replay(
            readings, found_runs, pinned, rules, bar.advance, method, opens
        ):
            write(event.payload + b"\n")
    sys.stdout.flush()
