"""Makers are compared over the same years, and each sentence agrees with its figures."""

import numpy as np
import pytest

from runlife.records.run_log import check_log
from runlife.reliability import LifeRow, LifeTable, Question, analyse
from runlife.reliability.tables import report_text
from runlife.reports.figures import figure
from support.renewing import day
from support.run_logs import on, opening_on, simulate_log

LAST = 12 * 365


def log_of(rate, share_of_a):
    """`rate` has a maker's failures a year on each day, and `share_of_a` is by the day too."""
    rng, rows = np.random.default_rng(0), []
    for well in range(120):
        start = int(rng.uniform(0, 100))
        while start < LAST:
            maker = "A" if rng.random() < share_of_a(start) else "B"
            hazard = np.cumsum(rate(maker, np.arange(start, LAST))) / 365
            end = start + 1 + np.searchsorted(hazard, rng.exponential())
            ending = {"outcome": "failed", "end_date": day(end)} if end <= LAST else {}
            known = {"well_id": str(well), "start_date": day(start), "outcome": "running"}
            rows.append(LifeRow(**known | ending, labels={"maker": maker, "pad": "NS"[well % 2]}))
            start = end + 1
    return LifeTable(rows)


def compared(log, *adjust):
    return analyse(log, Question(by="maker", adjust=adjust, model="exponential"))


@pytest.mark.parametrize("adjust", [(), ("pad",)])
def test_a_maker_of_the_good_years_is_not_called_the_better(adjust):
    log = log_of(lambda _, days: 1.5 * np.exp(-1.5 * days / LAST), lambda start: start / LAST)
    found = compared(log, *adjust).data.comparison
    assert found.log_rank.p_value < 0.001
    assert (found.better, found.recent_disagrees) == (None, False)
    assert found.same_years.log_rank.p_value > 0.05
    assert "With the years ignored, A looked the best." in found.sentence


def test_recent_years_that_disagree_lead_the_sentence():
    def rate(maker, days):
        return np.where(days > LAST - 730, 1.6, 0.4) if maker == "A" else np.full(len(days), 0.8)

    report = compared(log_of(rate, lambda _: 0.5))
    found = report.data.comparison
    assert (found.same_years.better, found.recent.better, found.better) == ("A", "B", None)
    assert found.sentence.startswith("The last two years disagree")
    ratio = next(each.hazard_ratio.value for each in found.recent.groups if each.hazard_ratio)
    ratio = min(ratio, 1 / ratio)
    assert ratio == pytest.approx(0.5, abs=0.12)
    assert f"B lasts longer than A: its pumps fail at {figure(ratio)} times" in found.sentence
    assert "Last two years" in report_text(report)


def test_the_winner_is_said_to_change_only_if_the_best_maker_does():
    """A is truly the best. On so few runs, adjusting often wins or loses the verdict."""
    verdicts = set()
    for seed in range(12):
        rng, rows = np.random.default_rng(seed), []
        for at in range(60):
            labels = {"maker": "AB"[at % 2], "field": "NS"[at // 2 % 2]}
            life = rng.exponential(600 / 1.8 ** (at % 2) / 6 ** (at // 2 % 2))
            rows.append(LifeRow("failed", np.ceil(life), labels=labels))
        found = compared(LifeTable(rows), "field").data.comparison
        verdicts.add((found.unadjusted.better, found.better))
        assert not found.winner_changed
        assert "changes the winner" not in found.sentence
    assert (None, "A") in verdicts


def test_no_more_runs_should_have_ended_than_began():
    rows = opening_on(simulate_log(wells=200, frailty=1.5, scale=150), on(3000))
    (warning,) = check_log(rows).warnings
    assert 0 < warning.values["expected"] <= warning.values["runs"]


def test_each_group_has_its_causes_under_one_spelling():
    endings = [("A", "Wear & Tear"), ("A", "wear and tear"), ("B", "Rag-ball"), ("B", "rag ball")]
    rows = [LifeRow("failed", 90, cause=cause, labels={"maker": name}) for name, cause in endings]
    report = compared(LifeTable(rows))
    assert report.data.causes_by_group == {"A": {"wear": 2}, "B": {"Rag-ball": 2}}
    assert "Causes in each group" in report_text(report)
