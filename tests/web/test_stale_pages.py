"""Pages that were left open, and every page of every kind of well, in Chromium."""

import json

import pytest
from playwright.sync_api import expect

from support.browsing import follow
from support.fleets import HEALTHY, date, day_record, run_record
from support.servers import ROOT
from support.service import Service

LIMITS = {"limit": {"above": {"motor_temp_c": 80}, "critical_above": {"motor_temp_c": 100}}}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    service = Service(
        tmp_path_factory.mktemp("stale"), refit_interval_s=999, alerts=json.dumps(LIMITS)
    )
    try:
        yield service.wait_until_listening()
    finally:
        service.kill()
    assert "Traceback" not in service.log


def send_days(service, name, days=range(4), **values):
    service.post("telemetry", [day_record(n, name, **HEALTHY | values) for n in days])


def add_well(service, name, **labels):
    service.post("runs", [run_record(well=name, **labels)])
    send_days(service, name)
    return f"{service.url}/wells/{name}"


def click(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def test_every_page_opens_for_every_kind_of_well(service):
    service.post(
        "runs", [run_record(well="unread"), run_record(0, 9, "ended"), run_record(well="gone")]
    )
    service.post("wells/gone/retire", {})
    send_days(service, "runless")
    send_days(service, "idle", state="stopped")
    for name in ("stopped", "retired", "old", "voided", "unlogged"):
        add_well(service, name)
    send_days(service, "stopped", [4], state="stopped")
    service.post("wells/retired/retire", {})
    service.post("wells/old/rename", {"to": "new"})
    service.post("telemetry", [day_record(n, "voided", void=True) for n in range(4)])
    service.post("runs", [run_record(0, 1, "unlogged")])
    paths = [
        "/",
        "/fleet.csv",
        "/alerts",
        "/alerts/handover",
        "/alerts/load",
        "/worklist",
        "/worklist.csv",
        "/data",
    ]
    for name in [
        "unread",
        "ended",
        "gone",
        "runless",
        "idle",
        "stopped",
        "retired",
        "new",
        "voided",
        "unlogged",
    ]:
        paths += [
            f"/wells/{name}{end}"
            for end in ("", "?lang=ru&units=oilfield", "/log", "/series", "/hindsight")
        ]
        paths += [f"/api/v1/wells/{name}{end}" for end in ("", "/history", "/settings")]
        paths.append(f"/equipment/tubing?well={name}")
    assert {
        path: s for path in [*paths, "/wells/old"] if (s := service.request(path)[0]) != 200
    } == {}


def test_a_form_left_open_does_not_undo_a_colleagues_work(page, service):
    page.goto(add_well(service, "open", rated_current_a=40))
    service.post("runs", [run_record(0, 2, "open"), run_record(3, well="open")])
    theirs = {"limit": {"below": {"intake_pressure_bar": 5}}}
    service.request("/api/v1/wells/open/settings", {"settings": theirs, "by": "Olga"}, method="PUT")
    page.get_by_label("End date").fill(date(3))
    click(page, "Close the run")
    expect(page.locator("[data-form=close-run] .error")).to_contain_text(
        f"{date(3)} …  (Running). Nothing was saved."
    )
    page.get_by_role("link", name="Limits").click()
    current = page.get_by_label("Current, A: warning above", exact=True)
    expect(current).to_have_attribute("placeholder", "42")
    current.fill("50")
    click(page, "Set the limits")
    expect(page.locator("#limits .error")).to_contain_text("Olga")
    assert service.well("open")["settings"] == theirs


def test_a_bulk_acknowledgement_misses_and_names_what_turned_critical(page, service):
    for name in ("calm", "worse"):
        add_well(service, name, field="Bulk")
    page.goto(f"{service.url}/alerts?label=field=Bulk")
    click(page, "Select all on this page")
    click(page, "Acknowledge the selected")
    send_days(service, "worse", [4, 5], motor_temp_c=110)
    dialog = page.locator("#alert-dialog")
    dialog.get_by_label("Your name").fill("  ")
    click(dialog, "Confirm")
    expect(dialog.get_by_role("alert")).to_have_text("Give your name.")
    dialog.get_by_label("Your name").fill("Anna")
    click(dialog, "Confirm")
    expect(dialog.get_by_role("alert")).to_contain_text(
        "worse: The alert has changed since you looked: critical"
    )
    assert [
        bool(service.well(name)["alerts"][0]["acknowledged"]) for name in ("calm", "worse")
    ] == [True, False]

    page.route("**/changes", lambda route: route.abort())  # so that only printing can renew it
    page.goto(f"{service.url}/alerts/handover?since=2099-01-01T00:00")
    expect(page.locator("#urgent")).to_contain_text("worse")
    service.post(f"alerts/{service.well('worse')['alerts'][0]['alert_id']}/ack", {})
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("#urgent")).not_to_contain_text("worse")


def test_notes_runs_and_zoom_in_the_readers_units(page, service):
    page.goto(f"{add_well(service, 'units', max_rate_m3d=159, min_rate_m3d=50)}")
    expect(page.locator("#now").get_by_role("button", name="Say what was found")).to_be_visible()
    click(page, "90 days")
    follow(page.get_by_role("link", name="To psi, bbl"))
    assert "days=90" in page.url
    page.get_by_label("What happened").fill("at the wrong well")
    page.get_by_label("Written by").fill("Anna")
    page.route("**/notes?*", lambda route: route.abort(), times=1)
    click(page, "Write it down")
    expect(page.locator("#writing .error")).to_contain_text("Not saved")
    click(page, "Write it down")
    click(page.locator("#log"), "Withdraw")
    click(page.locator("#alert-dialog"), "Confirm")
    expect(page.locator("#log s")).to_have_text("at the wrong well")
    page.locator(f"#run-{date(0)}").click()
    page.get_by_label("Highest rate of the range, bbl/d").fill("2000")
    click(page, "Change the run")
    expect(page.locator("#change-dialog")).to_contain_text("Highest rate of the range 2000 bbl/d")
    follow(page.locator("#change-dialog").get_by_role("button", name="Confirm"))
    (run,) = service.well("units")["runs"]
    assert (round(run["max_rate_m3d"]), run["min_rate_m3d"]) == (318, 50)


def test_a_tubing_string_keeps_its_edits_and_does_not_erase_a_colleagues(page, service):
    add_well(service, "string")
    page.goto(f"{service.url}/equipment/tubing?well=string")
    page.locator("#source").fill(page.locator("#source").input_value() + "\n# mine")
    theirs = (ROOT / "examples/esp-tubing.toml").read_bytes()
    assert service.request("/api/v1/wells/string/tubing", theirs, method="PUT")[0] == 200
    follow(page.get_by_role("link", name="To psi, bbl"))
    follow(page.get_by_role("button", name="Store for this well"))
    expect(page.get_by_role("alert")).to_contain_text("Nothing was saved")
    assert page.locator("#source").input_value().endswith("# mine")


def test_small_slips_are_refused_in_plain_words(service):
    add_well(service, "A1", maker="Maker B")
    add_well(service, "B1", maker="Maker A")
    found = service.get("/api/v1/wells?q=Maker+A")["wells"]
    assert [each["well_id"] for each in found] == ["B1"]
    for path, body, words in (
        ("rename", {"to": ".."}, "cannot open"),
        ("rename", {"to": "a\tb"}, "should be one line"),
        ("notes", {"text": "  "}, "should not be empty"),
        ("notes", {"text": "later", "date": "2062-01-01"}, "in the future"),
        (
            "corrections?lang=en&units=oilfield",
            {"date": date(1), "set": {"motor_temp_c": 9e3}},
            "°F",
        ),
    ):
        status, answer = service.request(f"/api/v1/wells/A1/{path}", body)
        assert (status, words in answer["error"]) == (400, True), answer
    assert "past the end" in service.get("/alerts?offset=100")
