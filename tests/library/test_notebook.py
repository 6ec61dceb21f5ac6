"""The first things that an engineer types in a notebook."""

import datetime as dt
import json

import matplotlib.pyplot
import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter

from runlife import backtest, forecast, monitor, reliability, survival, tables
from runlife.core.notebook import Bars, draw
from runlife.errors import DataWarning, InputError
from runlife.simulation import simulate_fleet
from support.fleets import write_csv

matplotlib.use("Agg")
DAYS = [34, 120, 150, 260, 310, 400, 520, 700, 900]
FAILED = [True, True, False, True, True, False, True, True, False]
RUNS = survival.Lifetimes(DAYS, FAILED)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    matplotlib.pyplot.close("all")


@pytest.mark.parametrize(
    "days",
    [
        pd.Series(pd.to_timedelta(DAYS, "D")),
        pd.to_timedelta(DAYS, "D"),
        np.array(DAYS, "m8[D]"),
        [dt.timedelta(days=each) for each in DAYS],
        pd.Series(DAYS, dtype="Int64"),
    ],
)
def test_lifetimes_take_timedeltas(days):
    runs = survival.Lifetimes(days, pd.Series(FAILED, dtype="boolean"), dt.timedelta(hours=12))
    assert (runs.days.tolist(), runs.entry_days[0], runs.failures) == (DAYS, 0.5, 6)


@pytest.mark.parametrize(
    "days", [pd.to_datetime(["2020-01-01"] * 2), [pd.Timedelta(days=3), pd.NaT]]
)
def test_dates_and_missing_lengths_are_refused(days):
    with pytest.raises(InputError, match="days"):
        survival.Lifetimes(days, [True, False])


def test_a_curves_frame_equals_lifelines():
    table = survival.kaplan_meier(RUNS).to_frame().set_index("days")
    theirs = KaplanMeierFitter(alpha=0.2).fit(DAYS, FAILED)
    expected = pd.concat([theirs.survival_function_, theirs.confidence_interval_], axis=1)
    assert np.allclose(table[["survival", "low", "high"]], expected.loc[table.index])


@pytest.mark.parametrize(
    "result",
    [
        survival.kaplan_meier(RUNS),
        survival.fit_curve("weibull", RUNS),
        survival.best_fit(RUNS),
        survival.Weibull(571, 0.84),
        survival.cumulative_incidence(RUNS, np.array(DAYS) > 200),
    ],
    ids=lambda result: type(result).__name__,
)
def test_a_result_plots_what_its_frame_holds(result):
    table, ax = result.to_frame(), matplotlib.pyplot.subplots()[1]
    assert result.plot(ax=ax) is ax
    drawn = dict(zip(*ax.lines[0].get_data(), strict=True))
    assert [drawn[day] for day in table["days"]] == pytest.approx(list(table.iloc[:, 1]))
    assert "days" in ax.get_xlabel()
    assert len(str(result).splitlines()) < 20 and "array(" not in str(result)


def test_a_name_stays_text_in_a_chart():
    ax = draw(Bars("Chance", ["$\\nonsense$", "B"], [0.2, None]))
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == [" not known"]


def test_a_frame_is_read_as_its_file_is(fleet, tmp_path):
    path = write_csv(tmp_path / "t.csv", list(fleet.telemetry)[:2000])
    table = pd.read_csv(path, parse_dates=["date"], float_precision="round_trip")
    expected = list(tables.read_telemetry(path))
    for each in (table, table.set_index(["well_id", "date"]), table.convert_dtypes()):
        assert list(tables.read_telemetry(each)) == expected


def test_a_frame_has_the_vocabulary_and_the_units_of_a_file():
    table = pd.DataFrame(
        {"Скважина": 487, "PIP (psi)": [1000, np.nan], "Ток, А": np.float32(41.3)},
        pd.date_range("2024-03-01", periods=2),
    )
    first, second = (reading.to_dict() for reading in tables.read_telemetry(table))
    assert first["intake_pressure_bar"] == pytest.approx(68.95, abs=0.01)
    assert second == {"well_id": "487", "date": "2024-03-02", "current_a": 41.3}


def test_a_column_of_timedeltas_is_a_runs_days():
    table = pd.DataFrame({"days": pd.to_timedelta(DAYS, "D"), "failed": FAILED})
    assert [row.days for row in tables.read_life_table(table).rows] == DAYS


@pytest.fixture(scope="module")
def small():
    """A fleet, and its telemetry and runs as frames."""
    fleet = simulate_fleet(wells=4, days=500, seed=2)
    days, runs = (pd.DataFrame(r.to_dict() for r in own) for own in (fleet.telemetry, fleet.runs))
    dates = dict.fromkeys(("start_date", "end_date"), "datetime64[ns]")
    return fleet, days.astype({"date": "datetime64[ns]"}), runs.astype(dates)


def test_frames_give_the_model_and_the_events_that_records_give(small):
    fleet, days, runs = small
    model = monitor.fit(days, runs)
    assert model.version == monitor.fit(fleet.telemetry, fleet.runs).version
    assert f"{len(runs)} runs" in str(model)
    published = list(monitor.replay(days, runs, model))
    assert published == list(monitor.replay(fleet.telemetry, fleet.runs, model))
    assessed = monitor.assessments_frame(published)
    assert len(assessed) == (days["state"] == "running").sum()
    assert (assessed["p_fail_interval_30_low"] <= assessed["p_fail_30"]).all()
    assert len(monitor.alerts_frame(published)) == sum(event.is_alert for event in published) > 0


def test_an_impossible_value_in_a_frame_is_a_warning_that_names_it(small):
    days = small[1].head(5).assign(water_cut_pct=[40, 41, 140, 42, 40])
    with pytest.warns(DataWarning, match="row 3, column water_cut_pct"):
        assert len(monitor.assessments_frame(monitor.replay(days))) == 5


def test_a_report_of_a_frame_has_a_row_and_a_curve_for_each_group():
    makers = ["<b>A</b>", "B"] * 4 + ["B"]
    runs = pd.DataFrame({"days": DAYS, "failed": FAILED, "maker": makers})
    report = reliability.analyse(runs, reliability.Question(by="maker"))
    table = report.to_frame().set_index("name")
    assert table["runs"].to_dict() == {"<b>A</b>": 4, "B": 5}
    assert {text.get_text() for text in report.plot().get_legend().texts} == set(makers)
    assert "<b>" not in report._repr_html_()


def test_a_backtest_of_frames_is_still_the_released_dictionary(small):
    fleet, days, runs = small
    result = backtest.backtest(days, runs)
    assert json.loads(json.dumps(result)) == backtest.backtest(fleet.telemetry, fleet.runs)
    row = result.to_frame().set_index(["horizon_days", "predictor"]).loc[30, "age"]
    assert row["brier"] == result["horizons"]["30"]["age"]["brier"]["value"]
    assert result.conclusion in str(result)
    assert len(result.plot().lines) == 3


@pytest.mark.parametrize("with_telemetry", [False, True])
def test_a_forecast_of_frames_ranks_the_pumps(small, with_telemetry):
    _, days, runs = small
    made = forecast.forecast(runs, days if with_telemetry else ())
    table = made.to_frame()
    assert set(table["well_id"]) == set(runs[runs["end_date"].isna()]["well_id"])
    assert table["p_fail_30"].is_monotonic_decreasing
    assert [bar.get_width() for bar in made.plot().patches] == list(table["p_fail_30"])
    if with_telemetry:
        assert set(made.work.to_frame()["well_id"]) >= set(table["well_id"])
        assert made.work.plot().get_xlabel() == "Oil at risk a day"
    months = made.expected.to_frame()
    assert months["failures"].sum() == pytest.approx(months["cumulative"].iloc[-1], abs=0.1)
    assert len(made.expected.plot().patches) == len(months)


def test_a_cox_models_frame_is_named_by_the_covariates():
    table = pd.DataFrame({"days": DAYS, "failed": FAILED, "depth": [3, 2, 3, 1, 3, 2, 1, 2, 1]})
    fitted = survival.fit_cox(RUNS, table[["depth"]])
    theirs = CoxPHFitter().fit(table, "days", "failed").hazard_ratios_
    ours = fitted.to_frame().set_index("covariate")["hazard_ratio"]
    assert ours.to_dict() == pytest.approx(theirs.to_dict(), rel=1e-3)
    assert fitted.plot().get_yticklabels()[0].get_text() == "depth"
