"""The rules that need no failure on record, and what the signs do to the probability."""

import pytest

from runlife.monitor import AlertRules
from runlife.monitor.alerts.messages import current_of
from runlife.monitor.alerts.rules.chances import FailureRisk
from runlife.risk import fit_model
from support.fleets import date, run
from support.wells import (
    CURRENT,
    DYING,
    INTAKE,
    ONSET,
    TEMPERATURE,
    TROUBLES,
    Watched,
    healthy,
    ragged,
    records_of,
    watch,
    with_change,
    with_trouble,
)

STOPPED = {"state": "stopped"}
OFF = {"enabled": False}


def odds(day):
    return day["p_fail"]["30"] / (1 - day["p_fail"]["30"])


def test_a_dying_pump_is_critical_and_likely_to_fail():
    seen = watch(with_change(healthy(175), DYING))
    assert seen.days[-1]["p_fail"]["30"] > 0.5
    assert seen.days[-1]["basis"] == "engineering"
    assert seen.days[-1]["findings"][0]["severity"] == "critical"
    assert len(seen.raised) == 1
    assert [alert.severity for alert in seen.well.alerts.values()] == ["critical"]
    assert seen.days[-1]["remaining_days_now"]["p50"] < 30 < seen.days[-1]["remaining_days"]["p50"]


@pytest.mark.parametrize(
    "asked",
    [
        {"failure_risk": {"beside_trouble": True}},
        {"failure_risk": {"warning": 0.25}},
        {"condition": OFF, "limit": OFF},
    ],
)
def test_its_chance_is_an_alert_too_where_that_is_asked_for_or_nothing_else_tells(asked):
    seen = watch(with_change(healthy(175), DYING), **asked)
    assert seen.well.alerts["failure_risk"].severity == "critical"


def test_only_a_model_that_has_learned_nothing_holds_its_alert_back(model):
    general, learned = (FailureRisk().for_model(each) for each in (fit_model([]), model))
    assert general.repeats("critical", "critical") and general.repeats("warning", "critical")
    assert not general.repeats("critical", "warning") and not general.repeats("warning", None)
    assert not learned.repeats("critical", "critical")
    assert FailureRisk(beside_trouble=False).for_model(model).repeats("critical", "critical")


def test_past_a_fatal_limit_it_is_critical_on_the_first_day():
    alert = watch(with_change(healthy(ONSET + 1), DYING, over=1)).raised[0]
    assert (alert["rule"], alert["severity"], alert["date"]) == ("limit", "critical", date(ONSET))
    assert "No pump survives this" in alert["message"]


def test_a_current_that_would_have_burnt_a_motor_that_stays_cool_is_the_gauges_fault():
    days = with_change(healthy(170), {CURRENT: 6}, over=1)
    for seen in (watch(days), watch(ragged(days))):
        assert seen.rules == ["gauge_lost"]
        assert seen.days[-1]["p_fail"]["30"] < 0.1


def test_modest_signs_about_triple_the_odds():
    calm, troubled = watch(healthy()).days[185], watch(with_trouble("lift_loss")).days[185]
    assert 2.5 < odds(troubled) / odds(calm) < 4
    assert troubled["basis"] == "engineering"


def test_a_well_with_no_gauge_rests_on_its_age():
    day = watch([{"state": "running"}] * 60).days[-1]
    assert (day["basis"], day["findings"]) == ("age", [])


def test_the_alert_says_what_since_when_how_much_and_what_to_do():
    seen = watch(with_trouble("lift_loss")[:185])
    message = current_of(seen.well.alerts["condition"])["message"]
    for words in ("Loss of lift, since 2020-06", "rate is down 3", "a normal 1", "Pressure-test"):
        assert words in message


def test_it_clears_when_the_readings_come_back():
    seen = watch(with_change(healthy(), TROUBLES["lift_loss"], until=185))
    assert [alert["details"]["cleared_because"] for alert in seen.cleared] == ["recovered"]


def test_it_clears_when_the_readings_come_back_better_than_they_were():
    days = with_change(healthy(), TROUBLES["lift_loss"], until=185)
    seen = watch(with_change(days, {"liquid_rate_m3d": 1.25}, start=185, over=1))
    assert [alert["details"]["cleared_because"] for alert in seen.cleared] == ["recovered"]


def test_readings_that_never_come_back_are_not_called_a_recovery():
    seen = watch(with_change(healthy(420), TROUBLES["lift_loss"]))
    assert [alert["details"]["cleared_because"] for alert in seen.cleared] == ["new_normal"]


@pytest.mark.parametrize("dead", [None, "frozen", -999.25])
def test_a_dead_gauge_is_an_alert_and_never_clears_another(dead):
    days = with_change(healthy(450), TROUBLES["overheating"])
    for day in days[180:]:
        day[TEMPERATURE] = days[179][TEMPERATURE] if dead == "frozen" else dead
    seen = watch(days)
    assert seen.rules == ["condition", "gauge_lost"]
    assert not seen.cleared


def test_an_alert_held_by_a_dead_gauge_gives_way_to_a_later_trouble():
    days = with_change(healthy(400), TROUBLES["drag"], until=180)
    for day in days[180:]:
        del day[CURRENT]
    seen = watch(with_change(days, TROUBLES["low_inflow"], start=330))
    assert seen.rules == ["condition", "gauge_lost", "condition"]
    assert [alert["details"]["cleared_because"] for alert in seen.cleared] == ["replaced"]


def test_a_coarse_gauge_that_often_repeats_itself_is_not_frozen():
    days = [
        day | {INTAKE: round(day[INTAKE]) if n < 100 else 60} for n, day in enumerate(healthy(110))
    ]
    assert not watch(days).raised


def test_a_trouble_that_falls_back_inside_a_fatal_limit_stays_one_alert():
    days = with_change(healthy(200), {CURRENT: 1.2, TEMPERATURE: 1.1}, over=1)
    seen = watch(with_change(days, {CURRENT: 2}, over=1, until=ONSET + 3))
    assert (seen.rules, seen.cleared) == (["limit"], [])
    assert "dragging" in current_of(seen.well.alerts["limit"])["message"]


def test_a_gauge_that_is_back_ends_its_alert():
    days = healthy()
    for day in days[100:120]:
        del day[INTAKE]
    seen = watch(days)
    assert seen.rules == ["gauge_lost"]
    assert "intake pressure" in seen.raised[0]["message"]
    assert [alert["date"] for alert in seen.cleared] == [date(120)]


def test_a_stop_is_an_alert_that_escalates_and_ends_with_the_restart():
    days = healthy(100)
    days[80:85] = [STOPPED] * 5
    seen = watch(days)
    dates = [alerts[0]["date"] for alerts in (seen.raised, seen.escalated, seen.cleared)]
    assert (seen.rules, dates) == (["stopped"], [date(80), date(82), date(85)])


def test_a_planned_stop_is_none():
    assert not watch([*healthy(80), STOPPED | {"stop_reason": "planned"}, *[STOPPED] * 5]).raised


def test_a_well_that_runs_in_cycles_alerts_when_a_stop_is_too_long():
    days = [day if n % 5 < 3 else STOPPED for n, day in enumerate(healthy(100))]
    assert [alert["date"] for alert in watch(days + [STOPPED] * 6).raised] == [date(102)]


def test_limits_come_from_the_nameplate():
    (alert,) = watch(healthy(10), {"rated_current_a": 27}).raised
    assert (alert["rule"], alert["severity"], alert["threshold"]) == ("limit", "warning", 28.35)
    hot = with_change(healthy(ONSET + 1), {TEMPERATURE: 1.2, CURRENT: 1.2}, over=1)
    assert (
        watch(hot, {"rated_temp_c": 100}, limit={"hot": 0.99}).raised[0]["severity"] == "critical"
    )
    assert watch(healthy(10), {"rated_temp_c": 80}).raised[0]["severity"] == "warning"
    assert not watch(healthy(10), {"rated_current_a": 35, "rated_temp_c": 150}).raised


@pytest.mark.parametrize("who", [{"wells": ["W"]}, {"labels": {"field": "North"}}])
def test_a_limit_for_a_well_or_a_label_overrides_the_fleets(who):
    fleet = {"limit": {"above": {CURRENT: 25}}}
    assert watch(healthy(10), {"field": "North"}, **fleet).rules == ["limit"]
    override = who | {"limit": {"above": {CURRENT: 40}}}
    assert not watch(healthy(10), {"field": "North"}, **fleet, overrides=[override]).raised


def test_a_limit_on_a_misspelt_channel_is_refused():
    with pytest.raises(ValueError, match="did you mean current_a"):
        AlertRules(limit={"above": {"current": 25}})


def test_with_no_run_log_the_run_is_inferred_and_its_trouble_found():
    seen = Watched(records_of(with_trouble("drag"))[1:])
    assert {(day["run_inferred"], day["run_start"]) for day in seen.days} == {(True, date(0))}
    assert seen.rules == ["condition"]


def test_a_run_record_replaces_the_inferred_run_and_keeps_its_alert():
    readings = records_of(with_trouble("drag")[:190])[1:]
    seen, known = Watched([*readings, run(-400)]), Watched([run(-400), *readings])
    assert seen.days[-1] == known.days[-1] | {"revision": 2}
    assert (seen.days[-1]["run_inferred"], seen.days[-1]["age_days"]) == (False, 589)
    assert (seen.rules, seen.cleared) == (["condition"], [])
