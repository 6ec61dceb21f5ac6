"""The console's main journeys, in Chromium."""

import csv
import io

import pytest
from playwright.sync_api import expect

from runlife.monitor.alerts.rules.chances import FailureRisk
from support.browsing import follow
from support.fleets import HEALTHY, date, day_record, failing_well, run_record
from support.service import Service

SCRIPT, SLASHED, FORMULA = "<script>", "Куст 7/12", "=1+1"


@pytest.fixture(scope="module")
def service(tmp_path_factory, model_file):
    service = Service(tmp_path_factory.mktemp("console"), "--model", model_file)
    try:
        service.wait_until_listening()
        service.post("runs", [run_record(well=SCRIPT), run_record(well=SLASHED, field="Север")])
        service.post("runs", [run_record(well=FORMULA), run_record(well="pulled")])
        service.post("telemetry", [*failing_well(SCRIPT), *failing_well("pulled")])
        healthy = [day_record(day, SLASHED, **HEALTHY) for day in range(250, 310)]
        service.post("telemetry", healthy)
        yield service
    finally:
        service.kill()


def test_an_empty_service_says_what_to_do_goes_live_and_shows_a_lost_connection(
    page, start_service
):
    service = start_service()
    page.goto(service.url)
    expect(page.locator("main")).to_contain_text("runlife load")
    service.post("runs", [run_record(well=SCRIPT)])
    expect(page.locator("tbody th")).to_have_text([SCRIPT])
    expected = page.locator(".figures div", has_text="Failures expected").locator("dd")
    expect(expected).to_have_text(["unknown"] * 2)  # it has a run, and no reading
    service.post("telemetry", [day_record(1, SCRIPT, **HEALTHY)])
    expect(expected.first).to_contain_text("0.1")
    assert service.stop() == 0
    expect(page.locator("#connection")).to_contain_text("Connection lost")


def test_search_leads_to_a_well_with_a_slash_and_cyrillic_in_its_name(page, service):
    page.goto(service.url)
    expect(page.locator("tbody tr").first).to_contain_text("critical")
    page.get_by_label("Well, field or pump").fill("север")
    follow(page.get_by_label("Well, field or pump"), "Enter")
    expect(page.locator("tbody th")).to_have_text([SLASHED])
    follow(page.get_by_role("link", name=SLASHED))
    expect(page.locator("h1")).to_have_text(f"Well {SLASHED}")
    for chart in ("Chance of failure within 30 days", "Place on the survival curve", "Current, A"):
        expect(page.get_by_role("img", name=chart)).to_be_visible()


def test_an_alert_is_acknowledged_and_shelved_by_keyboard(page, service):
    page.goto(f"{service.url}/alerts")
    row = page.locator("li", has_text=SCRIPT).filter(has_text="chance of failure")
    row.get_by_role("button", name="Acknowledge").press("Enter")
    page.keyboard.type("shift A")
    page.keyboard.press("Tab")
    page.keyboard.type("<b>crew told</b>\n")
    expect(row).to_contain_text("<b>crew told</b>")
    row.get_by_role("button", name="Shelve").press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#alert-dialog")).to_be_hidden()
    expect(row).to_have_count(0)
    follow(page.get_by_role("link", name="Shelved (1)"))
    expect(row).to_contain_text("Shelved until")
    case = service.get("/api/v1/alerts?status=shelved")["alerts"]
    assert len(case) == 2
    assert {each[act]["by"] for each in case for act in ("shelved", "acknowledged")} == {"shift A"}


def test_closing_a_run_clears_its_alert_and_a_new_one_can_start(page, service):
    page.goto(f"{service.url}/wells/pulled")
    alert_id = service.well("pulled")["alerts"][0]["alert_id"]
    page.get_by_label("End date").fill(date(310))
    page.get_by_role("button", name="Close the run").click()
    page.locator("#change-dialog").get_by_label("Your name").fill("shift A")
    follow(page.locator("#change-dialog").get_by_label("Your name"), "Enter")
    expect(page.locator("#past-alerts")).to_contain_text("The pump's run has ended.")
    assert service.request(f"/api/v1/alerts/{alert_id}/ack", {})[0] == 409
    page.get_by_label("Start date").fill(date(315))
    follow(page.get_by_role("button", name="Start the run"))
    expect(page.get_by_role("button", name="Close the run")).to_be_visible()
    assert [run["outcome"] for run in service.well("pulled")["runs"]] == ["failed", "running"]


def test_what_if_answers_for_typed_values(page, service):
    page.goto(f"{service.url}/wells/Куст 7%2F12")
    for label, value in (("Liquid rate", "90"), ("Current", "34"), ("Vibration", "0.7")):
        page.get_by_role("spinbutton", name=label).fill(value)
    page.get_by_role("button", name="Calculate").click()
    supposed = page.locator("output [data-horizon='30']")
    expect(supposed).to_contain_text("%")
    actual = service.well(SLASHED)["assessment"]["p_fail"]["30"]
    assert int(supposed.inner_text().strip("<>%")) / 100 > 3 * actual


def test_the_model_page_has_the_levels_that_the_fleets_own_runs_set(page, service, model):
    level = FailureRisk().for_model(model).warning
    page.goto(f"{service.url}/model")
    cells = page.locator("#levels tbody tr").first.locator("td")
    expect(cells).to_have_text(
        ["warning", f"{level:.0%}", f"{dict(model.false_alerts)[level]:.2f}"]
    )
    expect(page.locator("#knowledge")).to_contain_text("This fleet's failures have weighed")


@pytest.mark.parametrize("path", ["/", "/alerts", "/reliability", "/model", "/wells/%3Cscript%3E"])
def test_pages_fit_a_phone_in_russian(page, service, path):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{service.url}/?lang=ru")
    page.goto(service.url + path)
    expect(page.locator("#connection")).to_have_text("На связи")
    assert page.locator("html").evaluate("root => root.scrollWidth") <= 390


@pytest.mark.parametrize("path", ["/", "/worklist"])
def test_on_a_phone_no_part_of_a_wells_line_is_out_of_sight(page, service, path):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{service.url}{path}?lang=ru")
    expect(page.locator("td.figure").first).to_be_visible()
    assert page.locator(".scroll").evaluate("box => box.scrollWidth - box.clientWidth") == 0


def test_the_model_page_has_its_intervals_in_the_readers_units(page, service, model):
    table = next(each for each in model.tables if each.feature == "drift:motor_temp_c")
    page.goto(f"{service.url}/model?units=oilfield")
    shown = page.locator("details", has_text="Motor temperature against baseline, °F")
    expect(shown.locator("td").first).to_have_text(f"≤ {table.bounds(0)[1] * 1.8:.4g}")


def test_the_export_follows_the_filter_and_keeps_text_as_text(service):
    rows = list(csv.DictReader(io.StringIO(service.get("/fleet.csv?q=%3D").lstrip("\ufeff"))))
    assert [row["well_id"] for row in rows] == [f"'{FORMULA}"]


@pytest.mark.parametrize("body", [{"hours": 0}, {"hours": 9999}, {"until": "2020-01-01T00:00:00Z"}])
def test_a_shelf_must_end_soon(service, body):
    assert service.request("/api/v1/alerts/any/shelve", body)[0] == 400


def test_errors_come_in_russian_on_pages_and_in_forms_and_stay_english_for_programs(page, service):
    page.goto(f"{service.url}/?lang=ru&sort=<b>")
    expect(page.get_by_role("alert")).to_contain_text("нужно одно из значений")
    expect(page.get_by_role("alert")).to_contain_text("<b>")
    page.goto(f"{service.url}/wells/Куст 7%2F12")
    page.get_by_role("spinbutton", name="Ток").fill("-5")
    page.get_by_role("button", name="Рассчитать").click()
    expect(page.get_by_role("alert")).to_contain_text("должно быть не меньше 0")
    refused = [run_record(well="x") | {"start_date": "soon"}]
    said = [service.request(f"/api/v1/runs{query}", refused)[1] for query in ("", "?lang=ru")]
    assert [each["refusals"][0]["reason"] for each in said] == [
        "start_date: should be a date as YYYY-MM-DD (got 'soon')",
        "start_date: нужна дата в виде ГГГГ-ММ-ДД (получено 'soon')",
    ]
