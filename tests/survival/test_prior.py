import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from runlife import monitor
from runlife.core.i18n import english, translator
from runlife.errors import InputError
from runlife.monitor import AlertRules, advance
from runlife.monitor.offline.fitting import remember
from runlife.records import Reading, Run, events
from runlife.records.lives import LifeRow
from runlife.records.run_log import check_log
from runlife.reliability import LifeTable, Question, analyse
from runlife.reports.model import note_in_words
from runlife.reports.well_past import curve_in_well, past_in_words
from runlife.survival import Exponential, Weibull
from runlife.survival.fleet import FleetCurves
from runlife.survival.prior import fit_prior
from support.lives import censored_sample
from support.run_logs import FIELDS, MAKERS, as_runs, on, opening_on, simulate_log

TRUE_CHANCE = 1 - np.exp(-30 / 400)
LAST = 12 * 365


def fitted(rows):
    return fit_prior(check_log(rows)).curves


def said(model, records):
    published = advance({}, records, model, AlertRules()).events
    return [event.data for event in published if event.type == events.WELL_ASSESSED]


def seen(well, day):
    return Reading(well, on(day).toordinal(), "running", (), ())


def at_age(model, age):
    return said(model, [Run(well_id="new", start_date=on(LAST - age)), seen("new", LAST)])[0]


@pytest.fixture(scope="module")
def plain():
    return simulate_log()


@pytest.fixture(scope="module")
def varied():
    return simulate_log(600, frailty=0.5, labelled=True, fall=0.06, shape=0.85)


@pytest.fixture(scope="module")
def prior(varied):
    return monitor.fit([], as_runs(varied))


def test_the_frailty_the_labels_the_level_and_the_shape_are_recovered(prior):
    curves = prior.curves
    assert curves.frailty == approx(0.5, abs=0.08)
    assert curves.fleet.shape == approx(0.85, abs=0.03)
    assert curves.fleet.scale == approx(400, rel=0.15)
    assert curves.terms.levels[-7] == approx(np.exp(0.06 * 5.6), rel=0.1)
    assert curves.level < 0.9
    assert [*curves.factors["maker"].values()] == approx(MAKERS, rel=0.08)
    assert [*curves.factors["field"].values()] == approx(FIELDS, rel=0.2)
    assert "crew" not in curves.factors
    assert curves.factor_for({"maker": "never seen"}) == 1


def test_where_wells_are_alike_the_frailty_shrinks_to_nothing():
    found = [fitted(simulate_log(150, seed=seed, shape=0.8)) for seed in range(10)]
    assert np.median([each.frailty for each in found]) == 0
    assert max(each.frailty for each in found) < 0.06
    assert sum(bool(each.factors) for each in found) <= 2


def test_a_saved_prior_is_the_same_and_a_damaged_one_is_refused(prior):
    saved = json.loads(json.dumps(prior.curves.to_dict()))
    assert FleetCurves.from_dict(saved) == prior.curves
    for damage in ({"frailty": -1}, {"levels": [1]}, {"factors": {"maker": {"M0": -1}}}):
        with pytest.raises(InputError):
            FleetCurves.from_dict(saved | {"prior": saved["prior"] | damage})


def test_labels_that_name_runs_or_give_away_the_end_change_nothing(plain):
    def told(at, row):
        ended = {"teardown": "ab"[at % 2]} if row.outcome == "failed" and at % 3 else {}
        status = "in the well" if row.outcome == "running" else "out"
        return row._replace(labels={**row.labels, **ended, "serial": str(at), "status": status})

    with_labels = fitted([told(*each) for each in enumerate(plain)])
    assert replace(with_labels, notes=()) == fitted(plain)
    assert "The label status" in with_labels.notes[0]


def test_a_fleet_that_plainly_wears_out_keeps_its_shape():
    sample = censored_sample(Weibull(230, 4.4), 120)
    lives = zip(sample.failed, sample.days, strict=True)
    curves = fitted([LifeRow("failed" if failed else "running", days) for failed, days in lives])
    assert curves.fleet.params == approx({"scale": 230, "shape": 4.4}, rel=0.15)


def test_few_failures_stay_near_the_published_rate_and_a_flat_hazard():
    assert fitted([LifeRow("running", 100)]).fleet == Exponential(0.00231)
    one = fitted([LifeRow("failed", 100), LifeRow("running", 3900)])
    assert one.fleet.rate == approx((1 + 3) / (4000 + 3 / 0.00231), rel=1e-3)
    lives = censored_sample(Weibull(600, 3), 40).days
    lives = lives[censored_sample(Weibull(600, 3), 40).failed][:12]
    runs = [
        Run(well_id=str(at), start_date=on(0), end_date=on(days), outcome="failed")
        for at, days in enumerate(lives)
    ]
    young, middling, old = (at_age(monitor.fit([], runs), age) for age in (10, 300, 650))
    assert 0.015 < young["p_fail"]["30"] < old["p_fail"]["30"] < 0.09
    wide, narrow = (np.divide(*each["p_fail_interval"]["30"][::-1]) for each in (young, middling))
    assert wide > 1.2 * narrow


def test_the_monitor_gives_the_fitted_chances_and_the_draws_carry_the_doubt(varied, prior):
    log = check_log(varied)
    fit, running = fit_prior(log), np.flatnonzero(log.running)
    readings = [
        Reading(log.rows[at].well_id, log.as_of.toordinal(), "running", (), ()) for at in running
    ]
    live = [each["p_fail"]["90"] for each in said(prior, [*as_runs(varied), *readings])]
    chances = fit.pumps(running).chance(log.days[running], 90)
    assert live == approx(chances, rel=2e-3, abs=1e-5)
    totals = [each.chance(log.days[running], 90).sum() for each in fit.draws(running, 100)]
    assert np.mean(totals) == approx(chances.sum(), rel=0.03)
    assert 0.02 < np.std(totals) / chances.sum() < 0.1
    assert "the well's failures" in fit.reasons(running[[chances.argmax()]])[0][0]


def test_the_wells_past_counts_as_known_on_the_day_and_a_change_reassesses(prior):
    def ended(start, days, outcome="failed"):
        return Run(well_id="W", start_date=on(start), end_date=on(start + days), outcome=outcome)

    earlier = [ended(LAST + 110 * n, 105) for n in range(3)]
    now = [Run(well_id="W", start_date=on(LAST + 330)), seen("W", LAST + 400)]
    hazard, a = prior.curves.fleet.cumulative_hazard, 1 / prior.curves.frailty
    rate = a + 3 * hazard(105) + hazard(70)
    expected = 1 - (rate / (rate + hazard(100) - hazard(70))) ** (a + 3)
    (data,) = said(prior, earlier + now)
    assert data["p_fail_by_age"]["30"] == approx(expected, rel=1e-3)
    first, *_, last = said(prior, now + earlier)
    assert last["p_fail"] == data["p_fail"] != first["p_fail"]
    assert said(prior, [*earlier, *now, ended(LAST + 500, 5)])[-1]["p_fail"] == data["p_fail"]
    # An earlier run whose end is dated after the day is not yet known to have failed.
    late, never = (
        [*earlier[:2], ended(LAST + 220, 900, end), *now] for end in ("failed", "pulled")
    )
    assert said(prior, late) == said(prior, never)

    (well,) = remember([], [*earlier, now[0]])
    past = well.past_of(well.runs[-1])
    assert "lasted a third as long" in past_in_words(prior.curves, past, english)[0]
    curve = curve_in_well(prior.curves, past, 70)
    assert curve.survival(70) == approx(data["survival"], abs=1e-5)
    assert curve.remaining_days(70, 0.5) == approx(data["remaining_days"]["p50"], abs=0.1)
    assert past_in_words(FleetCurves(Exponential(0.002)), past, english) == []


def with_entry_days(rows, date):
    return [
        row._replace(labels={"entry_days": str(max((date - row.start_date).days, 0))})
        for row in opening_on(rows, date)
    ]


@pytest.mark.parametrize(
    ("spoil", "options", "note"),
    [
        (lambda rows: rows, {}, None),
        (lambda rows: with_entry_days(rows, on(LAST - 600)), {}, None),
        (lambda rows: opening_on(rows, on(LAST - 600)), {"log_opens": on(LAST - 600)}, None),
        (lambda rows: opening_on(rows, on(LAST - 600)), {}, "--log-opens"),
        (lambda rows: [rows[0], *opening_on(rows, on(LAST - 600))], {}, "--log-opens"),
        (lambda rows: [rows[0]._replace(end_date=dt.date(2092, 1, 1)), *rows[1:]], {}, "future"),
        (lambda rows: [rows[0]._replace(end_date=dt.date(2021, 1, 1)), *rows[1:]], {}, "years"),
    ],
)
def test_a_log_that_misleads_gives_the_true_chance(plain, spoil, options, note):
    model = monitor.fit([], as_runs(spoil(plain)), **options)
    assert at_age(model, 200)["p_fail"]["30"] == approx(TRUE_CHANCE, rel=0.12)
    notes = model.curves.notes
    assert any(note in each for each in notes) if note else not notes
    assert all(note_in_words(each, translator("ru")) != each for each in notes)


def test_a_log_of_failures_alone_is_warned_of(plain):
    (note,) = fitted([row for row in plain if row.outcome == "failed"]).notes
    assert "add the running ones" in note


def test_a_complete_log_is_not_taken_to_open_late():
    logs = (simulate_log(40, seed=n, shape=1 + n % 4, frailty=0.5 * (n % 2)) for n in range(24))
    assert [check_log(rows).opens for rows in logs] == [None] * 24


def test_the_report_warns_of_a_late_opening_and_takes_its_date(plain):
    table = LifeTable(opening_on(plain, date := on(LAST - 600)))
    assert "add --log-opens" in analyse(table, Question(model="exponential")).data["notes"][0]
    report = analyse(table, Question(model="exponential", log_opens=date))
    assert report.overall.fit.curve.rate == approx(1 / 400, rel=0.12)


def test_a_run_counts_up_to_the_last_evidence_that_it_ran():
    def running(well, last_ran=None):
        return LifeRow(
            "running", well_id=well, start_date=on(0), last_ran=last_ran and on(last_ran)
        )

    closed = LifeRow("failed", well_id="D", start_date=on(0), end_date=on(300))
    rows = [running("A", 500), running("B", 100), running("C"), closed]
    assert check_log(rows).days.tolist() == [500, 100, 300, 300]
