"""People who work at the same moment, and sources that repeat themselves: embedded and on Kafka."""

import datetime as dt
import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.fleets import HEALTHY, date, day_record, run_record, write_csv
from support.scada import tags
from support.servers import RedisServer
from support.service import Service, runlife
from support.waiting import wait_for

ALERTS = {"limit": {"above": {"motor_temp_c": 80}}}


@pytest.fixture(scope="module", params=["embedded", "kafka"])
def service(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("colleagues")
    options = {"refit_interval_s": 999, "alerts": json.dumps(ALERTS)}
    with RedisServer(folder) as redis:
        if request.param == "kafka":
            hosts, prefix = request.getfixturevalue("kafka_hosts"), f"t{uuid.uuid4().hex[:8]}"
            options |= {"kafka": hosts, "redis": redis.url, "prefix": prefix, "partitions": 2}
        service = Service(folder, **options)
        try:
            yield service.wait_until_listening().wait_until_ready()
        finally:
            service.kill()
    assert "Traceback" not in service.log


def add_well(service, name, days=5):
    service.post("runs", [run_record(well=name)])
    service.post("telemetry", [day_record(n, name, **HEALTHY) for n in range(days)])
    wait_for(lambda: (service.well(name) or {}).get("last_date") == date(days - 1), "its days")


def days_of(service, name):
    status, answer = service.request(f"/api/v1/wells/{name}/history?limit=1000")
    return {day["date"]: day for day in answer["days"]} if status == 200 else {}


def seen(service, path):
    with service.open(f"/api/v1/{path}") as response:
        return {"If-Match": response.headers["ETag"]}


def at_once(service, *requests):
    with ThreadPoolExecutor(len(requests)) as pool:
        return list(
            pool.map(lambda each: service.request(f"/api/v1/{each[0]}", *each[1:]), requests)
        )


def test_a_cumulative_export_leaves_corrections_as_they_are(service, tmp_path):
    def load(days):
        telemetry = write_csv(tmp_path / "days.csv", days)
        runs = write_csv(tmp_path / "runs.csv", [run_record(well="again", outcome="running")])
        said = runlife(
            "load", "--telemetry", telemetry, "--runs", runs, "--url", service.url
        ).stdout
        wait_for(lambda: days[-1]["date"] in days_of(service, "again"), "the last day")
        return said

    days = [day_record(n, "again", current_a=30 + n) for n in range(7)]
    service.post("runs", [run_record(well="again")])
    service.post("telemetry", days[:6])
    wait_for(lambda: date(5) in days_of(service, "again"), "its days")
    for correction in (
        {"date": date(2), "void": True},
        {"date": date(3), "set": {"current_a": 20}},
        {"start_date": date(-3), "replaces": date(0)},
        {"start_date": date(-3), "end_date": date(4), "outcome": "failed"},
    ):
        service.post("wells/again/corrections", correction)
    runs, days[3]["current_a"] = service.well("again")["runs"], 21
    said = load(days)
    assert "left the correction as it is: 2" in said and "wells' logs): 1" in said
    assert (service.well("again")["runs"], date(2) in days_of(service, "again")) == (runs, False)
    assert days_of(service, "again")[date(3)]["current_a"] == 21


def test_a_renamed_well_takes_its_live_readings_and_corrections_along(service):
    usual = {"current_a": 40, "frequency_hz": 50, "power_kw": 80}
    old, new = (tags(name, 60, minutes=60, usual=usual) for name in ("live", "named"))
    service.post("readings", old[:-9])
    wait_for(lambda: len(days_of(service, "live")) == 3, "the folded days")
    service.post("wells/live/corrections", {"date": "2024-03-01", "set": {"current_a": 33}})
    before = days_of(service, "live")
    service.post("readings", new[-9:-3])  # the source has the new name first
    wait_for(lambda: days_of(service, "named"), "the new name")
    service.post("wells/live/rename", {"to": "named"})
    last = {"tag": "named.vibration_g", "time": new[-1]["time"], "value": 0.3}
    service.post("readings", [old[3] | {"tag": new[3]["tag"]}, *new[-3:], last])
    wait_for(lambda: days_of(service, "named")["2024-03-03"].get("vibration_g"), "the readings")
    after = days_of(service, "named")
    for key in ("run_hours", "power_kw", "current_a"):
        assert after["2024-03-01"][key] == before["2024-03-01"][key]
    assert (after["2024-03-01"]["run_hours"], after["2024-03-01"]["current_a"]) == (24, 33)
    assert after["2024-03-03"]["run_hours"] >= 11


def test_the_log_has_every_change_at_the_services_own_time(service):
    add_well(service, "logged")
    claimed = {"id": "one", "at": "2001-01-01T00:00:00Z"}
    service.post(
        "telemetry",
        [day_record(1, "logged", set={"current_a": n % 2 + 1}, **claimed) for n in range(20)],
    )
    path = "/api/v1/wells/logged/log?kind=day_corrected"
    wait_for(lambda: service.get(path)["total"] == 20, "twenty entries")
    assert {each["at"][:4] for each in service.get(path)["entries"]} == {
        str(dt.datetime.now(dt.UTC).year)
    }


def test_of_two_writes_that_saw_the_same_only_one_is_made(service):
    add_well(service, "both")
    tag, alert = (
        seen(service, "wells/both"),
        f"alerts/{service.well('both')['alerts'][0]['alert_id']}",
    )
    acks = at_once(service, *((f"{alert}/ack", {"by": by}, seen(service, alert)) for by in "ABCD"))
    assert sorted(status for status, _ in acks) == [200, 412, 412, 412]
    winner = service.get(f"/api/v1/{alert}")["acknowledged"]["by"]
    assert all(
        f"acknowledged ({winner})" in body["error"] for status, body in acks if status == 412
    )
    limits = ({"settings": {"limit": {"above": {"current_a": n}}}, "by": "Olga"} for n in (50, 60))
    answers = sorted(
        at_once(service, *(("wells/both/settings", each, tag, "PUT") for each in limits)),
        key=lambda each: each[0],
    )
    assert [status for status, _ in answers] == [200, 412]
    assert "Olga" in answers[1][1]["error"]
    # The limits are no part of what closing a run changes.
    close = {"start_date": date(0), "end_date": date(4), "outcome": "failed"}
    for status, end in ((200, 4), (412, 3)):
        body = close | {"end_date": date(end)}
        assert service.request("/api/v1/wells/both/corrections", body, tag)[0] == status


def test_renames_at_once_lose_nothing(service):
    for name, days in (("a", 400), ("x", 3), ("y", 6)):
        add_well(service, name, days)
    answers = at_once(service, *(("wells/a/rename", {"to": to}) for to in "bc"))
    assert sorted(status for status, _ in answers) == [200, 409]
    name = "b" if service.well("b") else "c"
    steps = [(name, "d"), ("d", "e")]
    service.post("actions", [{"action": "rename", "well_id": a, "to": b} for a, b in steps])
    assert [len(days_of(service, each)) for each in "abcde"] == [0, 0, 0, 0, 400]
    with service.open("/wells/a/log?lang=ru") as response:
        assert response.url.endswith("/wells/e/log?lang=ru")
    at_once(service, ("wells/x/rename", {"to": "y"}), ("wells/y/rename", {"to": "x"}))
    assert sorted(len(days_of(service, each)) for each in "xy") == [0, 6]


def test_many_writes_to_one_well_are_all_taken(service):
    add_well(service, "busy")
    notes = [("wells/busy/notes", {"text": f"note {n}"}) for n in range(30)]
    days = [("telemetry", [day_record(n, "busy", **HEALTHY)]) for n in range(5, 15)]
    assert {status for status, _ in at_once(service, *notes, *days)} == {200}
    assert service.get("/api/v1/wells/busy/log?kind=note")["total"] == 30
