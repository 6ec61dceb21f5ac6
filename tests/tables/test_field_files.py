"""An operator's own files."""

import csv
import json

import pytest
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.tables import ReadReport, read_life_table, read_telemetry


def by_day(*paths):
    readings = (each for path in paths for each in read_telemetry(path, ReadReport()))
    return {(r["well_id"], r["date"]): r for r in (reading.to_dict() for reading in readings)}


def test_the_daily_sheets_agree_with_their_transcription(field_data):
    sheets = by_day(*(field_data / "esp-field/sheets").glob("*.xls"))
    expected = by_day(field_data / "esp-field/telemetry.csv")
    assert len(expected) == 9612
    for key, record in expected.items():
        assert sheets.pop(key) == pytest.approx(record, abs=1e-3)
    # One well stood when the sheets were printed, so nothing shows where its true days end.
    assert {(day["well_id"], day["state"], len(day)) for day in sheets.values()} == {
        ("516", "stopped", 3)
    }


def test_the_failure_table(field_data):
    table = read_life_table(field_data / "esp-field/failure-table.xls", ReadReport())
    assert len({row.well_id for row in table.rows}) == len(table.rows) == 35
    assert "Undated rows: 16" in table.notes[0]
    rows = {row.well_id: row for row in table.rows}
    assert (rows["239"].days, rows["239"].cause, rows["239"].component) == (33, "scale", "pump")
    assert rows["805"].unfit_components == ("pump", "gas_separator")


def test_the_scada_export_is_folded_without_its_dead_gauges(field_data):
    path = field_data / "esp-scada/readings.csv"
    done = CliRunner().invoke(app, ["read", "--telemetry", str(path)])
    days = {(r["well_id"][-6:], r["date"]): r for r in map(json.loads, done.stdout.splitlines())}
    with path.open() as file:
        rows = [row for row in csv.DictReader(file) if "3PEB5I" in row["WELL_ID"]]
    psi = [float(r["PRESS_DESC"]) for r in rows if "01-02 " in r["DATE"] and r["PRESS_DESC"]]
    day = days["3PEB5I", "2020-01-02"]
    assert day["discharge_pressure_bar"] == pytest.approx(sum(psi) / len(psi) / 14.50377)
    assert (day["run_hours"], days["3PEB5I", "2020-01-07"]["run_hours"]) == (24, 23.5)
    dead = {key for (well, _), day in days.items() if well == "WJXDET" for key in day}
    assert dead == {"well_id", "date", "state", "run_hours", "starts", "frequency_hz"}
    assert "PRESS_DESC -> discharge_pressure_bar, read in psi" in done.stderr
    assert "94906.898" in done.stderr
