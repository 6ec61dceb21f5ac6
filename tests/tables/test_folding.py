"""Many readings a day, in the wide form and in the long."""

import datetime as dt
import random

import pytest

from runlife.tables.folding import spill

START = dt.datetime(2024, 3, 1)


def hourly(wells=("A",), hours=48):
    """Stopped from 06:00 to 12:00 on the first day; the current is 40, then 50 the next day."""
    for hour in range(hours):
        stopped = 6 <= hour < 12
        for well in wells:
            when = START + dt.timedelta(hours=hour)
            yield well, when, 0 if stopped else 50, 0 if stopped else 40 + 10 * (hour // 24)


def wide(rows, header="Well,Timestamp,Frequency,Motor Amps"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def summary(result):
    keys = ("date", "state", "run_hours", "current_a")
    return [tuple(record.get(key) for key in keys) for record in result.records]


DAYS = [("2024-03-01", "running", 18, 40), ("2024-03-02", "running", 24, 50)]


def test_days_are_means_of_the_running_readings_with_the_hours_run(read):
    result = read(wide(hourly()), strict=True)
    assert summary(result) == DAYS
    assert "rows from stops, left out of the means: 6" in result.said


def test_the_day_boundary_is_a_setting(read):
    assert summary(read(wide(hourly()), day_start="06:00")) == [
        ("2024-02-29", "running", 6, 40),
        ("2024-03-01", "running", 18, pytest.approx((12 * 40 + 6 * 50) / 18)),
        ("2024-03-02", "running", 18, 50),
    ]


def test_order_and_spilling_to_disk_change_nothing(read, monkeypatch):
    rows = list(hourly([f"W{n}" for n in range(300)]))
    expected = read(wide(rows)).records
    random.Random(1).shuffle(rows)
    monkeypatch.setattr(spill, "_HELD", 1000)
    monkeypatch.setattr(spill, "_IN_MEMORY_BYTES", 1000)
    found = read(wide(rows)).records
    assert len(found) == 600
    assert sorted(found, key=str) == sorted(expected, key=str)


def test_the_long_form_and_a_time_column_give_the_same_days(read):
    rows = [
        (well, when.date(), when.time(), tag, value, unit)
        for well, when, hertz, amps in hourly()
        for tag, value, unit in ((f"{well}.MotorAmps", amps, "A"), ("Частота", hertz, "Гц"))
    ]
    assert read(wide(rows, "well,date,time,tag,value,unit")).records == read(wide(hourly())).records


def test_a_daily_long_form_is_gathered_with_its_states_units_and_quality(read):
    rows = ["Status,off,,", "PIP,100,psi,Good", "Amps,3,,Bad", "Choke,8,,", "Choke,9,,"]
    result = read(
        "well,date,tag,value,unit,quality\n" + "".join(f"A,2024-03-01,{r}\n" for r in rows)
    )
    assert result.records == [
        {"well_id": "A", "date": "2024-03-01", "state": "stopped"}
        | {"intake_pressure_bar": 6.894757, "choke_mm": 9}
    ]
    assert "row 4, column quality: is marked as bad" in result.said


def test_a_state_holds_through_rows_that_lack_it_and_over_midnight(read):
    rows = [
        ("A", START + dt.timedelta(hours=hour), {0: "on", 20: "off"}.get(hour, ""), hour)
        for hour in range(48)
    ]
    assert summary(read(wide(rows, "well,time,status,amps"))) == [
        ("2024-03-01", "running", 20, 9.5),
        ("2024-03-02", "stopped", 0, None),
    ]


def test_a_long_silence_is_not_counted_as_running(read):
    rows = [row for row in hourly(hours=48) if not 30 < row[1].hour + 24 * (row[1].day - 1) < 40]
    assert summary(read(wide(rows)))[1][2] == 24 - 10 + 3
    assert summary(read(wide(rows), max_gap_hours=12))[1][2] == 24


def test_one_stamped_reading_a_day_is_not_folded(read):
    rows = [("A", START + dt.timedelta(days=day, hours=8), 50, 40) for day in range(2)]
    assert summary(read(wide(rows)))[0] == ("2024-03-01", None, None, 40)


def test_a_dead_gauge_gives_no_values_and_is_reported(read):
    gauges = {"live": (50, 200, 90), "zero": (0, 0, 0), "stuck": (94906.9, 94906.9, -1)}
    rows = [(*row[:3], *gauges[row[0]]) for row in hourly(gauges, hours=4)]
    result = read(wide(rows, "well,time,frequency,PIP bar,PDP bar,Motor temp C"))
    assert [len(record) for record in result.records] == [9, 6, 6]
    assert result.report.values_dropped == 2 * 4 * 3
