"""Dates, numbers, names and units, and the account of what is lost."""

import tomllib

import pytest

from runlife.errors import InputError
from runlife.records.telemetry import parse_telemetry_text
from runlife.tables.columns import vocabulary
from runlife.tables.columns.names import FIELDS
from runlife.tables.columns.spelling import key_of
from runlife.tables.options import parse_map


def table(header, *cells):
    return f"well_id\tdate\t{header}\n" + "".join(f"A\t2024-03-01\t{cell}\n" for cell in cells)


def dated(*dates):
    return "well_id;date\n" + "".join(f"W{n};{date}\n" for n, date in enumerate(dates))


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-14",
        "2024/3/14",
        "20240314",
        "14.03.2024",
        "14.03.24",
        "14/3/2024",
        "03/14/2024",
        "14-Mar-24",
        "14MAR2024",
        "March 14th, 2024",
        "Thu, 14 Mar 2024 10:00:00 GMT",
        "14 марта 2024 г.",
        "14.мар.2024",
        "45365",
        "45365,75",
        "2024-03-14T23:30:00-05:00",
        "2024-03-14 00:10Z",
        "3/14/2024 11:30 PM",
        "1710374400000",
    ],
)
def test_dates(read, text):
    assert read(dated(text), strict=True).records[0]["date"] == "2024-03-14"


@pytest.mark.parametrize(("last", "first"), [("13/02/2024", "02-01"), ("02/13/2024", "01-02")])
def test_the_last_row_of_a_long_file_decides_the_order(read, last, first):
    assert read(dated(*["01/02/2024"] * 26_000, last)).records[0]["date"] == f"2024-{first}"


def test_an_order_that_stays_ambiguous_is_asked_about(read):
    for dates in (["01/02/2024"], ["13/02/2024", "02/13/2024"]):
        with pytest.raises(InputError, match=r"column date: .*ambiguous.*--date-order"):
            read(dated(*dates))
    assert read(dated("01/02/2024"), date_order="month-first").records[0]["date"] == "2024-01-02"
    dotted = read(dated("01.02.2024"))
    assert dotted.records[0]["date"] == "2024-02-01"
    assert "--date-order" in dotted.report.lines()[0]


def test_a_zone_is_converted_only_when_asked(read):
    assert read(dated("2024-03-14T22:00Z"), timezone="+07:00").records[0]["date"] == "2024-03-15"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "2,5", "1.234,5"], [1234, 2.5, 1234.5]),
        (["1.234", "7"], [1.234, 7]),
        (["1\u00a0234", "−1,5e2", "1'000"], [1234, -150, 1000]),
    ],
)
def test_numbers(read, cells, expected):
    assert [each["x"] for each in read(table("x", *cells)).records] == expected


def test_a_comma_that_could_be_either_is_asked_about(read):
    with pytest.raises(InputError, match=r"column x: 1,234 is ambiguous.*--decimal"):
        read(table("x", "1,234"))
    assert read(table("x", "1,234"), decimal="point").records[0]["x"] == 1234


@pytest.mark.parametrize(
    ("header", "written", "field", "expected"),
    [
        ("PIP (psig)", 1000, "intake_pressure_bar", 68.9476),
        ("intake_pressure_psi", 1000, "intake_pressure_bar", 68.9476),
        ("Pзатр, атм", 10, "casing_pressure_bar", 10.1325),
        ("Давление на приёме, МПа", 5, "intake_pressure_bar", 50),
        ("РБУФ [кгс/см²]", 10, "wellhead_pressure_bar", 9.80665),
        ("MotorTemp °F", 212, "motor_temp_c", 100),
        ("Liquid rate, bbl/d", 1000, "liquid_rate_m3d", 158.987),
        ("Oil rate, bbl/d", 1000, "oil_rate_m3d", 158.987),
        ("Gas rate (Mscf/d)", 100, "gas_rate_m3d", 2831.68),
        ("Fluid level (ft)", 1000, "dynamic_level_m", 304.8),
        ("Frequency", "50,5 Гц", "frequency_hz", 50.5),
        ("Power, hp", 100, "power_kw", 74.57),
        ("Обводненность, %", 85, "water_cut_pct", 85),
        ("Обводнённость, д. ед.", 0.85, "water_cut_pct", 85),
        ("Water cut", "0.8%", "water_cut_pct", 0.8),
        ("water_cut_pct", 0.8, "water_cut_pct", 0.8),
        ("Вибрация, мм/с", 4, "Вибрация, мм/с", 4),
        ("Qж, т/сут", 4, "Qж, т/сут", 4),
        ("sensor_1", 518.67, "sensor_1", 518.67),
    ],
)
def test_names_and_units(read, header, written, field, expected):
    [record] = read(table(header, written), strict=True).records
    assert record == {"well_id": "A", "date": "2024-03-01", field: pytest.approx(expected, 1e-5)}


def test_a_heading_lends_its_name_and_unit_to_the_columns_under_it(read):
    text = "Скважина;Дата;Давление, атм;\n;;на приеме;затрубное\nA;2024-03-01;100;10"
    [record] = read(text).records
    assert (record["intake_pressure_bar"], record["casing_pressure_bar"]) == (101.325, 10.1325)


def test_no_name_means_two_things():
    for meanings in (vocabulary.STATES, vocabulary.OUTCOMES, *FIELDS.values()):
        owners = {}
        for meaning, names in meanings.items():
            for name in (meaning, *(names if isinstance(names, str) else names[1]).split("|")):
                assert owners.setdefault(key_of(name), meaning) == meaning, name


def test_a_water_cut_within_one_is_recognised_or_asked_about(read):
    assert read(table("Water cut", *[0.85] * 20)).records[0]["water_cut_pct"] == 85
    assert read(table("Water cut", *[0.85] * 20, 2)).records[0]["water_cut_pct"] == 0.85
    percent_cells = {"s": [["Well", "Date", "Water cut, %"], ["A", "2024-03-01", 0.85]]}
    for doubtful in (table("Water cut", 0.85), table("Water cut", *[0.1] * 30), percent_cells):
        with pytest.raises(InputError, match="--water-cut fraction"):
            read(doubtful)
    assert read(percent_cells, water_cut="fraction").records[0]["water_cut_pct"] == 85


def test_units_that_are_not_given_are_assumed_aloud(read):
    for keys, written, bar in (
        ({}, 50, 50),
        ({}, 1000, 68.947573),
        ({"units": "metric"}, 900, 900),
    ):
        result = read(table("Intake pressure", written), **keys)
        assert result.records[0]["intake_pressure_bar"] == bar
        assert ("--units" in result.said) != bool(keys)


def test_the_contracts_own_file_reads_as_its_records_do(read):
    header = ["well_id", "date", "z", "water_cut_pct", "current_a", "intake_pressure_bar"]
    rows = [["A", "2024-03-01", "7", "0.4", "-1", "0"], ["A", "2024-03-01", "", "101", "3", "1500"]]
    expected = [parse_telemetry_text(dict(zip(header, row, strict=True))) for row in rows]
    result = read("\n".join(map(",".join, [header, *rows])))
    assert result.records == [reading.to_dict() for reading, _ in expected]
    assert result.report.values_dropped == sum(len(dropped) for _, dropped in expected) == 2


def test_every_loss_is_counted_and_placed_and_strict_stops_at_the_first(read):
    rows = [["Well", "Date", "State", "Amps"], ["A", "2024-03-01", "on", "high"]]
    rows += [["A", "soon", "on", 1], [None, "2024-03-02", "on", 1], ["A", "2024-03-03", "hm", 1]]
    rows += [["A", "2024-03-04", "on", -4], ["A", "2024-03-05", "on", -5]]
    result = read({"March": rows})
    assert (len(result.records), result.report.rows_skipped, result.report.values_dropped) == (
        3,
        3,
        3,
    )
    assert [(each.place.row, each.place.column, each.count) for each in result.report.losses] == [
        *[(2, "Amps", 1), (3, "Date", 1), (4, "Well", 1), (5, "State", 1), (6, "Amps", 2)]
    ]
    with pytest.raises(InputError, match="file, sheet March, row 2, column Amps: is not a number"):
        read({"March": rows}, strict=True)


def test_a_row_with_too_many_cells_or_no_json_is_counted(read):
    assert "row 3: it has 4 cells" in read(table("x", 1, "1\t5")).said
    line = '{"well_id": "A", "date": "2024-03-01"}\n'
    assert "row 2: not valid JSON" in read(line + "{oops\n" + line).said


ODD = "Obj,When,PI,Q,Mode,Memo\nA,24|061,1000,100,R1,x\nA,24|062,94906.898,dead,S0,y\n"


def test_the_error_for_a_missing_column_holds_a_map_that_works_once_filled_in(read):
    with pytest.raises(InputError, match="the columns are Obj, When, PI, Q, Mode, Memo") as raised:
        read(ODD)
    starter = str(raised.value).partition("\n\n")[2]
    filled = starter.replace('well_id = "?"', 'well_id = "Obj"').replace(
        'date = "?"', 'date = "When"'
    )
    assert len(read(ODD, date_format="%y|%j", **tomllib.loads(filled)).records) == 2


def test_a_map_names_columns_units_sentinels_words_and_the_date_format(read):
    columns = {"well_id": "obj", "date": "When", "state": "Mode", "start_date": "Not here"}
    columns["intake_pressure_bar"] = {"column": "PI", "unit": "kPa", "sentinels": [94906.9]}
    columns["oil_rate_td"] = {"column": "Q", "unit": "m3/d"}
    keys = {"date_format": "%y|%j", "sentinels": ["dead"], "ignore": ["Memo"]}
    keys |= {"states": {"R1": "running", "S0": "stopped"}, "oil_density_t_m3": 0.85}
    assert read(ODD, strict=True, columns=columns, **keys).records == [
        {"well_id": "A", "date": "2024-03-01", "state": "running"}
        | {"oil_rate_td": 85, "intake_pressure_bar": 10},
        {"well_id": "A", "date": "2024-03-02", "state": "stopped"},
    ]
    columns["intake_pressure_bar"]["unit"] = "ft"
    with pytest.raises(InputError, match="its units are bar, psi"):
        read(ODD, columns=columns)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("colums = 1", "key colums: is not known"),
        ("[columns", "should be TOML"),
        ('timezone = "Mars"', "should be a zone"),
        ("day_start = 25", "key day_start"),
    ],
)
def test_a_bad_map_is_refused(text, reason):
    with pytest.raises(InputError, match=f"^m.toml.*{reason}"):
        parse_map(text.encode(), "m.toml")
