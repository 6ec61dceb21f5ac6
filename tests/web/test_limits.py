"""Each limit, on a service that has a cap on its memory, and a few seconds to answer."""

import http.client
import json
import socket

import pytest

from support.fleets import date, day_record, run_record
from support.service import COMMAND, Service
from support.waiting import program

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
    assert (status, answer["refused"], answer["values_dropped"]) == (422, 2, 2)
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
