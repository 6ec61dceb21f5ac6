from typing import Annotated

from typer import Option

from runlife.cli.inputs import (
    ConfigFile,
    OptionalRunFiles,
    OptionalTelemetryFiles,
    ReadingOptions,
    read_inputs,
    reads_tables,
)
from runlife.cli.terminal import progress_bar, say, start_logging
from runlife.errors import InputError


@reads_tables
def command(
    telemetry: OptionalTelemetryFiles = None,
    runs: OptionalRunFiles = None,
    url: Annotated[str | None, Option("--url", help="The service's address.")] = None,
    kafka: Annotated[
        str | None, Option(metavar="HOSTS", help="Brokers, as host:port,host:port.")
    ] = None,
    prefix: Annotated[str | None, Option(help="Of the topics; runlife.")] = None,
    config: ConfigFile = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Send files to a running service, in date order. Sending them twice does no harm."""
    import asyncio

    from runlife.records.timeline import merge_runs, timeline
    from runlife.settings import load_settings
    from runlife.stream import loader

    if bool(url) == bool(kafka):
        raise InputError("give either --url or --kafka")
    if not telemetry and not runs:
        raise InputError("give --telemetry, --runs or both")
    settings = load_settings(config, kafka=kafka, prefix=prefix)
    start_logging("error")
    readings, found_runs = read_inputs(telemetry, runs, reading)
    records = timeline(readings, found_runs)
    sender = loader.over_http(url, settings.token) if url else loader.over_kafka(settings)
    with progress_bar("Sending", len(readings)) as bar:
        refusals = asyncio.run(loader.load(records, sender, bar.advance))
    sent = f"{len(readings)} readings and {len(merge_runs(found_runs))} runs"
    print(f"Sent {sent} to {url or kafka}")
    for reason in refusals.reasons:
        say(f"refused: {reason}")
    if refusals.count:
        raise InputError(f"the service refused {refusals.count} records and stored the rest")
