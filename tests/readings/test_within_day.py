"""Trips and limits alert before the day is over, and part of a day accuses nobody."""

import pytest

from runlife.records import parse_run, parse_telemetry
from support.scada import USUAL, Stream, jumbled, tags

STEP = len(USUAL)  # the readings of one moment
WEEKS = 24 * 14
HOT = {"limit": {"above": {"motor_temp_c": 110}, "clear_days": 1}}


def live(readings, hours_before, **options):
    """The first hours at once, and then each ten minutes by itself."""
    first = round(hours_before * 6 * STEP)
    return Stream(**options).send(readings[:first]).send(readings[first:], STEP)


def heat(first, last, to=120):
    return lambda hour, name, value: (
        to if name == "motor_temp_c" and first <= hour < last else value
    )


def test_a_trip_alerts_after_its_delay_and_once_through_the_days_that_follow():
    readings = tags("A", 24 * 6, [(30, 24 * 5 + 1)])
    moment = lambda hour: round(hour * 6 + 1) * STEP  # noqa: E731
    stream = live(readings[: moment(30 + 1 / 6)], 29)
    assert stream.alerts == []
    stream.send(readings[moment(30 + 1 / 6) : moment(30 + 2 / 6)])
    assert stream.alerts == [("raised", "stopped", "warning")]
    assert "Stopped since 2024-03-02 06:00 UTC." in stream.events[-1].data["message"]
    assert (stream.wells["A"].status, stream.wells["A"].open_run.inferred) == ("stopped", True)
    stream.send(readings[moment(30 + 2 / 6) :], 6 * STEP)
    assert [change for change, *_ in stream.alerts] == ["raised", "escalated", "cleared"]
    assert stream.wells["A"].status == "running"


def test_the_days_own_record_neither_clears_nor_doubles_it():
    stream = Stream().send(tags("A", 48, [(30, 48)]))
    for date, state in (("01", "running"), ("02", "running"), ("03", "stopped")):
        day = {"well_id": "A", "date": f"2024-03-{date}", "state": state, "water_cut_pct": 50}
        stream.apply([parse_telemetry(day)[0]])
    assert stream.alerts == [("raised", "stopped", "warning")]


def test_the_delay_can_be_set_and_a_shorter_stop_is_no_alert():
    readings = tags("A", 36, [(30, 31)])
    assert live(readings, 29, alerts={"stopped": {"delay_minutes": 90}}).alerts == []
    assert [change for change, *_ in live(readings, 29).alerts] == ["raised", "cleared"]


def test_a_planned_stop_is_no_alert_and_does_not_excuse_the_next():
    readings = tags("A", 36, [(26, 28), (32, 36)])
    reason = {"tag": "A.stop_reason", "time": "2024-03-02T01:58:00Z", "value": "planned"}
    stream = Stream().send([reason, *readings[: 28 * 6 * STEP]])
    assert stream.alerts == []
    assert stream.send(readings).alerts == [("raised", "stopped", "warning")]


def test_a_well_that_is_run_in_cycles_alerts_only_when_it_overstays():
    cycles = [(hour, hour + 2) for hour in range(4, 100, 6)]
    assert live(tags("A", 100, cycles), 86).alerts == []
    assert Stream().send(tags("A", 104, [*cycles, (100, 104)])).alerts == [
        ("raised", "stopped", "warning")
    ]


def test_a_trip_after_which_nothing_is_sent_alerts_when_the_delay_has_been_waited():
    stream = Stream().send(tags("A", 30 + 1 / 6, [(30, 31)]))
    assert stream.alerts == []
    stream.wait("A")
    assert stream.alerts == [("raised", "stopped", "warning")]


def test_zeros_of_a_bad_quality_are_no_trip():
    readings = [
        r | {"quality": "bad" if not r["value"] else "good"} for r in tags("A", 36, [(30, 36)])
    ]
    assert Stream().send(readings).alerts == []


def test_a_limit_alerts_within_the_hour_and_the_days_mean_does_not_clear_it():
    readings = tags("A", 72, change=heat(30, 31))
    stream = live(readings[: round(30.5 * 6 * STEP)], 29, alerts=HOT)
    assert stream.alerts == [("raised", "limit", "warning")]
    assert "above its limit of 110 since 2024-03-02 06:00" in stream.events[-1].data["message"]
    assert len(stream.send(readings[: 50 * 6 * STEP], 6 * STEP).alerts) == 1
    assert stream.send(readings).alerts[1:] == [("cleared", "limit", "warning")]


def test_a_limit_passed_before_midnight_alerts_though_it_is_sent_after():
    readings = tags("A", 48.5, change=heat(47, 47.8))
    assert Stream(HOT).send(readings, 46 * 6 * STEP).alerts == [("raised", "limit", "warning")]


@pytest.mark.parametrize("change", [heat(30, 30.1), heat(30, 32, to=9999), heat(30, 32, to=0)])
def test_a_spike_a_sentinel_and_a_dead_gauge_pass_no_limit(change):
    limits = {"limit": {"above": {"motor_temp_c": 110}, "below": {"motor_temp_c": 20}}}
    assert Stream(limits).send(tags("A", 36, change=change)).alerts == []


def test_the_nameplate_and_the_wells_normal_give_limits_with_no_settings():
    run = parse_run({"well_id": "A", "start_date": "2024-01-01", "rated_temp_c": 115})
    stream = Stream().apply([run]).send(tags("A", 32, [(31, 32)], change=heat(30, 31)))
    assert stream.alerts == [("raised", "limit", "warning"), ("raised", "stopped", "critical")]
    stream = Stream().send(tags("A", WEEKS + 7, change=heat(WEEKS + 6, WEEKS + 7, to=140)))
    assert stream.alerts == [("raised", "limit", "warning")]
    assert "No other gauge bears this out" in stream.events[-1].data["message"]


@pytest.mark.parametrize(("power", "alerts"), [(1.8, [("raised", "limit", "critical")]), (1, [])])
def test_an_overload_is_critical_within_the_hour_only_if_the_power_shows_it_too(power, alerts):
    def overload(hour, name, value):
        return value * {"current_a": 1.8, "power_kw": power}.get(name, 1) ** (hour >= WEEKS + 6)

    readings = tags("A", WEEKS + 7, usual=USUAL | {"power_kw": 30}, change=overload)
    assert Stream().send(readings).alerts == alerts


def test_part_of_a_day_is_no_fall_in_production_and_no_lost_gauge():
    def morning(hour, channel, value):
        if hour < 3 * WEEKS or channel in ("current_a", "frequency_hz", "energy_kwh"):
            return value
        return 0 if channel == "liquid_rate_m3d" else None

    usual = USUAL | {"energy_kwh": 50}
    readings = tags("A", 3 * WEEKS + 3, minutes=60, usual=usual, change=morning)
    stream = Stream().send(readings[:-12]).send(readings[-12:], 1)
    assessed = [each.data for each in stream.events if each.type.endswith("assessed.v1")]
    assert [each["date"] for each in assessed[-2:]] == ["2024-04-11", "2024-04-12"]
    assert (stream.alerts, assessed[-1]["findings"]) == ([], [])
    assert stream.days["A", "2024-04-12"]["run_hours"] == 3


def test_a_trouble_of_whole_days_still_alerts_while_today_is_open():
    def fall(hour, channel, value):
        return (
            value / 2
            if channel in ("liquid_rate_m3d", "current_a") and hour >= 3 * WEEKS
            else value
        )

    readings = tags("A", 3 * WEEKS + 24 * 6 + 3, minutes=60, change=fall)
    stream = Stream(late_days=60).send(readings[-1:]).send(readings)
    assert [change for change, *_ in stream.alerts] == ["raised"]


@pytest.mark.parametrize("size", [1000, 4000])
def test_shuffled_days_leave_an_alert_on_the_tripped_pump_alone(size):
    hours = 24 * 11 + 15
    readings = tags("A", hours, [(hours - 3, hours)]) + tags("B", hours)
    stream = Stream().send(jumbled(readings), size)
    assert {name: list(well.alerts) for name, well in stream.wells.items()} == {
        "A": ["stopped"],
        "B": [],
    }
    assert all(each.subject == "A" for each in stream.events if each.is_alert)
