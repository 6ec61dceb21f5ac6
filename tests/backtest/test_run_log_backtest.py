import json

import pytest
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.backtest import backtest, backtest_run_log
from runlife.errors import InputError
from runlife.forecast import forecast
from runlife.records import Run
from runlife.records.lives import LifeRow, LifeTable
from support.renewing import as_csv, day, renewing_log


@pytest.fixture(scope="module")
def log():
    return renewing_log(wells=300)


def run(*arguments):
    return CliRunner().invoke(app, ["backtest", *map(str, arguments)], catch_exceptions=False)


def test_it_checks_the_forecast_of_each_date_against_what_came(log):
    found = backtest_run_log(log, since=day(1900))
    first = found.counts["90"].dates[0]
    assert first.expected == forecast(log, as_of=day(1900)).expected.within[90]
    failed = (row.end_date for row in log.rows if row.outcome == "failed")
    assert first.came == sum(day(1900) < end <= day(1990) for end in failed)
    assert found.counts["90"].ratio == pytest.approx(1, abs=0.1)
    assert len(found.counts["365"].dates) < len(found.counts["90"].dates)
    quarter = found.horizons["90"]
    assert quarter["model"]["auc"]["value"] > quarter["age"]["auc"]["value"]
    assert quarter["model"]["calibration_error"] < 0.025


@pytest.mark.long
def test_an_80_percent_interval_holds_the_count_four_times_in_five():
    """Over 255 forecasts of unrelated fleets, in which luck moves the share by 2.5 points."""
    checks = [
        backtest_run_log(renewing_log(wells=60, seed=seed), since=day(900)) for seed in range(15)
    ]
    dates = [date for each in checks for date in each.counts["90"].dates]
    held = [date.expected.low <= date.came <= date.expected.high for date in dates]
    assert len(held) > 250
    assert sum(held) / len(held) == pytest.approx(0.8, abs=0.045)


def test_the_command_needs_no_telemetry(log, tmp_path):
    file, page = tmp_path / "runs.csv", tmp_path / "backtest.html"
    file.write_text(as_csv(log))
    options = "--runs", file, "--since", day(2400)
    assert (
        "Expected against actual failures" in run(*options, "--html", page, "--lang", "ru").stdout
    )
    assert "Ожидаемые и фактические отказы" in page.read_text()
    data = json.loads(run(*options, "--json").stdout)
    assert data["counts"]["365"] is None
    keys = ("well_id", "start_date", "end_date", "outcome")
    runs = [Run(**{key: getattr(row, key) for key in keys}, **row.labels) for row in log.rows]
    assert (
        backtest([], runs, since=day(2400))["counts"]["90"]["came"] == data["counts"]["90"]["came"]
    )
    with pytest.raises(InputError, match="--false-alerts needs --telemetry"):
        run(*options, "--false-alerts", 1)


@pytest.mark.parametrize(
    ("row", "says"),
    [
        (LifeRow("failed", 100), "a well and a start date"),
        (LifeRow("running", well_id="1", start_date=day(0)), "no failure"),
        (LifeRow("failed", well_id="1", start_date=day(0), end_date=day(50)), "ends too soon"),
    ],
)
def test_a_log_that_cannot_be_walked_says_why(row, says):
    with pytest.raises(InputError, match=says):
        backtest_run_log(LifeTable([row]))
