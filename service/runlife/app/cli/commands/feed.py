from typing import Annotated

from typer import Option

from runlife.app.cli.inputs import ConfigFile
from runlife.app.cli.service import (
    KafkaHosts,
    ServiceUrl,
    TopicPrefix,
    open_sender,
    report_refusals,
)
from runlife.app.cli.terminal import say


def command(
    url: ServiceUrl = None,
    kafka: KafkaHosts = None,
    prefix: TopicPrefix = None,
    wells: Annotated[int, Option(min=1, max=2000, help="The size of the fleet.")] = 60,
    seed: Annotated[int, Option(min=0, help="Another number gives another fleet.")] = 0,
    paced_days: Annotated[
        int, Option(min=0, help="How many of the days up to today are sent one at a time.")
    ] = 180,
    day_seconds: Annotated[float, Option(min=0, help="How long each of those takes.")] = 20.0,
    follow: Annotated[bool, Option(help="After today, send each new day as it comes.")] = True,
    troubles: Annotated[
        bool, Option(help="Send the demo's kind of fleet: named troubles, stops and nameplates.")
    ] = False,
    config: ConfigFile = None,
) -> None:
    """Send a simulated fleet, wells SIM-001 and on, to a service that is being tried out."""
    import asyncio

    from runlife.app.demo_feed import FIRST_DATE, paced_batches
    from runlife.app.loader import Refusals

    sender, refusals = open_sender(url, kafka, prefix, config), Refusals()

    async def feed() -> int:
        sent = 0
        async with sender as send:
            say(f"Sending {wells} simulated wells to {url or kafka}, from {FIRST_DATE} on.")
            async for batch in paced_batches(
                wells, seed, paced_days, day_seconds, follow, troubles
            ):
                await send(batch, refusals)
                report_refusals(refusals)
                sent += len(batch)
        return sent

    print(f"Sent {asyncio.run(feed())} simulated records to {url or kafka}")
