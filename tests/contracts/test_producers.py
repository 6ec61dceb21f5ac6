"""Three clients, whose partitioners differ, with each codec and with no key."""

import json
import subprocess

import confluent_kafka

from runlife import monitor
from runlife.records import parse_run, parse_telemetry
from runlife.simulation import simulate_fleet
from support.fleets import as_json, standing_assessments
from support.servers import ROOT, kafka_jars
from support.topics import consume, events_on, produce
from support.waiting import program, wait_for

CODECS = ("none", "gzip", "snappy", "lz4", "zstd")


def with_java(hosts, batches):
    lines = [
        f"{codec}\t{topic}\t{key or ''}\t{value}\n"
        for codec, topic, messages in batches
        for key, value in messages
    ]
    java = [program("java"), "-XX:TieredStopAtLevel=1", "-cp", f"{kafka_jars()}/*"]
    command = [*java, ROOT / "tests/kafka/Produce.java", hosts]
    done = subprocess.run(command, input="".join(lines).encode(), capture_output=True)
    assert done.returncode == 0, done.stderr[-2000:]


def with_confluent(hosts, batches):
    for codec, topic, messages in batches:
        producer = confluent_kafka.Producer({"bootstrap.servers": hosts, "compression.type": codec})
        producer.list_topics(topic, timeout=30)
        for key, value in messages:
            producer.produce(topic, value, key)
        assert producer.flush(30) == 0


def with_aiokafka(hosts, batches):
    for codec, topic, messages in batches:
        sends = [{"key": key and key.encode(), "value": text.encode()} for key, text in messages]
        produce(hosts, topic, sends, compression_type=None if codec == "none" else codec)


def test_every_client_codec_and_key_gives_the_same_state(cluster, model, model_file):
    worker = cluster.worker("--model", model_file)
    fleet = simulate_fleet(wells=1, days=40, seed=4)
    sent = {"runs": [], "telemetry": []}
    clients = {"java": with_java, "confluent": with_confluent, "aiokafka": with_aiokafka}
    for client, send in clients.items():
        batches = []
        for codec in CODECS:
            for topic, records in (("runs", fleet.runs), ("telemetry", fleet.telemetry)):
                keyed, keyless = (
                    [each.to_dict() | {"well_id": f"{client} {codec} {name}"} for each in records]
                    for name in ("куст", "keyless")
                )
                messages = [(each["well_id"], json.dumps(each)) for each in keyed]
                messages += [(None, json.dumps(each)) for each in keyless]
                batches.append((codec, f"{cluster.prefix}.{topic}", messages))
                sent[topic] += keyed + keyless
        send(cluster.hosts, batches)

    readings = [parse_telemetry(each)[0] for each in sent["telemetry"]]
    records = [*map(parse_run, sent["runs"]), *readings]
    expected = standing_assessments(
        as_json(monitor.advance({}, records, model, monitor.AlertRules()).events)
    )
    assert len({well for well, _ in expected}) == 30
    feed = f"{cluster.prefix}.events"
    wait_for(lambda: standing_assessments(events_on(cluster.hosts, feed)) == expected, "the feed")
    wait_for(lambda: worker.metric("runlife_records_total") == len(records), "each record, once")

    forwarded = {
        (message.key.decode().split()[0], message.key.decode().split()[2])
        for message in consume(cluster.hosts, f"{cluster.prefix}.telemetry")
        if message.headers
    }
    assert forwarded == {("confluent", "куст"), *((client, "keyless") for client in clients)}
