from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.app.cli.terminal import say, start_logging


def command(
    config: Annotated[
        Path, Option(metavar="FILE", help="TOML that names the sources, and a service or Kafka.")
    ],
    list_tags: Annotated[
        bool, Option("--list", help="Only list the tags, each with its well and its channel.")
    ] = False,
    seconds: Annotated[
        float, Option(min=1, help="How long --list listens to an MQTT broker.")
    ] = 10,
    as_json: Annotated[bool, Option("--json", help="Print the list as JSON.")] = False,
) -> None:
    """Subscribe to OPC UA or MQTT, and send live readings to a service or to Kafka."""
    import asyncio

    import orjson

    from runlife.app.collect import collector
    from runlife.app.collect.config import load_config
    from runlife.tables.report import printable

    own = load_config(config)
    start_logging("error" if list_tags or as_json else "info", secrets=own.secrets())
    if not (list_tags or as_json):
        asyncio.run(collector.collect(own))
        return
    tags = asyncio.run(collector.list_tags(own, seconds))
    if as_json:
        print(orjson.dumps({"tags": [each._asdict() for each in tags]}).decode())
        return
    rows = [["Tag", "Well", "Channel", "Read in", "Value"]]
    rows += [
        [" ".join(printable("-" if e is None else str(e)).split()) for e in tag] for tag in tags
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    known = sum(bool(each.well and each.channel) for each in tags)
    say(f"Tags: {len(tags)}; with a well and a channel: {known}. A unit with ? is assumed.")
