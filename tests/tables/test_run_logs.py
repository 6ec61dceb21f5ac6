"""Run logs as operators keep them. Every file is invented."""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from runlife.errors import InputError

CASES = Path(__file__).parent / "cases"
F, P, R = "failed", "pulled", "running"


def case(name):
    return (CASES / f"runs-{name}.csv").read_bytes()


def outcomes(result):
    rows = getattr(result.records, "rows", None)
    return [r.outcome for r in rows] if rows else [r.get("outcome", R) for r in result.records]


HEAD = "Well,Installed,Pulled on,"
DATES = "2021-01-15,2021-11-20"
LOGS = [
    (case("pulling-date"), [F, F, F, R, F, R], "taken as failures: 4"),
    (case("long-note"), [F, F, R], "is cut"),
    (case("mode-and-cause"), [F, F, F, R], ""),
    (case("header-twice"), [F, P, R], ""),
    (case("pulled-hides-failures"), [F, F, P, R, F, P, F, R], "the reason decides"),
    (
        "Pozo;Fecha de instalación;Fecha de extracción;Estado;Motivo\n"
        "1;13/01/2021;20/11/2021;Extraído;Eje roto\n2;13/01/2021;20/11/2021;Extraído;Rediseño\n"
        "3;13/01/2021;;Operando;\n",
        [F, P, R],
        "the reason decides",
    ),
    (
        "Скв.\tДата спуска\tДата подъема\tСостояние\tПричина подъема\n"
        "1\t13.01.2021\t20.11.2021\tПоднят\tR=0\n2\t13.01.2021\t20.11.2021\tПоднят\tОптимизация\n"
        "3\t13.01.2021\t20.11.2021\tПоднят\tПо акту\n",
        [F, P, P],
        '[outcomes]\n"По акту" = "?"',
    ),
    (
        f"{HEAD}Status,Reason\nA,{DATES},Failed,\nB,{DATES},Pulled,Cable",
        [F, P],
        "kept as pulled: 1",
    ),
    (f"{HEAD}Status\nA,{DATES},Removed\nB,{DATES},Removed", [P, P], '"Removed" = "failed"'),
    (f"{HEAD}Is Censored\nA,{DATES},no\nB,{DATES},yes\nC,2021-01-15,,yes", [F, P, R], ""),
    (f"{HEAD}Status,Failed?\nA,{DATES},Pulled,Y\nB,{DATES},Pulled,N", [F, P], ""),
    (f"{HEAD}Reason\nA,{DATES},Downsize\nB,{DATES},Scale squeeze\nC,{DATES},Scale", [P, P, F], ""),
    (f"{HEAD}Kaputt\nA,{DATES},1\nB,{DATES},0\nC,{DATES},1", [F, F, F], 'outcome = "Kaputt"'),
    (f"Well,Installed,Out of hole\nA,{DATES}", [R], 'end_date = "Out of hole"'),
    (f"API,Well Name,RIH Date,POOH Date\n42,A,{DATES}", [F], ""),
    (
        f"well_id,start_date,end_date,outcome,cause\nA,{DATES},pulled,scale",
        [P],
        "kept as pulled: 1",
    ),
]


@pytest.mark.parametrize(("text", "expected", "said"), LOGS, ids=range(len(LOGS)))
@pytest.mark.parametrize("kind", ["runs", "life_table"])
def test_what_ended_each_run(read, kind, text, expected, said):
    result = read(text, kind, strict=True)
    assert outcomes(result) == expected
    assert said in result.said or (said, kind) == ("is cut", "life_table")


@pytest.mark.parametrize("name", ["four-dates-ru", "four-dates-us"])
def test_a_run_lasts_from_its_start_to_its_failure_or_else_its_pull(read, name):
    runs = read(case(name), "runs", strict=True).records
    assert [(r["start_date"], r.get("end_date"), r.get("outcome")) for r in runs] == [
        ("2021-01-16", "2021-11-20", F),
        ("2021-02-19", "2022-06-14", F),
        ("2021-03-23", "2021-09-17", P),
        ("2021-04-21", None, None),
        ("2021-05-26", "2022-08-16", F),
    ]
    assert runs[0]["pull_date"] > runs[0]["end_date"]


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("Pull date,Failure date", {}),
        ("DATE_PULLED,DATE_FAILED", {}),
        ("Out,Broke", {"columns": {"pull_date": "Out", "end_date": "Broke"}}),
    ],
)
def test_a_pull_date_beside_a_failure_date(read, header, keys):
    rows = "\nA,2021-01-15,2021-12-01,2021-11-20\nB,2021-01-15,2021-12-01,"
    runs = read(f"Well,Installed,{header}{rows}", "runs", **keys).records
    assert [(r["end_date"], r["pull_date"], r["outcome"]) for r in runs] == [
        ("2021-11-20", "2021-12-01", F),
        ("2021-12-01", "2021-12-01", P),
    ]


def test_the_map_line_settles_a_reason(read):
    text = f"{HEAD}Status,Reason\nA,{DATES},Pulled,See report"
    assert outcomes(read(text, "runs", outcomes={"See report": F})) == [F]


def test_a_censoring_flag_and_codes(read):
    assert outcomes(read(case("censored-column"), "life_table")) == [F, F, R, F, R, F, R, R]
    assert outcomes(read("Días;Censurado\n5;Sí\n6;No", "life_table")) == [R, F]
    assert outcomes(read("TTF,Still running\n5,TRUE\n6,FALSE", "life_table")) == [R, F]
    with pytest.raises(InputError, match=r'"2" = "[?]"'):
        read("time,status\n5,1\n6,2\n7,2", "life_table")


def test_causes_comments_and_labels(read):
    runs = read(case("mode-and-cause"), "runs").records
    assert [r.get("cause") for r in runs] == ["scale", "corrosion", "scale", None]
    assert runs[0]["Failure Mode"] == "Low flow"
    first = read(case("header-twice"), "runs").records[0]
    assert (first["Comments"], first["Comments (2)"]) == ("New cable", "Motor burnt")
    rows = read(case("label-case"), "life_table").records.rows
    assert Counter(row.labels["manufacturer"] for row in rows) == {"Alpha": 5, "Beta Lift": 4}


def test_the_age_at_entry_reaches_the_records(read):
    run = read("Well,Installed,Age at entry (months)\nA,2021-01-15,2", "runs").records[0]
    assert float(run["entry_days"]) == 60.875


def test_output_is_utf8_on_any_console():
    command = [sys.executable, "-c", "from runlife.app.cli import main; main()", "survival"]
    command += [CASES / "runs-any-encoding.csv", "--by", "field", "--json"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True
    )
    text = json.dumps(json.loads(done.stdout.decode()), ensure_ascii=False)
    assert "Северное" in text
    assert "Cañada" in text
