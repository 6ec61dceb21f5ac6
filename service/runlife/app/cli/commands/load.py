from runlife.app.cli.inputs import (
    ActionsFile,
    ConfigFile,
    OptionalRunFiles,
    OptionalTelemetryFiles,
    ReadingOptions,
    read_inputs,
    reads_tables,
)
from runlife.app.cli.service import (
    KafkaHosts,
    ServiceUrl,
    TopicPrefix,
    open_sender,
    report_refusals,
)
from runlife.app.cli.terminal import progress_bar
from runlife.errors import InputError


@reads_tables
def command(
    telemetry: OptionalTelemetryFiles = None,
    runs: OptionalRunFiles = None,
    url: ServiceUrl = None,
    kafka: KafkaHosts = None,
    prefix: TopicPrefix = None,
    config: ConfigFile = None,
    actions: ActionsFile = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Send files to a running service, each well's in date order. Sending them twice does no harm.

    Telemetry alone is enough: a well with no run on record gets an inferred one.
    """
    import asyncio
    from itertools import chain

    from runlife.app import loader
    from runlife.app.cli.actions import read_actions
    from runlife.records.timeline import corrections_in, merge_runs, timeline

    sender = open_sender(url, kafka, prefix, config)
    if not (telemetry or runs or actions):
        raise InputError("give --telemetry, --runs or both")
    acted = read_actions(actions)
    readings, found_runs = read_inputs(telemetry, runs, reading)
    records = chain(
        corrections_in(readings, found_runs), loader.well_by_well(timeline(readings, found_runs))
    )
    with progress_bar("Sending", len(readings)) as bar:
        refusals = asyncio.run(loader.load(records, sender, bar.advance, acted))
    sent = f"{len(readings)} readings and {len(merge_runs(found_runs))} runs"
    sent += f", and {len(acted)} actions," if acted else ""
    print(f"Sent {sent} to {url or kafka}")
    report_refusals(refusals)
