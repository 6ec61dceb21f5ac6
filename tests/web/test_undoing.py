"""Each kind of mistake undone in Chromium, with the notes and limits of a well's page."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from support import wells
from support.browsing import follow
from support.fleets import date, day_record, run_record
from support.service import Service

DAYS, MARKUP = 40, "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    service = Service(tmp_path_factory.mktemp("undoing"), refit_interval_s=999)
    try:
        yield service.wait_until_listening()
    finally:
        service.kill()


def add_well(service, name, days=range(DAYS), start=0):
    readings = wells.healthy(DAYS, gauges=(wells.CURRENT, wells.TEMPERATURE))
    service.post("runs", [run_record(start, well=name, field="North")])
    service.post("telemetry", [day_record(n, name, **readings[n]) for n in days])
    return f"{service.url}/wells/{quote(name, safe='')}"


def state_of(service, name):
    """All but its name."""
    well = service.well(name)
    days = service.get(f"/api/v1/wells/{quote(name, safe='')}/history")["days"]
    for day in days:
        day["assessment"] = (day["assessment"] or {}).get("published_p_fail_30")
    runs = [run | {"well_id": None} for run in well["runs"]]
    return well["status"], well["last_date"], runs, well["alerts"], days


def confirm(page, *shown):
    dialog = page.locator("#change-dialog")
    for words in shown:
        expect(dialog).to_contain_text(words)
    dialog.get_by_label("Your name").fill("shift A")
    follow(dialog.get_by_role("button", name="Confirm"))


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_wrong_readings_and_days_are_undone(page, service):
    add_well(service, "clean")
    address = add_well(service, "slips")
    right = state_of(service, "clean")[-1][20][wells.TEMPERATURE]
    slips = [day_record(20, "slips", motor_temp_c=400), day_record(21, "slips", starts=50)]
    service.post("telemetry", [*slips, day_record(400, "slips", current_a=30)])
    page.goto(address)

    def choose(day, channel):
        page.get_by_text("Correct, rename or retire").click()
        page.get_by_label("Day", exact=True).fill(date(day))
        page.locator("[name=channel]").select_option(channel)

    choose(400, wells.CURRENT)
    click(page, "Remove the whole day")
    assert service.well("slips")["last_date"] == date(400)  # it has only asked
    confirm(page, f"Last data{date(400)}{date(DAYS - 1)}")
    choose(21, "starts")
    click(page, "Remove the reading")
    confirm(page, "Starts, a day50–")
    choose(20, wells.TEMPERATURE)
    page.get_by_label("Right value").fill(str(right))
    click(page, "Correct the reading")
    confirm(page, f"400{right}")
    assert state_of(service, "slips") == state_of(service, "clean")
    expect(page.locator("#log")).to_contain_text(f"motor temperature 400 °C → {right:.6g} °C")


def test_wrong_runs_are_undone(page, service):
    add_well(service, "right runs")
    address = add_well(service, "wrong runs", start=9)
    service.post("runs", [run_record(30, well="wrong runs")])
    page.goto(address)
    page.locator(f"#run-{date(30)}").click()
    click(page, "Withdraw the run")
    confirm(page, "Age, days930")
    page.get_by_label("End date").fill(date(35))
    click(page, "Close the run")
    confirm(page, "Staterunningno pump")
    page.locator(f"#run-{date(9)}").click()
    page.get_by_label("field", exact=True).last.fill("South")
    page.locator("#run-dialog").get_by_label("Cause").fill("cable")
    click(page, "Change the run")
    confirm(page, "Failed, cable, South")
    page.locator(f"#run-{date(9)}").click()
    click(page, "Reopen the run")
    confirm(page, "Stateno pumprunning")
    page.locator(f"#run-{date(9)}").click()
    page.get_by_label("Started on").fill(date(0))
    page.get_by_label("field", exact=True).fill("North")
    click(page, "Change the run")
    confirm(page, "Age, days3039")
    assert state_of(service, "wrong runs") == state_of(service, "right runs")
    page.goto(f"{address}/log?show=changes&lang=ru")
    expect(page.locator("#log li").first).to_contain_text(f"Дата запуска {date(9)} → {date(0)}")


def test_a_well_is_renamed_merged_retired_and_reinstated(page, service):
    add_well(service, "whole")
    add_well(service, "487", range(20))
    page.goto(add_well(service, "48 7", range(20, DAYS)))
    for name, words in ((MARKUP, f"Well48 7{MARKUP}"), ("487", "cannot be undone")):
        page.get_by_role("link", name="Corrections").click()
        page.get_by_label("Right name").fill(name)
        click(page, "Rename or merge")
        confirm(page, words)
        expect(page.locator("h1")).to_have_text(f"Well {name}")
    expect(page.locator("#log")).to_contain_text(f"{MARKUP} → 487")
    assert service.well("48 7") is None
    page.get_by_role("link", name="Corrections").click()
    click(page, "Retire the well")
    confirm(page, "Staterunningretired")
    page.goto(service.url)
    expect(page.locator("tbody th", has_text="487")).to_have_count(0)
    page.get_by_text("Retired wells").click()
    follow(page.get_by_role("link", name="487"))
    page.get_by_role("link", name="Corrections").click()
    click(page, "Reinstate the well")
    confirm(page)
    assert state_of(service, "487") == state_of(service, "whole")


def test_a_limit_is_previewed_and_notes_reach_the_chart_and_the_handover(page, service):
    address = add_well(service, "=hot")
    page.goto(f"{address}?units=oilfield")
    page.get_by_role("link", name="Limits").click()
    limit = page.get_by_label("Motor temperature, °F: warning above")
    limit.fill("176")
    click(page, "Set the limits")
    confirm(page, re.compile(rf"would have raised \(days with data: {DAYS}\)01"))
    assert service.well("=hot")["settings"] == {"limit": {"above": {wells.TEMPERATURE: 80}}}
    expect(page.locator("#now")).to_contain_text("above its limit of 176")

    page.get_by_label("What happened").fill(MARKUP)
    page.get_by_label("On, if not today").fill(date(20))
    click(page, "Write it down")
    expect(page.locator("#log q")).to_have_text(MARKUP)
    marks = service.get("/wells/%3Dhot/series")["marks"]
    assert [mark["text"] for mark in marks if mark["kind"] == "note"] == [f"A note: {MARKUP}"]
    page.get_by_role("link", name="Limits").click()
    limit.fill("")
    click(page, "Set the limits")
    confirm(page)
    page.locator("#past-alerts").get_by_role("button", name="Say what was found").click()
    page.get_by_role("textbox", name="What was found").fill("<b>a wrong limit")
    page.keyboard.press("Enter")
    expect(page.locator("#past-alerts")).to_contain_text("<b>a wrong limit · shift A")
    page.goto(f"{service.url}/alerts/handover")
    expect(page.locator("#noted q")).to_have_text(["<b>a wrong limit", MARKUP])
    expect(page.locator("#done")).to_contain_text("warning above: – → 176 °F")
    assert service.well("=hot")["settings"] == {}
