"""Readings through a running service: HTTP, Kafka, the users' own topics and Avro."""

import asyncio
import datetime as dt
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jsonschema
import pytest
from aiokafka.admin import NewTopic
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from pydantic import TypeAdapter

from runlife.app.live.messages import Batch
from runlife.app.store.backup import back_up, restore
from runlife.app.web.routes.readings import PartialReadingsReceipt
from runlife.app.worker.timed_alerts import TimedAlerts
from support.in_process import alerts_in, worker_on
from support.scada import days_as_a_file, jumbled, tags
from support.topics import administer, produce
from support.waiting import wait_for

HOURS = 24 * 11 + 15
AVRO = {
    "type": "record",
    "name": "Tag",
    "fields": [
        {"name": "tag", "type": "string"},
        {"name": "time", "type": {"type": "long", "logicalType": "timestamp-millis"}},
        {"name": "value", "type": ["null", "double"]},
    ],
}


@pytest.fixture(scope="module")
def twelve_days(tmp_path_factory):
    readings = tags("487", HOURS, [(50, 51), (HOURS - 3, HOURS)]) + tags("512", HOURS)
    return jumbled(readings), days_as_a_file(readings, tmp_path_factory.mktemp("tags"))


@pytest.fixture
def registry():
    """A stand-in with the two routes that a producer and a consumer use."""
    schemas = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            schemas.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.answer(200, {"id": len(schemas)})

        def do_GET(self):
            number = int(self.path.rpartition("/")[2]) if "/schemas/ids/" in self.path else 10**6
            if server.is_down:
                self.answer(503, {})
            elif number > len(schemas):
                self.answer(404, {"error_code": 40403, "message": "Schema not found"})
            else:
                self.answer(200, {"schema": schemas[number - 1]["schema"]})

        def answer(self, status, body):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.is_down, server.url = False, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def has_days(service, expected):
    for well in {well for well, _ in expected}:
        status, page = service.request(f"/api/v1/wells/{well}/history")
        found = {day["date"]: day for day in page["days"]} if status == 200 else {}
        own = {date: day for (name, date), day in expected.items() if name == well}
        for date, day in own.items():
            values = {key: value for key, value in day.items() if key != "well_id"}
            if {key: found.get(date, {}).get(key) for key in values} != pytest.approx(values):
                return False
    return True


def alerts_of(service):
    return [(each["well_id"], each["rule"]) for each in service.get("/api/v1/alerts")["alerts"]]


def as_messages(readings):
    return [{"key": r["tag"].encode(), "value": json.dumps(r).encode()} for r in readings]


def test_over_http(start_service, twelve_days):
    readings, expected = twelve_days
    service = start_service()
    for start in range(0, len(readings), 6000):
        service.post("readings", readings[start : start + 6000])
    assert has_days(service, expected)
    assert alerts_of(service) == [("487", "stopped")]
    assert service.well("512")["assessment"]["run_inferred"]
    assert service.metric("runlife_records_total", kind="readings") == len(readings)

    when = readings[0]["time"]
    odd = [{"tag": f"{well}.<b>Wind", "time": when, "value": 1} for well in range(1, 300)]
    old = {"tag": "487.current_a", "time": "2023-01-01T00:00Z", "value": 1}
    status, answer = service.request("/api/v1/readings", [*odd, old, old, {"tag": "487.amps"}])
    jsonschema.validate(answer, TypeAdapter(PartialReadingsReceipt).json_schema())
    assert (status, answer["accepted"], answer["unknown"], answer["refused"]) == (422, 2, 299, 1)
    letters = service.get("/api/v1/dead-letters")["dead_letters"]
    assert sorted(each["reason"][:8] for each in letters) == ["time: is", "too late"]
    [doubt] = service.get("/api/v1/readings/doubts")["doubts"]
    assert (doubt["line"], doubt["readings"]) == ('? = { column = "<b>Wind", unit = "?" }', 299)
    assert "&lt;b&gt;Wind" in service.get("/data")


def test_through_kafka_with_a_kill(cluster, twelve_days):
    """The messages are keyed by tag, so most have to go on to their well's partition."""
    readings, expected = twelve_days
    topic, half = f"{cluster.prefix}.readings", len(readings) // 2
    service = cluster.worker(partitions=2)
    produce(cluster.hosts, topic, as_messages(readings[:half]))
    wait_for(lambda: service.metric("runlife_records_total", kind="readings"), "a first batch")
    service.kill()
    envelopes = [{"schema": {"type": "struct"}, "payload": each} for each in readings[half:-50]]
    messages = [{"value": json.dumps(each).encode()} for each in envelopes]
    produce(cluster.hosts, topic, [*messages, {"value": b"{"}])
    service = cluster.worker(partitions=2)
    service.post("readings", readings[-50:])
    wait_for(lambda: has_days(service, expected), "the file's days")
    assert alerts_of(service) == [("487", "stopped")]
    wait_for(lambda: service.get("/api/v1/dead-letters")["total"] == 1, "the dead letter")


def test_avro_on_a_topic_of_the_users_own(cluster, registry, tmp_path):
    readings, own = tags("487", 30, minutes=60), f"{cluster.prefix}-scada"
    write = AvroSerializer(SchemaRegistryClient({"url": registry.url}), json.dumps(AVRO))
    context = SerializationContext(own, MessageField.VALUE)
    frames = [write(r | {"time": dt.datetime.fromisoformat(r["time"])}, context) for r in readings]
    frames += [frames[0][:8], b"\0\0\0\0\x09" + frames[0][5:]]
    administer(cluster.hosts, lambda admin: admin.create_topics([NewTopic(own, 3, 1)]))
    produce(cluster.hosts, own, [{"value": frame} for frame in frames])
    registry.is_down = True
    table = json.dumps({"topics": [own], "schema_registry": registry.url})
    service = cluster.worker(partitions=1, readings=table)
    wait_for(lambda: "Schema Registry is unavailable" in service.get("/data"), "the trouble")
    registry.is_down = False
    expected = days_as_a_file(readings, tmp_path)
    wait_for(lambda: has_days(service, expected), "the file's days")
    wait_for(lambda: service.get("/api/v1/dead-letters")["total"] == 2, "the dead letters")
    reasons = " ".join(e["reason"] for e in service.get("/api/v1/dead-letters")["dead_letters"])
    assert "not valid Avro" in reasons
    assert "has no schema 9" in reasons


def test_while_the_registry_is_away_the_other_inputs_go_on(cluster, registry, tmp_path):
    readings, topic = tags("487", 30, minutes=60), f"{cluster.prefix}.readings"
    write = AvroSerializer(SchemaRegistryClient({"url": registry.url}), json.dumps(AVRO))
    context = SerializationContext(topic, MessageField.VALUE)
    frames = [write(r | {"time": dt.datetime.fromisoformat(r["time"])}, context) for r in readings]
    registry.is_down = True
    service = cluster.worker(partitions=1, readings=json.dumps({"schema_registry": registry.url}))
    produce(cluster.hosts, topic, [{"value": frame} for frame in frames])
    wait_for(lambda: "Schema Registry is unavailable" in service.get("/data"), "the trouble")
    service.post("runs", [{"well_id": "1", "start_date": "2024-01-01"}])
    service.post("telemetry", [{"well_id": "1", "date": "2024-03-01", "current_a": 40}])
    wait_for(lambda: (service.well("1") or {}).get("assessment"), "the daily record")
    service.post("wells/1/notes", {"text": "Seen"})
    assert service.request("/readyz")[0] == 200
    assert service.well("487") is None
    registry.is_down = False
    expected = days_as_a_file(readings, tmp_path)
    wait_for(lambda: has_days(service, expected), "the file's days")
    assert "Schema Registry" not in service.get("/data")


def test_without_a_usable_topic_the_rest_runs_and_says_so(cluster):
    odd = NewTopic(f"{cluster.prefix}.readings", 3, 1)
    administer(cluster.hosts, lambda admin: admin.create_topics([odd]))
    service = cluster.worker(partitions=1)
    status, answer = service.request("/api/v1/readings", tags("487", 1))
    assert (status, "has 3 partitions, and needs 1" in answer["error"]) == (503, True)
    assert "Readings are not being taken" in service.get("/data")
    service.post("telemetry", [{"well_id": "1", "date": "2024-03-01", "current_a": 40}])
    wait_for(lambda: service.well("1"), "the daily record")


def test_a_backup_keeps_the_open_day_and_a_last_word_of_a_trip_alerts(redis_server, tmp_path):
    async def send(worker, readings):
        batch = Batch(worker.reader, time.time())
        for reading in readings:
            batch.add(reading)
        await worker.write(batch.arrivals())

    async def run():
        readings = tags("487", 30 + 1 / 6, [(30, 31)])
        async with worker_on(redis_server) as worker:
            await send(worker, readings[:-20])
            await back_up(worker.redis, "runlife", tmp_path / "backup")
            await restore(worker.redis, "copy", tmp_path / "backup")
        async with worker_on(redis_server, prefix="copy") as worker:
            await send(worker, readings[-30:])
            [well] = await worker.store.load_wells()
            assert [values["run_hours"] for *_, values in well.days()] == [24, 6]
            await TimedAlerts(worker).look(time.time() + 10 * 60)
            assert await alerts_in(worker) == []
            await TimedAlerts(worker).look(time.time() + 16 * 60)
            assert [each["rule"] for each in await alerts_in(worker)] == ["stopped"]

    asyncio.run(run())
