"""Readings in doubt and pumps that are down, as the console shows them."""

import pytest
from playwright.sync_api import expect

from support.browsing import follow
from support.fleets import date, day_record
from support.wells import CURRENT, RATE, healthy, with_change


@pytest.fixture
def service(start_service):
    service = start_service(refit_interval_s=999)
    fleet = {
        "typo": with_change(healthy(153), {CURRENT: 3}, over=1),
        "dead": with_change(healthy(160), {CURRENT: 0, RATE: 0}, over=1),
    }
    days = (day_record(n, name, **d) for name, own in fleet.items() for n, d in enumerate(own))
    service.post("telemetry", list(days))
    return service


def currents(service):
    days = service.get(f"/api/v1/wells/typo/history?from={date(149)}")["days"]
    return [CURRENT in day for day in days]


def test_one_click_voids_every_reading_of_a_doubt(service, page):
    page.goto(f"{service.url}/wells/typo")
    expect(page.locator(".doubt")).to_contain_text(f"not been believed since {date(150)}")
    marked = service.get(f"/wells/typo/hindsight?from={date(100)}&to={date(152)}")["doubts"]
    assert [each["channel"] for each in marked] == [CURRENT] * 3
    follow(page.get_by_role("button", name="Void it"))
    expect(page.locator(".doubt")).to_have_count(0)
    assert currents(service) == [True, False, False, False]


def test_one_click_confirms_it_and_a_second_person_is_told_that_it_is_settled(service, page):
    page.goto(f"{service.url}/wells/typo")
    follow(page.get_by_role("button", name="It is right"))
    expect(page.locator("#log")).to_contain_text("the current is confirmed")
    well = service.well("typo")
    assert (well["assessment"]["doubts"], well["alerts"][0]["severity"]) == ([], "critical")
    assert service.request(f"/api/v1/wells/typo/doubts/{CURRENT}", {"verdict": "void"})[0] == 409
    assert currents(service) == [True] * 4


def test_a_pump_that_its_gauges_show_down_is_down_everywhere(service, page):
    assert service.well("dead")["status"] == "stopped"
    listed = {each["well_id"]: each for each in service.get("/api/v1/worklist")["items"]}
    assert listed["dead"]["action"] == "restart"
    page.goto(f"{service.url}/wells/dead")
    expect(page.locator("#condition")).to_contain_text(f"has been down since {date(150)}")
    expect(page.locator("#now .figures")).to_have_count(0)
    page.goto(f"{service.url}/?status=stopped")
    expect(page.locator("tbody .figure")).to_have_text(["–"])
