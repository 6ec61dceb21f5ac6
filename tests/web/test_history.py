"""A well's past over HTTP, its charts in Chromium, and the reader's units."""

import csv
import io
import json

import pytest
from playwright.sync_api import expect

from runlife.core.i18n import translator
from runlife.monitor import AlertRules
from runlife.monitor.offline.hindsight import DAYS_DRAWN, assessments, look_back
from runlife.records.shown import OILFIELD
from runlife.risk import fit_model
from runlife.risk.features.words import feature_sentence
from runlife.tables.columns.units import usual_unit
from support import wells
from support.browsing import follow
from support.fleets import date, day_record, run_record
from support.service import Service

DAYS, NAME, PATH = 200, "=7/12", "/wells/%3D7%2F12"


def telemetry():
    days = wells.with_trouble("overheating")[:DAYS]
    for number, day in enumerate(days):
        if number % 14:
            del day[wells.INSULATION]
    days[60][wells.CURRENT] = 900
    days[100:102] = [{"state": "stopped", "stop_reason": "hot oil"}] * 2
    days[10] = None
    return [day_record(n, NAME, **{"state": "running"} | day) for n, day in enumerate(days) if day]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    rules = '{"limit": {"above": {"motor_temp_c": 100}}}'
    service = Service(tmp_path_factory.mktemp("history"), alerts=rules, units="oilfield")
    try:
        service.wait_until_listening()
        service.post("runs", [run_record(5, well=NAME)])
        service.post("telemetry", telemetry())
        yield service
    finally:
        service.kill()


def test_the_pages_of_a_history_hold_each_day_once_as_it_was_sent_and_published(service):
    days, offset = [], 0
    while offset is not None:
        answer = service.get(f"/api/v1{PATH}/history?limit=70&offset={offset}")
        days, offset = days + answer["days"], answer["next_offset"]
    sent = telemetry()
    assert [day["date"] for day in days] == [day["date"] for day in sent]
    assert days[-1][wells.TEMPERATURE] == pytest.approx(sent[-1][wells.TEMPERATURE])
    assert [day["date"] for day in days if not day["assessment"]] == [
        date(n) for n in (0, 1, 2, 3, 4, 100, 101)
    ]
    assert days[99]["stop_reason"] == "treatment"
    latest = service.well(NAME)["assessment"]
    marks = {"hindsight": False, "published_p_fail_30": latest["p_fail"]["30"]}
    assert days[-1]["assessment"] == latest | marks
    assert not any(day["assessment"]["hindsight"] for day in days if day["assessment"])


def test_a_history_as_csv_is_whole_and_keeps_text_as_text(service):
    text = service.get(f"/api/v1{PATH}/history?format=csv&from={date(50)}&to={date(180)}")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["date"] for row in rows] == [date(n) for n in range(50, 181)]
    assert {row["well_id"] for row in rows} == {f"'{NAME}"}
    assert rows[-1]["findings"] == "overheating"


@pytest.mark.parametrize(
    ("query", "words"),
    [("from=soon", "from should be a date"), ("from=2024-02-02&to=2024-02-01", "later than")],
)
def test_a_wrong_span_is_named(service, query, words):
    status, answer = service.request(f"/api/v1{PATH}/history?{query}")
    assert status == 400
    assert words in answer["error"]
    assert service.get(f"/api/v1{PATH}/history?to=2000-01-01")["days"] == []
    assert service.request("/api/v1/wells/nobody/history")[0] == 404


def test_another_model_is_hindsight_and_what_was_published_stands_beside_it(model):
    watched = wells.watch(wells.with_trouble("lift_loss"))
    day = watched.well.latest_day
    (seen,) = assessments(watched.well, [day], model, AlertRules()).values()
    assert seen["hindsight"]
    assert seen["published_p_fail_30"] == watched.days[-1]["p_fail"]["30"] != seen["p_fail"]["30"]


def test_a_long_span_is_sampled_and_still_shows_its_finding():
    days = wells.with_change(wells.healthy(900), wells.TROUBLES["vibration"], start=860)
    well = wells.watch(days).well
    seen = look_back(well, 0, well.latest_day, fit_model([]), AlertRules())
    assert len(seen.days) <= DAYS_DRAWN
    assert [(spell.name, spell.last) for spell in seen.spells] == [("vibration", well.latest_day)]
    assert 860 <= seen.spells[0].first - well.history.first_day <= 875
    low, normal, high = (edge[100] for edge in seen.normals[wells.CURRENT])
    assert low < 29 < normal < 31 < high < 33


def test_charts_share_a_cursor_and_a_zoom_and_put_the_troubled_channel_first(page, service):
    page.set_viewport_size({"width": 1366, "height": 1400})
    page.goto(service.url + PATH)
    expect(page.locator("#charts")).to_have_attribute("aria-busy", "false")
    plots = page.locator(".plot")
    expect(plots.nth(1)).to_contain_text("Motor temperature, °F")
    expect(plots.nth(1)).to_contain_text("behind what is wrong")
    expect(page.locator("#now")).to_contain_text("above its limit of 212")
    box = plots.nth(1).locator(".u-over").bounding_box()

    def point_at(day):
        page.mouse.move(box["x"] + box["width"] * (day + 0.5) / DAYS, box["y"] + 40)

    point_at(100)
    expect(plots.nth(1).locator(".tip")).to_contain_text("Stopped: treatment")
    point_at(56)
    sent = next(day for day in telemetry() if day["date"] == date(56))
    expect(plots.nth(1)).to_contain_text(f"{date(56)}: {sent[wells.TEMPERATURE] * 1.8 + 32:.4g}")
    expect(plots.filter(has_text="Current, A")).to_contain_text(
        f"{date(56)}: {sent[wells.CURRENT]:.4g} · normal "
    )
    page.mouse.down()
    point_at(90)
    page.mouse.up()
    expect(page.locator("#charts .span")).to_have_text(f"{date(56)} … {date(90)}")
    page.reload()
    expect(page.locator("#charts .span")).to_have_text(f"{date(56)} … {date(90)}")
    follow(page.get_by_role("link", name="To bar"))
    expect(plots.nth(1)).to_contain_text("Motor temperature, °C")


def test_units_change_the_pages_and_not_the_api(service):
    assert "°F" not in json.dumps(service.well(NAME), ensure_ascii=False)
    oilfield = translator("en", "oilfield")
    assert "is 18 °F higher" in feature_sentence("drift:motor_temp_c", 10, oilfield)
    assert "stands at 50 °F" in feature_sentence("level:motor_temp_c", 10, oilfield)
    for quantity, shown in OILFIELD.items():
        read = usual_unit(quantity, oilfield=True)
        assert read.name == shown.name
        assert (shown.of(70) + read.offset) * read.factor == pytest.approx(70)
