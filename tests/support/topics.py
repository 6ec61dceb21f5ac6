"""Write to and read from topics, as an outside program would."""

import asyncio
import json

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic


def produce(hosts, topic, messages, **options):
    """Each message is a record, or the keywords of a `send` if it has a `value`."""

    async def send():
        async with AIOKafkaProducer(bootstrap_servers=hosts, **options) as producer:
            sending = []
            for message in messages:
                if "value" not in message:
                    key, value = message["well_id"].encode(), json.dumps(message).encode()
                    message = {"key": key, "value": value}
                sending.append(await producer.send(topic, **message))
            await asyncio.gather(*sending)

    asyncio.run(send())


def administer(hosts, work):
    async def run():
        admin = AIOKafkaAdminClient(bootstrap_servers=hosts)
        await admin.start()
        try:
            return await work(admin)
        finally:
            await admin.close()

    return asyncio.run(run())


def create_topic(hosts, name, partitions, replicas=1, **config):
    """Whether it is there now, whoever made it."""
    config = {key.replace("_", "."): str(value) for key, value in config.items()}
    topic = NewTopic(name, partitions, replicas, topic_configs=config)
    administer(hosts, lambda admin: admin.create_topics([topic], 30_000))
    return name in administer(hosts, lambda admin: admin.list_topics())


def consume(hosts, topic, since=()):
    """Every message that is on the topic now; `since` has first offsets, by partition."""
    (described,) = administer(hosts, lambda admin: admin.describe_topics([topic]))
    places = [TopicPartition(topic, each["partition"]) for each in described["partitions"]]

    async def read():
        options = {"auto_offset_reset": "earliest", "fetch_max_wait_ms": 20}
        async with AIOKafkaConsumer(bootstrap_servers=hosts, **options) as consumer:
            consumer.assign(places)
            for place in places:
                if place.partition in since:
                    consumer.seek(place, since[place.partition])
            messages = []
            for place, end in (await consumer.end_offsets(places)).items():
                while await consumer.position(place) < end:
                    messages += (await consumer.getmany(place, timeout_ms=100)).get(place, [])
            return messages

    return asyncio.run(read())


def events_on(hosts, topic):
    return [json.loads(message.value) for message in consume(hosts, topic)]
