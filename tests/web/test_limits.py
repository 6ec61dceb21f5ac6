"""Each limit, on a service that has a cap on its memory, and a few seconds to answer."""

import asyncio
import http.client
import json
import socket

import pytest
from aiohttp import test_utils, web

from runlife.app.web import bodies
from runlife.app.web.app import errors_as_json
from runlife.app.web.routes.events import MOST_FEEDS
from support.fleets import date, day_record, run_record
from support.service import COMMAND, Service
from support.waiting import program, wait_for

ANSWER_S = 20


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    capped = [program("prlimit"), f"--data={1024**3}", *COMMAND, "serve"]
    service = Service(tmp_path_factory.mktemp("limits"), command=capped, refit_interval_s=999)
    try:
        yield service.wait_until_listening()
    finally:
        service.kill()


def connection_to(service):
    return http.client.HTTPConnection(service.url.removeprefix("http://"), timeout=ANSWER_S)


def test_a_body_too_large_is_refused_before_it_is_sent(service):
    connection = connection_to(service)
    connection.request("POST", "/api/v1/telemetry", headers={"Content-Length": str(10**10)})
    assert connection.getresponse().status == 413


@pytest.mark.parametrize(
    ("path", "body", "reason"),
    [
        ("telemetry", lambda: b"[" + b"{}," * 10**7 + b"{}]", "records and nested objects"),
        ("telemetry", lambda: b"[" + b"0," * 10**7 + b"0]", "100000 records"),
        ("runs", lambda: b"[" * 5000, "levels of nesting"),
        ("alerts/any/ack", lambda: b" " * 100_000, "size"),
    ],
)
def test_past_a_limit_the_answer_is_413(service, path, body, reason):
    connection = connection_to(service)
    connection.request("POST", f"/api/v1/{path}", body())
    answer = connection.getresponse()
    assert answer.status == 413
    assert reason in json.load(answer)["error"]


def test_brackets_in_text_are_no_nesting(service):
    assert service.post("runs", [run_record(well="odd", note='\\"' + "[" * 99)])["accepted"] == 1


def test_poisonous_records_hide_no_later_reading(service):
    service.post("runs", [run_record()])
    poison = [
        {"well_id": "W", "date": "9999-12-31"},
        day_record(1, **{f"s{n}": n for n in range(5000)}),
        day_record(2, current_a=float("nan"), note="x" * 10**7),
    ]
    status, answer = service.request("/api/v1/telemetry", [*poison, day_record(3)])
    assert (status, answer["refused"], answer["values_dropped"]) == (422, 3, 0)
    assert "longer than 262144 bytes" in answer["refusals"][2]["reason"]
    assert service.well("W")["assessment"]["date"] == date(3)


def test_a_client_that_never_reads_its_feed_holds_up_nobody(service):
    host, port = service.url.removeprefix("http://").split(":")
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect((host, int(port)))
        stalled.sendall(b"GET /api/v1/events?after=0 HTTP/1.1\r\nHost: localhost\r\n\r\n")
        service.post("runs", [run_record(-20_000, well="long")])
        service.post("telemetry", [day_record(day, "long") for day in range(-20_000, 1)])
        last = ("long", f"{date(0)}T00:00:00Z")
        assert last in ((each["data"]["subject"], each["data"]["time"]) for each in service.feed())


def test_senders_that_stall_hold_up_nobody(service):
    stalled = [connection_to(service) for _ in range(12)]
    for connection, path in zip(stalled, ("telemetry", "readings", "upload") * 4, strict=True):
        connection.request("POST", f"/api/v1/{path}", b"[", {"Content-Length": "999"})
    connection = http.client.HTTPConnection(
        stalled[0].host, stalled[0].port, timeout=bodies.SILENCE_S / 2
    )
    connection.request("POST", "/api/v1/runs", json.dumps([run_record(well="prompt")]))
    assert connection.getresponse().status == 200
    for each in stalled:
        each.close()


def test_a_stalled_body_gets_a_deadline_and_a_fault_is_no_bare_page(monkeypatch):
    monkeypatch.setattr(bodies, "SILENCE_S", 1)

    async def broken(request):
        raise KeyError

    async def answers():
        app = web.Application(middlewares=[errors_as_json, bodies.bodies_in_time])
        app.router.add_post("/api/v1/runs", broken)
        async with test_utils.TestClient(test_utils.TestServer(app)) as client:
            reader, writer = await asyncio.open_connection(client.host, client.port)
            writer.write(b"POST /api/v1/runs HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n[")
            line = await reader.readline()
            writer.close()
            return line, await (await client.post("/api/v1/runs", data=b"[]")).json()

    line, fault = asyncio.run(answers())
    assert b"408" in line
    assert "its log has the cause" in fault["error"]


def test_streams_past_the_cap_are_refused_until_one_ends(service):
    streams = [service.open("/api/v1/events") for _ in range(MOST_FEEDS + 1)]
    assert (streams[0].status, streams[-1].status) == (200, 503)
    assert service.request("/")[0] == 200
    for each in streams:
        each.close()
    wait_for(lambda: service.open("/api/v1/events").status == 200, "a free place")
