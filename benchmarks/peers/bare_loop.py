"""A bare aiokafka loop: parse each message and produce one, in batches, with no state."""

import asyncio
import sys

import orjson
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer


async def main(hosts: str, source: str, target: str) -> None:
    consumer = AIOKafkaConsumer(
        source, bootstrap_servers=hosts, group_id=target, auto_offset_reset="earliest"
    )
    producer = AIOKafkaProducer(
        bootstrap_servers=hosts, acks="all", compression_type="snappy", max_batch_size=900_000
    )
    async with consumer, producer:
        while True:
            for place, messages in (await consumer.getmany(timeout_ms=200)).items():
                batch = producer.create_batch()
                for message in messages:
                    value = orjson.dumps(orjson.loads(message.value))
                    while not batch.append(key=message.key, value=value, timestamp=None):
                        await producer.send_batch(batch, target, partition=place.partition)
                        batch = producer.create_batch()
                await producer.send_batch(batch, target, partition=place.partition)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
