"""What the commands that send records to a service share."""

from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from runlife.cli.terminal import say, start_logging
from runlife.errors import InputError

if TYPE_CHECKING:
    from runlife.stream.loader import Refusals, Sender

ServiceUrl = Annotated[str | None, Option("--url", help="The service's address.")]
KafkaHosts = Annotated[str | None, Option(metavar="HOSTS", help="Brokers, as host:port,host:port.")]
TopicPrefix = Annotated[str | None, Option(help="Of the topics; runlife.")]


def open_sender(
    url: str | None, kafka: str | None, prefix: str | None, config: Path | None
) -> AbstractAsyncContextManager["Sender"]:
    """It connects when it is entered."""
    from runlife.settings import load_settings
    from runlife.stream import loader

    if bool(url) == bool(kafka):
        raise InputError("give either --url or --kafka")
    settings = load_settings(config, kafka=kafka, prefix=prefix)
    start_logging("error")
    return loader.over_http(url, settings.read_token()) if url else loader.over_kafka(settings)


def report_refusals(refusals: "Refusals") -> None:
    """Raises InputError if there are any."""
    for reason in refusals.reasons:
        say(f"refused: {reason}")
    if refusals.count:
        raise InputError(f"the service refused {refusals.count} records and stored the rest")
