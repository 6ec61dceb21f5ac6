"""Files whose headers, rows or gauges mislead, each with its right value."""

import datetime as dt
import re
from pathlib import Path

import pyarrow
import pytest
from pyarrow import parquet

from runlife import monitor, reliability
from runlife.core.i18n import translator
from runlife.core.i18n.errors import error_in_words
from runlife.errors import InputError
from runlife.risk import fit_model
from runlife.tables import ReadReport, read_telemetry

CASES = Path(__file__).parent / "cases"


def case(name):
    return (CASES / f"{name}.csv").read_text()


def column(found, field):
    return [record.get(field) for record in found.records]


@pytest.mark.parametrize("header", ["count", "Qty", "Number of pumps", "Кол-во"])
def test_a_row_stands_for_its_count(read, header):
    rows = read(case("runs-count-column").replace("count", header), "life_table").records.rows
    assert (len(rows), sum(row.outcome == "failed" for row in rows)) == (80, 16)


@pytest.mark.parametrize(
    "table", ["N,days,outcome\n1,5,failed\n2,9,failed\n", "Well,days,Qty\nA,5,3\nB,9,4\n"]
)
def test_a_row_number_or_a_wells_quantity_is_no_count(read, table):
    assert len(read(table, "life_table").records.rows) == 2


@pytest.mark.parametrize("header", ["Point of failure", "Wo"])
def test_the_place_of_a_failure_is_its_component_and_a_short_is_electrical(read, header):
    table = read(case("runs-failure-location").replace("Point of failure", header), "life_table")
    for question, failures in ({"component": "motor"}, 5), ({"view": "design"}, 6):
        study = reliability.analyse(table.records, reliability.Question(**question))
        assert study.data["overall"]["failures"] == failures


@pytest.mark.parametrize("header", ["Started,Failed,Pulled,Reason", "Пуск,Отказ,Подъем,Причина"])
def test_dates_under_the_word_failed_are_failures(read, header):
    text = case("runs-failed-holds-dates").replace("Started,Failed,Pulled,Reason", header)
    assert [(run.get("outcome"), run.get("end_date")) for run in read(text, "runs").records] == [
        ("failed", "2021-11-20"),
        (None, None),
        ("pulled", "2021-09-17"),
        ("failed", "2022-08-16"),
    ]


def test_failures_as_excels_serials(read):
    [run] = read("Well,Started,Failed,Pulled\nA,44212,44520,44528\n", "runs").records
    assert (run["outcome"], run["end_date"]) == ("failed", "2021-11-20")


def test_a_cut_row_is_skipped_unless_the_writer_leaves_out_empty_cells(read):
    found = read(text := case("runs-cut-off"), "runs")
    assert column(found, "well_id") == ["Coot-1", "Coot-2"]
    assert "row 4: it is short and ends the file, which looks cut off" in found.said
    assert len(read(text.replace("running,", "running"), "runs").records) == 3


def test_short_rows_of_telemetry_are_named(read):
    found = read(text := case("telemetry-short-rows"))
    assert column(found, "date") == ["2024-11-01", "2024-11-03"]
    assert [loss.place.row for loss in found.report.losses] == [3, 5]
    trimmed = text.replace("700,200", "45.2,700").removesuffix("7") + "702"
    assert column(read(trimmed), "current_a") == [45.1, 45.2, 45.3, 45.2]
    assert "cut off?" in read(trimmed + ",2").said


def test_runs_that_contradict_each_other_are_named(read):
    said = read(case("runs-twice-and-unlike"), "runs").said
    assert "rows 2 and 4 end the same run of well Eider-1" in said
    assert "rows 5 and 6 are runs of well Eider-3 that overlap" in said
    closed = "Well,Start,End,Outcome\nA,2022-01-10,,\nA,2022-01-10,2023-01-01,failed\n"
    assert not read(closed + "A,2023-01-01,,\n", "runs").report.lines()


def test_a_unit_given_twice(read):
    assert column(read(case("telemetry-unit-given-twice")), "water_cut_pct") == [84, 85]


@pytest.mark.parametrize("blip", ["0", "12", "999999"])
def test_a_meter_that_drops_out(read, blip):
    found = read(case("telemetry-meter-drops-to-zero").replace(",0\n", f",{blip}\n"))
    assert column(found, "energy_kwh") == [None, *[960] * 4, None, None, *[960] * 5]
    assert found.report.values_dropped == 1


def test_a_counter_that_starts_again_each_day(read):
    assert column(read(case("telemetry-counter-resets-daily")), "energy_kwh")[1:] == [1320] * 6


def test_a_counter_that_is_read_just_as_it_starts_again(read):
    rows = [f"A,2024-10-{14 + n // 24} {n % 24:02}:00,44,{55 * (n % 24)}" for n in range(120)]
    found = read("\n".join(["Well,Time,Motor current (A),Energy today (kWh)", *rows]))
    assert column(found, "energy_kwh")[1:] == [1320] * 4


def test_dates_of_no_clear_order_are_refused_in_russian_too(read):
    for other in ("03/05/2024", "13/05/2024\nA,05/13/2024"):
        with pytest.raises(InputError, match="ambiguous") as error:
            read(
                f"well_id,date,current_a\nA,03/04/2024,40\nA,{other},41\n".replace(
                    "4\nA", "4,40\nA"
                )
            )
        said = error_in_words(str(error.value), translator("ru"))
        assert "даты читаются двояко" in said and not re.search(r"\b(the|give)\b", said)


def test_the_hour_that_comes_twice(read):
    found = read(text := case("telemetry-repeated-hour"))
    assert (column(found, "energy_kwh"), found.report.lines()) == ([1512], [])
    head, *rows = text.replace("Energy", "Energy meter").splitlines()
    rows = [f"{row.rpartition(',')[0]},{9000 + 60 * n}" for n, row in enumerate(rows)]
    assert column(read("\n".join([head, *rows])), "energy_kwh") == [24 * 60]


def test_running_at_zero_hertz_is_a_stop_where_there_is_a_drive(read):
    found = read(text := case("telemetry-running-at-zero-hz"))
    fields = ("run_hours", "frequency_hz", "intake_pressure_bar", "motor_temp_c", "starts")
    assert [found.records[1][field] for field in fields] == [16, 52, 46, 112, 1]
    assert "says running at 0 Hz" in found.report.lines()[0]
    assert column(read(text.replace(",52,", ",0,")), "run_hours") == [24, 24]


def test_the_historians_shutdown_is_no_stop_while_current_flows(read):
    text = case("telemetry-historian-shutdown")
    assert column(read(text), "run_hours") == [24]
    assert column(read(text.replace("Shutdown,41", "Shutdown,0")), "run_hours") == [21]
    assert column(read(text, states={"Shutdown": "stopped"}), "run_hours") == [6]


def test_a_dead_gauges_blip_and_a_gauge_that_dies_at_noon(read):
    text = case("telemetry-dead-gauge-blip")
    assert column(read(text), "motor_temp_c") == [pytest.approx(120.28, abs=0.01), None, None]
    noon = text.replace("646,2906,248", "0,0,32").replace("647,2907,249", "0,0,32")
    assert column(read(noon), "motor_temp_c")[0] == pytest.approx(120.28, abs=0.01)


def test_a_change_of_unit_is_left_out_and_raises_nothing(read):
    found = read(text := case("telemetry-unit-changes"))
    assert "step by × 1.8 + 32 on 2024-02-08" in found.said
    assert max(filter(None, column(found, "motor_temp_c"))) == 104.8
    back = read(text + "Swift-8,2024-02-18,42,50,80,104\n")
    assert column(back, "motor_temp_c")[-2:] == [None, 104]
    days = list(read_telemetry(CASES / "telemetry-unit-changes.csv", ReadReport()))
    raised = [e.data["rule"] for e in monitor.replay(days, [], fit_model([])) if e.is_alert]
    assert not {"limit", "condition"} & set(raised)


def test_pressures_that_turn_to_psi_and_a_rate_that_turns_to_barrels(read):
    rows = [
        f"A,2024-01-{n:02}," + ("580,2175,629" if n > 5 else "40,150,100") for n in range(1, 11)
    ]
    found = read(
        "\n".join(["Well,Date,Intake pressure (bar),Discharge pressure (bar),Liquid rate", *rows])
    )
    assert column(found, "intake_pressure_bar") == [40] * 5 + [None] * 5
    assert "liquid_rate_m3d steps by × 6.29" in found.said


def test_one_gauge_that_steps_may_be_right_and_is_kept(read):
    found = read(case("telemetry-unit-changes").replace("176.0", "80").replace("176.5", "80"))
    assert "motor_temp_c steps by" in found.said
    assert column(found, "motor_temp_c")[-1] == 220.6


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Status", "0", "-253"),
        ("StatusCode", "0x00960000", "0x80050000"),
        ("Good", "True", "False"),
        ("dataintegrity", "192", "0"),
        ("Quality", "The operation succeeded. StatusGood (0x0)", "No link. StatusBad (0x80050000)"),
    ],
)
def test_a_files_marks_of_quality(read, name, good, bad):
    rows = [
        f"A,2024-03-01 0{n}:00,amps,{40 * (n != 2)},{bad if n == 2 else good}" for n in range(5)
    ]
    found = read("\n".join([f"well,time,tag,value,{name}", *rows]))
    assert (column(found, "starts"), found.report.values_dropped) == ([0], 1)


def test_parquet_with_nanoseconds_and_names_as_bytes(read, tmp_path):
    when = int(dt.datetime(2024, 3, 1, tzinfo=dt.UTC).timestamp()) * 10**9 + 7
    times = pyarrow.array([when], pyarrow.timestamp("ns"))
    table = pyarrow.table({"well": [b"W-1"], "time": times, "current_a": [41.0]})
    parquet.write_table(table, tmp_path / "a")
    [day] = read((tmp_path / "a").read_bytes()).records
    assert day == {"well_id": "W-1", "date": "2024-03-01", "current_a": 41}
