import json
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.errors import InputError
from support.fleets import day_record, run_record, write_csv
from support.service import runlife

EXAMPLES = Path(__file__).parents[2] / "examples"
DRILL, STRING = EXAMPLES / "electric-drill.toml", EXAMPLES / "tubing-string.toml"


def output(*arguments):
    result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_availability_as_json():
    report = json.loads(output("availability", DRILL, "--at", "1,10", "--period", 100, "--json"))
    assert [each["hours"] for each in report["at"]] == [1, 10]
    assert report["at"][1]["planned"]["drill motor"] == approx(0.089594, abs=1e-6)
    assert report["steady"]["working"] == approx(0.180018, abs=1e-6)
    period = report["period"]
    assert period["downtime_hours"]["total"] == approx(100 * (1 - period["mean_availability"]))


def test_tubing_as_json():
    report = json.loads(output("tubing", STRING, "--days", "182.5", "--json"))
    first = {"from_m": 0, "to_m": 500, "k_local": 1.655629, "rate": 0.099338}
    assert {key: report["sections"][0][key] for key in first} == approx(first, abs=1e-6)
    assert report["failures_per_year"] == approx(0.12)
    assert report["p_fail"] == approx({"182.5": 0.058235}, abs=1e-6)


@pytest.mark.parametrize(
    ("command", "text", "russian"),
    [("availability", "emergency: pump", "Ремонт: Насос"), ("tubing", "950", "Глубина, м")],
)
def test_the_esp_example_runs_and_makes_a_report(tmp_path, command, text, russian):
    (tmp_path / "in.toml").write_text(output(command, "--example"))
    assert text in output(command, tmp_path / "in.toml", "--html", tmp_path / "r", "--lang", "ru")
    assert russian in (tmp_path / "r").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(tmp_path, encoding):
    (tmp_path / "in.toml").write_text(STRING.read_text(), encoding, newline="\r\n")
    assert output("tubing", tmp_path / "in.toml") == output("tubing", STRING)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"length_m = 1\nmean_rate = 0,05", "line 2.*write decimals with a point"),
        ("\n# колонна".encode("cp1251"), "line 2 is not UTF-8"),
        (b'{"length_m": 1, "length_m": 2}', "'length_m' is given twice"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        ("length_m =\u00a01".encode(), "no-break space"),
        (b'{"line 9": 1, "line 9": 2}', "given twice"),
        (b"", "length_m is missing"),
    ],
)
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, content, message):
    (tmp_path / "in.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"in.toml: .*{message}"):
        output("tubing", tmp_path / "in.toml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give one of"),
        (["absent.toml"], "absent.toml: No such file"),
        ([DRILL, "--at", "1,x"], "--at: 'x' is not a number"),
        ([DRILL, "--at", "-1"], "--at cannot be negative"),
        ([DRILL, "--period", "0"], "--period should be more than 0"),
        ([DRILL, "--telemetry", "t.csv"], "needs --runs"),
        (["in.toml", "--html", "in.toml"], "would overwrite"),
    ],
)
def test_bad_usage_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        output("availability", *arguments)


def test_bad_input_exits_with_status_2(tmp_path):
    (tmp_path / "in.toml").write_text(DRILL.read_text().replace("0.0605", "-0.0605"))
    error = runlife("availability", tmp_path / "in.toml", status=2).stderr
    assert "in.toml: element 3 ('cable section'): failure_rate cannot be negative" in error


def test_availability_from_a_fleets_files(tmp_path):
    runs = write_csv(tmp_path / "runs.csv", [run_record(0, 90, component="pump"), run_record(100)])
    days = write_csv(tmp_path / "days.csv", [day_record(n, oil_rate_td=7) for n in (80, 200)])
    options = ["availability", "--runs", runs, "--telemetry", days]
    report = json.loads(output(*options, "--json", "--html", tmp_path / "r.html"))
    assert report["steady"]["emergency"] == approx({"pump": 0.05})
    assert report["fleet"]["observed"]["oil_deferred_t"] == 70
    assert "95.00%" in output(*options)
    assert "Observed, by month" in (tmp_path / "r.html").read_text()
    with pytest.raises(InputError, match="no repair time can be estimated"):
        output("availability", "--runs", write_csv(runs, [run_record(0, 90)]))


def test_real_wells(field_data):
    report = json.loads(
        output("availability", "--runs", field_data / "esp-field/runs.csv", "--json")
    )
    assert sum(report["fleet"]["failures"].values()) == 12
    gaps = [505, 37, 4, 89, 5, 7, 13, 14, 19, 11, 13]
    assert 1 / report["elements"][0]["repair_rate"] / 24 == approx(sum(gaps) / len(gaps))
