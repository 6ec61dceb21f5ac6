"""A stop's reason in every form of file, and the channels that are not folded as means."""

import io
import json
import random

import pytest

from runlife import tables
from runlife.records import parse_telemetry
from runlife.records.channels import SPECS
from runlife.tables.columns.names import meaning_of

HEADER = ["well_id", "date", "state", "current_a", "stop_reason", "zeta"]
ROWS = [
    ["A", "2024-03-01", "running", 40, None, 1],
    ["A", "2024-03-02", "stopped", 0, "Planned maintenance", 2],
    ["A", "2024-03-03", "stopped", 0, "ЗСП", 3],
    ["A", "2024-03-04", "stopped", 0, "17", 4],
]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
REASONS = [None, "planned", "underload", 17]


def text(rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def long_form():
    tagged = [[*row[:2], HEADER[at], row[at]] for row in ROWS for at in range(2, 6)]
    return text([["well_id", "date", "tag", "value"], *tagged])


def column(result, key="stop_reason"):
    return [record.get(key) for record in result.records]


@pytest.mark.parametrize("content", [text([HEADER, *ROWS]), json.dumps(RECORDS), long_form()])
def test_a_file_gives_the_reading_that_a_record_does(tmp_path, content):
    (tmp_path / "days").write_text(content, encoding="utf-8")
    readings = list(tables.read_telemetry(tmp_path / "days"))
    assert readings == [parse_telemetry(record)[0] for record in RECORDS]
    assert [each.to_dict().get("stop_reason") for each in readings] == REASONS


def test_a_workbook_and_parquet_have_reasons(read):
    assert column(read({"Days": [HEADER, *ROWS]}, strict=True)) == REASONS
    parquet, file = pytest.importorskip("pyarrow.parquet"), io.BytesIO()
    parquet.write_table(pytest.importorskip("pyarrow").Table.from_pylist(RECORDS), file)
    assert column(read(file.getvalue(), strict=True)) == REASONS


def test_a_daily_sheet_has_reasons(read):
    rows = [
        ["Скв. 12"],
        ["Мес", "Парам", *range(1, 32)],
        ["март 2024", "Состояние", "раб", "ост"],
        [None, "Причина простоя", None, "промывка"],
    ]
    assert column(read({"Sheet": rows}, strict=True)) == [None, "treatment"]


def test_codes_stay_an_extra_channel_and_do_not_hide_the_words(read):
    result = read("well,date,Stop reason,Trip cause\nA,2024-03-01,7,overload", strict=True)
    assert (column(result, "Stop reason"), column(result)) == ([7], ["overload"])
    assert [use.text() for use in result.report.columns[2:]] == [
        "Stop reason -> Stop reason (an extra channel)",
        "Trip cause -> stop_reason (only the kind of reason is kept)",
    ]


def test_a_map_names_the_column_and_its_marks_for_no_reason(read):
    columns = {"stop_reason": {"column": "Why", "sentinels": ["OK"]}}
    content = "well,date,Why\nA,2024-03-01,OK\nA,2024-03-02,ППР\nA,2024-03-03,-"
    assert column(read(content, strict=True, columns=columns)) == [None, "planned", None]


FOLDED = ["state", "current_min_a", "current_max_a", "starts", "stop_reason"]
INSTANTS = [
    ["A", "2024-03-01 00:00", "running", 38, 44, 1, None],
    ["A", "2024-03-01 04:00", "stopped", 0, 95, 0, "power supply"],
    ["A", "2024-03-01 08:00", "running", 31, 60, 2, None],
    ["A", "2024-03-01 12:00", "stopped", 0, 0, 1, "planned"],
    ["A", "2024-03-01 16:00", "running", 39, 42, 1, "OK"],
    ["B", "2024-03-01 00:00", "running", 20, 25, 0, "underload"],
    ["B", "2024-03-01 04:00", "running", 21, 24, 0, None],
    ["C", "2024-03-01 04:00", "running", None, None, 0, None],
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("long", [False, True])
def test_a_folded_day_has_extremes_a_sum_and_the_last_stops_reason(read, seed, long):
    header, rows = FOLDED, INSTANTS
    if long:
        header = ["tag", "value"]
        rows = [[*r[:2], f"{r[0]}.{tag}", r[at]] for r in rows for at, tag in enumerate(FOLDED, 2)]
    rows = random.Random(seed).sample(rows, len(rows))
    result = read(text([["well", "timestamp", *header], *rows]), strict=True)
    assert {day["well_id"]: list(map(day.get, FOLDED[1:])) for day in result.records} == {
        "A": [31, 95, 5, "planned"],
        "B": [20, 25, 0, "underload"],
        "C": [None, None, 0, None],
    }


def test_no_channel_takes_a_spelling_of_another():
    for name, spec in SPECS.items():
        for spelling in spec.spellings.split("|"):
            assert meaning_of(spelling.upper(), "telemetry").field == name, spelling


@pytest.mark.parametrize(
    ("header", "columns", "warned"),
    [
        ("oil_rate_m3d", {}, False),
        ("oil_rate_m3d (m3/d)", {}, False),
        ("Q", {"oil_rate_m3d": {"column": "Q", "unit": "m3/d"}}, False),
        ("Q", {"oil_rate_td": {"column": "Q", "unit": "m3/d"}}, True),
        ("Oil rate (m3/d)", {}, True),
    ],
)
def test_oil_by_volume_is_remarked_on_unless_it_is_asked_for(read, header, columns, warned):
    content = f"well,date,{header}\nA,2024-03-01,100"
    result = read(content, columns=columns)
    assert column(result, "oil_rate_m3d") == [100]
    assert ("makes it oil_rate_td" in result.said) == warned
    if warned:
        assert column(read(content, columns=columns, oil_density_t_m3=0.8), "oil_rate_td") == [80]
