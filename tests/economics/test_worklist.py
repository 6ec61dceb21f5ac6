import asyncio
import csv
import io
import re
from contextlib import asynccontextmanager
from dataclasses import replace
from urllib.parse import quote

import pytest
from aiohttp.test_utils import TestClient, TestServer
from pytest import approx

from runlife.app.settings import load_settings
from runlife.app.web import kept_worklist
from runlife.app.web.app import create_app
from runlife.core.i18n import translator
from runlife.economics import Costs, Stakes
from runlife.economics.costs import Rates
from runlife.economics.worklist import Production, Risk, WellFacts, in_barrels, work_list
from runlife.errors import InputError
from runlife.forecast import forecast
from runlife.forecast.report import as_text as forecast_text
from runlife.monitor import AlertRules, advance
from runlife.monitor.offline.run_spans import run_spans
from runlife.monitor.offline.well_facts import fleet_facts, list_of
from runlife.reports.worklist import line
from runlife.risk import fit_model
from support import wells
from support.fleets import START, date, reading, run
from support.in_process import worker_on

MONEY = {"oil_unit": "m3", "oil_price": 250, "planned_cost": 150_000, "failure_cost": 150_000}
MONEY |= {"planned_days": 3, "failure_days": 14, "new_life_days": 400}
TODAY = START.toordinal()


def facts(name, oil=60, p30=0.02, p90=None, interval=None, **more):
    chances = 1 - (1 - p30) ** (7 / 30), p30, p90 or 1 - (1 - p30) ** 3
    risk, made = Risk(chances, interval or (p30, p30), "fleet", 400), Production(*[Rates(oil)] * 3)
    return replace(WellFacts(name, {}, "running", TODAY, 400, made, risk), **more)


def lines(fleet, **costs):
    listed = work_list(fleet, Costs(**costs), TODAY)
    return {item.well.well_id: line(item, listed) for item in listed.items}


def watched(records, **costs):
    model = fit_model([])
    outcome = advance({}, records, model, AlertRules())
    latest = {name: each.data for name, each in outcome.latest.items() if each}
    listed = list_of(fleet_facts(outcome.wells.values(), latest, model), Costs(**costs))
    return {item.well.well_id: line(item, listed) for item in listed.items}


def steady(well="W", days=range(40), **values):
    return [run(well=well), *(reading(n, well, **values) for n in days)]


def test_the_same_chance_pulls_a_large_well_and_leaves_a_small_one():
    found = lines([facts("small", 8, 0.4), facts("large", 60, 0.4)], **MONEY)
    assert [(n, each.action) for n, each in found.items()] == [
        ("large", "pull"),
        ("small", "run_on"),
    ]
    assert found["large"].waiting_cost_per_day == approx(1777.1, abs=0.1)
    assert found["large"].arithmetic[-1].endswith("× 155,435 − (15,000 − 14,130) = 1,777")
    assert found["small"].break_even_p30 == approx(0.526, abs=5e-4)


def test_a_spare_is_staged_for_a_close_call_and_for_a_risk_that_comes_or_passes():
    fleet = [facts("close", p30=0.12, interval=(0.08, 0.2)), facts("sure", p30=0.12)]
    fleet += [facts("coming", p30=0.1, p90=0.8), facts("passing", p30=0.17, p90=0.25)]
    found = lines(fleet, **MONEY)
    assert {n for n, each in found.items() if each.action == "stage"} == {*found} - {"sure"}
    assert {n for n, each in found.items() if each.close_call} == {"close"}
    assert "close call" in found["close"].why and "should last" in found["passing"].why
    assert found["coming"].best_pull_date == date(30)
    assert found["close"].waiting_cost_per_day == approx(0.004261 * 14_130.4 * 11, rel=1e-3)


def test_a_new_risk_is_watched_unless_waiting_costs_more_than_a_false_pull():
    fleet = [facts("new", p30=0.3), facts("grave", p30=0.9)]
    fleet = [replace(each, risk=each.risk._replace(lowest_p30=0.02)) for each in fleet]
    found = lines([*fleet, facts("standing", p30=0.3)], **MONEY)
    assert {n: each.action for n, each in found.items()} == {
        "new": "stage",
        "grave": "pull",
        "standing": "pull",
    }
    assert "signs" not in found["new"].why and "the chance was lower" in found["new"].why
    made = Production(*[Rates(60)] * 3, is_new_loss=True)
    shaking = replace(fleet[0], findings=("vibration",), production=made)
    assert "signs are new" in lines([shaking], **MONEY)["new"].why


@pytest.mark.parametrize("costs", [MONEY, {}])
def test_a_well_that_cannot_be_judged_stands_above_the_calm_ones(costs):
    fleet = [facts("calm"), facts("risky", p30=0.5), facts("no rate", production=None)]
    fleet += [facts("silent", last_day=TODAY - 8), facts("unassessed", risk=None)]
    found = lines(fleet, **costs)
    first, *unknown, last = found.values()
    assert (first.well_id, last.well_id) == ("risky", "calm")
    assert {each.unknown for each in unknown} == {"rate", "stale", "assessment"}
    for each in unknown:
        assert (each.action, each.waiting_cost_per_day) == ("check", None)
        assert each.why.startswith("Unknown") and each.oil_at_risk_per_day is None
    assert found["silent"].p30 is None


def test_with_no_costs_oil_ranks_and_no_money_is_made_up():
    found = lines([facts("a", 10, 0.1), facts("b", 100, 0.05), facts("c", 10, state="stopped")])
    assert [(n, each.oil_at_risk_per_day) for n, each in found.items()] == [
        ("c", 8.6),
        ("b", 4.3),
        ("a", 0.86),
    ]
    assert {(e.waiting_cost_per_day, e.gain_per_day) for e in found.values()} == {(None, None)}


def test_oil_is_turned_into_barrels_by_each_wells_density_unless_the_costs_name_its_unit():
    in_tonnes = Production(*[Rates(10, in_tonnes=True)] * 3)
    fleet = [facts(name, p30=0.5, production=in_tonnes) for name in ("heavy", "light")]
    costs = Costs(oil_density_t_m3=1, overrides=[{"wells": ["light"], "oil_density_t_m3": 0.8}])
    listed = in_barrels(work_list(fleet, costs, TODAY))
    found = [line(item, listed) for item in listed.items]
    assert [each.well_id for each in found] == ["light", "heavy"]
    assert [each.oil_per_day for each in found] == approx([78.62, 62.90], abs=0.01)
    assert listed.oil_at_risk_per_day == approx((78.62 + 62.90) / 2, abs=0.01)
    assert in_barrels(work_list(fleet, Costs(**MONEY), TODAY)).costs.oil_unit == "m3"


def test_rigs_take_first_the_most_money_for_each_day_of_a_job():
    fleet = [facts(n, oil, state="failed") for n, oil in (("long", 90), ("a", 60), ("b", 30))]
    costs = MONEY | {"overrides": [{"wells": ["long"], "job_days": 10}]}
    for rigs, long_job in ((1, (1, date(9), date(18))), (2, (1, date(6), date(15)))):
        found = lines(fleet, rigs=rigs, **costs)
        jobs = {n: (each.rig, each.start_date, each.end_date) for n, each in found.items()}
        assert list(jobs) == ["long", "a", "b"]
        assert (jobs["a"], jobs["long"]) == ((1, date(3), date(5)), long_job)


def test_a_wells_costs_beat_its_labels_which_beat_the_fleets():
    overrides = [{"wells": [487], "failure_days": 60}]
    overrides += [{"labels": {"field": "Sea"}, "failure_days": 120, "oil_price": 300}]
    costs = Costs(**MONEY, lifting_cost=50, water_cost_per_m3=2, overrides=overrides)
    rates = Rates(8.6, in_tonnes=True, liquid_m3=110)

    def stakes(*well):
        found = costs.for_well(*well).stakes(rates, rates, 1)
        return round(found.margin_per_day), found.failure_days

    assert stakes("1", {}) == (1800, 14)
    assert stakes("1", {"field": "Sea"}) == (2300, 120)
    assert stakes("487", {"field": "Sea"}) == (2300, 60)
    assert Costs(oil_unit="bbl").for_well("1", {}).oil(rates) == approx(62.898, abs=1e-3)


def test_a_well_that_the_costs_do_not_cover_says_what_it_lacks():
    costs = {key: value for key, value in MONEY.items() if key != "oil_price"}
    found = lines([facts("a"), facts("b")], **costs, overrides=[{"wells": ["a"], "oil_price": 9}])
    assert found["b"].waiting_cost_per_day is None and "lack oil_price" in found["b"].why


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("oil_price = 70", "without planned_cost, failure_cost"),
        ("oil_prise = 70", "did you mean costs.oil_price"),
        ("planned_cost = -1", "costs.planned_cost: should be greater"),
        ("\n".join(f"{k} = {v}" for k, v in MONEY.items() if k != "oil_unit"), "oil_unit ="),
        ("[[costs.overrides]]\njob_days = 1", "needs `wells` or `labels`"),
    ],
)
def test_a_mistake_in_the_costs_is_named(tmp_path, text, error):
    (tmp_path / "runlife.toml").write_text(f"[costs]\n{text}")
    with pytest.raises(InputError, match=error):
        load_settings(tmp_path / "runlife.toml")


@pytest.mark.parametrize(
    "values",
    [
        {"oil_rate_td": 43},
        {"oil_rate_m3d": 50},
        {"liquid_rate_m3d": 200, "water_cut_pct": 75},
        {"liquid_rate_metered_m3d": 200, "water_cut_lab_pct": 75},
        {"liquid_rate_m3d": 200, "water_rate_m3d": 150},
    ],
)
def test_every_source_of_an_oil_rate_counts(values):
    records = steady(**values)
    assert watched(records, **MONEY)["W"].margin_per_day == approx(50 * 250)
    (span,) = run_spans(advance({}, records, fit_model([]), AlertRules()).wells.values())
    assert span.oil_rate_td == approx(43)


def test_a_rate_needs_its_water_cut_and_does_not_keep_for_ever():
    assert watched(steady(liquid_rate_m3d=200))["W"].unknown == "rate"
    for last, unknown in ((40, None), (50, "rate")):
        records = [*steady(days=range(last), current_a=30), reading(2, oil_rate_td=40)]
        assert watched(records)["W"].unknown == unknown


def test_a_new_pump_restores_what_the_pump_lost_and_not_what_the_reservoir_did():
    def advice(days):
        return watched(wells.records_of(days), **MONEY)["W"]

    worn, starved = (advice(wells.with_trouble(n)[:200]) for n in ("lift_loss", "low_inflow"))
    assert (worn.action, worn.break_even_p30) == ("pull", 0)
    assert worn.new_margin_per_day == approx(72 * 250, rel=0.05)
    assert worn.margin_per_day == approx(0.7 * 72 * 250, rel=0.06)
    assert (starved.action, starved.new_margin_per_day) == ("treat", starved.margin_per_day)
    assert starved.waiting_cost_per_day == approx(0.3 * 72 * 250, rel=0.2)
    assert "Slow the pump down" in starved.why
    assert advice(wells.with_trouble("broken_shaft")[:155]).action == "pull"
    # So slowly that nothing is found: only the intake pressure tells the two apart.
    for intake, action in ((1.3, "pull"), (0.8, "run_on")):
        change = {wells.RATE: 0.75, wells.INTAKE: intake}
        slow = advice(wells.with_change(wells.healthy(700), change, start=60, over=300))
        assert (slow.finding, slow.action) == (None, action)


def test_wells_that_are_down_are_listed_by_what_they_would_earn():
    oil = {"oil_rate_m3d": 60}
    records = [*steady("failed", range(30), **oil), run(end=30, well="failed")]
    for name, reason in (("stopped", "overload"), ("planned_stop", "planned")):
        records += steady(name, range(37), **oil)
        records += [reading(n, name, state="stopped", stop_reason=reason) for n in range(37, 40)]
    records += [*steady("cycles", range(0, 40, 2), **oil), run(-900, -800, "idle")]
    records += [reading(n, "cycles", state="stopped") for n in range(1, 40, 2)]
    records += [*steady("unlogged", **oil), run(end=20, well="unlogged")]
    found = watched(records, **MONEY)
    assert {n: (each.state, each.action) for n, each in found.items()} == {
        "failed": ("failed", "pull"),
        "stopped": ("stopped", "restart"),
        "planned_stop": ("planned_stop", "run_on"),
        "cycles": ("running", "run_on"),
        "unlogged": ("running", "check"),
    }
    gain = Stakes(15_000, 15_000, 150_000, 150_000, 3, 14, 400).gain_per_day
    assert found["failed"].waiting_cost_per_day == approx(gain)
    assert found["stopped"].waiting_cost_per_day == 15_000
    assert found["cycles"].oil_per_day == approx(30, rel=0.05)


@pytest.mark.parametrize("costs", [MONEY, {}])
def test_a_planned_stop_is_no_job_until_it_overruns(costs):
    fleet = [facts(str(n), state="planned_stop", down_since=TODAY - n + 1) for n in (7, 8)]
    found = lines(fleet, **costs)
    assert [(name, each.action) for name, each in found.items()] == [
        ("8", "restart"),
        ("7", "run_on"),
    ]
    assert "overrun" in found["8"].why and "no job" in found["7"].why
    listed = work_list(fleet[:1], Costs(**costs), TODAY)
    assert (listed.lost_per_day or 0, listed.oil_at_risk_per_day) == (0, 0)


@pytest.mark.parametrize("costs", [MONEY, {}])
def test_a_standing_alert_is_named_even_when_it_is_shelved(costs):
    records = [run(rated_current_a=27), *steady(oil_rate_m3d=5, current_a=30)[1:]]
    overloaded = watched(records, **costs)["W"]
    assert overloaded.action == "treat" and "A limit was passed" in overloaded.why
    model = fit_model([])
    hot = AlertRules(limit={"critical_above": {"motor_temp_c": 100}})
    outcome = advance({}, steady(oil_rate_m3d=5, motor_temp_c=110), model, hot)
    well = outcome.wells["W"]
    well.alerts["limit"] = replace(well.alerts["limit"], status="shelved")
    listed = list_of(fleet_facts([well], {"W": outcome.latest["W"].data}, model), Costs(**costs))
    said = line(listed.items[0], listed)
    assert said.action == "check" and "(critical, shelved)" in said.why and "110" in said.why


def test_an_adjustment_comes_before_a_rig():
    fleet = [facts(name, p30=0.8, findings=(name,)) for name in ("gas_interference", "drag")]
    found = lines(fleet, rigs=1, **MONEY)
    assert {name: (each.action, each.rig) for name, each in found.items()} == {
        "drag": ("pull", 1),
        "gas_interference": ("treat", None),
    }


def test_with_no_costs_a_pump_that_has_slowly_lost_most_of_its_rate_has_its_line():
    days = (reading(n, oil_rate_m3d=60 * 0.998**n * (1 + n % 2 / 50)) for n in range(600))
    found = watched([run(), *days])["W"]
    assert (found.finding, found.action) == (None, "check")
    assert "of its run's first rate" in found.why


def test_a_line_is_russian_throughout():
    fleet = [
        facts("1", p30=0.4),
        facts("2", findings=("drag",)),
        facts("3", state="failed", down_since=TODAY),
    ]
    fleet += [facts("4", p30=0.12, interval=(0.1, 0.2)), facts("5", production=None)]
    listed = work_list(fleet, Costs(**MONEY), TODAY)
    said = [line(item, listed, translator("ru")) for item in listed.items]
    text = " ".join(" ".join([each.why, *each.arithmetic]) for each in said)
    assert not re.search("[a-z]", text.replace("ln(", ""))


@asynccontextmanager
async def served(redis_server, records, **costs):
    async with worker_on(redis_server, fit_model([]), costs=costs) as worker:
        await worker.write(records)
        async with TestClient(TestServer(create_app(worker))) as client:
            yield worker, client


def test_the_route_the_page_and_the_csv_give_what_the_whole_history_gives(redis_server):
    odd = "=<b>1"
    records = wells.records_of(
        wells.with_change(wells.healthy(400), {wells.RATE: 0.6, wells.INTAKE: 1.3}, 340)
    )
    records += steady(odd, range(390, 400), oil_rate_td=5)

    async def check():
        async with served(redis_server, records, **MONEY) as (worker, client):
            found = await (await client.get("/api/v1/worklist")).json()
            assert found["items"] == [vars(each) for each in watched(records, **MONEY).values()]
            assert (found["current"], found["actions"]["pull"], found["total"]) == (True, 1, 2)
            pulls = await (await client.get("/api/v1/worklist?action=pull&rigs=1")).json()
            assert [(e["well_id"], e["start_date"]) for e in pulls["items"]] == [("W", date(402))]
            assert (await client.get("/api/v1/worklist?rigs=0")).status == 400
            page = await (await client.get("/worklist")).text()
            assert "=&lt;b&gt;1" in page and found["items"][0]["arithmetic"][0] in page
            rows = csv.DictReader(io.StringIO(await (await client.get("/worklist.csv")).text()))
            warned = {row["well_id"]: date(399) in row["warning"] for row in rows}
            assert [*warned.items()] == [("W", True), (f"'{odd}", True)]
            await worker.write([run(end=400, well=odd)])
            found = await (await client.get("/api/v1/worklist")).json()
            assert found["actions"]["pull"] == 2
            for path, body in (("W/rename", {"to": "V"}), (f"{quote(odd)}/retire", {})):
                assert (await client.post(f"/api/v1/wells/{path}", json=body)).status == 200
            found = await (await client.get("/api/v1/worklist")).json()
            assert [each["well_id"] for each in found["items"]] == ["V"]

    asyncio.run(check())


def test_a_large_fleets_list_says_when_it_is_behind_and_catches_up(redis_server, monkeypatch):
    monkeypatch.setattr(kept_worklist, "LARGE_FLEET_WELLS", 0)
    monkeypatch.setattr(kept_worklist, "_REST", 0)

    async def check():
        async with worker_on(redis_server) as worker:

            async def state():
                listed, is_current = await kept_worklist.current_list(worker)
                return [item.well.state for item in listed.items], is_current

            await worker.write(steady(oil_rate_td=5))
            assert await state() == (["running"], True)
            await worker.write([run(end=40)])
            assert await state() == (["running"], False)
            for _ in range(2):  # the second look finds that records have paused
                await kept_worklist.read_ahead(worker, 0)
            assert await state() == (["failed"], True)
            await worker.write(steady("new", oil_rate_td=5))
            assert await state() == (["failed", "running"], True)

    asyncio.run(check())


def test_the_forecast_has_the_work_list_where_it_has_telemetry():
    runs, *readings = wells.records_of(wells.with_trouble("lift_loss")[:200])
    found = forecast([runs], readings, costs=Costs(**MONEY, rigs=1))
    (item,) = found.to_dict()["worklist"]["items"]
    assert (item["action"], item["start_date"]) == ("pull", date(202))
    assert item["why"] in forecast_text(found)
    assert forecast([runs], as_of=START.replace(month=6)).to_dict()["worklist"] is None
