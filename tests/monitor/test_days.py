"""Duplicates, late days and changes to the run."""

import pytest

from runlife.monitor import AlertRules, advance
from runlife.monitor.state.history import MAX_CHANNELS
from runlife.records import events
from support.fleets import FAILING, HEALTHY, date, reading, run, state_of


@pytest.fixture
def send(model):
    wells = {}

    def send(*records):
        send.outcome = advance(wells, records, model, AlertRules())
        wells.update(send.outcome.wells)
        return [event for event in send.outcome.events if not event.is_alert]

    send.wells = wells
    return send


def summary(published):
    return [(e.type.split(".")[2], e.data.get("date"), e.data["revision"]) for e in published]


def healthy(first, last):
    return [reading(day, **HEALTHY) for day in range(first, last + 1)]


def test_a_duplicate_says_nothing(send):
    records = [run(0), *healthy(0, 5), run(0, 5)]
    assert len(send(*records)) == 8
    assert send(*records) == []


def test_only_running_days_inside_a_run_are_assessed(send):
    days = [reading(4), reading(5), reading(6, state="stopped"), reading(7, run_hours=0)]
    published = send(run(5, 8), *days, reading(8, state="running"), reading(9))
    assert [(e.data["date"], e.data["age_days"]) for e in published[2:]] == [
        (date(5), 0),
        (date(8), 3),
    ]


def test_a_second_record_adds_to_the_day_and_keeps_its_stated_state(send):
    send(reading(1, current_a=30, state="stopped"), reading(1, water_cut_lab_pct=41.3))
    ((_, running, values),) = send.wells["W"].days()
    assert (running, values) == (False, {"current_a": 30, "water_cut_lab_pct": 41.3})


def test_a_correction_republishes_its_day_and_the_later_ones_that_it_changes(send):
    first = send(run(0), *healthy(0, 150))
    again = send(reading(50, **FAILING))
    assert summary(again)[0] == ("assessed", date(50), 2)
    assert all(date(50) <= event.data["date"] < date(150) for event in again)
    assert not {event.payload[:70] for event in again} & {event.payload[:70] for event in first}


def test_a_run_record_takes_over_the_days_of_the_inferred_run(send):
    assert [event.data["run_inferred"] for event in send(*healthy(3, 4))] == [True, True]
    assert summary(send(run(4))) == [
        ("started", None, 1),
        ("withdrawn", date(3), 2),
        ("assessed", date(4), 2),
    ]


def test_between_recorded_runs_telemetry_waits_for_its_run(send):
    send(run(-9, -1))
    assert send(*healthy(3, 4)) == []
    assert summary(send(run(0))) == [
        ("started", None, 1),
        ("assessed", date(3), 1),
        ("assessed", date(4), 1),
    ]


def test_a_run_closed_a_week_late_withdraws_the_days_after_its_end(send):
    before = send(run(0), *healthy(0, 20))
    withdrawn = [("withdrawn", date(day), 2) for day in range(14, 21)]
    assert summary(send(run(0, 13))) == [("closed", None, 2), *withdrawn]
    assert send.outcome.latest["W"].event == before[14]
    assert not send.wells["W"].is_live


def test_a_new_pump_takes_over_the_days_since_its_start_with_a_baseline_of_its_own(send):
    send(run(0), *healthy(0, 99), *(reading(day, **FAILING) for day in range(100, 105)))
    moved = [event.data for event in send(run(100)) if event.type == events.WELL_ASSESSED]
    assert [(data["age_days"], data["revision"]) for data in moved] == [(n, 2) for n in range(5)]
    assert all(data["p_fail"]["30"] < 0.1 for data in moved)


def test_a_day_corrected_to_stopped_is_withdrawn(send):
    send(run(0), reading(0))
    assert summary(send(reading(0, state="stopped"))) == [("withdrawn", date(0), 2)]
    assert send.outcome.latest == {"W": None}
    assert summary(send(reading(0, state="running"))) == [("assessed", date(0), 3)]


def test_the_wells_given_are_not_changed(send, model):
    send(run(0), *healthy(0, 40))
    before = state_of(send.wells["W"])
    later = [reading(day, tag=1, **FAILING) for day in range(30, 60)]
    assert advance(send.wells, [*later, run(0, 50)], model, AlertRules()).events
    assert state_of(send.wells["W"]) == before


def test_channels_past_the_limit_are_dropped_and_reported(send):
    send(run(0), reading(0, **{f"a{n}": 1 for n in range(200)}))
    assert len(send(reading(1, **{f"b{n}": 1 for n in range(200)}))) == 1
    assert len(send.outcome.dropped) == 400 - MAX_CHANNELS
