import datetime as dt
import json

import numpy as np
import pytest
from scipy.special import logit

from runlife import monitor
from runlife.errors import InputError
from runlife.monitor.offline.fitting import remember, run_histories
from runlife.risk import Model
from runlife.risk.scoring.past import pasts_of
from runlife.simulation import simulate_fleet
from support.fleets import FAILING, HEALTHY, as_json, reading, run, standing_assessments


def assessments(model, telemetry, runs):
    return standing_assessments(as_json(monitor.replay(telemetry, runs, model)))


def last_chance(model, early, late):
    days = [reading(n, **(early if n < 300 else late)) for n in range(250, 310)]
    return list(assessments(model, days, [run()]).values())[-1]["p_fail"]["30"]


@pytest.fixture(scope="module")
def unseen(model):
    fleet = simulate_fleet(wells=50, days=1000, seed=3)
    return fleet, assessments(model, fleet.telemetry, fleet.runs)


def test_on_unseen_wells_it_beats_age_alone_and_means_what_it_says(unseen):
    fleet, assessed = unseen
    ends = {(r.well_id, str(r.start_date)): r.end_date for r in fleet.runs if r.outcome == "failed"}
    rows = []
    for (well, date), data in assessed.items():
        end = ends.get((well, data["run_start"]), dt.date.max)
        if date < "2017-08-20":
            failed = (end - dt.date.fromisoformat(date)).days <= 30
            rows.append((data["p_fail"]["30"], data["p_fail_by_age"]["30"], failed))
    chance, by_age, failed = np.array(rows).T
    assert np.mean((chance - failed) ** 2) < 0.8 * np.mean((by_age - failed) ** 2)
    for band in (chance < 0.1, chance >= 0.1):
        assert chance[band].mean() == pytest.approx(failed[band].mean(), rel=0.35)


def test_the_chance_never_falls_with_the_horizon_and_the_drivers_add_up(unseen):
    for data in unseen[1].values():
        chance, prior = data["p_fail"], data["p_fail_by_age"]
        assert chance["7"] <= chance["30"] <= chance["90"]
        if 0.01 < chance["30"] < 0.99:
            shares = sum(driver["log_odds"] for driver in data["drivers"])
            assert abs(logit(prior["30"]) + shares - logit(chance["30"])) < 2e-3


def test_fitting_sees_exactly_what_the_monitor_sees(model):
    fleet = simulate_fleet(wells=6, days=800, seed=2)
    assessed = assessments(model, fleet.telemetry, fleet.runs)
    histories = run_histories(remember(fleet.telemetry, fleet.runs))
    for history, past in zip(histories, pasts_of(histories), strict=True):
        days = history.running_days()
        seen = history.observe(model.channels, days)
        scores = model.score(seen, [history.labels] * len(days), [past] * len(days))
        dates = [str(dt.date.fromordinal(day)) for day in days]
        live = [assessed[history.well_id, date]["p_fail"]["30"] for date in dates]
        assert scores.p_fail[:, 1].round(6).tolist() == live


def test_a_day_with_no_channels_keeps_the_prior(model):
    (data,) = assessments(model, [reading(400)], [run()]).values()
    assert data["p_fail"] == pytest.approx(data["p_fail_by_age"], abs=0.02)
    curve = model.curves.curve_for({})
    assert data["survival"] == pytest.approx(curve.survival(400), abs=1e-6)
    expected = 1 - curve.survival(430) / curve.survival(400)
    assert data["p_fail_by_age"]["30"] == pytest.approx(expected, abs=1e-6)


def test_symptoms_raise_the_chance_but_speed_and_size_do_not(model):
    steady = last_chance(model, HEALTHY, HEALTHY)
    assert last_chance(model, HEALTHY, FAILING) > 10 * steady
    slower = HEALTHY | {"frequency_hz": 40, "liquid_rate_m3d": 96, "current_a": 19.2}
    assert last_chance(model, HEALTHY, slower) < 1.5 * steady
    large = HEALTHY | {"liquid_rate_m3d": 600, "current_a": 90}
    assert last_chance(model, large, large) == steady


def test_running_and_pulled_pumps_are_censored():
    runs = [run(0, 100, "A"), run(0, 200, "B", outcome="pulled"), run(0, None, "C")]
    fitted = monitor.fit([reading(300, "C")], runs)
    assert fitted.curves.fleet.params == {
        "rate": pytest.approx((1 + 3) / (500 + 100 + 3 / 0.00231), rel=1e-3)
    }
    assert "from age, and from general engineering knowledge" in fitted.notes[0]


def test_a_run_that_was_never_closed_ends_where_the_next_begins():
    fitted = monitor.fit([], [run(0), run(101, 201)])
    assert fitted.curves.fleet.params == {
        "rate": pytest.approx((1 + 3) / (200 + 3 / 0.00231), rel=1e-3)
    }


def test_a_saved_model_is_the_same_model(model, model_file):
    fleet = simulate_fleet(wells=3, days=500, seed=2)
    loaded = Model.load(model_file)
    assert loaded.version == model.version
    replays = [list(monitor.replay(fleet.telemetry, fleet.runs, each)) for each in (model, loaded)]
    assert replays[0] == replays[1]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format_version": 99}, "upgrade runlife"),
        ({"format": "other"}, "not written by"),
        ({"scaling": None}, "scaling"),
        ({"patterns": {"loadings": [], "thresholds": [1], "effects": []}}, "does not fit"),
        ({"learned_runs": "x"}, "not a usable model"),
        ({"channels": []}, "does not fit the model"),
        ({"curve": {"name": "weibull", "params": {"scale": -1, "shape": 1}}}, "no weibull curve"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(model, change, reason):
    with pytest.raises(InputError, match=reason):
        Model.from_json(json.dumps(json.loads(model.to_json()) | change))
