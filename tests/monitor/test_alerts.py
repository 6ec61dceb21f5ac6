import datetime as dt

import pytest

from runlife import monitor
from runlife.monitor import AlertRules, Reassess, advance
from runlife.monitor.advance import Silence
from runlife.monitor.alerts.levels import Levels
from runlife.monitor.alerts.lifecycle import AlertRequest
from runlife.monitor.alerts.rules.chances import chance_within
from runlife.monitor.state.rule_memory import Recent
from runlife.records import events, parse_telemetry
from runlife.risk import fit_model
from support.episodes import Episode, episodes
from support.fleets import FAILING, START, date, failing_well, reading, run

FAILING_DAYS = [parse_telemetry(record)[0] for record in failing_well()]
NOON = dt.datetime(2020, 6, 1, 12, tzinfo=dt.UTC)
HOUR = dt.timedelta(hours=1)
# With the starting model the 30-day chance is 6.7% on every day, and the 7-day one 1.6%.
ALWAYS = {"warning": 0.05, "on_delay_days": 1}
BY_PROBABILITY_ALONE = {
    rule: {"enabled": False} for rule in ("limit", "condition", "stopped", "gauge_lost")
}


def alerts_of(model, *records, **rules):
    rules = AlertRules(**BY_PROBABILITY_ALONE, **rules)
    published = advance({}, records, model or fit_model([]), rules).events
    return [e.data | {"change": e.type.split(".")[2]} for e in published if e.is_alert]


def changes(model, *records, **rules):
    return [(each["change"], each["date"]) for each in alerts_of(model, *records, **rules)]


def test_on_delay_and_deadband_make_one_episode_of_a_wavering_value():
    rule = Levels(warning=0.3, critical=0.6, clear=0.15, on_delay_days=2, clear_days=3)
    values = [0.9, 0.1, 0.31, 0.4, 0.2, 0.7, 0.8, 0.1, 0.1, 0.2, 0.1, 0.1, 0.1, 0.9, 0.9]
    assert episodes(range(15), values, rule) == [Episode(3, 6, 12), Episode(14, 14, None)]


def test_the_monitor_raises_those_episodes(model, fleet):
    published = list(
        monitor.replay(fleet.telemetry, fleet.runs, model, AlertRules(**BY_PROBABILITY_ALONE))
    )
    series = {}
    for data in (event.data for event in published if event.type == events.WELL_ASSESSED):
        series.setdefault((data["well_id"], data["run_start"]), {})[data["date"]] = data["p_fail"]
    expected = {
        (well, episode.raised_day)
        for (well, _), days in series.items()
        for episode in episodes(
            list(days), [p["30"] for p in days.values()], AlertRules().for_model(model).failure_risk
        )
    }
    assert len(expected) > 5
    raised = [event for event in published if event.type == events.ALERT_RAISED]
    assert {(event.subject, event.data["date"]) for event in raised} == expected


def test_revisions_of_one_day_do_not_serve_the_delay():
    rule = {"warning": 0.05, "on_delay_days": 2}
    records = [run(0), reading(1), reading(1, current_a=3), reading(2)]
    assert changes(None, *records, failure_risk=rule) == [("raised", date(2))]


@pytest.mark.parametrize("ending", [run(0, 312), run(312)])
def test_the_end_of_the_run_clears_its_alert(model, ending):
    found = changes(model, run(0), *FAILING_DAYS, ending)
    assert (found[0][0], found[-1]) == ("raised", ("cleared", date(312)))


def test_alerts_follow_the_latest_day_only(model):
    assert changes(model, run(-9, -1), *FAILING_DAYS, run(0)) == [("raised", date(309))]
    in_order = changes(model, run(0), *FAILING_DAYS)
    late = changes(model, run(0), *FAILING_DAYS, reading(280, **FAILING))
    assert [each for each in late if each[0] != "corrected"] == in_order


def test_a_stopped_well_raises_nothing(model):
    assert changes(model, run(0), reading(400, state="stopped"), *FAILING_DAYS) == []


def test_a_pump_known_to_be_out_raises_nothing_until_its_run_is_reopened(model):
    history = [run(0, 312), *FAILING_DAYS]
    assert changes(model, *history) == []
    assert changes(model, *history, run(0, outcome="running")) == [("raised", date(301))]


def test_a_new_model_alerts_at_once_on_a_well_that_has_been_failing(model):
    before = advance({}, [run(0), *FAILING_DAYS], fit_model([]), AlertRules())
    after = advance(before.wells, [Reassess("W")], model, AlertRules())
    assert [event.type for event in after.events] == [events.WELL_ASSESSED, events.ALERT_RAISED]


def test_the_message_has_well_chance_age_reasons_and_link(model):
    (alert,) = alerts_of(
        model, run(-9, -1), *FAILING_DAYS, run(0), console_url="https://esp.example/"
    )
    assert alert["message"].startswith("Well W: ")
    assert (
        "% chance of failure within 30 days, on day 309. The pump is dragging" in alert["message"]
    )
    assert alert["message"].endswith(" https://esp.example/wells/W")
    assert len(alert["message"]) < 450


def test_a_fast_rise_alerts_and_clears_once_the_risk_levels_off(model):
    days = [*FAILING_DAYS, *(reading(day, **FAILING) for day in range(310, 340))]
    found = changes(model, run(0), *days, failure_risk={"enabled": False}, risk_rise={})
    assert [change for change, _ in found[:2]] == ["raised", "cleared"]
    assert date(300) <= found[0][1] <= date(306)


def test_a_pump_past_a_point_on_its_curve_alerts():
    days = [reading(day) for day in range(295, 305)]  # the median of the starting curve is 300.06
    assert changes(None, run(0), *days, age={"warning": 0.5}) == [("raised", date(301))]


def test_a_rules_table_keeps_the_levels_that_it_does_not_give():
    age = AlertRules(age={"critical": 0.95}).age
    assert (age.enabled, age.warning, age.critical) == (True, 0.9, 0.95)


def test_any_horizon_lies_between_the_models_own():
    day = Recent(0, *(1 - 0.99**days for days in (7, 30, 90)), 1)
    for horizon in (1, 7, 14, 60, 90):
        assert chance_within(day, horizon) == pytest.approx(1 - 0.99**horizon, abs=1e-6)


def test_a_wells_override_beats_its_groups_and_that_beats_the_fleets():
    overrides = [
        {"wells": ["B"], "failure_risk": {"horizon_days": 7}},
        {"labels": {"field": "North"}, "failure_risk": ALWAYS | {"horizon_days": 30}},
    ]
    runs = [run(0, None, well, field="North" if well < "C" else "South") for well in "ABC"]
    found = alerts_of(None, *runs, *(reading(1, well) for well in "ABC"), overrides=overrides)
    assert [alert["well_id"] for alert in found] == ["A"]


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"failure_risk": {"warning": 0.7, "critical": 0.6}}, "should rise"),
        ({"overrides": [{"age": {}}]}, "needs `wells` or `labels`"),
        ({"overrides": [{"wells": ["A"], "age": {"warnign": 1}}]}, "warnign"),
    ],
)
def test_rules_that_make_no_sense_are_refused(rules, reason):
    with pytest.raises(ValueError, match=reason):
        AlertRules(**rules)


def test_a_running_well_gone_silent_alerts_until_it_reports():
    fleet_at = [Silence("W", START.toordinal() + day) for day in (3, 4, 5)]
    found = changes(None, run(0), reading(1), *fleet_at, reading(6, state="stopped"))
    assert found == [("raised", date(4)), ("cleared", date(6))]
    assert changes(None, run(0), reading(1, state="stopped"), *fleet_at) == []


def test_a_shelf_ends_on_time_or_on_escalation(model):
    rules = {"failure_risk": {"warning": 1e-6, "critical": 0.6, "on_delay_days": 1}}
    start = [run(0), *FAILING_DAYS[:50]]
    alert_id = alerts_of(model, *start, **rules)[0]["alert_id"]
    ack = AlertRequest("W", alert_id, "acknowledge", NOON, "shift A", "crew told")
    shelve = AlertRequest("W", alert_id, "shelve", NOON, until=NOON + 2 * HOUR)
    early, on_time = (AlertRequest("W", alert_id, "expire", NOON + n * HOUR) for n in (1, 2))
    steps = [ack, ack, shelve, early, on_time, shelve, *FAILING_DAYS[50:]]
    found = alerts_of(model, *start, *steps, **rules)
    assert [(each["change"], each["status"]) for each in found[1:]] == [
        ("acknowledged", "active"),
        ("shelved", "shelved"),
        ("unshelved", "active"),
        ("shelved", "shelved"),
        ("escalated", "active"),
    ]
    assert found[3]["acknowledged"] == {
        "by": "shift A",
        "note": "crew told",
        "at": "2020-06-01T12:00:00Z",
    }
    assert found[-1]["acknowledged"] is None
