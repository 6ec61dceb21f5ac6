import datetime as dt
import json

import numpy as np
import pytest

from runlife.economics import Costs
from runlife.errors import InputError
from runlife.production import production
from support import wells
from support.fleets import START, day_record, reading, run, run_record
from support.service import runlife
from support.waiting import wait_for

STOPPED = {"state": "stopped"}


def on(day):
    return START + dt.timedelta(day)


def counted(days, runs=(), first=100, **options):
    read = [reading(n, **day) for n, day in enumerate(days) if day is not None]
    return production(read, runs, on(first), on(len(days) - 1), **options).data


def causes(data):
    return {each.cause: each.deferred_m3 for each in data.causes}


def steady(days=130, noise=0.0, seed=0, **more):
    random = np.random.default_rng(seed)
    return [{"oil_rate_m3d": 100 * (1 + noise * random.normal())} | more for _ in range(days)]


def test_each_kind_of_stop_has_its_cause_and_missing_days_are_unknown():
    days = steady(power_kw=50)
    days[102:104] = [STOPPED] * 2
    days[106:109] = [STOPPED | {"stop_reason": "planned"}, STOPPED, STOPPED]
    days[111] |= {"run_hours": 18, "oil_rate_m3d": 75}
    days[112] |= {"run_hours": 12}  # this sheet gives the rate while running
    days[114:116] = [None] * 2
    days[120:124] = [None] * 4
    costs = Costs(
        oil_unit="m3", oil_price=400, lifting_cost=100, planned_cost=1, failure_cost=1,
        planned_days=1, failure_days=1,
    )  # fmt: skip
    data = counted(days, [run(0, 119), run(124)], costs=costs)
    assert causes(data) == {"workover": 400, "planned_stop": 300, "unplanned_stop": 275}
    total = data.total
    assert (total.potential_m3, total.produced_m3, total.unknown_days) == (2800, 1825, 2)
    assert total.uptime == pytest.approx(18.25 / 28, abs=1e-4)
    assert (total.energy_kwh, total.kwh_per_m3) == (18.25 * 24 * 50, 12)
    assert total.deferred_money == 975 * 300


@pytest.mark.parametrize("target", [{}, {"target_oil_m3d": 100}])
def test_noise_is_no_loss(target):
    lost = [counted(steady(300, 0.08, seed, **target)).total.deferred_m3 for seed in range(10)]
    assert sum(lost) < 0.001 * 10 * 200 * 100  # counting every dip would give 3%


def test_a_lasting_shortfall_from_the_target_is_unexplained():
    data = counted(steady(noise=0.03, target_oil_m3d=110))
    assert causes(data) == {"unexplained": pytest.approx(300, rel=0.12)}
    assert data.total.potential_m3 == pytest.approx(3300, rel=0.01)


def test_a_sudden_fall_is_unexplained_unless_the_pump_or_its_speed_is_new():
    before, after = steady(110, frequency_hz=50), [{"oil_rate_m3d": 70}] * 20
    assert sum(causes(counted(before + after)).values()) == 600
    assert causes(counted(before + after, [run(0, 109), run(110)])) == {}
    assert causes(counted(before + [day | {"frequency_hz": 40} for day in after])) == {}


def test_decline_is_no_loss_and_goes_on_through_a_stop():
    rates = 100 * np.exp(-0.002 * np.arange(300))
    days = [{"oil_rate_m3d": rate} for rate in rates[:240]] + [STOPPED] * 60
    assert causes(counted(days)) == {"unplanned_stop": pytest.approx(rates[240:].sum(), rel=0.01)}


@pytest.mark.parametrize("trouble", ["lift_loss", "restriction", "low_inflow"])
def test_a_trouble_within_a_run_is_laid_to_its_finding(trouble):
    sound, days = wells.healthy(), wells.with_trouble(trouble)
    truth = sum(0.6 * (a[wells.RATE] - b[wells.RATE]) for a, b in zip(sound, days, strict=True))
    lost = causes(counted(days))
    assert lost[trouble] == pytest.approx(truth, rel=0.1)
    assert sum(lost.values()) == pytest.approx(truth, rel=0.1)


def test_a_meter_that_drops_to_zero_on_a_running_pump_is_no_loss():
    days = wells.healthy()
    for day in days[200:]:
        day[wells.RATE] = 0
    total = counted(days).total
    assert (total.deferred_m3, total.unknown_days) == (0, 20)


def test_two_periods_add_up_to_the_whole():
    days = [*wells.with_trouble("lift_loss")[:200], *[STOPPED] * 20]
    read = [reading(n, **day) for n, day in enumerate(days)]
    whole, *parts = (
        production(read, [], on(first), on(last)).data.total.deferred_m3
        for first, last in [(100, 219), (100, 189), (190, 219)]
    )
    assert sum(parts) == pytest.approx(whole, rel=0.02)


def test_with_no_rate_the_oil_is_unknown_and_not_zero():
    total = counted([{"current_a": 40}] * 120 + [STOPPED] * 10).total
    assert (total.produced_m3, total.deferred_m3, total.unknown_days) == (None, None, 30)
    assert total.uptime == pytest.approx(2 / 3, abs=1e-4)


def test_a_period_that_runs_backwards_or_an_unknown_label_is_refused():
    with pytest.raises(InputError, match="begin on or before"):
        counted(steady(), first=500)
    with pytest.raises(InputError, match="no run has the label 'pad'"):
        counted(steady(), [run(0)], by="pad")


def test_the_command_the_route_the_metrics_and_the_pages_agree(start_service, tmp_path):
    fleet = {"A": wells.with_trouble("lift_loss"), "=B<i>": [*wells.healthy(215), *[STOPPED] * 5]}
    days = [day_record(n, name, **day) for name, own in fleet.items() for n, day in enumerate(own)]
    runs = [run_record(0, None, name) | {"field": name[-1]} for name in fleet]
    for name, records in {"days": days, "runs": runs}.items():
        (tmp_path / f"{name}.jsonl").write_text("\n".join(map(json.dumps, records)))
    files = "--telemetry", tmp_path / "days.jsonl", "--runs", tmp_path / "runs.jsonl"
    printed = json.loads(runlife("production", *files, "--by", "field", "--json").stdout)
    service = start_service(refit_interval_s=999)
    assert service.get("/api/v1/production")["total"]["produced_m3"] is None
    service.post("runs", runs)
    service.post("telemetry", days)
    assert service.get("/api/v1/production?by=field") == printed
    assert [each["name"] for each in printed["groups"]] == ["A", ">"]
    total = printed["total"]["deferred_m3"]
    for part in ("wells", "groups", "causes", "days"):
        assert sum(each["deferred_m3"] for each in printed[part]) == pytest.approx(total, abs=0.02)
    lost = service.metric("runlife_oil_deferred_cubic_meters", cause="unplanned_stop")
    assert lost == pytest.approx(72, rel=0.05)
    for path in ("/", "/production", "/production?lang=ru&units=oilfield&by=field"):
        page = service.get(path)
        assert "=B&lt;i&gt;" in page
        assert "<i>=" not in page
    first = service.get("/")
    assert (
        first.index('<ul class="calls">')
        < first.index("Find the cause")
        < first.index("A</a><span")
    )
    assert "'=B<i>" in service.get("/production.csv")


def test_the_morning_shows_the_last_day_for_which_most_wells_have_their_oil(start_service):
    service = start_service(refit_interval_s=999)
    days = [day_record(n, name, oil_rate_m3d=100) for name in "ABC" for n in range(40)]
    late = [day_record(40, "A", oil_rate_m3d=100), day_record(40, "B"), day_record(40, "C")]
    service.post("telemetry", days + late)
    wait_for(lambda: f"Oil on {on(39)}" in service.get("/"), "the day before the partial one")
