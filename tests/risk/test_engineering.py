"""A pump's signs, from no failures to many, and the alert levels. All the data is simulated."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import logit
from sklearn.metrics import average_precision_score

from runlife.monitor.alerts.levels import raised_at
from runlife.monitor.alerts.rules.chances import FailureRisk
from runlife.monitor.offline.false_alerts import _walked
from runlife.monitor.offline.fitting import remember, run_histories
from runlife.risk import RunHistory, fit_model
from runlife.risk.features.observations import Observations
from runlife.risk.scoring.horizons import HORIZONS_DAYS, by_age
from runlife.risk.scoring.past import Past, pasts_of
from runlife.risk.training.samples import Asked, outcomes
from runlife.simulation import simulate_fleet
from runlife.survival.curves import Weibull
from runlife.survival.fleet import FleetCurves

FIRST_DAY = 737_000


def simulated(wells, days, seed):
    fleet = simulate_fleet(wells, days, seed)
    return run_histories(remember(fleet.telemetry, fleet.runs))


def with_gaps(run):
    """Current weekly, and the rate held for a week."""
    values, day = run.values.copy(), np.arange(len(run.values))
    values[day % 7 > 0, run.channels.index("current_a")] = np.nan
    rate = run.channels.index("liquid_rate_m3d")
    values[:, rate] = values[day // 7 * 7, rate]
    return replace(run, values=values)


def pump(name, days, trouble_ends=None, failed=True, seed=0):
    """Over the 30 days to `trouble_ends` the rate falls and the intake pressure rises."""
    left = (trouble_ends or -1) - np.arange(days)
    trouble = (1 - left / 30).clip(0) * (left >= 0)
    noise = np.random.default_rng(seed).normal(1, 0.02, (days, 2))
    values = ([100, 50] * noise * (1 + trouble[:, None] * [-0.3, 0.25])).astype("f")
    life = (name, FIRST_DAY, FIRST_DAY + days - 1, failed, None, {})
    channels = ("liquid_rate_m3d", "intake_pressure_bar")
    return RunHistory(*life, channels, FIRST_DAY, np.ones(days, "f"), values)


def past_of(run):
    return Past(run.start_day, run.labels)


def last_day(model, run):
    return model.score(run.observe(model.channels, run.running_days()[-1:]), [{}])


def odds_of_trouble(model):
    calm, troubled = (last_day(model, pump("new", 150, ends)).p_fail[0, 1] for ends in (None, 152))
    return np.exp(logit(troubled) - logit(calm))


@pytest.fixture(scope="module")
def unseen():
    return simulated(25, 1200, seed=11)


@pytest.mark.parametrize(("change", "least"), [(lambda run: run, 0.35), (with_gaps, 0.25)])
def test_it_is_useful_with_few_failures_or_none(unseen, change, least):
    as_of, days, fails = max(run.end_day for run in unseen), [], []
    for run in unseen:
        own = run.running_days()[::13]
        failing, known = (each[:, 1] for each in outcomes(own, run.end_day, run.failed, as_of))
        if known.any():
            days.append((change(run), own[known]))
            fails.append(failing[known])
    fails = np.concatenate(fails)
    for train in ([], simulated(4, 600, seed=12), simulated(12, 730, seed=13)):
        model = fit_model([change(run) for run in train])
        seen = Observations.joined([run.observe(model.channels, own) for run, own in days])
        chance = model.score(seen, [{}] * len(fails)).p_fail[:, 1]
        assert average_precision_score(fails, chance) >= least
        assert np.mean((chance - fails) ** 2) <= fails.var()


def test_failures_that_follow_the_signs_add_to_their_weight():
    runs = [pump(str(n), 200 + 40 * n, 200 + 40 * n, seed=n) for n in range(4)]
    none, one, four = (odds_of_trouble(fit_model(runs[:count])) for count in (0, 1, 4))
    assert 2.5 < none < 4
    assert none < one < four


def test_failures_that_ignore_the_signs_take_their_weight_away():
    rng = np.random.default_rng(0)
    lives = 10 + rng.exponential(200, 60).astype(int)
    runs = [pump(str(n), int(d), int(rng.integers(60, 250)), seed=n) for n, d in enumerate(lives)]
    assert odds_of_trouble(fit_model(runs)) < 1.6


def test_one_failure_in_many_years_is_not_taken_at_its_word():
    runs = [pump(str(n), 1000, failed=n == 0, seed=n) for n in range(4)]
    scores = last_day(fit_model(runs), pump("new", 150))
    assert scores.p_fail[0, 1] == approx(1 - np.exp(-30 * 4 / (4000 + 3 / 0.00231)), rel=0.01)


def test_remaining_days_now_agree_with_the_chances():
    prior = by_age(FleetCurves(Weibull(500, 2)), np.array([100]), [{}], np.array([False]))
    assert prior.remaining_days_now(np.array([[0.1, 0.5, 0.9]]))[0] == approx(HORIZONS_DAYS)
    assert prior.remaining_days_now(prior.chances * 1.000001) == approx(prior.remaining_days, 1e-4)


def test_an_unknown_age_is_not_youth():
    curves, ages = FleetCurves(Weibull(500, 2)), np.array([1, 1, 900])
    young, *unknown = by_age(curves, ages, [{}] * 3, np.array([False, True, True])).chances[:, 1]
    mean_life = 500 * np.sqrt(np.pi) / 2
    assert unknown == approx([1 - np.exp(-30 / mean_life)] * 2, rel=1e-3)
    assert young < unknown[0] / 10


def test_the_levels_are_the_lowest_within_the_budget_unless_one_is_given():
    rates = ((0.1, 2.0), (0.2, 0.7), (0.3, 0.4), (0.4, 0.2), (0.5, 0.1))
    model = replace(fit_model([]), false_alerts=rates)
    rules = (FailureRisk(), FailureRisk(false_per_well_year=0.4), FailureRisk(warning=0.25))
    found = [rule.for_model(model) for rule in rules]
    assert [(r.warning, r.critical) for r in found] == [(0.2, 0.4), (0.3, 0.5), (0.25, 0.3)]


def test_the_levels_keep_their_budget_on_other_wells(model):
    """Over some 1,500 well-years, in which luck moves the rate by about 0.013."""
    fleet = simulate_fleet(wells=400, days=1460, seed=12)
    runs = [
        run for run in run_histories(remember(fleet.telemetry, fleet.runs)) if run.tally.running
    ]
    asked = [
        Asked(run, past, run.running_days()) for run, past in zip(runs, pasts_of(runs), strict=True)
    ]
    rule, (chances, places) = FailureRisk().for_model(model), _walked(model, asked)
    owner = np.arange(len(runs)).repeat([len(each.days) for each in asked])
    left = np.concatenate([run.end_day - days for run, _, days in asked])
    critical = raised_at(chances, places, rule, "critical")
    assert model.false_alerts
    assert (left[critical] > 90).sum() / len(chances) * 365 <= 0.25
    caught = {at for at in owner[critical[left[critical] <= 90]] if runs[at].failed}
    assert len(caught) > 0.55 * sum(run.failed for run in runs)


def test_skipping_calm_days_misses_no_alert(model, unseen):
    run = max((run for run in unseen if run.failed), key=lambda run: len(run.running))
    days, rule = run.running_days(), FailureRisk(warning=0.1, critical=0.1)
    known = [run.labels] * len(days), [past_of(run)] * len(days)
    every = model.score(run.observe(model.channels, days), *known).p_fail[:, 1]
    quick, whole = (
        raised_at(chances, np.arange(len(days)), rule).tolist()
        for chances in (_walked(model, [Asked(run, past_of(run), days)])[0], every)
    )
    assert quick == whole != []
