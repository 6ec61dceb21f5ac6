"""Stop Kafka's clients while the broker is away, which aiokafka 0.14 does badly."""

import asyncio
from contextlib import suppress

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.consumer.fetcher import Fetcher
from aiokafka.errors import KafkaError

_POLITE_S = 3

_close_fetcher = Fetcher.close


async def stop_consumer(consumer: AIOKafkaConsumer) -> None:
    """Leave the group if the broker answers, and hang up if not."""
    stopping = asyncio.create_task(consumer.stop())
    if not (await asyncio.wait([stopping], timeout=_POLITE_S))[0]:
        await _hang_up(consumer._client)  # this fails the request that it is waiting on
    with suppress(TimeoutError, KafkaError):
        await asyncio.wait_for(stopping, 1)


async def stop_producer(producer: AIOKafkaProducer) -> None:
    """Drop what cannot be flushed: the outbox has it, and sent later it would be out of order."""
    try:
        await asyncio.wait_for(producer.stop(), _POLITE_S)
    except TimeoutError:
        producer._sender.sender_task.cancel()
        await _hang_up(producer.client)


async def _hang_up(client: AIOKafkaClient) -> None:
    with suppress(TimeoutError):
        await asyncio.wait_for(client.close(), 1)


def mend_consumers() -> None:
    """A fetch that sleeps between tries lets its CancelledError out of `consumer.stop()`.

    The caller then seems cancelled, and the connections stay open. Faust's consumer does it too.
    """
    Fetcher.close = _close_fetcher_quietly


async def _close_fetcher_quietly(fetcher: Fetcher) -> None:
    try:
        await _close_fetcher(fetcher)
    except asyncio.CancelledError:
        if (caller := asyncio.current_task()) and caller.cancelling():
            raise
        for task in fetcher._pending_tasks:
            task.cancel()
        await asyncio.gather(*fetcher._pending_tasks, return_exceptions=True)
