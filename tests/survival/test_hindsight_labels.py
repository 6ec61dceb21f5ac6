"""A label earns a factor only from what was knowable at the time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from runlife import monitor
from runlife.forecast import forecast

CASES = Path(__file__).parents[1] / "tables/cases"
TODAY = pd.Timestamp("2024-12-31")


def log(seed, wells=60, worse=1.0, years=5, shape=1.0):
    """Each pump is of maker A or B, and B's fail `worse` times as often."""
    random, rows = np.random.default_rng(seed), []
    for well in range(wells):
        start = TODAY - pd.Timedelta(days=int(365 * years - random.integers(200)))
        while start < TODAY:
            maker = random.choice(["A", "B"])
            life = 2 + int(700 * (random.exponential() / worse ** (maker == "B")) ** (1 / shape))
            end = start + pd.Timedelta(days=life)
            ended = end if end <= TODAY else None
            days = (min(end, TODAY) - start).days
            rows.append((f"W{well}", start, ended, "failed" if ended else "running", maker, days))
            start = end + pd.Timedelta(days=7)
    columns = ["well_id", "start_date", "end_date", "outcome", "maker", "life"]
    return pd.DataFrame(rows, columns=columns)


@pytest.mark.parametrize(
    ("name", "label", "failures"), [("life-grade", "Grade", 38), ("second-status", "Hole", 15)]
)
def test_a_column_filled_in_afterwards_gets_no_factor(name, label, failures):
    ahead = forecast(CASES / f"runs-{name}.csv")
    assert ahead.expected.within[365].value == pytest.approx(failures, rel=0.05)
    assert [each for each in ahead.warnings if label in each]
    served = monitor.fit((), CASES / f"runs-{name}.csv")
    assert not served.curves.factors and label in " ".join(served.summary().notes)


LEAKS = {
    "bands": lambda runs, _: pd.cut(runs.life, [-1, 90, 365, 730, 9999]).astype(str),
    "one early band": lambda runs, _: runs.maker.mask(
        (runs.life < 60) & (runs.outcome == "failed"), "infant"
    ),
    "a second status": lambda runs, random: np.where(
        (runs.outcome == "failed") ^ (random.random(len(runs)) < 0.05), "out", "in"
    ),
    "text at the pull": lambda runs, random: np.where(
        runs.outcome == "failed", random.choice(["worn", "scaled", "burnt"], len(runs)), "ok"
    ),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("leak", LEAKS)
def test_each_kind_is_refused_and_the_honest_label_beside_it_is_kept(leak, seed):
    runs = log(seed, worse=3)
    runs["extra"] = LEAKS[leak](runs, np.random.default_rng(seed))
    ahead = forecast(runs.drop(columns="life"))
    assert list(ahead.model.curves.factors) == ["maker"]
    assert [each for each in ahead.warnings if "extra" in each]


@pytest.mark.parametrize(("worse", "shape", "wells"), [(3, 1, 20), (8, 1, 60), (8, 3, 60)])
def test_a_strong_honest_label_keeps_its_factor(worse, shape, wells):
    for seed in range(5):
        runs = log(seed, wells, worse, shape=shape).drop(columns="life")
        factors = monitor.fit((), runs).curves.factors["maker"]
        assert factors["B"] > 1.5 * factors["A"]


def test_a_forecast_far_from_the_recent_years_says_so_and_names_the_cause():
    runs = log(1, worse=4).drop(columns="life")
    assert not [each for each in forecast(runs).warnings if "far from" in each]
    new = pd.DataFrame({"well_id": [f"N{n}" for n in range(90)], "maker": "B"})
    new = new.assign(start_date=TODAY - pd.Timedelta(days=9), outcome="running")
    (warning,) = [each for each in forecast(pd.concat([runs, new])).warnings if "far from" in each]
    assert "the number of pumps running" in warning and "the label maker" in warning
