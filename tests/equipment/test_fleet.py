import numpy as np
from pytest import approx

from runlife.equipment import Element, RunSpan, estimate_fleet
from runlife.monitor.offline.fitting import remember
from runlife.monitor.offline.run_spans import run_spans
from runlife.reports.fleet_availability import fleet_report
from support.fleets import reading, run

DAY = 737_000


def span(start, end=None, component=None, well="A", failed=True, **fields):
    return RunSpan(well, DAY + start, end and DAY + end, bool(end) and failed, component, **fields)


def days_of(estimate):
    """Running days a failure and days a repair, by element."""
    return {
        each.name: approx((1 / each.failure_rate / 24, 1 / each.repair_rate / 24))
        for each in estimate.system.elements
        if each.failure_rate
    }


def test_rates_are_failures_over_running_time_and_repairs_are_the_gaps():
    runs = [
        span(0, 100, "Pump", oil_rate_td=10),
        span(110, 210, "motor"),
        span(240, 340, "pump", oil_rate_td=5),
        span(360, 460, failed=False),
        span(465, oil_rate_td=8),
    ]
    estimate = estimate_fleet(reversed(runs), DAY + 665)
    assert days_of(estimate) == {"motor": (600, 30), "pump": (300, 15)}
    assert Element("planned pull", 0, 0, 1 / 600 / 24, 1 / 5 / 24) in estimate.system.elements
    assert estimate.observed() == (600, 65, 10 * 10 + 20 * 5, 30)
    assert estimate.observed(DAY + 105, DAY + 115) == (5, 5, 50, 5)
    fleet = fleet_report(estimate)["fleet"]
    assert fleet["modelled"]["availability"] == approx(600 / 665)
    assert fleet["modelled"]["oil_deferred_t_per_year"] == approx(65 / 665 * 365 * 8)
    assert fleet["last_365_days"]["availability"] == approx(340 / 365)
    assert sum(month["stopped_days"] for month in fleet["months"]) == 65
    assert "Oil rates are known for 46% of all the downtime." in fleet["notes"]


def test_a_waiting_well_is_down_and_a_retired_one_is_not():
    runs = [
        *(span(0, 100, "pump"), span(110)),
        span(0, 960, "cable", well="waits"),
        span(0, 100, "pump", well="abandoned", oil_rate_td=3),
        span(0, 990, well="injector", failed=False, cause="conversion"),
    ]
    estimate = estimate_fleet(runs, DAY + 1000)
    assert estimate.observed().stopped_days == 10 + 40
    assert days_of(estimate) == {"pump": (1520, 10), "cable": (3040, 10)}
    assert (estimate.borrowed, estimate.oil_rates_td) == (["cable"], [])
    assert estimate_fleet(runs, DAY + 1000, 1000).observed().stopped_days == 10 + 40 + 900


def test_overlapping_unclosed_and_same_day_runs_give_finite_rates():
    runs = [span(0, 120, cause="tubing_leak"), span(100), span(200, 300, "НКТ"), span(300)]
    estimate = estimate_fleet(runs, DAY + 400)
    assert days_of(estimate) == {"tubing": (200, 0.5)}
    assert fleet_report(estimate)["fleet"]["gaps"]["overlap"] == 1


def test_without_a_finished_repair_there_is_no_model():
    report = fleet_report(estimate_fleet([span(0, 90)], DAY + 100))
    assert report["steady"] is None
    assert report["fleet"]["observed"]["availability"] == approx(0.9)
    assert fleet_report(estimate_fleet([]))["fleet"]["observed"]["availability"] is None


def test_the_rates_of_a_simulated_fleet_are_recovered():
    rng, truth, runs = np.random.default_rng(1), {"pump": (300, 20), "motor": (900, 40)}, []
    for well in range(300):
        day = 0
        while day < 6000:
            life, part = min((rng.exponential(mean), part) for part, (mean, _) in truth.items())
            end = day + max(1, round(life))
            runs.append(span(day, end if end < 6000 else None, part, str(well)))
            day = end + round(rng.exponential(truth[part][1]))
    estimate = estimate_fleet(runs, DAY + 6000)
    for each in estimate.system.elements:
        found = (1 / each.failure_rate / 24, 1 / each.repair_rate / 24)
        assert found == approx(truth[each.name], rel=0.08)
    assert estimate.observed().availability == approx(1 / (1 + 20 / 300 + 40 / 900), abs=0.005)


def test_the_oil_rate_is_the_median_of_the_last_running_days():
    days = [reading(day, oil_rate_td=50 if day < 140 else 12.3) for day in range(195)]
    days += [reading(day, oil_rate_td=1) for day in range(195, 200)]
    days += [reading(day, state="stopped", oil_rate_td=0) for day in range(160, 190)]
    wells = remember(days, [run(0, 200), run(210, 500), run(0, well="no telemetry")])
    assert [each.oil_rate_td for each in run_spans(wells)] == [12.3, None, None]
