"""Daily sheets, tables of runs and of failures."""

import pytest

from runlife.errors import InputError
from runlife.records.causes import canonical_cause
from runlife.tables.runs.pull_reasons import read_findings


def sheet(labels, margin=0):
    """Two months, the newest first and not yet reported; its last measurement is on the 2nd."""
    lines = {"Состояние": ["раб.", "нак", "ож. ремонта"], "I": [20, "21,5"], "Рзатр": [10]}
    lines |= {"УРЭ": [15]}
    rows = [["Скв.  12Р / Северное / к. 1"], ["Мес", "МЭР", "Парам/Дата", *range(1, 32)]]
    for month, report in (("март  2024", None), ("февраль 2024", 24)):
        for at, label in enumerate(labels):
            ahead = ["раб."] * 28 if label == "Состояние" and not report else []
            rows.append([month if at == 1 else None, report, label, *lines[label], *ahead])
    return [[None] * margin + row for row in rows]


@pytest.mark.parametrize(
    "rows",
    [
        sheet(["Состояние", "I", "Рзатр", "УРЭ"]),
        [[], *sheet(["УРЭ", "Рзатр", "Состояние", "I"], 3)],
    ],
)
def test_a_daily_sheet_is_read_by_its_labels_and_not_its_copy(read, rows):
    result = read({"Sheet": rows, "Copy": rows})
    days = [
        {"state": "running", "current_a": 20, "casing_pressure_bar": 10.1325},
        {"state": "running", "current_a": 21.5},
        {"state": "stopped"},
    ]
    assert result.records == [
        {"well_id": "12Р", "date": f"2024-0{month}-0{day}"} | values
        for month in (2, 3)
        for day, values in enumerate(days, 1)
    ]
    assert [(loss.place.column, loss.count) for loss in result.report.losses] == [
        ("УРЭ", 2),
        (None, 28),
    ]
    assert "read as stopped: ож. ремонта" in result.said
    assert "sheet Copy: not read" in result.said


def test_a_map_takes_in_another_row_and_an_option_names_the_well(read):
    rows = sheet(["Состояние", "УРЭ"])[1:]
    with pytest.raises(InputError, match="--well-name"):
        read({"s": rows})
    first = read({"s": rows}, well_name="7", columns={"kwh_per_m3": "УРЭ"}).records[0]
    assert (first["well_id"], first["kwh_per_m3"]) == ("7", 15)


def test_a_second_well_further_down_a_sheet_is_not_taken_for_the_first(read):
    rows = sheet(["Состояние", "I"])
    with pytest.raises(InputError, match="row 7: well 13 begins here"):
        read({"s": [*rows, ["Скв. 13"], *rows[1:]]})


def test_runs_in_russian_are_the_contracts_runs(read):
    clean = (
        "well_id,start_date,end_date,outcome,cause,component,field,crew\n"
        "007,2023-01-15,2023-06-02,failed,scale,motor,North,3\n"
        "007,2023-06-05,,running,,,North,\n487,2023-02-01,2023-03-01,pulled,Hydrate plug,,,\n"
    )
    russian = (
        "№ скв.;Дата пуска;Дата отказа;Исход;Причина отказа;Отказавший узел;Месторождение;crew\n"
        "007;15.01.2023;02.06.2023;Отказ;Солеотложения;ПЭД;North;3\n"
        "007;05.06.2023;в работе;В работе;-;;North;\n"
        "487;01.02.2023;01.03.2023;ГТМ;Hydrate plug;;;\n"
    )
    expected = read(clean, "runs", strict=True).records
    assert (expected[0]["crew"], expected[2]["cause"]) == ("3", "Hydrate plug")
    assert read(russian, "runs", strict=True).records == expected


def test_an_outcome_is_implied_only_outside_the_contracts_names(read):
    rows = "\nA,2023-01-15,2023-06-02,gas lock\nB,2023-01-15,2023-06-02,workover\nC,2023-01-15,,"
    implied = read("Well,Installed,Pull date,Reason" + rows, "runs")
    assert [run.get("outcome") for run in implied.records] == ["failed", "pulled", None]
    assert "taken as failures: 1" in implied.report.lines()[0]
    assert read("well_id,start_date,end_date,cause" + rows, "runs").report.rows_skipped == 2


def test_lives_need_no_well_or_date_and_keep_their_contradictions(read):
    text = "Run life (months),Event,entry_days,group\n12,1,,a\n-1,0,5,b\nlong,1,,a\nTotal,11,,\n"
    result = read(text, "life_table")
    assert [(r.days, r.outcome, r.entry_days, r.labels) for r in result.records.rows] == [
        (365.25, "failed", 0, {"group": "a"}),
        (-30.4375, "running", 5, {"group": "b"}),
    ]
    assert result.report.rows_skipped == 1


def test_a_failure_table_gives_causes_and_components_and_names_its_undated_rows(read):
    rows = [
        [
            "Скважина",
            "Дата пуска",
            "Дата отключения",
            "МРП",
            "I",
            "",
            "Мех. примеси",
            "Соли",
            "Заключение",
        ],
        [None, None, None, None, "Min", "Max"],
        [1, "2016-03-24", "2016-05-23", 33, 1, 2, 1, 1, "Клин ЭЦН, коррозия ГЗ, ПЭД норма"],
        [2, "2016-03-24", "2016-05-23", 61, 1, 2, 0, 0, "Rкаб 100, Rпэд 0"],
        [1, None, None, 20, 1, 2],
    ]
    table = read({"s": rows}, "life_table").records
    assert [(r.days, r.outcome, r.cause, r.unfit_components, r.labels) for r in table.rows] == [
        (33, "failed", "scale", ("pump", "seal"), {}),
        (61, "failed", "unknown", ("motor",), {}),
    ]
    assert "Undated rows: 1 (rows 5)" in table.notes[0]


def test_findings_and_causes_in_words():
    assert read_findings("No scale found; motor burnt, sand in the pump") == (
        *("solids", "motor", ("motor",)),
    )
    assert list(map(canonical_cause, ["АСПО", "Gas lock", "Соли в лифте"])) == [
        *("wax", "gas", "Соли в лифте")
    ]
