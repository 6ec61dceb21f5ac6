from itertools import islice

import pytest

from support.fleets import HEALTHY, date, day_record, failing_well, run_record
from support.service import Service

ODD_NAME = "Куст 7/{12} <b>"


@pytest.fixture(scope="module")
def service(tmp_path_factory, model_file):
    service = Service(tmp_path_factory.mktemp("api"), "--model", model_file)
    try:
        service.wait_until_listening()
        service.post("runs", [run_record(well=well) for well in ("007", ODD_NAME, "idle")])
        service.post("telemetry", [*failing_well(ODD_NAME), day_record(9, "007", **HEALTHY)])
        yield service
    finally:
        service.kill()


def test_the_fleet_is_listed_by_risk_in_pages(service):
    first = service.get("/api/v1/wells?limit=2")
    assert [well["well_id"] for well in first["wells"]] == [ODD_NAME, "007"]
    rest = service.get(f"/api/v1/wells?offset={first['next_offset']}")
    assert rest["next_offset"] is None
    assert {well["well_id"]: well["status"] for well in rest["wells"]}["idle"] == "no_data"


def test_a_well_has_its_latest_assessment_and_its_alerts(service):
    well = service.well(ODD_NAME)
    assert (well["assessment"]["date"], well["status"]) == (date(309), "running")
    alerts = service.get("/api/v1/alerts")["alerts"]
    assert {each["alert_id"] for each in alerts} == {each["alert_id"] for each in well["alerts"]}
    assert sorted(each["rule"] for each in alerts) == ["condition", "failure_risk"]
    assert {each["well_id"] for each in alerts} == {ODD_NAME}
    assert service.metric("runlife_active_alerts") == 2


def test_an_impossible_value_is_dropped_counted_and_logged(service):
    answer = service.post("telemetry", [day_record(1, "wet", current_a=30, water_cut_pct=140)])
    assert (answer["accepted"], answer["drops"][0]["channel"]) == (1, "water_cut_pct")
    assert service.metric("runlife_values_dropped_total", channel="water_cut_pct") == 1
    assert "'water_cut_pct': should be less than or equal to 100" in service.log


def test_unreadable_records_are_no_2xx_and_cost_no_other_record(service):
    body = [{"date": date(1)}, day_record(1, "kept"), {"well_id": "kept", "date": "2098-01-01"}]
    status, answer = service.request("/api/v1/telemetry", body)
    assert (status, [each["index"] for each in answer["refusals"]]) == (422, [0, 2])
    assert service.well("kept")["last_date"] == date(1)
    letters = service.get("/api/v1/dead-letters")["dead_letters"]
    assert "in the future" in letters[0]["reason"]
    assert letters[1]["message"] == f'{{"date": "{date(1)}"}}'


@pytest.mark.parametrize(
    ("path", "body", "status", "reason"),
    [
        ("/api/v1/telemetry", b"[{", 400, "not valid JSON"),
        ("/api/v1/runs", {}, 400, "JSON array"),
        ("/api/v1/wells?limit=-1", None, 400, "limit should be"),
        ("/api/v1/alerts?status=x", None, 400, "status should be"),
        ("/api/v1/events?after=x", None, 400, "id should be"),
        ("/api/v1/wells/nowhere", None, 404, "no well 'nowhere'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_names_the_cause(service, path, body, status, reason):
    answer = service.request(path, body)
    assert answer[0] == status
    assert reason in answer[1]["error"]


@pytest.mark.parametrize("header", [{"Origin": "http://other.example"}, {"Host": "other.example"}])
def test_another_sites_page_cannot_write(service, header):
    assert service.request("/api/v1/runs", [run_record(well="forged")], header)[0] == 403
    assert service.well("forged") is None


def test_the_feed_resumes_after_the_last_id(service):
    first = list(islice(service.feed(), 20))
    assert first[0]["data"]["type"] == "runlife.run.started.v1"
    assert list(islice(service.feed(first[9]["id"]), 10)) == first[10:]


def test_the_feed_says_when_events_are_no_longer_kept(service):
    assert next(service.feed(last_id=5))["event"] == "gap"


def test_the_feed_is_live(service):
    with service.open("/api/v1/events") as stream:
        service.post("runs", [run_record(well="live")])
        assert b'"subject":"live"' in next(line for line in stream if line.startswith(b"data"))
