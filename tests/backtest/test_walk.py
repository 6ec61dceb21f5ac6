"""The backtest takes a run at a time, and must say what the monitor says a day at a time."""

import datetime as dt
from collections import Counter
from itertools import takewhile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from runlife import monitor
from runlife.backtest import backtest
from runlife.backtest.walk import walk
from runlife.monitor import AlertRules
from runlife.monitor.alerts.levels import Levels, places_in_runs, raised_at
from runlife.monitor.offline.fitting import remember
from runlife.records import Reading, Run, events
from runlife.records.fields import iso_date
from runlife.records.timeline import record_day
from runlife.simulation import simulate_fleet
from runlife.simulation.troubled_fleet import troubled_fleet
from support.episodes import episodes
from support.fleets import FAILING, HEALTHY, START, as_json, reading, run

OWN_RULES = AlertRules(
    limit={"above": {"motor_temp_c": 100}},
    risk_rise={"warning": 0.15},
    age={"warning": 0.7},
    overrides=[{"wells": ["W"], "failure_risk": {"horizon_days": 20, "warning": 0.1}}],
)


def troubled(wells, days):
    last = (START + dt.timedelta(days)).toordinal()
    records = [*takewhile(lambda each: record_day(each) < last, troubled_fleet(wells, 3, START))]
    return ([each for each in records if isinstance(each, kind)] for kind in (Reading, Run))


def published(feed):
    days, alerts = {}, Counter()
    for event in feed:
        data = event["data"]
        if event["type"] == events.WELL_ASSESSED and not data["run_inferred"]:
            figures = [*data["p_fail"].values()], [*data["p_fail_by_age"].values()]
            names = tuple(each["name"] for each in data["findings"])
            days[data["well_id"], data["date"]] = *figures, names
        elif event["type"] in (events.ALERT_RAISED, events.ALERT_ESCALATED):
            keys = ("well_id", "date", "rule", "severity", "threshold")
            alerts[tuple(data[key] for key in keys)] += 1
    return days, alerts


def traced(traces):
    days, alerts = {}, Counter()
    for trace in traces:
        columns = (trace.days, trace.chances["model"], trace.chances["age"])
        for day, model, age in zip(*(each.tolist() for each in columns), strict=True):
            days[trace.well_id, iso_date(day)] = model, age, trace.troubles.get(day, [()])[0]
        for each in {*trace.raised, *trace.critical}:
            alerts[trace.well_id, iso_date(each.day), each.rule, each.severity, each.threshold] += 1
    return days, alerts


@pytest.mark.parametrize("size", [(20, 700), pytest.param((30, 1100), marks=pytest.mark.long)])
def test_every_chance_and_alert_is_that_of_a_replay_that_refits(size):
    readings, runs = troubled(*size)
    # A well that reports before its first run, falls silent, and has a run with no readings.
    readings += [reading(day, **(HEALTHY if day < 260 else FAILING)) for day in range(-20, 300)]
    runs += [run(0, 340), run(340, 500), run(520)]
    feed = as_json(monitor.replay(readings, runs, rules=OWN_RULES))
    walked = walk(remember(readings, runs), rules=OWN_RULES)
    days, alerts = traced(walked.traces)
    assert (days, alerts) == published(feed)
    assert walked.refits == sum(each["type"] == events.MODEL_PUBLISHED for each in feed) > 5
    rules = {"limit", "condition", "stopped", "gauge_lost", "failure_risk", "risk_rise", "age"}
    assert {rule for _, _, rule, _, _ in alerts} == rules


def test_a_gauge_that_dies_holds_a_risk_alert_as_it_does_in_the_monitor(model):
    def alerts_when(lull):
        spells = [HEALTHY] * 100 + [FAILING] * 20 + [lull] * 80 + [FAILING] * 20
        readings = [
            reading(day, **{name: value * (1 + day % 7 / 300) for name, value in values.items()})
            for day, values in enumerate(spells)
        ]
        rules = AlertRules(failure_risk={"warning": 0.3, "critical": 1, "clear": 0.25})
        found = traced(walk(remember(readings, [run()]), model, rules).traces)
        assert found == published(as_json(monitor.replay(readings, [run()], model, rules)))
        return sum(rule == "failure_risk" for _, _, rule, _, _ in found[1])

    assert (alerts_when(HEALTHY), alerts_when({"frequency_hz": 50})) == (2, 1)


@pytest.mark.long
def test_the_number_of_processes_changes_no_result(monkeypatch):
    fleet, results, told = simulate_fleet(wells=20, days=700, seed=4), [], []
    for cores in "13":
        monkeypatch.setenv("RUNLIFE_CORES", cores)
        model = monitor.fit(fleet.telemetry, fleet.runs)
        walked = backtest(fleet.telemetry, fleet.runs, on_progress=told.append)
        results.append((model.to_json(), walked))
    assert model.false_alerts and walked["refits"] > 3
    assert results[0] == results[1]
    assert sum(told) == 2 * len(fleet.telemetry)


@pytest.mark.parametrize(("on_delay_days", "clear_days"), [(1, 1), (2, 5), (4, 2)])
@given(st.lists(st.lists(st.sampled_from([0.0, 0.0, 0.15, 0.3, 0.5]), max_size=40), max_size=4))
def test_alerts_over_runs_end_to_end_are_those_of_each_run(on_delay_days, clear_days, runs):
    rule = Levels(warning=0.3, critical=0.5, on_delay_days=on_delay_days, clear_days=clear_days)
    found, start = [], 0
    for own in runs:
        days = range(start, start := start + len(own))
        found += episodes(days, own, rule)
    values = np.array([value for own in runs for value in own])
    places = places_in_runs([*map(len, runs)])
    assert raised_at(values, places, rule).tolist() == [each.raised_day for each in found]
    critical = [each.critical_day for each in found if each.critical_day is not None]
    assert raised_at(values, places, rule, "critical").tolist() == critical
