import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.economics import Stakes, best_age, best_day, decide
from runlife.errors import InputError
from runlife.survival import Exponential, Weibull

LAND = Stakes(15_000, 15_000, 150_000, 150_000, 3, 14, 400)
EXAMPLE = Path(__file__).parents[2] / "examples/decide.toml"


@pytest.mark.parametrize(
    ("cost", "margin", "days", "life", "even"),
    [
        (150_000, 2_000, (3, 14), 400, 0.526),
        (150_000, 15_000, (3, 14), 400, 0.155),
        (5_000_000, 150_000, (10, 120), 1000, 0.042),
    ],
)
def test_the_break_even_chance(cost, margin, days, life, even):
    well = Stakes(margin, margin, cost, cost, *days, life)
    assert well.break_even_p30 == approx(even, abs=5e-4)
    assert well.waiting_cost_per_day(well.break_even_p30) == approx(0, abs=1e-6)
    assert [decide(well, even + step).action for step in (-0.001, 0.001)] == ["run_on", "pull"]


def test_the_best_age_and_when_there_is_none():
    best = best_age(Weibull(scale=1000, shape=2.5), 1, 5)
    assert (best.age_days, best.cost_per_day) == (approx(493.05, abs=0.01), approx(0.003462, 1e-4))
    for curve in (Exponential(0.002), Weibull(scale=500, shape=0.8)):
        flat = best_age(curve, 1, 5)
        assert (flat.age_days, flat.why_none) == (None, "hazard_does_not_rise")
        assert flat.cost_per_day == approx(5 / curve.mean_life())
    assert best_age(Weibull(scale=1000, shape=2.5), 1, 1).why_none == "failing_costs_too_little"


def renewals(well, lives, pull_at):
    """The gain a day over these pumps, and its standard error."""
    failed, ran = lives <= pull_at, np.minimum(lives, pull_at)
    cash = well.new_margin_per_day * ran - np.where(failed, well.failure_cost, well.planned_cost)
    days = ran + np.where(failed, well.failure_days, well.planned_days)
    gain = cash.sum() / days.sum()
    return gain, np.std(cash - gain * days) / days.mean() / np.sqrt(len(lives))


def test_simulated_renewals_agree_with_the_closed_forms():
    curve, m = Weibull(scale=450, shape=2.5), LAND.margin_per_day
    lives = 450 * np.random.default_rng(0).weibull(2.5, 400_000)
    well = replace(LAND, failure_cost=400_000, new_life_days=float(curve.mean_life()))
    gain, error = renewals(well, lives, np.inf)
    assert gain == approx(well.gain_per_day, abs=3 * error)

    best = best_age(curve, well.planned_cost + 3 * m, well.failure_cost + 14 * m, 3, 14)
    assert m - best.run_to_failure_cost_per_day == approx(well.gain_per_day)
    at_best, error = renewals(well, lives, best.age_days)
    assert at_best == approx(m - best.cost_per_day, abs=3 * error)
    assert all(renewals(well, lives, best.age_days * k)[0] < at_best for k in (0.7, 1.4))

    # One pump of 200 days, pulled on the best day or at once. Later pumps gain g a day.
    plan = best_day(well, curve.survival(200 + np.arange(1, 1000)) / curve.survival(200))
    left = lives[lives > 200] - 200
    failed, g = left <= plan.day, well.gain_per_day
    ending = np.where(failed, well.failure_cost + 14 * g, well.planned_cost + 3 * g)
    gains = (m - g) * np.minimum(left, plan.day) - ending + well.planned_cost + 3 * g
    assert plan.day > 100
    assert gains.mean() == approx(plan.gain, abs=3 * gains.std() / np.sqrt(len(gains)))


def test_a_risk_that_passes_is_waited_out_though_the_one_day_rule_says_pull():
    survival = np.exp(-np.where(np.arange(90) < 20, 0.009, 0.002).cumsum())
    assert decide(LAND, 1 - survival[29]).action == "pull"
    assert best_day(LAND, survival, later_life_days=400).day is None
    assert best_day(LAND, survival, margins=np.full(90, 7000), later_life_days=400).day == 0
    with pytest.raises(InputError, match="never rise"):
        best_day(LAND, [0.5, 0.9])


@pytest.mark.parametrize("p30", [0, 0.05, 0.4, 1])
def test_each_input_changes_the_answer_where_it_is_said_to(p30):
    decision = decide(LAND, p30)
    edges = [flip for flip in decision.flips if flip.changes_at is not None]
    assert len(edges) >= 3
    for flip in edges:
        for share, is_same in ((0.999, True), (1.001, False)):
            moved = flip.value + (flip.changes_at - flip.value) * share
            inputs = asdict(LAND) | {"p30": p30, flip.input: moved}
            chance = inputs.pop("p30")
            assert (decide(Stakes(**inputs), chance).action == decision.action) == is_same


def test_a_worn_pump_is_pulled_at_no_risk_and_a_poor_well_at_none():
    worn = decide(replace(LAND, margin_per_day=7500), 0)
    assert (worn.action, worn.break_even_p30) == ("pull", 0)
    poor = decide(Stakes(100, 100, 150_000, 400_000, 3, 14, 400), 0.99)
    assert (poor.action, poor.break_even_p30) == ("run_on", None)
    assert decide(replace(LAND, failure_days=3), 0.99).break_even_p30 is None


def test_the_command_answers_in_words_and_in_json():
    def output(*arguments):
        return CliRunner().invoke(app, ["decide", *arguments], catch_exceptions=False).stdout

    assert output("--example") == EXAMPLE.read_text()
    found = json.loads(output(str(EXAMPLE), "--json"))
    gain = (7000 * 550 - 160_000) / 571
    assert (found["action"], found["gain_per_day"]) == ("pull", approx(gain))
    assert found["failure_penalty"] == approx(40_000 + 17 * gain)
    assert found["waiting_cost_per_day"] == approx(601, abs=0.5)
    assert output(str(EXAMPLE)).startswith(f"Pull. {found['why']}")
    assert "\\x" not in output(str(EXAMPLE), "--lang", "ru")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("p30 =", "# ", "p30 is missing"),
        ("p30 = 0.12", "p30 = 12", "p30 should be from 0 to 1"),
        ("p30 = 0.12", "p30 = nan", "p30 should be"),
        ("planned_days = 4", "planned_days = -4", "planned_days cannot be negative"),
        ("new_life_days = 550", "new_life_days = 0", "new_life_days should be more than 0"),
        ("failure_cost", "falure_cost", "'falure_cost'; did you mean 'failure_cost'"),
        ("= 6500", '= "6500"', "margin_per_day should be a number"),
    ],
)
def test_a_bad_input_is_named(tmp_path, old, new, error):
    (tmp_path / "well.toml").write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=error):
        CliRunner().invoke(app, ["decide", str(tmp_path / "well.toml")], catch_exceptions=False)
