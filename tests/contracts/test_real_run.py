"""What a real service publishes and answers, held to the files in schemas/."""

import json
import runpy
import tomllib
import uuid
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, quote, urlsplit

import pytest
from cloudevents.core.bindings.kafka import KafkaMessage, from_kafka_event
from jsonschema import Draft7Validator, Draft202012Validator

from runlife.records.event_data import DATA_MODELS
from runlife.simulation import simulate_fleet
from support.fleets import date, day_record, run_record
from support.servers import ROOT, RedisServer
from support.service import Service
from support.topics import consume, events_on, produce
from support.waiting import wait_for


@cache
def document(name):
    return json.loads((ROOT / "schemas" / f"{name}.json").read_bytes())


def closed(node):
    """The schema with undescribed keys forbidden, so that the test finds those too."""
    if isinstance(node, list):
        return [closed(each) for each in node]
    if not isinstance(node, dict):
        return node
    shut = {"additionalProperties": False} if node.get("type") and "properties" in node else {}
    return shut | {key: closed(value) for key, value in node.items()}


@cache
def validator(name):
    checker = Draft202012Validator.FORMAT_CHECKER
    return Draft202012Validator(closed(document(name)), format_checker=checker)


class Client:
    """Checks each request and its answer against the OpenAPI document."""

    def __init__(self, service):
        self.service, self.answered = service, set()

    def __call__(self, route, body=None, status=200, **parts):
        method, address = route.split()
        path, query = urlsplit(address).path, parse_qs(urlsplit(address).query)
        operation = validator("openapi").schema["paths"][path][method.lower()]
        assert set(query) <= {each["name"] for each in operation.get("parameters", ())}
        media = "application/octet-stream" if isinstance(body, bytes) else "application/json"
        if body is not None and status == 200:
            self._check(body, operation["requestBody"]["content"][media])
        address = address.format(**{name: quote(part, safe="") for name, part in parts.items()})
        with self.service.open(address, body, {"Content-Type": media}, method) as response:
            assert response.status == status, response.read()
            media = response.headers.get_content_type()
            described = operation["responses"][str(status)]
            answer = json.load(response) if media == "application/json" else ""
        if status != 204:
            self._check(answer, described["content"][media])
        self.answered |= {(method.lower(), path)} if status < 300 else set()
        return answer

    def _check(self, value, content):
        validator("openapi").evolve(schema=content["schema"]).validate(value)


@pytest.fixture(scope="module")
def live(kafka_hosts, tmp_path_factory):
    """A service that has refitted, raised and cleared alerts, and withdrawn a day."""
    folder, prefix = tmp_path_factory.mktemp("live"), f"t{uuid.uuid4().hex[:8]}"
    # Any pump's chance crosses these as it ages, whatever the model.
    alerts = json.dumps({"failure_risk": {"warning": 0.002, "critical": 0.02}})
    with RedisServer(folder) as redis:
        place = {"kafka": kafka_hosts, "redis": redis.url, "prefix": prefix}
        service = Service(folder, **place, alerts=alerts, refit_interval_s=0.5)
        try:
            ask = Client(service.wait_until_listening().wait_until_ready())
            live_through_a_fleet(ask)
            produce(kafka_hosts, f"{prefix}.telemetry", [{"value": b"\xff"}, {"value": b"{}"}])

            def types():
                return {event["type"] for event in events_on(kafka_hosts, f"{prefix}.events")}

            wait_for(lambda: types() == set(DATA_MODELS), "an event of every type")
            yield SimpleNamespace(ask=ask, read=lambda topic: consume(kafka_hosts, topic), **place)
        finally:
            service.kill()


def live_through_a_fleet(ask):
    fleet = simulate_fleet(wells=4, days=120, seed=2)
    history = simulate_fleet(wells=40, days=1500, seed=3).runs
    ask("POST /api/v1/runs", [run.to_dict() | {"well_id": f"old {run.well_id}"} for run in history])
    wait_for(lambda: ask("GET /api/v1/model")["fitted_on"]["runs"] == len(history), "a refit")
    ask(
        "POST /api/v1/runs",
        [*(r.to_dict() for r in fleet.runs), run_record(), run_record(well="X")],
    )
    ask("POST /api/v1/telemetry", [reading.to_dict() for reading in fleet.telemetry])
    days = [*range(20, 26), *range(900, 906)]
    ask("POST /api/v1/telemetry", [day_record(day, well) for well in "WX" for day in days])
    wait_for(lambda: (ask.service.well("W") or {}).get("alerts"), "an alert")
    alert = {"id": ask("GET /api/v1/wells/{id}", id="W")["alerts"][0]["alert_id"]}
    ask("POST /api/v1/alerts/{id}/ack", {"by": "day shift", "note": "seen"}, **alert)
    ask("POST /api/v1/alerts/{id}/shelve", {"hours": 1}, **alert)
    ask("GET /api/v1/alerts?status=shelved")
    ask("POST /api/v1/alerts/{id}/unshelve", **alert)
    ask("POST /api/v1/runs", [run_record(0, 904, well="X")])
    correct_a_well(ask)
    moment = f"{date(3)}T06:10:00Z"
    tags = [{"tag": tag, "time": moment, "value": 41.2} for tag in ("T.current_a", "T.XYZ")]
    ask("POST /api/v1/readings", [*tags, {"well_id": "T", "time": moment, "frequency_hz": 50}])


def correct_a_well(ask):
    well, name = "/api/v1/wells/{id}", {"id": "V"}
    ask("POST /api/v1/runs", [run_record(well="V")])
    ask("POST /api/v1/telemetry", [day_record(day, "V") for day in range(900, 906)])
    alerts = wait_for(lambda: (ask.service.well("V") or {}).get("alerts"), "an alert")
    ask("POST /api/v1/alerts/{id}/close", {"found": "scale"}, id=alerts[0]["alert_id"])
    ask(f"POST {well}/corrections", {"start_date": date(-9), "replaces": date(0)}, **name)
    ask(f"POST {well}/corrections?preview=true", {"date": date(905), "void": True}, **name)
    steady = ({"current_a": 30 + n % 3 / 9, "power_kw": 20 + n % 4 / 9} for n in range(30))
    days = [day_record(n, "slip", **day) for n, day in enumerate(steady)]
    ask("POST /api/v1/telemetry", [*days[:-1], days[-1] | {"current_a": 100}])
    wait_for(lambda: (ask.service.well("slip") or {}).get("last_date") == date(29), "the slip")
    ask(f"POST {well}/doubts/{{channel}}", {"verdict": "void"}, id="slip", channel="current_a")
    load = {"name": "load", "group": "stress_corrosion", "score": 4}
    string, kind = {"length_m": 2000, "mean_rate": 0.04, "factor": [load]}, {"kind": "tubing"}
    ask(f"PUT {well}/records/{{kind}}", string, **name, **kind)
    assert ask(f"GET {well}/records/{{kind}}", **name, **kind) == string
    ask(f"POST {well}/notes", {"text": "hot-oiled", "kind": "treatment"}, **name)
    ask(f"PUT {well}/settings", {"settings": {"limit": {"above": {"current_a": 9}}}}, **name)
    ask(f"GET {well}/settings", **name)
    ask("POST /api/v1/actions", [{"well_id": "V", "action": "note", "text": "sampled"}])
    ask(f"POST {well}/retire", **name)
    ask(f"POST {well}/reinstate", **name)
    ask(f"POST {well}/rename", {"to": "U"}, **name)
    ask(f"GET {well}/log?limit=1000", id="U")


def test_every_message_fits_its_schema_and_its_channel(live):
    for channel in document("asyncapi")["channels"].values():
        messages = live.read(channel["address"].format(prefix=live.prefix))
        described = document("asyncapi")["components"]["messages"]
        payloads = {n: Draft7Validator(described[n]["payload"]) for n in channel["messages"]}
        values = [message.value for message in messages if message.value]
        assert values, channel["address"]
        for value in set(values) - {b"\xff", b"{}"}:
            fields = json.loads(value)
            name = (isinstance(fields, dict) and fields.get("type")) or next(iter(payloads))
            validator(name).validate(fields)
            payloads[name].validate(fields)


def test_the_cloudevents_sdk_parses_every_event(live):
    for message in live.read(f"{live.prefix}.events"):
        event = from_kafka_event(KafkaMessage(dict(message.headers), message.key, message.value))
        fields = json.loads(message.value)
        assert (event.get_id(), event.get_type()) == (fields["id"], fields["type"])
        assert (event.get_subject(), event.get_data()) == (message.key.decode(), fields["data"])


def ask_the_calculators(ask):
    def example(name):
        return tomllib.loads((ROOT / "examples" / f"{name}.toml").read_text("utf-8"))

    ask("POST /api/v1/what-if", {"well_id": "W", "values": {"current_a": 40}})
    ask("POST /api/v1/what-if", {"age_days": 100})
    ask("GET /api/v1/forecast")
    ask("GET /api/v1/worklist")
    assert ask("GET /api/v1/survival?by=field&at=100,5000")["comparison"]
    ask("GET /api/v1/trial?pumps=20&days=300")
    assert ask("GET /api/v1/availability?at=1,10&period=720")["steady"]
    for name in ("electric-drill", "esp-availability"):
        ask("POST /api/v1/availability?at=5", example(name))
    ask("POST /api/v1/tubing?days=1,30", example("tubing-string"))
    ask("PUT /api/v1/wells/{id}/tubing", example("esp-tubing"), id="W")
    ask("GET /api/v1/wells/{id}/tubing", id="W")
    assert ask("GET /api/v1/wells/{id}", id="W")["tubing"]
    ask("DELETE /api/v1/wells/{id}/tubing", status=204, id="W")
    ask("GET /api/v1/wells/{id}/tubing", status=404, id="W")


def ask_about_files_and_models(ask):
    table = b"well_id,start_date,end_date,outcome\nY,2019-01-01,2020-01-01,failed\n"
    ask("POST /api/v1/upload?preview=true&date_order=day-first", table)
    assert ask("POST /api/v1/upload?kind=runs", table + b"Z,soon,,\n", 422)["losses"]
    listing = wait_for(lambda: (found := ask("GET /api/v1/models"))["previous"] and found, "models")
    ask("GET /api/v1/models/{version}", version=listing["serving"])
    ask("POST /api/v1/models/rollback")
    ask("POST /api/v1/models/{version}/pin", version=listing["serving"])
    assert ask.service.metric("runlife_model_pinned") == 1
    ask("POST /api/v1/models/unpin")


def test_every_route_answers_as_described(live):
    ask = live.ask
    for route in ("/metrics", "/healthz", "/readyz", "/api/v1/events?after=0"):
        ask(f"GET {route}")
    assert ask("GET /api/v1/wells?limit=1000")["wells"]
    assert ask("GET /api/v1/wells?q=W&status=running&alert=any&offset=0")["wells"]
    assert ask("GET /api/v1/alerts?limit=1")["alerts"]
    (cleared, *_) = ask("GET /api/v1/alerts?status=cleared")["alerts"]
    ask("POST /api/v1/alerts/{id}/ack", status=409, id=cleared["alert_id"])
    ask("POST /api/v1/alerts/{id}/ack", status=404, id="none")
    ask("GET /api/v1/wells/{id}", status=404, id="none")
    ask("GET /api/v1/wells?limit=0", status=400)
    assert ask("POST /api/v1/telemetry", [{}, day_record(1, water_cut_pct=900)], 422)["drops"]
    assert ask("GET /api/v1/dead-letters")["dead_letters"]
    assert ask("GET /api/v1/wells/{id}/history?limit=5", id="W")["days"]
    ask("GET /api/v1/readings/doubts")
    ask_the_calculators(ask)
    ask_about_files_and_models(ask)
    paths = document("openapi")["paths"]
    for visits in sorted(Path(__file__).parent.glob("visit_*.py")):  # other subjects' routes
        runpy.run_path(str(visits))["visit"](ask)
    assert ask.answered == {(method, path) for path in paths for method in paths[path]}
