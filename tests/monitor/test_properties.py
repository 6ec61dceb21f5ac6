import datetime as dt
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runlife import monitor
from runlife.monitor import AlertRules, advance
from runlife.monitor.advance import earlier_days_needed
from runlife.monitor.offline.fitting import remember
from runlife.monitor.state.history import History
from runlife.records import Reading, Readings, Run, events
from runlife.records.telemetry import DayCorrection
from support.fleets import FAILING, HEALTHY, as_json, reading, run, standing_assessments, state_of

TOUCHY = AlertRules(
    failure_risk={"warning": 0.02, "critical": 0.1, "clear_days": 2},
    risk_rise={"warning": 0.01},
    age={"warning": 0.5},
)
WELLS = st.sampled_from("AB")
DAYS = st.integers(0, 130) | st.integers(170, 260)  # the later ones outlast a trimmed history


@st.composite
def stretch_of_days(draw):
    well, first, length = draw(WELLS), draw(DAYS), draw(st.sampled_from([1, 1, 3, 30]))
    values = draw(
        st.sampled_from([HEALTHY, HEALTHY, FAILING, {"tag": 1}, {"motor_temp_c": 120}, {}])
    )
    state = draw(st.sampled_from([None, None, "running", "stopped"]))
    return [
        reading(day, well, state=state, **{k: v * (1 + day % 7 / 200) for k, v in values.items()})
        for day in range(first, first + length)
    ]


@st.composite
def run_change(draw):
    well, start = draw(WELLS), draw(st.sampled_from([-300, 0, 40, 90]))
    if draw(st.booleans()):
        return [run(start, None, well, outcome=draw(st.sampled_from([None, "running"])))]
    return [run(start, max(start, draw(DAYS)), well)]


RECORDS = st.lists(stretch_of_days() | run_change(), min_size=4, max_size=14).map(
    lambda parts: [run(-300, None, "A"), *(record for part in parts for record in part)]
)


def test_days_appended_in_order_are_stored_as_they_would_be_one_by_one(model):
    """With gaps, idle days, a new channel, a voided last day, and more days than a window holds."""
    records = [run(0, None, "A")]
    for day in (*range(100), *range(103, 140), *range(170, 1100)):
        values = {name: value * (1 + day % 7 / 200) for name, value in HEALTHY.items()}
        values |= {"run_hours": 24 * (day % 50 != 9)} if day > 20 else {}
        records.append(reading(day, "A", state="running" if day % 3 else None, **values))
    late = reading(64, "A", **FAILING)
    records[60:60] = late, DayCorrection.of(late._replace(channels=(), values=()), True)
    whole, wells, published = advance({}, records, model, TOUCHY), {}, []
    for start, end in pairwise([*range(160), *range(160, len(records), 47), None]):
        outcome = advance(wells, records[start:end], model, TOUCHY)
        wells, published = wells | outcome.wells, published + outcome.events
    assert published == whole.events and len(published) > 1000
    assert state_of(wells["A"]) == state_of(whole.wells["A"])


@given(RECORDS, st.lists(st.integers(0, 200), max_size=25))
def test_where_batches_are_cut_changes_nothing(model, records, cuts):
    whole = advance({}, records, model, TOUCHY)
    wells, published, latest = {}, [], {}
    for start, end in pairwise([0, *sorted(cuts), None]):
        outcome = advance(wells, records[start:end], model, TOUCHY)
        wells |= outcome.wells
        latest |= outcome.latest
        published += outcome.events
    assert published == whole.events
    assert latest == whole.latest
    assert {k: state_of(v) for k, v in wells.items()} == {
        k: state_of(v) for k, v in whole.wells.items()
    }


@given(RECORDS, st.sampled_from([1, 7, 20, 30, 60, 90]), st.sampled_from([0.01, 0.05, 0.3]))
def test_passing_over_calm_days_loses_no_alert(model, records, horizon_days, level):
    rule = {"warning": level, "critical": 0.9, "horizon_days": horizon_days}
    rules = {"failure_risk": rule, "risk_rise": {"warning": 2 * level}, "age": {"warning": 0.4}}
    never_calm = AlertRules(**rules)
    vars(never_calm)["calm_below"] = (0, 0, 0, 0)
    usual = advance({}, records, model, AlertRules(**rules))
    assert usual.events == advance({}, records, model, never_calm).events


@settings(max_examples=25)  # each record is a batch of its own
@given(RECORDS)
def test_a_trimmed_state_gives_what_the_whole_one_gives(model, records):
    wells, trimmed = {}, {}
    for record in records:
        outcome = advance(wells, [record], model, TOUCHY)
        trimmed |= {name: wells[name] for name in earlier_days_needed(trimmed, [record])}
        from_trimmed = advance(trimmed, [record], model, TOUCHY)
        assert from_trimmed.events == outcome.events
        wells |= outcome.wells
        trimmed |= from_trimmed.wells
        trimmed[record.well_id].trim()


@given(RECORDS)
def test_any_order_of_arrival_ends_on_the_assessments_of_date_order(model, records):
    outcome = advance({}, records, model, TOUCHY)
    runs = [record for record in records if isinstance(record, Run)]
    merged = [
        Reading(well.well_id, day, "running" if ran else "stopped", (*row,), (*row.values(),))
        for well in remember([record for record in records if isinstance(record, Reading)], [])
        for day, ran, row in well.days()
    ]
    expected = standing_assessments(as_json(monitor.replay(merged, runs, model)))
    assert standing_assessments(as_json(outcome.events)) == expected
    latest = {well: data for (well, _), data in sorted(expected.items())}
    assert {well: each.data["date"] for well, each in outcome.latest.items() if each} == {
        well: data["date"] for well, data in latest.items()
    }
    ids = [event["id"] for event in as_json(outcome.events)]
    assert len(set(ids)) == len(ids)


@pytest.mark.parametrize("pinned", [True, False])
def test_an_assessment_uses_nothing_dated_after_its_day(model, fleet, pinned):
    def replayed(telemetry, runs):
        return as_json(monitor.replay(telemetry, runs, model if pinned else None))

    whole = replayed(fleet.telemetry, fleet.runs)
    assert pinned or sum(event["type"] == events.MODEL_PUBLISHED for event in whole) > 3
    for cut in (dt.date(2015, 9, 9), dt.date(2016, 7, 1), dt.date(2017, 1, 20)):
        known = [
            each if (each.end_date or dt.date.max) <= cut else each.as_started()
            for each in fleet.runs
            if each.start_date <= cut
        ]
        early = replayed([r for r in fleet.telemetry if r.day <= cut.toordinal()], known)
        assert len(early) > 1000
        assert early == [event for event in whole if event["time"][:10] <= str(cut)][: len(early)]
        assert standing_assessments(early) == {
            key: data for key, data in standing_assessments(whole).items() if key[1] <= str(cut)
        }


HOURS = st.builds(reading, DAYS, WELLS, run_hours=st.sampled_from([0, 24]))
VOIDS = st.builds(reading, DAYS, WELLS, void=st.sampled_from([True, ["current_a"], ["state"]]))


@given(RECORDS, st.lists(HOURS | VOIDS, max_size=20))
def test_a_history_made_from_columns_is_the_one_recorded_day_by_day(records, more):
    readings, recorded = Readings(r for r in [*records, *more] if isinstance(r, Reading)), {}
    for each in readings:
        recorded.setdefault(each.well_id, History()).record(each)
    made = {well.well_id: well.history for well in remember(readings, [])}
    assert made.keys() == recorded.keys()
    for name, history in made.items():
        for part in ("channels", "first_day", "last_day", "blocks"):
            assert getattr(history, part) == getattr(recorded[name], part)
