"""Keep a copy of what runlife says about a fleet, and print each change as a line of JSON.

    python examples/twin_consumer.py 127.0.0.1:9092 [PREFIX]

It needs only aiokafka[lz4]. docs/integration.md explains each step.
"""

import asyncio
import json
import sys
from collections import OrderedDict

from aiokafka import AIOKafkaConsumer

REMEMBERED_IDS = 100_000


def thing_of(event):
    """What an event is about. Of two events about one thing, the higher revision holds."""
    data = event["data"]
    match event["type"].split(".")[1:]:
        case ["well", "assessed" | "withdrawn", "v1"]:
            return "day", data["well_id"], data["date"]
        case ["run", _, "v1"]:
            return "run", data["well_id"], data["start_date"]
        case ["alert", _, "v1"]:
            return "alert", data["alert_id"]
        case ["model", "published", "v1"]:
            return ("model",)
    return None  # a later release may add types


class Twin:
    def __init__(self):
        self.wells = {}  # each well's latest assessment
        self.facts = {}  # the standing event about each day, run and alert; a real twin's database
        self._seen = OrderedDict()

    def take_latest(self, well_id, event):
        """From the compacted topic, where the last message holds. Returns whether it is news."""
        before = self.wells.pop(well_id, None)
        if event:
            self.wells[well_id] = event
        return event != before

    def take(self, event):
        """Returns whether it is news."""
        if event["id"] in self._seen:
            return False
        self._seen[event["id"]] = None
        if len(self._seen) > REMEMBERED_IDS:
            self._seen.popitem(last=False)
        about = thing_of(event)
        known = self.facts.get(about)
        if about is None or (known and known["data"]["revision"] > event["data"]["revision"]):
            return False
        self.facts[about] = event
        return event != known


async def follow(twin, hosts, prefix="runlife"):
    """Yield each change. The compacted topic is read from its start, and the feed from now."""
    wells, events = f"{prefix}.wells", f"{prefix}.events"
    consumer = AIOKafkaConsumer(bootstrap_servers=hosts, auto_offset_reset="earliest")
    async with consumer:
        # Subscribing to a topic that is missing could create it, and without compaction.
        if not {wells, events} <= await consumer.topics():
            raise SystemExit(f"there is no topic {events}; runlife makes it when it first starts")
        consumer.subscribe([wells, events])
        while not (assigned := consumer.assignment()):
            await asyncio.sleep(0.1)
        await consumer.seek_to_end(*(each for each in assigned if each.topic == events))
        async for message in consumer:
            event = json.loads(message.value) if message.value else None
            if message.topic == wells and twin.take_latest(message.key.decode(), event):
                yield {"well_id": message.key.decode(), "latest": event and event["data"]}
            if event and twin.take(event):
                yield {"type": event["type"], "data": event["data"]}


async def main(*address):
    async for change in follow(Twin(), *address):
        print(json.dumps(change), flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    asyncio.run(main(*sys.argv[1:]))
