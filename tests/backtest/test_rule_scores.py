import datetime as dt
import json

import numpy as np
from pytest import approx

from runlife.backtest import backtest, report
from runlife.backtest.rules import score_rules, share_of_shifts
from runlife.backtest.traces import Alerted, Trace
from runlife.core.i18n import translator
from runlife.monitor import AlertRules
from support.fleets import START, run
from support.wells import records_of, with_trouble


def trace(well, first, end, failed, **days_by_rule):
    raised = [Alerted(rule, day, "warning", 1) for rule, own in days_by_rule.items() for day in own]
    return Trace(well, {}, end, failed, np.arange(first, end), {}, raised)


def test_a_warning_comes_1_to_60_days_before_the_failure_of_its_own_run():
    scores = score_rules(
        [
            trace("A", 0, 300, True, limit=[239, 300], condition=[240, 290]),
            trace("A", 310, 330, True),
            trace("B", 0, 400, True, limit=[399]),
            trace("C", 0, 741, False, limit=[700]),
        ],
        AlertRules(),
    )
    limit, together = scores["limit"], scores["together"]
    assert (limit.alerts, limit.failures_warned, limit.warning_days["value"]) == (4, 1, 1)
    assert limit.per_well_year["value"] == approx(1)
    assert (together.alerts, together.warned["value"]) == (6, approx(2 / 3, abs=1e-5))
    assert together.warning_days["value"] == (60 + 1) / 2
    assert scores["stopped"].by_chance["value"] == 0
    assert scores["stopped"].times_chance is None


def test_chance_is_the_mean_over_every_shift():
    random = np.random.default_rng(0)
    for width in (0, 1, 17, 60, 200):
        places = np.sort(random.integers(0, 200, 6))
        hits = [((places + shift) % 200 < width).any() for shift in range(200)]
        assert share_of_shifts(places, 200, width) == approx(np.mean(hits))


def test_alerts_at_random_times_do_as_well_as_chance_even_where_runs_are_short():
    random, traces = np.random.default_rng(1), []
    for well in range(400):
        first = 0
        for days in random.integers(5, 300, 4).tolist():
            alerts = first + np.flatnonzero(random.random(days) < 0.01)
            traces.append(trace(str(well), first, first + days, True, condition=alerts.tolist()))
            first += days + 10
    times = score_rules(traces, AlertRules())["condition"].times_chance
    assert 0.85 < times["low"] < 1 < times["high"] < 1.15


def test_with_no_failure_it_gives_the_rates_and_says_that_no_more_can_be_judged():
    record, *readings = records_of(with_trouble("drag"))
    result = backtest(readings, [record])
    score = json.loads(json.dumps(result, allow_nan=False))["rules"]["scores"]["condition"]
    assert (score["alerts"], score["warned"], score["by_chance"]) == (1, None, None)
    text = report.as_text(result)
    assert "No failure is on record" in text and "By chance" not in text
    later = backtest(readings, [record], since=START + dt.timedelta(200))
    assert later["rules"]["scores"]["condition"]["alerts"] == 0


def test_one_failure_is_scored_and_called_too_few():
    _, *readings = records_of(with_trouble("drag")[:200])
    result = backtest(readings, [run(end=200)])
    assert result["rules"]["scores"]["condition"]["by_chance"]["value"] == approx(60 / 200)
    text = report.as_text(result)
    assert "before 1 of 1 failures" in text and "So few failures" in text
    assert "1 из 1" in report.as_view(result, translator("ru"))["rules"].notes[0]
