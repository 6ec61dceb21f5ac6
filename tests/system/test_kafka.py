"""Workers on a real broker."""

import asyncio
import json
import subprocess
from base64 import b64decode

import confluent_kafka
import pytest

from runlife import monitor
from runlife.app.loader import Refusals, over_kafka
from runlife.app.settings import Settings
from runlife.app.store.connection import connect
from runlife.app.store.store import Store
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from support.fleets import (
    as_json,
    date,
    day_record,
    failing_well,
    reading,
    run_record,
    standing_assessments,
    state_of,
    write_csv,
)
from support.in_process import ALWAYS_ALERT
from support.servers import ROOT, kafka_jars
from support.service import runlife
from support.topics import administer, consume, events_on, produce
from support.waiting import program, wait_for


def ask_store(cluster, question):
    async def ask():
        async with connect(cluster.redis.url) as client:
            return await question(await Store.open(client, cluster.prefix, 6))

    return asyncio.run(ask())


def readings_published(cluster):
    """How many readings are committed; None while an outbox holds something."""

    async def count(store):
        cursors = [await partition.cursor() for partition in store.partitions]
        waiting = [await partition.outbox.depth() for partition in store.partitions]
        return None if any(waiting) else sum(cursor.readings for cursor in cursors)

    return ask_store(cluster, count)


def feed_when(cluster, complete, topic="events"):
    def read():
        feed = events_on(cluster.hosts, f"{cluster.prefix}.{topic}")
        return complete(feed) and feed

    return wait_for(read, f"the {topic} topic to be complete")


def two_workers(cluster, *arguments, **settings):
    workers = [cluster.worker(*arguments, **settings) for _ in range(2)]
    owned = lambda: [worker.metric("runlife_partitions_owned") for worker in workers]  # noqa: E731
    wait_for(lambda: owned() == [3, 3], "the partitions to be shared")
    return workers


def test_records_in_events_out_and_bad_messages_to_the_dead_letters(cluster, model_file):
    worker, hosts, prefix = cluster.worker("--model", model_file), cluster.hosts, cluster.prefix
    names = ["telemetry", "runs", "events", "alerts", "wells", "dead-letters"]
    assert {f"{prefix}.{n}" for n in names} <= set(administer(hosts, lambda a: a.list_topics()))
    bad = [b"not json", b"\xff\xfe", b'{"well_id": "W"}', b"x" * 900_000]
    worker.post("runs", [run_record()])
    messages = [{"key": b"W", "value": value} for value in bad] + failing_well()
    produce(hosts, f"{prefix}.telemetry", messages)

    feed = feed_when(cluster, lambda feed: len(standing_assessments(feed)) == 60)
    letters = feed_when(cluster, lambda letters: len(letters) == 4, "dead-letters")
    assert bad == [
        each["message"].encode() if "message" in each else b64decode(each["message_base64"])
        for each in letters
    ]
    assert (letters[2]["reason"], letters[2]["origin"]["offset"]) == ("date: is missing", 2)
    alerts = [event for event in feed if ".alert." in event["type"]]
    assert alerts == feed_when(cluster, lambda found: len(found) >= len(alerts), "alerts")
    latest = feed_when(cluster, lambda f: f and f[-1]["data"]["date"] == date(309), "wells")[-1]
    assert latest["data"] == worker.well("W")["assessment"]

    assert worker.stop() == 0
    assert "ERROR" not in worker.log
    offsets = administer(hosts, lambda admin: admin.list_consumer_group_offsets(prefix))
    assert sum(each.offset for each in offsets.values()) == 1 + len(messages)


def test_the_java_sdk_reads_the_events_and_a_long_dead_letter_is_cut(cluster):
    small = {"max_message_bytes": 300_000, "compression": "snappy"}
    settings = {"alerts": json.dumps(ALWAYS_ALERT), "kafka_topics": json.dumps(small)}
    worker = cluster.worker(partitions=1, refit_interval_s=999, **settings)
    worker.post("runs", [run_record()])
    worker.post("telemetry", [day_record(1)])
    produce(cluster.hosts, f"{cluster.prefix}.telemetry", [{"value": b"x" * 400_000}])
    (letter,) = feed_when(cluster, bool, "dead-letters")
    assert (letter["truncated"], letter["message"]) == (True, "x" * 4096)
    topics = ("events", "alerts", "wells")
    ids = [event["id"] for topic in topics for event in feed_when(cluster, bool, topic)]
    jars = f"{kafka_jars()}/*:{kafka_jars(ROOT / 'tests/kafka/cloudevents.xml')}/*"
    java = [program("java"), "-XX:TieredStopAtLevel=1", "-cp", jars]
    names = [f"{cluster.prefix}.{topic}" for topic in topics]
    command = [*java, ROOT / "tests/kafka/ReadEvents.java", cluster.hosts, *names]
    done = subprocess.run(command, capture_output=True, text=True)
    assert sorted(done.stdout.split()) == sorted(ids), done.stderr[-2000:]


@pytest.mark.parametrize("compression", ["none", "gzip", "snappy", "lz4", "zstd"])
def test_each_compression_gives_batches_that_another_client_can_check(cluster, compression):
    """One batch is long enough to be compressed on another thread."""
    options = {"compression": compression}
    settings = Settings(
        kafka=cluster.hosts, prefix=cluster.prefix, partitions=1, kafka_topics=options
    )
    sent = [reading(day, f"W{well}") for well in range(40) for day in range(50)]

    async def send():
        async with over_kafka(settings) as sender:
            for part in (sent[:1], sent[1:]):
                await sender(part, Refusals())

    asyncio.run(send())
    consumer = confluent_kafka.Consumer(
        {"bootstrap.servers": cluster.hosts, "group.id": cluster.prefix, "check.crcs": True}
    )
    consumer.assign([confluent_kafka.TopicPartition(f"{cluster.prefix}.telemetry", 0, 0)])
    messages = consumer.consume(len(sent), 30)
    consumer.close()
    assert [json.loads(each.value()) for each in messages] == [each.to_dict() for each in sent]


def test_no_poisonous_record_stops_a_partition_or_hides_later_days(cluster, model_file):
    worker = cluster.worker("--model", model_file)
    worker.post("runs", [run_record()])
    poison = [
        day_record(1) | {"date": "9999-12-31"},
        day_record(2, current_a=float("nan"), vibration_g=float("inf")),
        day_record(3, **{f"tag{n}": n for n in range(5000)}),
        *(day_record(4, **{f"tag{k}_{n}": n for n in range(200)}) for k in range(5)),
        day_record(5, note="x" * 10_000_000),
    ]
    messages = [{"key": b"W", "value": json.dumps(r).encode()} for r in [*poison, day_record(6)]]
    options = {"compression_type": "gzip", "max_request_size": 20_000_000}
    produce(cluster.hosts, f"{cluster.prefix}.telemetry", messages, **options)
    feed = feed_when(cluster, lambda feed: ("W", date(6)) in standing_assessments(feed))
    assert {day for _, day in standing_assessments(feed)} == {date(2), date(4), date(6)}
    letters = feed_when(cluster, lambda letters: len(letters) == 3, "dead-letters")
    for letter, words in zip(letters, ("9999", "256", "longer than"), strict=True):
        assert words in letter["reason"]
    assert worker.well("W")["assessment"]["date"] == date(6)


def test_records_find_their_well_from_any_partition(cluster, model, model_file):
    cluster.worker("--model", model_file)
    fleet = simulate_fleet(wells=5, days=60, seed=4)
    for topic, records in (("telemetry", fleet.telemetry), ("runs", fleet.runs)):
        keyless = [
            {"value": json.dumps(record.to_dict()).encode(), "partition": number % 6}
            for number, record in enumerate(records)
        ]
        produce(cluster.hosts, f"{cluster.prefix}.{topic}", keyless, compression_type="zstd")
    expected = standing_assessments(as_json(monitor.replay(fleet.telemetry, fleet.runs, model)))
    feed_when(cluster, lambda feed: standing_assessments(feed) == expected)
    wait_for(lambda: readings_published(cluster) == len(fleet.telemetry), "each record, once")


def test_killing_one_of_two_workers_in_mid_stream_changes_nothing(
    cluster, model, model_file, tmp_path
):
    fleet = simulate_fleet(wells=40, days=700, seed=5)
    files = ["--telemetry", write_csv(tmp_path / "telemetry.csv", fleet.telemetry)]
    files += ["--runs", write_csv(tmp_path / "runs.csv", fleet.runs)]
    victim, _ = two_workers(cluster, "--model", model_file, batch_records=50)
    runlife("load", *files, *cluster.load_options)
    wait_for(lambda: victim.metric("runlife_records_total") > 500, "the victim to be at work")
    assert victim.metric("runlife_consumer_lag_records") > 1000
    victim.kill()

    records = timeline(fleet.telemetry, fleet.runs)
    undisturbed = monitor.advance({}, records, model, monitor.AlertRules())
    wait_for(lambda: readings_published(cluster) == len(fleet.telemetry), "the takeover")
    expected = {event.payload for event in undisturbed.events}
    feed_when(cluster, lambda feed: len({event["id"] for event in feed}) >= len(expected))
    assert {m.value for m in consume(cluster.hosts, f"{cluster.prefix}.events")} == expected
    assert {well.well_id: state_of(well) for well in ask_store(cluster, Store.load_wells)} == {
        name: state_of(well) for name, well in undisturbed.wells.items()
    }


def test_the_leader_refits_and_every_worker_takes_up_the_model(cluster, fleet, fleet_files):
    workers = two_workers(cluster, refit_interval_s=1)
    runlife("load", *fleet_files, *cluster.load_options)
    failures = sum(run.outcome == "failed" for run in fleet.runs)

    def agreed():
        first, second = (worker.get("/api/v1/model") for worker in workers)
        wells = [well for well in workers[0].get("/api/v1/wells")["wells"] if well["live"]]
        versions = {well["assessment"]["model_version"] for well in wells}
        complete = first["fitted_on"]["failures"] == failures
        return complete and first == second and versions == {first["model_version"]} and first

    version = wait_for(agreed, "one model everywhere")["model_version"]
    feed_when(cluster, lambda feed: version in {event["subject"] for event in feed})
    assert sorted(worker.metric("runlife_leader") for worker in workers) == [0, 1]
    assert sorted(worker.metric("runlife_refits_total") > 0 for worker in workers) == [False, True]


def test_a_lost_redis_is_rebuilt_from_the_topics_with_higher_revisions(cluster, model_file):
    worker = cluster.worker("--model", model_file)
    worker.post("runs", [run_record()])
    worker.post("telemetry", [day_record(1), day_record(2)])
    feed_when(cluster, lambda feed: len(feed) == 3)
    before = worker.well("W")["assessment"]

    cluster.redis.kill()
    wait_for(lambda: "Redis is unavailable" in str(worker.request("/readyz")), "unreadiness")
    cluster.redis.start()
    cluster.redis.client.flushall()
    after = wait_for(lambda: (worker.well("W") or {}).get("assessment"), "the rebuild")
    assert after["revision"] > before["revision"]
    assert after | {"revision": 0} == before | {"revision": 0}


def test_six_real_wells_through_kafka_equal_replay(cluster, field_data, tmp_path):
    folder, model_file = field_data / "esp-field", tmp_path / "model.json"
    files = ["--telemetry", folder / "telemetry.csv", "--runs", folder / "runs.csv"]
    runlife("fit", *files, "--out", model_file)
    printed = runlife("replay", *files, "--model", model_file).stdout.splitlines()
    assert len(standing_assessments(map(json.loads, printed))) == 7554
    cluster.worker("--model", model_file)
    runlife("load", *files, *cluster.load_options)
    feed_when(cluster, lambda feed: len(feed) >= len(printed))
    published = consume(cluster.hosts, f"{cluster.prefix}.events")
    assert sorted(message.value.decode() for message in published) == sorted(printed)
