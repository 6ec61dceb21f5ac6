import json
import re

import pytest
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.errors import InputError


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def answer(*arguments):
    return json.loads(run("survival", *arguments, "--json").stdout)


def near(expected):
    return pytest.approx(expected, rel=1e-6)


@pytest.fixture
def runs_file(tmp_path):
    lines = [f"{30 + 17 * n},{'failed' if n % 3 else 'running'},{n},<b>{n % 2}" for n in range(40)]
    path = tmp_path / "runs.csv"
    path.write_text("\n".join(["days,outcome,entry_days,maker", *lines]))
    return path


def test_generator_fans_match_r(field_data):
    (group,) = answer(field_data / "survival/genfan.csv", "--at", "2000,5000,9000")["groups"]
    assert [at["kaplan_meier"] for at in group["at"]] == near(
        [0.942003878, 0.827234244, 0.707037816]
    )
    assert (group["at"][1]["low"], group["at"][1]["high"]) == near((0.750003797, 0.882453686))
    weibull, exponential = group["models"]["weibull"], group["models"]["exponential"]
    assert weibull["params"] == near({"scale": 26296.845, "shape": 1.05844585})
    assert weibull["log_likelihood"] == near(-135.152720)
    assert exponential["mean_life"]["value"] == near(28703.333)
    assert exponential["log_likelihood"] == near(-135.177222)


def test_competing_causes_match_r(field_data):
    data = answer(field_data / "survival/mgus2.csv", "--at", "60,120,240", "--by", "group")
    found = {
        each["name"]: [at["incidence"]["value"] for at in each["at"]] for each in data["causes"]
    }
    assert found["progression"] == near([0.0341037130, 0.0637221680, 0.0998137159])
    assert found["death"] == near([0.320367010, 0.531817704, 0.724027976])
    assert data["comparison"]["log_rank"]["chi_square"] == near(9.03078587)


def test_a_real_table_of_failures_is_analysed_with_its_faults_in_plain_sight(field_data):
    done = run("survival", field_data / "esp-field/failure-table.xls")
    assert "failures alone understates run life" in done.stderr
    assert "Undated rows: 16" in done.stderr
    assert re.findall(r"Day count disagrees with dates +(\d+)", done.stdout) == ["239", "524"]
    assert re.search(r"All runs +\w+ +35 +35 ", done.stdout)


def test_the_json_has_the_promised_keys(runs_file):
    first, second = answer(runs_file, "--by", "maker", "--at", "200")["groups"]
    assert (first["name"], first["runs"], first["failures"] + second["failures"]) == (
        "<b>0",
        20,
        26,
    )
    (at,) = first["at"]
    assert at["days"] == 200
    assert at["low"] < at["kaplan_meier"] < at["high"]
    assert at["fitted_low"] < at["fitted"] < at["fitted_high"]
    assert first["models"][first["best"]]["t50"]["value"] == first["t50_days"]
    assert list(first["models"]["weibull"]["params"]) == ["scale", "shape"]


def test_the_published_procedure_is_there_by_name(runs_file):
    text = run("survival", runs_file, "--model", "least-squares").stdout
    assert "Least squares, Chebyshev band" in text
    assert "F test of degree 2" in text


def test_the_html_is_one_file_in_which_labels_stay_text(runs_file, tmp_path):
    run("survival", runs_file, "--by", "maker", "--html", tmp_path / "report.html", "--lang", "ru")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|<b>|src=|href=|url\(", html)
    assert "&lt;b&gt;0" in html
    for title in ("Под наблюдением", "Вероятностная сетка Вейбулла", "Проверка записей"):
        assert title in html


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--by make", "no run has the label 'make'; there are: 'maker'"),
        ("--view best", "choose from failure, system"),
        ("--cause ice", "no run ended with the cause 'ice'"),
        ("--at 1,x", "at should be days"),
        ("--at nan", "at should be"),
        ("--confidence 80", "such as 0.8"),
        ("--where maker=Z", "no run has 'Z'"),
        ("--html {}", "would overwrite"),
        ("--html {}/x.html", "Not a directory"),
        ("--cause-map {}", "not valid TOML"),
    ],
)
def test_a_bad_option_is_explained(runs_file, options, message):
    with pytest.raises(InputError, match=message):
        run("survival", runs_file, *(each.format(runs_file) for each in options.split()))


def test_a_trial_is_planned_in_a_sentence():
    text = run("trial", "--accuracy", 0.2, "--days", 365, "--t50", 400).stdout
    assert text.startswith("88 pumps, watched for 365 days, give run life to ±20.0%")
