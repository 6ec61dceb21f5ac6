import asyncio
import datetime as dt

import numpy as np
import pytest
from aiohttp.test_utils import TestClient, TestServer
from pytest import approx

from runlife.app.settings import Settings
from runlife.app.web.app import create_app
from runlife.economics import Costs
from runlife.monitor import advance
from runlife.monitor.offline.pump_study import well_pump
from runlife.monitor.offline.well_facts import fleet_facts, list_of
from runlife.monitor.offline.what_if import Question, what_if
from runlife.records import events
from runlife.reports.worklist import line
from runlife.risk import fit_model
from runlife.tables.telemetry.sheet_runs import month_of, runs_of
from support.fleets import reading, run
from support.in_process import worker_on
from support.pumps import CURVES, ELM, TODAY, noisy_days, true_day

MODEL = fit_model([])
MONEY = {"oil_unit": "m3", "oil_price": 250, "planned_cost": 150_000, "failure_cost": 150_000}
MONEY |= {"planned_days": 3, "failure_days": 14, "new_life_days": 400}


@pytest.fixture(scope="module")
def rules(curves_file):
    return Settings(pumps={"catalogue": curves_file}).alerts


def watch(rules, days, **labels):
    known = {key: value for key, value in (ELM | labels).items() if value is not None}
    return advance({}, [run(**known), *days], MODEL, rules)


def assessed(outcome):
    return [each.data for each in outcome.events if each.type == events.WELL_ASSESSED]


def ramp(days, first, last, start, end):
    return np.interp(range(days), (first, last), (start, end))


def work_line(outcome, catalogue):
    facts = fleet_facts(outcome.wells.values(), {"W": outcome.latest["W"].data}, MODEL, catalogue)
    listed = list_of(facts, Costs(**MONEY))
    return line(listed.items[0], listed)


def test_an_assessment_has_the_point_or_says_why_not(rules):
    def point(values, **labels):
        return watch(rules, [reading(1, **TODAY | values)], **labels).latest["W"].data["pump"]

    found = point({})
    assert (found["head_ratio"], found["range"], found["curve"]) == (0.873, "within", "catalogue")
    assert (found["liquid_rate_m3d"], found["rate_source"]) == (110, "measured")
    assert point({}, pump_model=None) is None
    beyond = point({"liquid_rate_m3d": 400})
    assert (beyond["problem"], beyond["head_ratio"], beyond["range"]) == (
        "beyond_curve",
        None,
        None,
    )
    deep = point({"intake_pressure_bar": None, "dynamic_level_m": 2200})
    assert (deep["problem"], deep["head_m"]) == ("level_below_pump", None)
    assert point({"liquid_rate_m3d": 27.5, "run_hours": 6})["head_ratio"] == 0.873
    assert point({"liquid_rate_m3d": 27.5}, cycle_on_pct=25)["head_ratio"] == 0.873
    assert point({"liquid_rate_m3d": 27.5}, operation="cycles")["range"] is None


def test_a_reading_that_is_not_believed_does_not_move_the_point(rules):
    slip = reading(60, **true_day() | {"intake_pressure_bar": 14.5 * 48})
    now = watch(rules, [*noisy_days([true_day()] * 60), slip]).latest["W"].data
    assert [each["channel"] for each in now["doubts"]] == ["intake_pressure_bar"]
    assert now["pump"]["head_ratio"] == approx(0.95, abs=0.04)


def test_the_output_does_not_depend_on_the_batches(rules):
    truths = [true_day(ratio=each) for each in ramp(230, 150, 200, 0.95, 0.75)]
    wells = noisy_days(truths), noisy_days(truths, "T", test_every=12), noisy_days(truths, "bare")
    records = [run(**ELM), run(well="T", pump_model="ЭЦН5-125-1750", pump_depth_m=2000)]
    records += [each for day in zip(*wells, strict=True) for each in day]
    whole, states, cut = advance({}, records, MODEL, rules), {}, []
    for at in range(0, len(records), 47):
        outcome = advance(states, records[at : at + 47], MODEL, rules)
        states, cut = states | outcome.wells, cut + outcome.events
        for well in outcome.wells.values():
            well.trim()
    assert [each.payload for each in cut] == [each.payload for each in whole.events]
    sources = {each["pump"] and each["pump"]["rate_source"] for each in assessed(whole)}
    assert sources == {None, "measured", "last_test", "estimated"}


def test_an_estimate_beats_the_last_test_and_is_no_witness(rules):
    truths = [true_day(46 + 8 * (day // 45 % 2), 0.95 - day / 4000) for day in range(330)]
    days = assessed(watch(rules, noisy_days(truths, test_every=30)))
    points, rates = [each["pump"] for each in days], [each["liquid_rate_m3d"] for each in truths]
    later = [day for day in range(150, 330) if day % 30]
    own = np.mean([abs(points[d]["liquid_rate_m3d"] / rates[d] - 1) for d in later])
    held = np.mean([abs(points[d - d % 30]["liquid_rate_m3d"] / rates[d] - 1) for d in later])
    assert own < 0.6 * held
    assert {points[d]["rate_source"] for d in range(1, 30)} == {"last_test"}
    assert points[200]["rate_source"] == "estimated"
    assert points[200]["head_ratio"] == points[180]["head_ratio"]
    assert points[200]["rate_interval"][0] < rates[200] < points[200]["rate_interval"][1]


def test_the_head_ratio_tells_a_tired_pump_from_a_tired_reservoir(rules, catalogue):
    worn = [true_day(ratio=each) for each in ramp(130, 90, 110, 0.95, 0.75)]
    (finding,) = watch(rules, noisy_days(worn)).latest["W"].data["findings"]
    assert finding["head_ratio"] == approx({"value": 0.75, "normal": 0.95}, abs=0.03)
    starved = [true_day(index=each) for each in ramp(130, 90, 110, 1.57, 0.9)]
    outcome = watch(rules, noisy_days(starved))
    (finding,) = outcome.latest["W"].data["findings"]
    assert finding["name"] == "low_inflow" and "head ratio holds" in finding["advice"]
    hertz = finding["frequency_hz"]
    assert true_day(hertz, index=0.9)["intake_pressure_bar"] > 42 and hertz < 50
    assert f"Try {hertz:g} Hz" in work_line(outcome, catalogue).why

    # Slowly and together, so that nothing is found and the intake pressure stays as it was.
    both = zip(ramp(600, 60, 600, 0.95, 0.78), ramp(600, 60, 600, 1.57, 1.1), strict=True)
    slow = work_line(watch(rules, noisy_days([true_day(50, *each) for each in both])), catalogue)
    assert slow.finding is None and "head ratio has fallen" in slow.why
    assert slow.new_margin_per_day > slow.margin_per_day


def test_a_pull_names_the_size_that_would_fit(rules, catalogue):
    small = true_day(index=0.45, stages=290)
    outcome = watch(rules, [*noisy_days([small] * 40), run(end=40)])
    said = work_line(outcome, catalogue)
    assert said.action == "pull" and "kWh a day" in said.why
    assert f"should give {small['liquid_rate_m3d']:.0f} m³/d" in said.why


def test_past_changes_show_the_static_pressure_and_check_the_forecast(rules, catalogue):
    truths = [true_day(hertz) for hertz in (50, 46, 52) for _ in range(30)]
    well = watch(rules, noisy_days(truths), static_intake_pressure_bar=None).wells["W"]
    found = well_pump(well, catalogue, Costs())
    assert (found.static_source, found.static_intake_pressure_bar) == (
        "changes",
        approx(125, abs=9),
    )
    first, second = found.past_changes
    assert first.forecast_m3d is None
    assert second.forecast_m3d == approx(second.actual_m3d, rel=0.04)

    def supposed(hertz):
        return what_if(
            MODEL, Question(well_id="W", values={"frequency_hz": hertz}), well, catalogue
        )

    truth = true_day(48)["liquid_rate_m3d"]
    assert supposed(48)["pump"]["liquid_rate_m3d"] == approx(truth, rel=0.04)
    assert not any("would pass" in note for note in supposed(48)["notes"])
    assert any("rated current" in note for note in supposed(60)["notes"])


def test_a_run_counter_that_starts_again_is_a_new_run():
    texts = ["ЭЦН-80-2350, глуб. 2500 м., МРП 100 д.", "ОИС != D700, глуб. 2600,5 м., МРП 9 д."]
    months = [month_of(dt.date(2020, n, 1), ["ПКВ", text]) for n, text in enumerate(texts, 1)]
    ran = {months[0].first + day: not 40 <= day < 52 for day in range(60)}
    old, new = runs_of("W", months, ran, "ПКВ 00:15/00:45")
    assert [str(each) for each in (old.start_date, old.end_date, new.start_date, new.end_date)] == [
        *("2019-10-24", "2020-02-10", "2020-02-22", "None")
    ]
    own = new.labels
    assert (own["pump_model"], own["pump_depth_m"], own["cycle_on_pct"]) == ("D700", "2600.5", "25")


def test_an_uploaded_catalogue_reaches_the_routes_and_the_pages(redis_server):
    odd = "<b>1"
    records = [run(well=odd, **ELM), *noisy_days([true_day(48)] * 20, odd), reading(19, "bare")]

    async def check():
        async with worker_on(redis_server, MODEL) as worker:
            await worker.write(records)
            async with TestClient(TestServer(create_app(worker))) as client:

                async def get(path):
                    answer = await client.get(path)
                    assert answer.status == 200
                    return await (answer.json() if "/api/" in path else answer.text())

                assert (await get(f"/api/v1/wells/{odd}/pump"))["curve"] is None
                assert "There is no pump data" in await get("/wells/bare/pump")
                assert (await client.post("/api/v1/pumps/catalogue", data="a,b")).status == 400
                stored = await client.post("/api/v1/pumps/catalogue", data=CURVES)
                assert await stored.json() == {"models": ["Elm-120"], "runs": 1, "unused": []}
                found = await get(f"/api/v1/wells/{odd}/pump")
                now = (await get(f"/api/v1/wells/{odd}"))["assessment"]["pump"]
                assert now == {key: found[key] for key in now} and now["curve"] == "catalogue"
                (item,) = (await get("/api/v1/pumps/opportunities"))["items"]
                assert item["advice"] == found["advice"] and item["advice"]["oil_gain_m3d"] > 0
                for path in (f"/wells/{odd}/pump?lang=ru&units=oilfield", "/worklist/frequencies"):
                    assert "&lt;b&gt;1" in (text := await get(path)) and odd not in text
                for place, count in (("within", 1), ("below", 0)):
                    assert (await get(f"/api/v1/wells?range={place}"))["total"] == count

    asyncio.run(check())
