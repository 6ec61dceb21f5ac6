"""The same readings give the same days, however they come."""

import csv
import datetime as dt
import time

import pytest

from runlife.app.live.envelopes import unwrapped
from runlife.app.live.ledger import MAX_TAGS
from runlife.app.live.messages import Batch, Reader
from runlife.app.live.settings import ReadingsSettings
from runlife.app.store.codec import decode_well, encode_head
from runlife.records import RecordError, parse_telemetry
from support.scada import START, USUAL, Stream, days_as_a_file, days_of_file, jumbled, tags


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for key, day in expected.items():
        assert found[key] == pytest.approx({"state": "running"} | day), key


def at(hour):
    return (START + dt.timedelta(hours=hour)).isoformat()


def tag(name, hour, value, **more):
    return {"tag": name, "time": at(hour), "value": value, **more}


def only_day(stream, date="2024-03-01"):
    return stream.days["A", date]


@pytest.mark.parametrize("minutes", [10, 3.5, 60])
@pytest.mark.parametrize("size", [None, 700])
def test_shuffled_and_repeated_readings_give_the_files_days(tmp_path, minutes, size):
    usual = USUAL | {"energy_kwh": 9}
    readings = tags("A", 80, [(5.05, 7.3), (22, 50)], minutes, usual=usual)
    readings += tags("B", 30, [], minutes)
    assert_same(Stream().send(jumbled(readings), size).days, days_as_a_file(readings, tmp_path))


def test_a_day_has_its_hours_starts_and_the_least_and_greatest_current():
    readings = tags("A", 24, [(2, 3), (10, 12.5)])
    amps = [each["value"] for each in readings if "current" in each["tag"] and each["value"]]
    day = only_day(Stream().send(jumbled(readings), 100))
    assert (day["run_hours"], day["starts"]) == (20.5, 2)
    assert (day["current_min_a"], day["current_max_a"]) == (min(amps), max(amps))
    assert day["current_a"] == pytest.approx(sum(amps) / len(amps))


def test_fast_readings_keep_their_exact_mean_and_extremes():
    readings = tags("A", 24, minutes=0.5, usual={"current_a": 40})
    amps = [each["value"] for each in readings]
    day = only_day(Stream().send(jumbled(readings), 300))
    assert (day["current_min_a"], day["current_max_a"]) == (min(amps), max(amps))
    assert day["current_a"] == pytest.approx(sum(amps) / len(amps), rel=1e-7)


def test_ten_times_the_readings_take_less_than_twice_the_state():
    few, many = (Stream().send(tags("A", 72, minutes=each)).stored_bytes for each in (10, 1))
    assert many < 2 * few


def test_a_late_stop_revises_its_day_and_those_that_it_holds_into():
    stream = Stream().send([tag("A.amps", hour, 40 + hour // 24) for hour in range(72)])
    stream.send([tag("A.status", 0, "on"), tag("A.status", 18, "off"), tag("A.status", 54, "on")])
    found = [(d["state"], d["run_hours"], d.get("current_a")) for d in stream.days.values()]
    assert found == [("running", 18, 40), ("stopped", 0, None), ("running", 18, 42)]


def test_a_new_value_for_the_same_time_corrects_the_old():
    stream = Stream().send([tag("A.amps", 0, 40), tag("A.amps", 1, 400)])
    assert only_day(stream.send([tag("A.amps", 1, 42)]))["current_a"] == 41


@pytest.mark.parametrize(
    "correction",
    [
        {"void": True},
        {"void": ["current_a"]},
        {"set": {"current_a": 33}},
        {"set": {"state": "stopped"}},
    ],
)
def test_a_correction_by_hand_outlasts_late_and_repeated_readings(correction):
    readings = tags("A", 60, minutes=60)
    record, _ = parse_telemetry({"well_id": "A", "date": "2024-03-02", **correction})
    stream = Stream().send(readings)
    wrong, right = stream.days, stream.apply([record]).days
    assert right != wrong
    stream.wells["A"].operator = decode_well("A", encode_head(stream.wells["A"]), None)[0].operator
    assert stream.send(readings).days == right
    right.get(("A", "2024-03-02"), {})["vibration_g"] = 0.5  # unless the whole day is void
    assert stream.send([tag("A.vibration_g", 30, 0.5)]).days == right


def test_voiding_a_day_that_is_still_open_does_not_shut_its_readings_out():
    readings = tags("A", 60, minutes=60)
    record, _ = parse_telemetry({"well_id": "A", "date": "2024-03-03", "void": True})
    stream = Stream().send(readings[:-10]).apply([record]).send(readings[-10:])
    assert stream.days == Stream().send(readings).days


def test_old_days_are_closed_and_their_state_is_let_go():
    stream = Stream(late_days=2).send(tags("A", 24 * 9, minutes=60), 120)
    before = stream.days
    assert len(stream.digests) == 4
    stream.send([tag("A.current_a", 24 * 5 + 0.5, 90), tag("A.current_a", 24 * 6 + 0.5, 90)])
    assert [each.places for each in stream.entered.too_late] == [[0]]
    assert [key[1] for key in before if before[key] != stream.days[key]] == ["2024-03-07"]


@pytest.mark.parametrize(("first", "hours"), [("2024-03-30", 23), ("2024-10-26", 25)])
def test_a_day_follows_a_change_of_the_clocks(tmp_path, first, hours):
    start = dt.datetime.fromisoformat(f"{first}T00:00Z") - dt.timedelta(hours=3)
    readings = tags("A", 80, start=start, usual={"current_a": 40, "energy_kwh": 0})
    readings = [each | {"value": each["value"] or 1} for each in readings]
    days = Stream(timezone="Europe/Oslo").send(jumbled(readings), 400).days
    assert_same(days, days_as_a_file(readings, tmp_path, timezone="Europe/Oslo"))
    day = days["A", str(dt.date.fromisoformat(first) + dt.timedelta(1))]
    assert (day["run_hours"], day["energy_kwh"]) == (hours, hours * 6)


def test_each_well_may_have_its_own_zone():
    stream = Stream(timezones={"N-*": "+07:00"}, day_start="06:00")
    stream.send([tag("N-1.amps", 1, 40), tag("S-1.amps", 1, 40)])
    assert stream.days.keys() == {("N-1", "2024-03-01"), ("S-1", "2024-02-29")}


def test_values_sent_only_on_change_are_weighed_by_time(tmp_path):
    changes = [(0, 40), (18, 60), (36, 0), (42, 30), (48, 30)]
    readings = [tag("A.current_a", hour, amps) for hour, amps in changes]
    readings += [tag("A.motor_temp_c", 0, 90)]
    days = Stream(on_change=True).send(readings[::-1], 1).days
    assert_same(days, days_as_a_file(readings, tmp_path, on_change=True))
    found = [(d["run_hours"], d["current_a"], d["motor_temp_c"]) for d in days.values()]
    assert sorted(found)[1:] == [(18, 50, 90), (24, 45, 90)]


def test_a_frequency_that_is_sent_once_stands():
    readings = [tag("A.amps", hour, 40) for hour in range(48)]
    stream = Stream().send([*readings, tag("A.hz", 0, 50), tag("A.hz", 42, 54)])
    assert [day["frequency_hz"] for day in stream.days.values()] == [50, 51]


def test_a_meter_three_phases_and_the_drives_side():
    readings = []
    for hour in range(48):
        readings += [tag("A.energy_kwh", hour, 5e6 + 30 * hour), tag("A.VSD amps", hour, 400)]
        readings += [tag(f"A.Current {phase}", hour, 40 + n) for n, phase in enumerate("ABC")]
    day = only_day(Stream(totals=["energy_kwh"]).send(jumbled(readings), 50), "2024-03-02")
    assert (day["energy_kwh"], day["current_a"], day["VSD amps"]) == (720, 41, 400)


def test_the_map_units_sentinels_and_qualities_are_those_of_a_file():
    columns = {"intake_pressure_bar": {"column": "P1", "unit": "psi"}}
    stream = Stream(tag="{field}/{well}/{channel}", columns=columns, sentinels=[-1], ignore=["X"])
    stream.send(
        [
            tag("North/A/P1", 0, 1000, quality=192),
            tag("North/A/P1", 1, -1),
            tag("North/A/P1", 2, 5, quality="Bad"),
            tag("North/A/P1", 3, 1e6),
            tag("North/A/Motor temp", 0, "212", unit="degF"),
            tag("North/A/Running", 0, True),
            tag("North/A/X", 0, 1),
            tag("North/A/Wind", 0, 1),
            {"well": "A", "timestamp": 1709251200000, "Ток, А": "41,5", "site": "north", "x1": 7},
        ]
    )
    day = only_day(stream)
    assert (day["intake_pressure_bar"], day["motor_temp_c"]) == pytest.approx((68.94757, 100))
    assert (day["current_a"], day["x1"]) == (41.5, 7)
    assert {"Wind", "X", "site"}.isdisjoint(day)
    assert {("unknown", "Wind"), ("bad", "Bad")} <= stream.batch.doubts.keys()
    assert [(value.channel, n) for value, n in stream.batch.dropped] == [("intake_pressure_bar", 1)]


def test_telegrafs_json_with_and_without_a_tag_for_the_well():
    message = {"name": "opcua", "timestamp": 1709251200}
    named = message | {"tags": {"host": "gw", "well_id": "A"}, "fields": {"current_a": 41}}
    bare = message | {"tags": {"host": "gw"}, "fields": {"7.current_a": 30, "8.current_a": 20}}
    stream = Stream()
    days = stream.send(unwrapped([named, bare], stream.reader)).days
    assert {well: day["current_a"] for (well, _), day in days.items()} == {
        "A": 41,
        "7": 30,
        "8": 20,
    }


def test_a_wells_tags_are_limited_but_a_known_channel_gets_in():
    row = {"well_id": "A", "time": at(0), **{f"x{n}y": 1 for n in range(100)}}
    stream = Stream().send([row, {"well_id": "A", "time": at(1), "current_a": 40}])
    assert len(stream.entered.dropped) == 100 - MAX_TAGS
    assert only_day(stream)["current_a"] == 40


@pytest.mark.parametrize(
    ("reading", "reason"),
    [
        (7, "should be a JSON object"),
        ({"well_id": "A", "current_a": 1}, "time: is missing"),
        ({"time": at(0), "current_a": 1}, "well_id: is missing"),
        ({"well_id": ["A"], "time": at(0)}, "should be a well's name"),
        ({"tag": "A.amps", "time": "soon", "value": 1}, "should be a time"),
        ({"tag": "A.amps", "time": {}, "value": 1}, "should be a time"),
        ({"tag": "A.amps", "time": "03/04/2024 10:00", "value": 1}, "date_order"),
        ({"tag": "A.amps", "time": "2098-01-01T00:00Z", "value": 1}, "in the future"),
        ({"tag": None, "time": at(0), "value": 1}, "should be a tag's name"),
        ({"tag": "A.amps", "time": at(0)}, "value: is missing"),
    ],
)
def test_a_reading_that_cannot_be_placed_is_refused(reading, reason):
    batch = Batch(Reader(ReadingsSettings()), time.time())
    with pytest.raises(RecordError, match=reason):
        batch.add(reading)
    assert batch.arrivals() == []


def test_the_scada_export_gives_the_same_days_as_a_stream(field_data):
    path = field_data / "esp-scada/readings.csv"
    with path.open() as file:
        rows = list(csv.DictReader(file))
    stream = Stream(units="oilfield").send(jumbled(rows), 500)
    assert_same(stream.days, days_of_file(path))
