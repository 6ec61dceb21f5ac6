"""What a name or a tag means, with no file."""

import pytest

from runlife.tables import FileMap
from runlife.tables.columns.words import Qualities
from runlife.tables.telemetry.tags import tag_meaning


@pytest.mark.parametrize(
    ("tag", "well", "field"),
    [
        ("487.current_a", "487", "current_a"),
        ("Motor Amps", None, "current_a"),
        ("VSD.Amps", None, "current_a"),
        (r"\\PISRV01\North.W-101.ESP.PIP.PV", "W-101", "intake_pressure_bar"),
        ("[default]Field/Pad 3/Alpha/Motor/Temp", "Alpha", "motor_temp_c"),
        ("ns=2;s=W7.Running", "W7", "state"),
        ("W_101_ESP_MOTOR_AMPS", "W_101", "current_a"),
        ("99/9-X-1 H Oil (Sm3/d)", "99/9-X-1 H", "oil_rate_m3d"),
        ("Mesa 1H: Frequency", "Mesa 1H", "frequency_hz"),
        ("Скв. 101 Ток, А", "101", "current_a"),
        ("Motor Current (A) W-101", "W-101", "current_a"),
        ("PIP_W101 (psi)", "W101", "intake_pressure_bar"),
        ("Frecuencia [PZ-7]", "PZ-7", "frequency_hz"),
        ("W-101.LEAKAGE_CURRENT", "W-101", None),
        ("W101_LEAKAGE_CURRENT", "W101", None),
        ("W-101.FREQUENCY.SP", "W-101", None),
        ("Leakage current", None, None),
    ],
)
def test_a_tag_gives_its_well_and_channel(tag, well, field):
    found = tag_meaning(tag, FileMap())
    assert (found.well, found.column.field) == (well, field)


@pytest.mark.parametrize(
    ("pattern", "tag", "well", "unit"),
    [
        ("{field}.{well}.{channel}", "North.Alpha.PIP", "Alpha", None),
        ("{well}_{channel}", "W_101_INTAKE_PRESS", "W_101", None),
        ("{channel}@{well}#{unit}", "PT1@Big Alpha#psi", "Big Alpha", "psi"),
        ("{well}.{channel}", "North.7.PT1", "North.7", None),
    ],
)
def test_a_pattern_and_the_maps_columns_split_any_tag(pattern, tag, well, unit):
    columns = {"intake_pressure_bar": "PT1"}
    found = tag_meaning(tag, FileMap(tag=pattern, columns=columns))
    meaning = found.column.meaning
    assert (found.well, meaning.field) == (well, "intake_pressure_bar")
    assert (meaning.unit and meaning.unit.name) == unit


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Ib", {"field": "current_a", "phase": "b"}),
        ("Ток фазы С, А", {"field": "current_a", "phase": "c"}),
        ("Uab", {"field": "voltage_v", "phase": "ab"}),
        ("Current (A)", {"field": "current_a", "phase": ""}),
        ("VFD Output Current", {"field": "current_a", "drive": True}),
        ("Hour meter", {"field": "run_hours", "meter": True}),
        ("Energía acumulada (kWh)", {"field": "energy_kwh", "meter": True}),
        ("Pump Stopped", {"field": "state", "inverted": True}),
    ],
)
def test_a_name_says_more_than_its_channel(name, expected):
    meaning = tag_meaning(name, FileMap()).column.meaning
    assert {key: getattr(meaning, key) for key in expected} == expected


@pytest.mark.parametrize(
    ("marks", "bad"),
    [
        ([192, 0, 0, 0, 64, 216, 24], {0, 64, 24}),
        (["0", "0x80000000", "1073741824"], {"0x80000000", "1073741824"}),
        ([0, 0, 0], set()),
        ([1, 0], {0}),
        (
            ["Good", "Uncertain", "Comm Fail", "Плохое", "Buena"],
            {"Uncertain", "Comm Fail", "Плохое"},
        ),
        (["TRUE", "FALSE"], {"FALSE"}),
    ],
)
def test_a_column_of_quality_marks_shows_its_own_system(marks, bad):
    qualities = Qualities(FileMap(), marks)
    assert {mark for mark in marks if qualities.is_bad(mark)} == bad
