import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from runlife.records import CHANNELS, Readings, RecordError, parse_run, parse_telemetry
from runlife.records.telemetry import parse_telemetry_text
from support.fleets import day_record, reading, run_record


@pytest.mark.parametrize(
    ("channel", "value"),
    [
        ("current_a", -3),
        ("water_cut_pct", 140),
        ("run_hours", 30),
        ("motor_temp_c", float("nan")),
        ("vibration_g", True),
        ("vibration_g", "high"),
        ("comment", "pump is noisy"),
        ("sensor_1", 1e300),
        ("sensor_1", [1]),
    ],
)
def test_an_impossible_value_is_dropped_and_the_day_stays(channel, value):
    kept, dropped = parse_telemetry(day_record(0, frequency_hz=50, **{channel: value}))
    assert kept.to_dict() == day_record(0, frequency_hz=50)
    assert [each.channel for each in dropped] == [channel]


def test_missing_values_are_not_losses_and_numbers_may_come_as_text():
    kept, dropped = parse_telemetry(day_record(0, current_a=None, power_kw="", tag="4.5", state=""))
    assert (kept.to_dict(), dropped) == (day_record(0, tag=4.5), [])


@pytest.mark.parametrize(("given_id", "kept"), [("007", "007"), (487, "487"), (487.0, "487")])
def test_a_well_id_is_text(given_id, kept):
    assert reading(0, given_id).well_id == kept


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        ({"date": "2020-01-01"}, "well_id: is missing"),
        ({"well_id": "a\nb", "date": "2020-01-01"}, "well_id"),
        ({"well_id": "W", "date": "01/02/2020"}, "date: should be a date as YYYY-MM-DD"),
        ({"well_id": "W", "date": 1577836800}, "date: should be a date"),
        ({"well_id": "W", "date": "9999-01-01"}, "date: should lie between"),
        (day_record(0, state="resting"), "state: should be 'running' or 'stopped'"),
        (day_record(0, **{f"s{n}": n for n in range(3000)}), "may have 256 keys"),
        ([1, 2], "should be a JSON object"),
    ],
)
def test_a_record_that_cannot_be_read_names_the_cause(record, reason):
    with pytest.raises(RecordError, match=reason):
        parse_telemetry(record)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3
)
KEYS = st.sampled_from([*CHANNELS, "well_id", "date", "state", "end_date", "outcome"]) | st.text()


@given(st.dictionaries(KEYS, JSON, max_size=4))
def test_any_json_gives_a_record_that_reads_back_or_a_refusal(fields):
    for parse, valid in (
        (lambda r: parse_telemetry(r)[0], day_record(0)),
        (parse_run, run_record()),
    ):
        try:
            record = parse(valid | fields)
        except RecordError as error:
            assert error.reason
        else:
            assert parse(record.to_dict()) == record


def test_readings_come_back_in_date_order_with_corrections_last():
    later, first, correction = reading(5, current_a=1), reading(1, x=2.5), reading(1, x=3, y=4)
    assert list(Readings([later, first, correction])) == [first, correction, later]
    assert first.day == dt.date(2020, 1, 2).toordinal()


PLAIN = st.none() | st.booleans() | st.integers(-5, 3000) | st.floats() | st.text(max_size=3)


@given(st.dictionaries(KEYS, PLAIN, max_size=3), st.dictionaries(KEYS, st.floats(0, 25)))
def test_the_quick_check_agrees_with_the_model(odd, usual):
    def outcome(parse):
        try:
            return parse(usual | day_record(0, state="running") | odd)
        except RecordError as error:
            return str(error)

    assert outcome(parse_telemetry) == outcome(parse_telemetry_text)


@pytest.mark.parametrize(
    ("channel", "usual", "too_low", "too_high"),
    [
        ("oil_rate_m3d", 80, -1, 60_000),
        ("water_rate_m3d", 400, -1, 60_000),
        ("voltage_v", 2300, -1, 20_000),
        ("intake_temp_c", -5, -100, 600),
        ("current_imbalance_pct", 4, -1, 400),
        ("current_min_a", 0, -1, 3000),
        ("current_max_a", 3000, -1, 30_000),
        ("starts", 24, -1, 2000),
    ],
)
def test_a_channel_keeps_to_its_range(channel, usual, too_low, too_high):
    for value in (usual, too_low, too_high):
        kept, dropped = parse_telemetry(day_record(0, **{channel: value}))
        assert (kept.values, len(dropped)) == (((usual,), 0) if value == usual else ((), 1))
