import numpy as np
from pytest import approx

from runlife.backtest import backtest, report
from runlife.backtest.policies import compare_policies
from runlife.backtest.traces import Trace
from runlife.core.i18n import translator
from runlife.economics import Costs, Stakes
from runlife.monitor.offline.fitting import remember
from runlife.reports.html import render
from runlife.risk import fit_model
from support import wells
from support.fleets import START, reading, run

WORKOVER = {"planned_cost": 150_000, "failure_cost": 150_000, "planned_days": 3, "failure_days": 14}
COSTS = Costs(oil_unit="m3", oil_price=250, new_life_days=400, **WORKOVER)
WELL = Stakes(15_000, 15_000, **WORKOVER, new_life_days=400)
SURPLUS, PENALTY = 15_000 - WELL.gain_per_day, WELL.failure_penalty


def compared(outcome, alarm_day):
    """A pump of 100 days whose chance of failing leaps on one of them."""
    days = START.toordinal() + np.arange(100)
    chances = np.where(
        np.arange(100)[:, None] >= alarm_day, [0.5, 0.95, 0.999], [0.005, 0.02, 0.06]
    )
    trace = Trace("W", {}, int(days[-1]) + 1, outcome == "failed", days, {"model": chances})
    record = run() if outcome == "running" else run(end=100, outcome=outcome)
    known = remember([reading(n, oil_rate_m3d=60) for n in range(100)], [record])
    return compare_policies([trace], known, COSTS, fit_model([]))


def gain(found):
    return found.policies["work_list"].gain_per_well_year["value"] * 101 / 365.25


def test_a_pull_saves_the_penalty_and_pays_for_the_life_that_it_throws_away():
    found = compared("failed", 80)
    assert gain(found) == approx(PENALTY - 17 * SURPLUS, rel=1e-3)
    own = found.policies["work_list"]
    assert (own.failures_avoided, own.false_pulls, own.life_thrown_away_days) == (1, 0, 17)
    assert found.policies["replace_by_age"].pulls == 0  # the hazard does not rise
    assert compared("failed", 98).policies["work_list"].pulls == 0  # the rig comes too late


def test_false_pulls_make_running_to_failure_win():
    pulled, running = compared("pulled", 50), compared("running", 50)
    assert gain(pulled) == approx(-47 * SURPLUS, rel=1e-3)
    life = float(fit_model([]).curves.fleet.mean_life())
    assert gain(running) == approx(PENALTY - (47 + life) * SURPLUS, rel=1e-2)
    for found in (pulled, running):
        assert (found.best, found.policies["work_list"].false_pulls) == ("run_to_failure", 1)


def test_the_backtest_compares_policies_only_with_costs():
    readings, runs = wells.records_of(wells.with_trouble("lift_loss"))[1:], [run(end=220)]
    assert backtest(readings, runs)["policies"] is None
    result = backtest(readings, runs, costs=COSTS)
    own = result["policies"]["policies"]["work_list"]
    assert own["failures_avoided"] == 1 and own["gain_per_well_year"]["value"] > 0
    assert "this may be luck" in report.as_text(result)
    view = report.as_view(result, translator("ru"))
    assert "неподнятый насос" in render("backtest_report.html", "ru", **view)
