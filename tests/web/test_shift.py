"""A shift's work in Chromium: finding wells, and an alert from its raising to the handover."""

import datetime as dt
import re

import pytest
from playwright.sync_api import expect

from runlife.app.store.queries.fleet_order import COLUMNS
from runlife.app.web.words import described_run, how_old
from runlife.core.i18n import english, translator
from support import wells
from support.browsing import follow
from support.fleets import date, day_record, run_record
from support.service import Service

DAYS = 180


def days_of(name, days, first=0):
    return [day_record(n, name, **day) for n, day in enumerate(days, first)]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    rules = '{"limit": {"critical_above": {"leakage_ma": 10}}}'
    service = Service(tmp_path_factory.mktemp("shift"), alerts=rules, refit_interval_s=999)
    fleet = {
        "w9": ("North", 0, wells.with_trouble("lift_loss")[:DAYS]),
        "w10": ("<i>South", 20, wells.with_trouble("vibration")[:DAYS]),
        "w2": ("North", 10, wells.healthy(DAYS - 1)),
    }
    try:
        service.wait_until_listening()
        for name, (field, start, days) in fleet.items():
            service.post("runs", [run_record(start, well=name, field=field)])
            service.post("telemetry", days_of(name, days))
        yield service
    finally:
        service.kill()


def test_the_fleet_sorts_and_filters_and_keeps_that_in_its_address(page, service):
    page.goto(service.url)
    names = page.locator("tbody th")
    follow(page.get_by_role("link", name=re.compile(r"^Well\b")))
    expect(names).to_have_text(["w2", "w9", "w10"])
    follow(page.get_by_role("link", name="Age, days"))
    expect(names).to_have_text(["w9", "w2", "w10"])
    follow(page.get_by_role("link", name="Age, days"))
    page.get_by_label("Field or other label").select_option("field=North")
    follow(page.get_by_role("button", name="Show"))
    page.reload()
    expect(names).to_have_text(["w2", "w9"])
    page.get_by_label("Finding").select_option("lift_loss")
    follow(page.get_by_role("button", name="Show"))
    expect(names).to_have_text(["w9"])
    listed = service.get("/api/v1/wells?finding=any&label=field%3D%3Ci%3ESouth")["wells"]
    assert [well["well_id"] for well in listed] == ["w10"]


def test_every_column_sorts_the_export_both_ways(service):
    def order(sort):
        return [
            row.split(",")[0] for row in service.get(f"/fleet.csv?sort={sort}").split("\n")[1:4]
        ]

    for column in COLUMNS:
        assert {*order(column)} == {*order(f"-{column}")} == {"w2", "w9", "w10"}
    for column in ("trend", "last_date", "alert", "p_fail_90"):
        assert order(column)[0] == order(f"-{column}")[-1] == "w2"
    assert order("finding")[-1] == order("-finding")[-1] == "w2"


def test_data_that_is_old_by_the_clock_says_so(service):
    for path in ("/", "/wells/w2", "/worklist", "/alerts", "/alerts/load", "/alerts/handover"):
        assert "not today" in service.get(path), path
    today = dt.date(2026, 1, 20)
    said = [how_old(each, today, english) for each in ("2026-01-13", "2026-01-12", "2018-01-20")]
    assert said == ["", "8 d old", "8.0 years old"]


def test_a_nameplates_figures_have_their_units():
    labels = {
        "field": "North",
        "rated_temp_c": "150",
        "max_rate_m3d": "100",
        "rated_current_a": "?",
    }
    said = described_run(labels, translator("en", "oilfield"))
    assert said == ["North", "nameplate: 302 °F, … 629 bbl/d"]


def test_an_alert_is_worked_from_its_raising_to_the_handover(page, service):
    def leak(first, *values):
        service.post("telemetry", days_of("w2", [{"leakage_ma": v} for v in values], first))

    shift_began = dt.datetime.now(dt.UTC).replace(tzinfo=None).isoformat()
    page.add_init_script(
        "window.tones = 0; OscillatorNode.prototype.start = () => { window.tones += 1; };"
        "OscillatorNode.prototype.stop = () => {};"
    )
    page.goto(f"{service.url}/alerts?label=field%3DNorth")
    rows = page.locator("#alerts li")
    page.get_by_role("button", name="Select all").click()
    page.get_by_role("button", name="Acknowledge the selected").click()
    page.get_by_label("Your name").fill("shift A")
    page.get_by_role("button", name="Confirm").click()
    expect(rows.filter(has_not_text="shift A")).to_have_count(0)
    seen = {a["well_id"] for a in service.get("/api/v1/alerts")["alerts"] if a["acknowledged"]}
    assert seen == {"w9"}

    page.goto(f"{service.url}/alerts?rule=limit&severity=critical")
    expect(page.locator("#alerts")).to_contain_text("No alert matches")
    page.get_by_role("button", name="Sound off").click()
    before = len(service.get("/alerts/urgent"))
    page.evaluate("window.tones = 0")
    leak(DAYS - 1, 11, 12)
    expect(page).to_have_title(f"■ {before + 1} critical · Alerts · runlife")
    assert page.evaluate("window.tones") > 0
    rows.get_by_role("checkbox").check()
    leak(DAYS + 1, 15)
    expect(rows.locator(".moved")).to_contain_text("12 ↗ 15")
    page.get_by_role("button", name="Acknowledge the selected").click()
    page.get_by_label("Note").fill("<b>electrician called")
    page.get_by_role("button", name="Confirm").click()
    expect(page).not_to_have_title(re.compile(f"■ {before + 1} "))

    page.goto(f"{service.url}/alerts/handover?since={shift_began}")
    expect(page.locator("#new li")).to_contain_text(["<b>electrician called"])
    expect(page.locator("#new h2")).to_contain_text("(1)")
    leak(DAYS + 2, *[2] * 8, 11, 11)
    page.reload()
    expect(page.locator("#cleared li")).to_contain_text(["back to normal"])
    follow(page.get_by_role("link", name="Alert load"))
    expect(page.locator("#repeating tr", has_text="w2")).to_contain_text("A limit was passed ×2")
    expect(page.locator(f".bars li[title='{date(DAYS)}']")).to_contain_text("1")
