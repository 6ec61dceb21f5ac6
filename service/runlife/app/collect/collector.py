"""Put the sources, the spool and the sender together."""

import asyncio
import logging
import signal
from contextlib import closing, suppress
from typing import Any, NamedTuple, NoReturn, Protocol

from runlife.app.collect.config import CollectConfig
from runlife.app.collect.retrying import in_words
from runlife.app.collect.sending import Sender
from runlife.app.collect.spool import Reading, Spool
from runlife.app.collect.standing import Standing
from runlife.app.live.messages import Reader
from runlife.errors import RunlifeError
from runlife.tables.columns.names import quantity_of
from runlife.tables.columns.units import usual_unit

_MB = 1024 * 1024

log = logging.getLogger(__name__)


class Source(Protocol):
    async def run(self) -> NoReturn:
        """Fill the spool until cancelled, through any trouble."""

    async def listing(self, seconds: float) -> list[Reading]:
        """A reading of each tag: returned, or put in the spool."""


class Tag(NamedTuple):
    """What the service would make of a tag. `channel` is None for one that it would leave out."""

    tag: str
    well: str | None
    channel: str | None
    unit: str | None
    value: Any


def _sources(
    config: CollectConfig, spool: Spool, standing: Standing, reader: Reader
) -> list[tuple[str, Source]]:
    """Each needs its own extra."""
    sources: list[tuple[str, Source]] = []
    if config.opcua:
        from runlife.app.collect.opcua import OpcUa

        logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # a link says it in one line
        sources += ((each.name, OpcUa(each, spool, standing)) for each in config.opcua)
    if config.mqtt:
        from runlife.app.collect.mqtt import Mqtt

        sources += ((each.name, Mqtt(each, spool, standing, reader)) for each in config.mqtt)
    return sources


async def collect(config: CollectConfig) -> None:
    """Until Ctrl-C or SIGTERM. What is not sent by then stays in the spool."""
    reader = Reader(config.readings)
    sender, standing = Sender(config, reader), Standing(reader, config.repeat_minutes * 60)
    with closing(Spool(config.spool_file, int(config.spool_mb * _MB))) as spool:
        sources, stop = _sources(config, spool, standing, reader), asyncio.Event()
        for each in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):  # on Windows
                asyncio.get_running_loop().add_signal_handler(each, stop.set)
        log.info("readings waiting in %s: %d", config.spool_file, spool.waiting())
        async with asyncio.TaskGroup() as group:
            jobs = [sender.run(spool), _repeat(standing, spool), *(s.run() for _, s in sources)]
            tasks = [group.create_task(job) for job in jobs]
            await stop.wait()
            for task in tasks:
                task.cancel()
        log.info(
            "readings sent: %d; waiting: %d; lost: %d", sender.sent, spool.waiting(), spool.lost
        )


async def _repeat(standing: Standing, spool: Spool) -> NoReturn:
    while True:
        await asyncio.sleep(1)
        if due := standing.due():
            spool.put(due)


async def list_tags(config: CollectConfig, seconds: float) -> list[Tag]:
    """It sends nothing, and leaves the spool and the broker's session alone."""
    reader = Reader(config.readings)

    async def listing(name: str, source: Source) -> list[Reading]:
        try:
            return await source.listing(seconds)
        except Exception as error:
            raise RunlifeError(f"{name}: {in_words(error)}") from None

    with closing(Spool(":memory:", 64 * _MB)) as spool:
        sources = _sources(config, spool, Standing(reader, 0), reader)
        found = await asyncio.gather(*(listing(*each) for each in sources), return_exceptions=True)
        readings = spool.oldest(64 * _MB)[1]
    for each in found:
        if isinstance(each, BaseException):
            raise each
        readings += each
    tags = {(tag.tag, tag.well or ""): tag for each in readings for tag in _tags_of(each, reader)}
    return [tags[key] for key in sorted(tags)]


def _tags_of(reading: Reading, reader: Reader) -> list[Tag]:
    parts = {reader.role(key): value for key, value in reading.items()}
    well, unit = parts.get("well_id") or reader.settings.well_name, str(parts.get("unit") or "")
    values = {key: value for key, value in reading.items() if reader.role(key) in (None, "state")}
    tags = []
    for name, value in (
        {str(parts["tag"]): parts.get("value")} if "tag" in parts else values
    ).items():
        own, column, doubt = reader.tag(name, unit, bool(well))
        channel = "stop_reason" if column.has_reasons else column.field
        read_in = column.meaning and column.meaning.unit
        if not read_in and (quantity := quantity_of(channel or "")):
            is_exact = bool(column.meaning and column.meaning.exact)
            read_in = usual_unit(quantity, reader.settings.units == "oilfield" and not is_exact)
        said = read_in and channel and read_in.name + ("?" if doubt else "")
        tags.append(Tag(name, str(well or own) or None, channel, said or None, value))
    return tags
