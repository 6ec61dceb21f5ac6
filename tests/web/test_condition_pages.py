"""What people see of troubled, stopped and unseen wells, with no model and no run log."""

import csv
import io
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from runlife.monitor.alerts.rules.chances import FailureRisk
from runlife.reports.model import alert_levels
from runlife.risk import fit_model
from support import wells
from support.browsing import follow
from support.fleets import date, day_record, run_record, write_csv
from support.service import Service, runlife

DAYS = 180


def telemetry():
    def fine(days=DAYS):
        return wells.healthy(days)

    fleet = {
        "leaking": wells.with_trouble("lift_loss")[:DAYS],
        "sound": fine(),
        "new": [None] * (DAYS - 3) + fine(3),
        "bare": [{"frequency_hz": 50}] * DAYS,
        "blind": fine(DAYS - 50) + [{"frequency_hz": 50}] * 50,
        "tripped": fine(DAYS - 2) + [{"state": "stopped", "stop_reason": "ЗСП"}] * 2,
        "hot": [day | {"leakage_ma": 2 + 9 * (n > DAYS - 5)} for n, day in enumerate(fine())],
    }
    return [
        day_record(n, name, **{"state": "running"} | day)
        for name, days in fleet.items()
        for n, day in enumerate(days)
        if day
    ]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("condition")
    rules = '{"limit": {"above": {"leakage_ma": 10}}}'
    service = Service(folder, alerts=rules, refit_interval_s=999)
    try:
        service.wait_until_listening()
        write_csv(folder / "telemetry.csv", telemetry())
        runlife("load", "--telemetry", folder / "telemetry.csv", "--url", service.url)
        yield service
    finally:
        service.kill()


def test_the_fleet_says_what_is_wrong_and_calls_only_a_watched_well_sound(page, service):
    page.goto(service.url)
    rows = {
        row.locator("th").inner_text(): row.inner_text() for row in page.locator("tbody tr").all()
    }
    assert [name for name, text in rows.items() if "Nothing found" in text] == ["sound"]
    for name, words in [
        ("leaking", f"Loss of lift, since {service.well('leaking')['finding']['since']}"),
        ("leaking", "engineering knowledge"),
        ("sound", f"at least {DAYS - 1}"),
        ("new", "No normal yet"),
        ("bare", "No live gauge"),
        ("blind", "No live gauge"),
        ("blind", "A gauge needs checking"),
        ("tripped", "Stopped"),
        ("hot", "A limit was passed"),
    ]:
        assert words in rows[name]


def test_the_api_and_the_export_carry_the_gravest_finding(service):
    listed = service.get("/api/v1/wells")["wells"]
    named = {well["well_id"]: well["finding"]["name"] for well in listed if well["finding"]}
    rows = csv.DictReader(io.StringIO(service.get("/fleet.csv").lstrip("\ufeff")))
    exported = {row["well_id"]: row["finding"] for row in rows if row["finding"]}
    assert named == exported == {"leaking": "lift_loss"}
    assert service.well("bare")["gauges"] == {"watched": [], "learning": []}
    assert {*service.well("sound")["gauges"]["watched"]} == {*wells.GAUGES}


def test_pages_show_an_alert_as_it_is_today(page, service):
    (alert,) = [each for each in service.well("leaking")["alerts"] if each["rule"] == "condition"]
    assert alert["current"]["message"] != alert["message"]
    today = alert["current"]["message"].removeprefix("Well leaking: ").rpartition(" ")[0]
    for path in ("/alerts", "/wells/leaking"):
        page.goto(service.url + path)
        expect(page.locator("main")).to_contain_text(today)
    for words in ("true age unknown", "in its present condition", "general engineering knowledge"):
        expect(page.locator("#now")).to_contain_text(words)
    expect(page.locator("#drivers")).to_contain_text("lower than is normal for this well")
    assert "Place on the survival curve" not in page.content()


def test_an_unseen_well_has_no_days_left_in_its_present_condition(service):
    for name, words in (("bare", "No live gauge"), ("new", "No normal yet")):
        text = service.get(f"/wells/{name}")
        assert words in text
        assert "Nothing found" not in text
        assert "present condition" not in text


def test_a_stops_reason_is_a_word(service):
    text = service.get("/wells/tripped")
    assert f"{date(DAYS - 2)} … {date(DAYS - 1)}: underload" in text
    assert "stop_reason:" not in text + str(service.well("tripped"))


def test_what_if_names_the_trouble_and_the_basis_in_russian(page, service):
    page.goto(f"{service.url}/wells/sound?lang=ru")
    page.get_by_role("spinbutton", name="Температура двигателя").fill("115")
    page.get_by_role("button", name="Рассчитать").click()
    expect(page.locator("output")).to_contain_text("Перегрев двигателя")
    expect(page.locator("output")).to_contain_text("общем инженерном опыте")
    assert not re.search("[a-z]{2}", page.locator("output").inner_text())


def test_the_model_page_shows_the_prior_and_claims_no_count_of_false_alerts(page, service):
    page.goto(f"{service.url}/model")
    expect(page.locator("#knowledge")).to_contain_text("not yet confirmed")
    expect(page.locator("#knowledge tbody tr").nth(3)).to_contain_text("×3.2")
    expect(page.locator("#levels tbody tr")).to_contain_text(["not measured"] * 2)


def test_alert_levels_have_their_false_alerts_only_where_those_were_counted():
    model = replace(fit_model([]), false_alerts=((0.1, 2.0), (0.2, 0.5), (0.4, 0.1)))
    own = FailureRisk().for_model(model)
    assert alert_levels(model, own) == [("warning", 0.2, 0.5), ("critical", 0.4, 0.1)]
    for rule in (FailureRisk(warning=0.05, critical=0.9), FailureRisk(horizon_days=7)):
        assert [rate for *_, rate in alert_levels(model, rule)] == [None, None]


def test_metrics_count_each_rule_and_finding_and_claim_no_unknown_age(service):
    for rule in ("limit", "condition", "stopped", "gauge_lost"):
        assert service.metric("runlife_active_alerts", rule=rule) == 1
    (alert,) = [each for each in service.well("leaking")["alerts"] if each["rule"] == "condition"]
    service.post(f"alerts/{alert['alert_id']}/shelve", {"hours": 1})
    assert service.metric("runlife_wells_with_finding", finding="lift_loss") == 1
    assert service.metric("runlife_wells_with_finding") == 1
    service.post(f"alerts/{alert['alert_id']}/unshelve", {})
    assert service.metric("runlife_well_failure_probability", well_id="sound") > 0
    assert service.metric("runlife_well_age_seconds") == 0


def test_a_start_date_typed_on_the_page_replaces_the_inferred_run(page, service):
    service.post("telemetry", [day_record(DAYS - 1, "typed", current_a=30)])
    page.goto(f"{service.url}/wells/typed")
    expect(page.locator("#runs")).to_contain_text("inferred from telemetry")
    page.get_by_label("Start date").fill(run_record(0)["start_date"])
    follow(page.get_by_role("button", name="Start the run"))
    expect(page.get_by_role("button", name="Close the run")).to_be_visible()
    assert service.well("typed")["assessment"]["age_days"] == DAYS - 1


@pytest.mark.parametrize("state", ["running", "stopped"])
def test_a_pump_that_the_log_lacks_is_said_to_be_unwatched(service, state):
    name = f"relaunched-{state}"
    service.post("runs", [run_record(0, DAYS - 9, well=name)])
    service.post("telemetry", [day_record(DAYS - 1, name, state=state)])
    for path in (f"/?q={name}", f"/wells/{name}"):
        assert ("so not watched" in service.get(path)) == (state == "running")
