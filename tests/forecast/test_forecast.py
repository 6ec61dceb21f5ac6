import datetime as dt
import json

import numpy as np
import pytest
from pydantic import TypeAdapter
from typer.testing import CliRunner

from runlife import monitor
from runlife.app.cli import app
from runlife.errors import InputError
from runlife.forecast import Count, forecast
from runlife.forecast.counts import Outlook
from runlife.forecast.report import as_text
from runlife.records import Reading, Run, events
from runlife.records.assessment_data import WellAssessed
from runlife.records.lives import LifeRow, LifeTable
from runlife.simulation import simulate_fleet
from runlife.survival.prior import fit_prior
from support.renewing import as_csv, day, renewing_log


def run(*arguments):
    return CliRunner().invoke(app, ["forecast", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def log():
    return renewing_log()


@pytest.fixture(scope="module")
def found(log):
    return forecast(log)


def test_every_running_pump_is_listed_by_risk_as_an_assessment(log, found):
    running = {row.well_id for row in log.rows if row.outcome == "running"}
    assert sorted(each.well_id for each in found.wells) == sorted(running)
    chances = [each.p_fail[30] for each in found.wells]
    assert chances == sorted(chances, reverse=True)
    assert chances[0] > 3 * chances[-1]
    assert found.wells[0].reasons
    for each in found.to_dict()["wells"]:
        assert WellAssessed.__annotations__.keys() <= each.keys()
        said = TypeAdapter(WellAssessed).validate_python(each)
        low, high = said["p_fail_interval"]["30"]
        assert low <= said["p_fail"]["30"] <= high


def test_the_months_make_a_year_and_agree_with_the_pumps_chances(found):
    months, within = found.expected.months, found.expected.within
    assert (len(months), months[0].first_day) == (12, found.as_of + dt.timedelta(1))
    assert sum(each.failures.value for each in months) == pytest.approx(within[365].value, rel=0.01)
    now = months[0].failures.value - months[0].of_replacements
    assert now == pytest.approx(sum(each.p_fail[30] for each in found.wells), rel=0.08)
    assert months[-1].of_replacements > months[-1].failures.value / 2
    assert found.expected.replacement_wait_days == pytest.approx(20, abs=3)


def test_at_a_constant_hazard_the_count_is_poissons_with_the_replacements():
    rng = np.random.default_rng(0)
    lives = rng.exponential(200, 4000)
    rows = [LifeRow("failed" if days < 700 else "running", min(days, 700)) for days in lives]
    found = forecast(LifeTable(rows), lead_days=60, service_level=0.9)
    rate = len(found.wells) / 200
    assert found.expected.within[365].value == pytest.approx(365 * rate, rel=0.08)
    mean = found.spares.failures.value
    assert mean == pytest.approx(60 * rate, rel=0.08)
    assert 1 < (found.spares.pumps - mean) / mean**0.5 < 2
    assert "no dates" in found.warnings[0]


def test_an_interval_of_small_counts_holds_about_four_in_five():
    rng, held = np.random.default_rng(0), []
    for mean in np.linspace(2, 15, 27):
        counts = rng.poisson(mean, 4000)
        found = Count.of(counts, mean)
        held.append(np.mean((found.low <= counts) & (counts <= found.high)))
    assert np.mean(held) == pytest.approx(0.8, abs=0.03)
    assert Count.of(rng.poisson(0.25, 4000), 0.25) == Count(0.25, 0, 1)
    assert Count.of(np.zeros(100, int), 0) == Count(0, 0, 0)


def test_nothing_after_the_date_is_used(log):
    cut = [
        row._replace(outcome="running", end_date=None)
        if row.end_date and row.end_date > day(1500)
        else row
        for row in log.rows
        if row.start_date <= day(1500)
    ]
    assert forecast(log, as_of=day(1500)) == forecast(LifeTable(cut), as_of=day(1500))


def test_from_the_log_alone_the_chances_are_the_monitors_prior(log, found):
    keys = ("well_id", "start_date", "end_date", "outcome")
    runs = [Run(**{key: getattr(row, key) for key in keys}, **row.labels) for row in log.rows]
    days = [
        Reading(each.well_id, found.as_of.toordinal(), "running", (), ()) for each in found.wells
    ]
    feed = monitor.replay(days, runs, monitor.fit([], runs))
    said = {e.data["well_id"]: e.data for e in feed if e.type == events.WELL_ASSESSED}
    for each in found.wells:
        for key in ("p_fail", "survival", "remaining_days", "age_days"):
            assert each.assessment[key] == pytest.approx(
                said[each.well_id][key], rel=0.01, abs=1e-5
            )


def test_with_telemetry_a_wells_line_is_the_monitors_own():
    fleet = simulate_fleet(wells=11, days=400, seed=3)
    runs = [each for each in fleet.runs if each.well_id != fleet.runs[0].well_id]
    telemetry = [each for each in fleet.telemetry if each.well_id != fleet.runs[-1].well_id]
    feed = monitor.replay(telemetry, runs, monitor.fit(telemetry, runs))
    latest = {e.data["well_id"]: e.data for e in feed if e.type == events.WELL_ASSESSED}
    wells = forecast(runs, telemetry).wells
    seen = [each for each in wells if each.status != "no_data"]
    assert len(wells) - 1 == len(seen) > 8
    assert sum(each.assessment["run_inferred"] for each in seen) == 1
    for each in seen:
        assert each.assessment | {"revision": 0} == latest[each.well_id] | {"revision": 0}


def test_readings_that_raise_a_chance_raise_the_count(found):
    log, running = found.log, np.flatnonzero(found.log.running).tolist()
    doomed = dict.fromkeys(running[:40], (0.5, 0.99, 0.999))
    month = Outlook(log, fit_prior(log), watched=doomed).within(30).value
    assert month == pytest.approx(40 + found.expected.within[30].value, abs=4)


def test_a_young_log_marks_what_it_has_not_seen():
    found = forecast(renewing_log(wells=60, days=200))
    assert found.to_dict()["expected"]["within"]["365"]["extrapolated"]
    assert not found.to_dict()["expected"]["within"]["30"]["extrapolated"]
    oldest = max(found.wells, key=lambda each: each.assessment["age_days"])
    assert "p_fail.90" in oldest.extrapolated
    assert "† Extrapolated" in as_text(found)


@pytest.mark.parametrize("outcome", ["running", "failed"])
def test_a_log_of_one_run_gets_an_answer_and_a_caveat(outcome):
    end = day(40) if outcome == "failed" else None
    found = forecast(LifeTable([LifeRow(outcome, well_id="1", start_date=day(0), end_date=end)]))
    assert len(found.wells) == (outcome == "running")
    assert (found.expected.within[365].value > 0) == (outcome == "running")
    assert found.notes
    assert ("Spare pumps" in as_text(found)) == (outcome == "running")


def test_the_command_writes_text_json_and_one_page(log, found, tmp_path):
    file, page = tmp_path / "runs.csv", tmp_path / "forecast.html"
    file.write_text(as_csv(log).replace(f"{found.wells[0].well_id},", "<b>1,"))
    text = run("--runs", file, "--top", 3, "--html", page, "--lang", "ru").stdout
    assert "<b>1" in text
    assert found.wells[3].well_id + " " not in text
    html = page.read_text()
    assert "&lt;b&gt;1" in html
    assert "Ожидаемые отказы по месяцам" in html
    assert "http" not in html
    data = json.loads(run("--runs", file, "--json").stdout)
    assert len(data["wells"]) == len(found.wells)
    assert data["expected"]["within"]["90"]["value"] == pytest.approx(
        found.expected.within[90].value, rel=0.05
    )


@pytest.mark.parametrize(
    ("asked", "says"),
    [
        ({"service_level": 95}, "service level should be a share"),
        ({"lead_days": 0}, "lead time"),
        ({"as_of": day(-10)}, "no usable run by 2009-12-22"),
    ],
)
def test_a_question_that_cannot_be_answered_is_named(log, asked, says):
    with pytest.raises(InputError, match=says):
        forecast(log, **asked)


def test_a_pump_with_no_readings_is_as_old_as_the_forecasts_date_makes_it():
    runs = [Run(well_id=name, start_date=dt.date(2024, 1, 1)) for name in "AB"]
    last = dt.date(2024, 6, 1)
    made = forecast(runs, [Reading("A", last.toordinal(), "running", (), ())])
    assert made.as_of == last
    assert [each.assessment["age_days"] for each in made.wells] == [152, 152]
