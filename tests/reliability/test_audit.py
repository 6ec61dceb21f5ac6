import datetime as dt

import numpy as np
import pytest

from runlife.reliability import LifeRow, LifeTable, Question, analyse
from runlife.reliability.histogram import bin_counts, peaks
from runlife.survival import Exponential, Lifetimes
from support.lives import life_table_of


def dated(row, well, start, end, outcome="failed", days=None):
    start, end = (day and dt.date(2020, 1, 1) + dt.timedelta(day) for day in (start, end))
    return LifeRow(outcome, days, 0, well, start, end, row=row)


def test_each_contradiction_is_listed_with_its_row_and_handled_as_it_says():
    rows = [
        dated(2, "A", 1, 101),
        dated(3, "A", 90, 200),
        dated(4, "B", 50, 20),
        dated(5, "C", 1, 30),
        dated(6, "C", 1, 31),
        dated(7, "D", 1, 61, days=600),
        dated(8, "E", None, None),
        dated(9, "F", 1, None, "running"),
        dated(10, "F", 12, None, "running"),
        dated(11, "G", None, None, days=-4),
        # None of these is a fault: a closing record, a same-day swap, a count with both ends.
        dated(12, "H", 1, None, "running"),
        dated(13, "H", 1, 41),
        dated(14, "H", 41, 91, days=51),
    ]
    report = analyse(LifeTable(rows))
    assert [(each["kind"], each["row"]) for each in report.data["audit"]["findings"]] == [
        ("overlap", 3),
        ("overlap", 9),
        ("end_before_start", 4),
        ("duplicate", 6),
        ("days_disagree", 7),
        ("undated", 8),
        ("impossible", 11),
    ]
    assert sorted(report.overall.sample.days) == [10, 30, 40, 50, 60, 100, 110, 188]


def test_an_undated_repeat_is_listed_and_kept():
    data = analyse(LifeTable([dated(row, "A", None, None, days=70) for row in (2, 3)])).data
    assert [(each["kind"], each["row"]) for each in data["audit"]["findings"]] == [("duplicate", 3)]
    assert data["overall"]["runs"] == 2


def test_honest_records_seldom_show_a_peak():
    rng = np.random.default_rng(0)
    fleets = (430 * rng.weibull(shape, size) for shape in (1, 2) for size in [200, 50_000] * 25)
    assert sum(bool(peaks(bin_counts(days))) for days in fleets) <= 3


@pytest.fixture(scope="module")
def audit():
    """Two honest units, and one that books half its failures of 10 to 60 days as 75."""
    rng, units = np.random.default_rng(0), {}
    for name in "ABC":
        days = rng.exponential(1 / 0.00231, 8000)
        moved = (name == "C") & (days > 10) & (days < 60) & (rng.random(8000) < 0.5)
        units[name] = Lifetimes(np.where(moved, 75, days), np.ones(8000, bool))
    return analyse(life_table_of("НГДУ", **units), Question(at=(1000,))).data["audit"]


def test_rebooked_failures_show_as_a_peak_and_as_spread_below_250_days(audit):
    assert [(peak["from_days"], peak["to_days"]) for peak in audit["peaks"]] == [(70, 80)]
    early, late = (audit["unit_spread"][key] for key in ("below_250", "from_250"))
    assert early["range"] > 2 * early["by_chance"]
    assert late["range"] == pytest.approx(late["by_chance"], rel=0.15)


def test_the_fit_from_250_days_recovers_the_rate_and_its_interval_probability(audit):
    fits = {(fit["model"], fit["from_days"]): fit for fit in audit["fits"]}
    assert all(fit["params"] for fit in fits.values())
    assert fits["exponential", 250]["params"]["rate"] == pytest.approx(0.00231, rel=0.04)
    assert fits["normal", 0]["mse_from_250"] > 3 * fits["exponential", 250]["mse_from_250"]
    for model in ("normal", "exponential", "weibull3"):
        assert fits[model, 0]["mse"] <= fits[model, 250]["mse"]
        assert fits[model, 250]["mse_from_250"] <= fits[model, 0]["mse_from_250"]
    tail = Exponential(**fits["exponential", 250]["params"]).survival(1000)
    assert audit["intervals"][1]["exponential_from_250"] == pytest.approx(tail)
    assert audit["intervals"][1]["share_of_failures"] == pytest.approx(0.09926, abs=0.005)
