"""Each step of the commit, and what a failure there leaves."""

import asyncio
import json
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest
import redis

from runlife.app.metrics import Metrics
from runlife.app.settings import Settings
from runlife.app.store.connection import ConflictError, connect
from runlife.app.store.partition import Cursor
from runlife.app.store.store import Store, partition_of
from runlife.app.worker.batch_combiner import BatchCombiner
from runlife.app.worker.relay import Relay
from runlife.app.worker.shard import Shard
from runlife.app.worker.turns import Turns
from runlife.errors import InputError
from runlife.monitor import AlertRules, advance
from runlife.records.timeline import timeline
from runlife.risk import fit_model
from support.fleets import FAILING, reading, run, state_of


@asynccontextmanager
async def opened(server):
    async with connect(server.url) as client:
        yield await Store.open(client, "t", partitions=1)


async def shard_of(store, **settings):
    cursor, settings = await store.partitions[0].cursor(), Settings(**settings)
    return Shard(store, 0, cursor, settings, Metrics(), BatchCombiner(settings.alerts, Turns()))


async def drained(store, partition=0):
    sent = []

    async def send(messages):
        sent.extend(message.value for message in messages if message.topic == "events")

    await Relay(store.feed, send).drain(store.partitions[partition].outbox)
    return sent


@pytest.mark.parametrize("cached_wells", [0, 100])
def test_the_store_ends_where_the_pure_monitor_does(redis_server, fleet, model, cached_wells):
    records = list(timeline(fleet.telemetry, fleet.runs))
    records += [reading(-1500, "SIM-003", **FAILING), reading(-1400, "SIM-004", tag=1)]
    expected = advance({}, records, model, AlertRules())

    async def scenario():
        async with opened(redis_server) as store:
            shard = await shard_of(store, cached_wells=cached_wells)
            for start in range(0, len(records), 700):
                await shard.apply(records[start : start + 700], model)
            return await store.load_wells(), await drained(store)

    wells, sent = asyncio.run(scenario())
    assert sent == [event.payload for event in expected.events]
    assert {well.well_id: state_of(well) for well in wells} == {
        name: state_of(well) for name, well in expected.wells.items()
    }


def test_a_worker_that_lost_its_partition_writes_nothing(redis_server, model):
    async def scenario():
        async with opened(redis_server) as store:
            old, new = await shard_of(store), await shard_of(store)
            await new.apply([run(0, well="new")], model)
            with pytest.raises(ConflictError):
                await old.apply([run(0, well="old")], model)
            assert [well.well_id for well in await store.load_wells()] == ["new"]
            assert len(await drained(store)) == 1

    asyncio.run(scenario())


def test_a_commit_to_a_full_redis_is_refused_whole(redis_server, model):
    async def scenario():
        async with opened(redis_server) as store:
            redis_server.client.config_set("maxmemory", 1)
            with pytest.raises(redis.OutOfMemoryError):
                await (await shard_of(store)).apply([run(0), reading(1)], model)
            assert redis_server.client.keys() == [store.keys.meta.encode()]

    asyncio.run(scenario())


def test_events_stay_in_the_outbox_until_they_are_sent_and_repeat_identically(redis_server, model):
    attempted = []

    async def fail(messages):
        attempted.extend(message.value for message in messages if message.topic == "events")
        raise ConnectionError

    async def scenario():
        async with opened(redis_server) as store:
            await (await shard_of(store)).apply([run(0), reading(1)], model)
            with pytest.raises(ConnectionError):
                await Relay(store.feed, fail).drain(store.partitions[0].outbox)
            assert len(attempted) == 2
            assert await drained(store) == attempted
            assert await drained(store) == []

    asyncio.run(scenario())


def test_a_newer_format_is_refused(redis_server):
    redis_server.client.set("{t:fleet}:meta", json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        asyncio.run(opened(redis_server).__aenter__())


def test_a_relay_that_was_overtaken_leaves_the_latest_value_on_the_compacted_topic(
    redis_server, model
):
    compacted = []

    async def scenario():
        async with opened(redis_server) as store:
            shard = await shard_of(store)
            await shard.apply([run(0), reading(1)], model)

            async def send_late(messages):
                if not compacted:
                    await shard.apply([reading(2)], model)
                    await drained(store)
                compacted.extend(each.value for each in messages if each.topic == "wells")

            await Relay(store.feed, send_late).drain(shard.store.outbox)

    asyncio.run(scenario())
    assert [json.loads(value)["data"]["age_days"] for value in compacted] == [1, 2]


def test_partitions_that_share_a_pool_get_what_each_would_alone(redis_server, fleet, model):
    records = list(timeline(fleet.telemetry, fleet.runs))[:4000]
    own = [[each for each in records if partition_of(each.well_id, 3) == n] for n in range(3)]

    async def scenario():
        async with connect(redis_server.url) as client:
            store, combiner = (
                await Store.open(client, "t", partitions=3),
                BatchCombiner(AlertRules(), Turns()),
            )
            shards = [
                Shard(store, n, Cursor(), Settings(), Metrics(), combiner, 3) for n in range(3)
            ]
            for start in range(0, len(records), 200):
                batches = (each[start : start + 200] for each in own)
                await asyncio.gather(*map(Shard.apply, shards, batches, [model] * 3))
            return [await drained(store, n) for n in range(3)]

    alone = [advance({}, each, model, AlertRules()).events for each in own]
    assert all(alone)
    assert asyncio.run(scenario()) == [[event.payload for event in each] for each in alone]


def test_a_feed_that_never_pauses_still_brings_quiet_wells_to_a_new_model(redis_server, model):
    quiet = [f"Q{number}" for number in range(6)]
    history = [each for name in (*quiet, "W") for each in (run(well=name), reading(1, name))]

    async def scenario():
        async with opened(redis_server) as store:
            shard, commits = await shard_of(store), 0
            await shard.apply(history, fit_model([]))
            while shard.is_behind(model):
                commits += 1
                cursor = replace(shard.cursor, offsets={"telemetry": commits})
                await shard.catch_up(model, [reading(1 + commits, "W")], cursor=cursor)
            return commits, await shard.store.cursor(), await shard.store.latest_events(quiet)

    commits, cursor, latest = asyncio.run(scenario())
    assert commits == 7  # one well beside each small batch
    assert (cursor.offsets, cursor.readings) == ({"telemetry": 7}, 14)
    assert {json.loads(each)["data"]["model_version"] for each in latest} == {model.version}
