"""One gauge against the others: what is believed, and what may be called critical."""

import numpy as np
import pytest

from runlife import monitor
from runlife.monitor import AlertRules, advance
from runlife.monitor.alerts.messages import current_of
from runlife.records import parse_telemetry
from runlife.risk import fit_model
from support.fleets import as_json, date
from support.wells import (
    CURRENT,
    INTAKE,
    ONSET,
    RATE,
    TEMPERATURE,
    Watched,
    healthy,
    ragged,
    records_of,
    watch,
    with_change,
)

POWER, ENERGY = "power_kw", "energy_kwh"
METER, LEVEL = "liquid_rate_metered_m3d", "dynamic_level_m"


def metered(days=200, seed=0, **gauges):
    """A healthy well with an energy meter, or with the given gauges at their usual readings."""
    random, gauges = np.random.default_rng(seed + 50), gauges or {ENERGY: 480}
    return [
        day | {name: usual * (1 + 0.012 * random.normal()) for name, usual in gauges.items()}
        for day in healthy(days, seed)
    ]


def sheet(days=220):
    """A daily sheet: the meters every day, an allocated rate, and the rest typed once a week."""
    random = np.random.default_rng(4)
    return [
        {RATE: 24, METER: 27 * (1 + 0.04 * random.normal()), ENERGY: 430 + 5 * random.normal()}
        | (
            {
                CURRENT: round(20 + 0.2 * random.normal(), 1),
                LEVEL: int(2500 + 9 * random.normal()),
            }
            if number % 7 == 3
            else {}
        )
        for number in range(days)
    ]


def doubted(day):
    return [(each["channel"], each["kind"]) for each in day["doubts"]]


def critical(seen):
    return [each for each in (*seen.raised, *seen.escalated) if each["severity"] == "critical"]


def test_a_typo_entered_twice_is_a_doubt_and_nothing_else():
    days, clean = metered(), watch(metered())
    days[ONSET][CURRENT] = days[ONSET + 1][CURRENT] = 100.1
    seen = watch(days, {"rated_current_a": 35})
    (doubt,) = seen.days[ONSET + 1]["doubts"]
    assert (doubt["channel"], doubt["value"], doubt["since"]) == (CURRENT, 100.1, date(ONSET))
    assert "energy" in doubt["because"]
    assert (seen.rules, seen.named, seen.days[ONSET + 2]["doubts"]) == ([], set(), [])
    chances = [each.days[ONSET + 1]["p_fail"]["30"] for each in (seen, clean)]
    assert chances[0] == pytest.approx(chances[1], rel=0.05)


def test_a_learned_model_does_not_see_it_either(model):
    def chance(days):
        events = advance({}, records_of(days), model, AlertRules()).events
        return [each for each in as_json(events) if "p_fail" in each["data"]][-1]["data"]["p_fail"]

    days = metered(ONSET + 2)
    typed = [*days[:ONSET], *(day | {CURRENT: 100.1} for day in days[ONSET:])]
    lacking = [*days[:ONSET], *({k: v for k, v in d.items() if k != CURRENT} for d in days[ONSET:])]
    assert chance(typed) == chance(lacking) != chance(days)


FAULTS = {
    "another clamp": ({CURRENT: 2}, CURRENT, "contradicted"),
    "the transformer's other side": ({CURRENT: 0.18}, CURRENT, "contradicted"),
    "another energy meter": ({ENERGY: 2.5}, ENERGY, "contradicted"),
    "a bypassed meter": ({RATE: 0}, RATE, "contradicted"),
    "barrels": ({RATE: 6.29}, RATE, "unit"),
    "psi": ({INTAKE: 14.5}, INTAKE, "unit"),
    "fahrenheit": ({TEMPERATURE: 1.8 + 32 / 85}, TEMPERATURE, "unit"),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fault", FAULTS)
def test_a_doubt_that_lasts_asks_for_the_gauge_to_be_checked(fault, seed):
    factors, channel, kind = FAULTS[fault]
    seen = watch(with_change(metered(220, seed), factors, over=1), {"rated_temp_c": 150})
    assert doubted(seen.days[ONSET + 2]) == doubted(seen.days[-1]) == [(channel, kind)]
    assert seen.days[-1]["doubts"][0]["since"] == date(ONSET)
    assert (seen.rules, seen.named, critical(seen)) == (["gauge_lost"], set(), [])
    assert "Check the gauge" in seen.raised[0]["message"]


def test_its_alert_ends_when_the_gauge_is_mended():
    seen = watch(with_change(metered(), {CURRENT: 2}, over=1, until=ONSET + 20))
    assert [each["details"]["cleared_because"] for each in seen.cleared] == ["believed_again"]
    assert not seen.named


def test_a_gauge_that_stays_rescaled_is_learned_anew_and_then_sees_trouble():
    days = with_change(metered(340), {CURRENT: 2}, over=1)
    seen = watch(with_change(days, {CURRENT: 1.2, ENERGY: 1.2}, start=300))
    assert seen.rules == ["gauge_lost", "condition"]
    assert seen.cleared[0]["details"]["cleared_because"] == "new_scale"
    assert seen.raised[1]["date"] > date(300)


def test_a_rate_that_is_carried_forward_gives_way_to_the_meter():
    days = with_change(sheet(190), {METER: 0.4, LEVEL: 0.8}, over=1)
    seen = watch(days)
    assert doubted(seen.days[-1]) == [(RATE, "carried_forward")]
    (finding,) = seen.days[-1]["findings"]
    assert (finding["name"], finding["evidence"][0]["channel"]) == ("lift_loss", METER)


def test_a_real_overload_is_critical_at_once():
    days = with_change(metered(ONSET + 1, power_kw=20), {CURRENT: 1.8, POWER: 1.7}, over=1)
    (alert,) = (seen := watch(days)).raised
    assert (alert["severity"], alert["date"]) == ("critical", date(ONSET))
    assert "stop it" in alert["message"] and not seen.days[-1]["doubts"]


@pytest.mark.parametrize("plate", [{}, {"rated_current_a": 35}])
def test_one_gauge_alone_warns_and_says_what_to_read(plate):
    seen = watch(with_change(healthy(180, gauges=[CURRENT]), {CURRENT: 3}, over=1), plate)
    assert seen.raised and not critical(seen)
    assert "read: power" in seen.raised[0]["message"]
    assert "stop it" not in seen.raised[0]["message"]
    assert seen.days[-1]["p_fail"]["30"] < 0.3


def test_a_limit_that_a_person_set_needs_no_second_witness():
    days = with_change(metered(), {CURRENT: 3}, over=1, until=ONSET + 2)
    (alert,) = watch(days, limit={"critical_above": {CURRENT: 60}}).raised
    assert (alert["rule"], alert["severity"]) == ("limit", "critical")


def test_a_reading_that_a_person_confirms_is_believed_and_has_its_witness():
    records = records_of(with_change(metered(ONSET + 3), {CURRENT: 2}, over=1))
    confirmed = {"well_id": "W", "date": date(ONSET + 2), "set": {"current_a:confirmed": 1}}
    seen = Watched([*records, parse_telemetry(confirmed)[0]])
    assert not seen.days[-1]["doubts"]
    assert [alert.severity for alert in seen.well.alerts.values()] == ["critical"]


def dead(days, **readings):
    """From the onset the meter reads zero and the energy ends, while the rest is carried on."""
    for number, day in enumerate(days[ONSET:]):
        del day[ENERGY], day[METER]
        day |= {METER: 0} if number < 2 else {}
        day |= readings if LEVEL in day else {}
    return days


def test_a_pump_that_is_down_while_its_record_says_running_is_stopped():
    seen = watch(dead(sheet(420), dynamic_level_m=2230))
    (alert,) = seen.raised
    assert (alert["rule"], alert["details"]["since"]) == ("stopped", date(ONSET))
    assert alert["date"] <= date(ONSET + 3) and "record says running" in alert["message"]
    assert (seen.well.status, seen.cleared) == ("stopped", [])
    assert seen.days[ONSET + 9]["down_since"] == date(ONSET)
    assert (RATE, "pump_down") in doubted(seen.days[ONSET + 9])


def test_a_trouble_is_not_said_to_be_passing_once_the_pump_is_down():
    days = with_change(sheet(170), {RATE: 0.7, METER: 0.7, LEVEL: 0.9}, 100, 7, ONSET - 12)
    seen = watch(dead(days, dynamic_level_m=2230))
    assert "cannot be seen" in current_of(seen.well.alerts["condition"])["message"]


def test_only_a_gauge_that_measures_ends_that_stop():
    days = dead(sheet(200), dynamic_level_m=2230)
    days[185:] = sheet(200)[185:]
    assert [each["date"] for each in watch(days).cleared] == [date(185)]


def test_zero_current_and_zero_rate_are_a_stop_and_no_broken_shaft():
    seen = watch(with_change(metered(170), {CURRENT: 0, ENERGY: 0, RATE: 0}, over=1))
    assert seen.well.status == "stopped"
    assert [(each["rule"], each["date"]) for each in seen.raised] == [("stopped", date(ONSET + 1))]


def test_meters_that_only_fall_silent_are_no_stop():
    days = sheet(200)
    for day in days[ONSET:]:
        del day[ENERGY], day[METER]
    assert "stopped" not in watch(days).rules


@pytest.mark.parametrize("as_read", [list, ragged])
def test_a_loss_that_goes_on_is_not_forgiven(as_read):
    days = with_change(healthy(900), {RATE: 0.25, INTAKE: 1.7}, over=300)
    seen = watch(as_read(days))
    assert [(f["name"], f["severity"]) for f in seen.days[-1]["findings"]] == [
        ("lift_loss", "critical")
    ]
    assert (seen.well.alerts["condition"].severity, seen.cleared) == ("critical", [])


def test_a_well_that_is_choked_back_has_lost_nothing():
    days = with_change(healthy(420), {RATE: 0.3, INTAKE: 1.6}, over=1)
    days = [day | {"choke_mm": 12 if n < ONSET else 5} for n, day in enumerate(days)]
    assert not watch(days).days[-1]["findings"]


def test_what_is_believed_does_not_depend_on_where_a_batch_is_cut():
    records = records_of(dead(with_change(sheet(300), {CURRENT: 5}, 60, 1, 90)))
    model, wells, events = fit_model([]), {}, []
    for start in range(0, len(records), 37):
        outcome = advance(wells, records[start : start + 37], model, AlertRules())
        events, wells = events + outcome.events, outcome.wells
        wells["W"].trim()
    assert events == advance({}, records, model, AlertRules()).events


def test_the_real_wells_typos_are_doubts_and_their_dead_pump_is_seen(field_data):
    folder = field_data / "esp-field"
    events = list(monitor.replay(folder / "telemetry.csv", folder / "runs.csv"))
    days = {(e.subject, e.data["date"]): e.data for e in events if "assessed" in e.type}
    for key in (("488", "2017-01-17"), ("516", "2016-10-03")):
        assert (CURRENT, "contradicted") in doubted(days[key])
    assert days["766", "2017-06-22"]["down_since"] == "2017-06-17"
    assert all(
        day["p_fail"]["7"] < day["p_fail"]["30"] < day["p_fail"]["90"] for day in days.values()
    )
    alerts = [each.data for each in events if each.is_alert and "cleared" not in each.type]
    assert not [
        each for each in alerts if "100 A" in each["message"] and each["rule"] != "gauge_lost"
    ]
