import datetime as dt
import json
import tomllib

import numpy as np
import pytest
from pytest import approx
from sklearn.metrics import average_precision_score, brier_score_loss, roc_auc_score
from typer.testing import CliRunner

from runlife import monitor
from runlife.app.cli import app
from runlife.backtest import backtest, report
from runlife.backtest.alerts import AlertScore, AlertTrial, AtThreshold, recommend
from runlife.backtest.estimates import Estimate
from runlife.backtest.rules import SCORED
from runlife.backtest.traces import Trace
from runlife.errors import InputError
from runlife.monitor import AlertRules
from runlife.records import events
from runlife.simulation import simulate_fleet
from support.fleets import as_json, reading, run, standing_assessments


@pytest.fixture(scope="module")
def walked():
    fleet = simulate_fleet(wells=20, days=900, seed=4)
    feed = as_json(monitor.replay(fleet.telemetry, fleet.runs))
    return fleet, feed, backtest(fleet.telemetry, fleet.runs, false_alert_budget=0.3)


def test_its_scores_are_those_of_what_replay_publishes(walked):
    fleet, feed, result = walked
    runs = {(each.well_id, str(each.start_date)): each for each in fleet.runs}
    last, rows = dt.date.fromisoformat(result["to"]), []
    for data in standing_assessments(feed).values():
        own = runs[data["well_id"], data["run_start"]]
        horizon = dt.date.fromisoformat(data["date"]) + dt.timedelta(30)
        fails = own.outcome == "failed" and own.end_date <= horizon
        if horizon <= last and (fails or horizon <= (own.end_date or last)):
            rows.append((fails, data["p_fail"]["30"], data["p_fail_by_age"]["30"]))
    fails, *chances = np.array(rows).T
    oracles = {
        "brier": brier_score_loss,
        "average_precision": average_precision_score,
        "auc": roc_auc_score,
    }
    for name, chance in zip(("model", "age"), chances, strict=True):
        for key, oracle in oracles.items():
            found = result["horizons"]["30"][name][key]
            assert found["value"] == approx(oracle(fails, chance), abs=1e-5)
            assert found["low"] < found["value"] < found["high"]
    assert result["refits"] == sum(each["type"] == events.MODEL_PUBLISHED for each in feed) > 3
    assert result["verdict"] == "better_than_age"


def test_its_alerts_are_those_that_the_monitor_raises(walked):
    _, feed, result = walked
    raised = [e["data"] for e in feed if e["type"] == events.ALERT_RAISED]
    count = sum(alert["rule"] == "failure_risk" for alert in raised)
    assert result["alerts"]["configured"]["model"]["warning"]["alerts"] == count > 5
    changed = raised + [e["data"] for e in feed if e["type"] == events.ALERT_ESCALATED]
    critical = [a for a in changed if (a["rule"], a["severity"]) == ("failure_risk", "critical")]
    assert result["alerts"]["configured"]["model"]["critical"]["alerts"] == len(critical) > 0
    levels = [alert["threshold"] for alert in critical]
    assert result["alerts"]["levels"]["critical"] == [min(levels), max(levels)]


def test_each_rule_is_scored_by_the_alerts_that_the_monitor_raises(walked):
    fleet, feed, result = walked
    raised = [e["data"] for e in feed if e["type"] == events.ALERT_RAISED]
    ends = {(r.well_id, str(r.start_date)): r.end_date for r in fleet.runs if r.outcome == "failed"}
    scores = result["rules"]["scores"]
    for name, rules in SCORED.items():
        own = [alert for alert in raised if alert["rule"] in rules]
        warned = {
            key
            for alert in own
            if (key := (alert["well_id"], alert["run_start"])) in ends
            and 1 <= (ends[key] - dt.date.fromisoformat(alert["date"])).days <= 60
        }
        assert (scores[name]["alerts"], scores[name]["failures_warned"]) == (len(own), len(warned))
    assert scores["together"]["times_chance"]["low"] > 1


def test_the_recommended_thresholds_keep_to_the_budget_and_make_a_config(walked):
    advice = walked[2]["recommendation"]
    assert advice["warning"]["false_per_well_year"]["value"] <= 0.3
    assert advice["critical"]["false_per_well_year"]["value"] <= 0.1
    config = tomllib.loads(report.as_text(walked[2]).rpartition("\n\n")[2])
    assert AlertRules(**config["alerts"]).failure_risk.warning == advice["warning"]["threshold"]


def trace(end_day, failed, *spells):
    chance = np.zeros((end_day + 1, 3))
    for first in spells:
        chance[first : first + 10] = 0.9
    return Trace("W", {}, end_day, failed, np.arange(end_day + 1), {"model": chance})


def test_what_counts_as_caught_false_and_undecided():
    traces = [
        trace(364, True, 100, 300, 340),  # one false alert, then two true ones
        trace(364, True, 364),  # on the day itself: true, and no warning
        trace(364, True),
        trace(364, False, 200, 350),  # one false, and one too near the end to tell
    ]
    found = AlertTrial(traces, "model", AlertRules(failure_risk={"on_delay_days": 1})).at(0.5)
    assert (found["alerts"], found["false_alerts"], found["failures_caught"]) == (6, 2, 1)
    figures = ("caught", "precision", "warning_days", "false_per_well_year")
    assert [found[key]["value"] for key in figures] == approx([1 / 3, 3 / 5, 64, 0.5], rel=1e-3)


def test_a_threshold_so_low_that_its_alert_never_clears_is_not_recommended():
    def row(threshold, cost, caught):
        unknown = dict.fromkeys(("caught", "precision", "warning_days"))
        rate = Estimate(value=cost, low=cost, high=cost)
        score = AlertScore(
            alerts=9, false_alerts=0, failures_caught=caught, false_per_well_year=rate, **unknown
        )
        return AtThreshold(threshold=threshold, model=score, age=score)

    rows = [
        row(at, cost, n)
        for at, cost, n in [(0.05, 0.1, 9), (0.2, 0.9, 8), (0.4, 0.3, 7), (0.6, 0.05, 5)]
    ]
    advice = recommend(rows, 0.3)
    assert (advice["warning"]["threshold"], advice["critical"]["threshold"]) == (0.4, 0.6)
    assert recommend(rows, 0.01)["warning"] is None


def test_a_model_fitted_on_the_same_runs_gives_no_conclusion(walked):
    fleet = walked[0]
    result = backtest(fleet.telemetry, fleet.runs, model=monitor.fit(fleet.telemetry, fleet.runs))
    assert result["verdict"] == "not_held_out"


def test_a_history_with_nothing_to_score():
    result = backtest([reading(1)], [run()], false_alert_budget=1)
    assert result["horizons"] == {"7": None, "30": None, "90": None}
    assert report.as_text(result).startswith("Too few failures")
    with pytest.raises(InputError, match="no running day"):
        backtest([reading(1, "other")], [run()])


def test_six_real_wells_are_too_few_and_every_output_says_so_first(field_data, tmp_path):
    folder, html = field_data / "esp-field", tmp_path / "report.html"
    options = ["--telemetry", folder / "telemetry.csv", "--runs", folder / "runs.csv"]
    arguments = map(str, ["backtest", *options, "--json", "--html", html, "--lang", "ru"])
    result = json.loads(CliRunner().invoke(app, list(arguments), catch_exceptions=False).stdout)
    assert next(iter(result.values())).startswith("Too few failures")
    assert all(each["brier_ratio"]["value"] <= 1.02 for each in result["horizons"].values())
    text = html.read_text()
    assert text.index("Отказов слишком мало") < text.index("<svg")
    assert not any(outside in text for outside in ("src=", "href=", "url("))
