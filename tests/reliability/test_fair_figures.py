import json
import re

import numpy as np
import pytest

from runlife.errors import InputError
from runlife.reliability import LifeRow, LifeTable, Question, analyse
from runlife.reliability.tables import report_text
from runlife.survival import Lifetimes, fit_cox


@pytest.fixture(scope="module")
def unfair():
    """Alpha fails at 0.6 times Beta's rate, and is given the harsh wells."""
    rng, rows = np.random.default_rng(0), []
    for at in range(900):
        harsh, depth = at // 3 % 2, 1500 + at // 3 * 7 % 1000
        alpha = rng.random() < (0.85 if harsh else 0.1)
        life = np.ceil(rng.exponential(900 / (0.6**alpha * 5**harsh)))
        labels = {"maker": "Alpha" if alpha else "Beta", "field": "NS"[harsh], "depth": str(depth)}
        labels |= {"supplier": labels["maker"] + " Ltd", "serial": f"n{at}"}
        outcome = "failed" if life < 1000 else "running"
        rows.append(LifeRow(outcome, min(life, 1000), well_id=f"W{at // 3}", labels=labels))
    return LifeTable(rows)


def test_adjusting_turns_the_winner_and_says_so(unfair):
    report = analyse(unfair, Question.from_text({"by": "maker", "adjust": "field, depth"}))
    found = report.data["comparison"]
    assert (found["unadjusted"]["better"], found["better"]) == ("Beta", "Alpha")
    assert found["winner_changed"]
    assert found.keys() > found["unadjusted"].keys()
    assert [each["label"] for each in found["proportional_hazards"]] == ["maker", "field", "depth"]
    rows = unfair.rows
    sample = Lifetimes([r.days for r in rows], [r.outcome == "failed" for r in rows])
    x = [
        [r.labels["maker"] == "Alpha", r.labels["field"] == "S", int(r.labels["depth"])]
        for r in rows
    ]
    fit = fit_cox(sample, x, [r.well_id for r in rows])
    direct, wide = fit.hazard_ratio([1, 0, 0]), fit.hazard_ratio([1, 0, 0], 0.95)
    assert found["reference"] == "Beta"
    assert list(found["groups"][0]["hazard_ratio"].values()) == pytest.approx(direct)
    assert wide.low < 0.6 < wide.high < 1
    for text in (report_text(report), report.to_html()):
        assert "Adjusting changes the winner: without it, Beta looked the best." in text
        assert "proportional hazards" in text


def test_a_label_that_goes_with_the_maker_leaves_no_winner(unfair):
    found = analyse(unfair, Question(by="maker", adjust=("supplier",))).data["comparison"]
    assert (found["better"], found["log_rank"]) == (None, None)
    assert "like conditions" in found["sentence"]


@pytest.mark.parametrize(
    ("asked", "says"),
    [
        ({"adjust": "field"}, "adjust needs by"),
        ({"by": "maker", "adjust": "Maker"}, "is being compared"),
        ({"by": "maker", "adjust": "colour"}, "no run has the label 'colour'"),
        ({"by": "maker", "adjust": "serial"}, "has 900 values"),
    ],
)
def test_what_cannot_be_adjusted_for_is_named(unfair, asked, says):
    with pytest.raises(InputError, match=says):
        analyse(unfair, Question.from_text(asked))


@pytest.mark.parametrize("adjust", [(), ("field",)])
def test_a_group_of_one_is_not_compared(adjust):
    alpha, beta = ({"maker": name, "field": "N"} for name in ("Alpha", "Beta"))
    rows = [LifeRow("failed", 150 + 37 * n, labels=alpha) for n in range(15)]
    table = LifeTable([*rows, LifeRow("failed", 20, labels=beta)])
    found = analyse(table, Question(by="maker", adjust=adjust)).data["comparison"]
    assert (found["better"], found["worse"], found["log_rank"]) == (None, None, None)
    assert found["sentence"] == "Beta has too few runs to compare: it takes 5."


def test_a_group_with_no_failures_gets_a_bound_and_not_a_rate_of_zero():
    rows = [LifeRow("failed", 50 + n, labels={"maker": "B"}) for n in range(12)]
    rows += [LifeRow("running", 300, labels={"maker": "A"})] * 12
    found = analyse(LifeTable(rows), Question(by="maker")).data["comparison"]
    assert found["better"] == "A"
    assert "at most" in found["sentence"]


def test_five_early_failures_give_no_life_of_millions_of_days():
    rows = [LifeRow("failed", days, cause="scale") for days in (1, 3, 8, 20)]
    rows += [LifeRow("failed", 60, cause="gas")]
    report = analyse(LifeTable(rows + [LifeRow("running", 300 + 15 * n) for n in range(35)]))
    whole = report.data["overall"]
    assert whole["t50"] == {"value": None, "low": 810, "high": None}
    assert (whole["t50_days"], whole["mean_life"]["value"]) == (None, None)
    text = report_text(report, full=True)
    assert "87.5% still run at 810 days" in text
    assert not re.search(r"e\+\d|(?<![.\d])\d{6}", text)


def test_every_figure_past_the_longest_run_is_marked():
    rows = [LifeRow("failed" if n % 4 == 0 else "running", 10 * n + 5) for n in range(40)]
    report = analyse(LifeTable(rows), Question(at=(100, 1000)))
    whole = json.loads(json.dumps(report.data["overall"]))
    lives = [whole["t50"], whole["mean_life"], *whole["t_gamma"]]
    lives += [model[key] for model in whole["models"].values() for key in ("t50", "mean_life")]
    marks = [(each["value"] > 395, "extrapolated" in each) for each in lives if each["value"]]
    assert set(marks) == {(True, True), (False, False)}
    assert [age["extrapolated"] for age in whole["at"]] == [False, True]
    assert whole["at"][1]["hazard"]["extrapolated"]
    for text in (report_text(report), report.to_html()):
        assert ")†" in text
        assert "† Extrapolated" in text
