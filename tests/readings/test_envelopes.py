"""Live messages as historians, Telegraf and Kafka Connect write them."""

import asyncio
import base64
import csv
from pathlib import Path

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server
from pydantic import SecretStr

from runlife.app.doctor import examine
from runlife.app.live.avro import Registry
from runlife.app.live.envelopes import unwrapped
from runlife.app.settings import Settings
from runlife.records import RecordError
from support.scada import Stream, days_of_file

CASES = Path(__file__).parents[1] / "tables/cases"
SENTENCE = "The operation succeeded. StatusGood (0x0)"
NO_LINK = "Communication with the data source is down. StatusBadNoCommunication (0x80310000)"


def send(message, **settings):
    stream = Stream(**settings)
    return stream.send(unwrapped(message, stream.reader))


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("status", 0, -253),
        ("status", "Good", "I/O Timeout"),
        ("StatusCode", 0, 0x80050000),
        ("StatusCode", {"Code": 0}, {"Code": 0x80050000, "Symbol": "BadCommunicationError"}),
        ("Good", True, False),
        ("Questionable", False, True),
        ("dataintegrity", 192, 0),
        ("Quality", SENTENCE, NO_LINK),
        *(("quality", code, 0x40900000) for code in (0x00960000, 0x00300000, 0x402, 0x480)),
        ("quality", 192, 516),
    ],
)
def test_a_bad_zero_is_left_out_and_counted(key, good, bad):
    readings = [
        {"tag": "A.current_a", "time": f"2024-03-01T0{n}:00Z", "value": 40 * (n < 3)}
        | {key: good if n < 3 else bad}
        for n in range(6)
    ]
    stream = send(readings)
    assert (stream.days["A", "2024-03-01"]["current_a"], stream.alerts) == (40, [])
    assert [(doubt, count) for (doubt, _), count in stream.batch.doubts.items()] == [("bad", 3)]


def test_in_the_wide_form_a_status_is_a_state_unless_it_is_plainly_a_quality():
    rows = [("Running", 40, "good"), ("Bad", 0, "good"), ("Running", 99, "bad"), (0, 0, "good")]
    keys = ("status", "current_a", "current_a_quality")
    day = send(
        [
            {"well_id": "A", "time": f"2024-03-01T0{n}:00Z", **dict(zip(keys, row, strict=True))}
            for n, row in enumerate(rows)
        ]
    ).days["A", "2024-03-01"]
    assert (day["current_a"], day["run_hours"]) == (40, 3)


@pytest.mark.parametrize(
    ("name", "tags"),
    [
        ("scada", {"well": "487", "channel": "current_a"}),
        ("current_a", {"well_id": "487"}),
        ("scada", {"Well": "487", "sensor": "Motor amps"}),
        ("mqtt_consumer", {"topic": "wells/487/current_a"}),
    ],
)
def test_telegraf_with_one_field(name, tags):
    metrics = [
        {"name": name, "timestamp": 1709251200 + 600 * value, "fields": {"value": value}}
        | {"tags": {"host": "gw", "quality": quality, **tags}}
        for value, quality in ((41, SENTENCE), (42, NO_LINK))
    ]
    assert send({"metrics": metrics}).days["487", "2024-03-01"]["current_a"] == 41


def test_connects_logical_types():
    def field(name, kind, **more):
        return {"field": name, "name": f"org.apache.kafka.connect.data.{kind}", **more}

    fields = [field("date", "Date"), field("time", "Time")]
    fields += [field("well", "Decimal", parameters={"scale": "0"})]
    fields += [field(name, "Decimal", parameters={"scale": "2"}) for name in ("amps", "hz")]
    payload = {"well": "Aec=", "date": 20454, "time": 3_600_000, "amps": "EBg=", "hz": 50.0}
    message = {"schema": {"type": "struct", "fields": fields}, "payload": payload}
    day = send(message).days["487", "2026-01-01"]
    assert (day["current_a"], day["frequency_hz"]) == (41.2, 50)
    with pytest.raises(RecordError, match="well"):
        send(message | {"payload": payload | {"well": "?"}})


@pytest.mark.parametrize(
    "name",
    ["counter-resets-daily", "running-at-zero-hz", "historian-shutdown", "dead-gauge-blip"],
)
def test_a_misleading_feed_gives_the_days_of_its_file(name):
    path = CASES / f"telemetry-{name}.csv"
    with path.open() as file:
        days = Stream(totals=["energy_kwh"]).send(list(csv.DictReader(file)), size=5).days
    for key, day in days_of_file(path).items():
        assert days[key] == pytest.approx(day)


def test_a_live_meter_that_drops_to_zero_overnight():
    readings = [
        {"well_id": "A", "time": 1709251200 + 3600 * n, "amps": 40}
        | {"Energy meter (kWh)": 0 if n == 47 else 5000 + 40 * n}
        for n in range(72)
    ]
    days = Stream().send(readings, size=7).days
    assert [day["energy_kwh"] for day in days.values()] == [920, 920, 1000]


def test_a_live_counter_that_is_read_just_as_it_starts_again():
    readings = [
        {"well_id": "A", "time": 1709251200 + 3600 * n, "amps": 40}
        | {"Energy meter (kWh)": 55 * (n % 24)}
        for n in range(96)
    ]
    days = Stream().send(readings, size=7).days
    assert [day["energy_kwh"] for day in days.values()][1:] == [1320] * 3


def test_the_registry_takes_a_secret_with_a_slash_and_is_not_asked_for_a_negative_id():
    async def answer(request):
        is_known = (
            request.headers["Authorization"] == f"Basic {base64.b64encode(b'k:a/b+').decode()}"
        )
        return web.json_response({"schemaType": "JSON"}, status=200 if is_known else 401)

    async def run():
        app = web.Application()
        app.router.add_get("/schemas/ids/1", answer)
        async with Server(app) as server:
            url = f"http://k:a/b+@127.0.0.1:{server.port}"
            registry, messages = (
                Registry(SecretStr(url)),
                [b"\0\0\0\0\1{}", b"\0\x80\x90\xfc\xf4{}"],
            )
            await registry.fetch_for(messages)
            assert registry.as_json(messages[0]) == b"{}"
            with pytest.raises(RecordError, match="negative"):
                registry.as_json(messages[1])
            for own, result in ((url, "ok"), (url.replace("a/b", "x"), "problem")):
                checks = await examine(Settings(readings={"schema_registry": own}), None)
                assert {c.name: c.result for c in checks} == {
                    "avro": "ok",
                    "schema_registry": result,
                }

    asyncio.run(run())
