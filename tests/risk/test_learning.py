from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, logit
from sklearn.metrics import average_precision_score, roc_auc_score

from runlife import monitor
from runlife.app.cli.inputs import ReadingOptions, read_inputs
from runlife.forecast.counts import failures_among
from runlife.monitor.offline.fitting import remember, run_histories
from runlife.risk import Model, RunHistory, fit_model, paper_probability, paper_table
from runlife.risk.scoring.accuracy import ranking_scores
from runlife.risk.scoring.calibration import KNOTS, fit_correction, resampled_errors
from runlife.risk.training.fit import fit_and_test
from runlife.risk.training.promotion import try_against
from runlife.risk.training.samples import outcomes

FIRST_DAY = 737_000


def runs_of(count, seed, signal=8.0, causes=("scale", "wear")):
    """Each cause raises a channel of its own over the last 40 days."""
    rng, runs = np.random.default_rng(seed), []
    for number in range(count):
        days, kind = 25 + int(rng.exponential(250)), number % 2
        values = rng.normal(50, 1, (days, 3))
        values[:, kind] += signal * (1 - np.arange(days)[::-1] / 40).clip(0)
        life = (f"{seed}-{number}", FIRST_DAY, FIRST_DAY + days - 1, True, causes[kind], {})
        telemetry = (("a", "b", "c"), FIRST_DAY, np.ones(days, "f"), values.astype("f"))
        runs.append(RunHistory(*life, *telemetry))
    return runs


def scored(model, run, days=np.s_[:]):
    days = run.running_days()[days]
    return model.score(run.observe(model.channels, days), [run.labels] * len(days))


@pytest.fixture(scope="module")
def learned():
    return fit_model(runs_of(60, seed=0))


@pytest.mark.parametrize("seed", range(3))
def test_noise_falls_back_to_the_curve_and_says_so(seed):
    model = fit_model(runs_of(30, seed, signal=0))
    scores = scored(model, runs_of(1, seed=9)[0])
    assert scores.p_fail[:, 1] == approx(scores.p_fail_by_age[:, 1])
    assert not scores.shares.any()
    assert "did not beat age alone" in model.notes[0]


def test_the_likely_cause_is_the_one_whose_symptom_shows(learned):
    assert not learned.notes
    for run in runs_of(6, seed=1):
        (chances,) = scored(learned, run, np.s_[-5:-4]).causes
        assert chances[learned.evidence.causes.names.index(run.cause)] > 0.7


def test_a_rare_or_unknown_cause_is_not_named():
    assert fit_model(runs_of(12, seed=0)).evidence.causes is None
    model = fit_model(runs_of(20, seed=0, causes=("unknown", "wax")))
    assert model.evidence.causes.names == ("wax",)


def test_the_interval_holds_the_chance_and_narrows_with_more_runs(learned):
    widths = []
    for model in (fit_model(runs_of(12, seed=0)), learned):
        scores = scored(model, runs_of(1, seed=1)[0])
        low, high = np.moveaxis(scores.p_fail_interval, -1, 0)
        assert np.all((low < scores.p_fail) & (scores.p_fail < high))
        widths.append(np.mean(logit(high) - logit(low)))
    assert widths[1] < 0.8 * widths[0]


def test_a_day_scores_alone_as_it_does_in_a_batch(learned):
    (run,) = runs_of(1, seed=1)
    together = scored(learned, run)
    for day in range(0, len(together.p_fail), 9):
        alone = scored(learned, run, np.s_[day : day + 1])
        for name in ("p_fail", "p_fail_expected", "shares", "causes"):
            assert getattr(alone, name)[0].tolist() == getattr(together, name)[day].tolist()


def test_no_model_is_surer_than_its_failures_allow(learned):
    assert 0.9 < scored(learned, runs_of(1, seed=1, signal=40)[0]).p_fail.max() < 0.999


def test_calibration_mends_a_model_that_is_too_sure():
    rng = np.random.default_rng(0)
    truth = rng.normal(-1, 1.5, 20_000)
    fails = rng.random(len(truth)) < expit(truth)
    correction = fit_correction(2 * truth, fails, np.ones(len(truth)))
    mended = 2 * truth + np.interp(2 * truth, KNOTS, correction)
    assert np.mean(np.abs(expit(mended) - expit(truth))) < 0.01


def test_the_error_is_that_of_the_runs_however_many_days_each_has():
    run = np.repeat(np.arange(400), 30)
    errors = resampled_errors(np.zeros(len(run)), run % 2 == 0, np.full(len(run), 1 / 30), run)
    assert errors[KNOTS == 0] == approx(np.sqrt(2 / 200), rel=0.15)


def test_ranking_scores_agree_with_scikit_learn_where_chances_tie():
    rng = np.random.default_rng(0)
    chance, weight = rng.random(500).round(1), rng.integers(1, 5, 500) * 1.0
    fails = rng.random(500) < chance
    oracles = (average_precision_score, roc_auc_score)
    expected = [oracle(fails, chance, sample_weight=weight) for oracle in oracles]
    assert ranking_scores(chance, fails, weight) == approx(expected)


def test_a_refit_passes_on_more_runs_and_fails_where_it_is_worse(learned):
    more = try_against(fit_and_test(runs_of(60, seed=0) + runs_of(20, seed=2)), learned)
    assert more.passed
    assert 15 <= more.failures <= 21  # the new runs only
    worse = try_against(fit_and_test(runs_of(20, seed=2), "paper"), learned)
    assert not worse.passed
    assert worse.brier > worse.brier_before


def test_the_papers_procedure_gives_the_worked_example():
    lives = [200] * 5 + [400] * 3 + [600] * 2 + [100] * 90
    means = [10] * 5 + [20] * 3 + [30] * 2 + [10] * 15 + [20] * 27 + [30] * 48
    (blank,) = runs_of(1, seed=0)
    runs = [
        replace(
            blank,
            well_id=str(number),
            end_day=FIRST_DAY + life,
            failed=number < 10,
            channels=("current_a",),
            running=np.ones(life, "f"),
            values=np.float32(mean + np.resize([-0.5, 0.5], (life, 1))),
        )
        for number, (life, mean) in enumerate(zip(lives, means, strict=True))
    ]
    model = Model.from_json(fit_model(runs, "paper").to_json())
    p, q = np.array([[0.482558, 0.326744, 0.190698], [0.287356, 0.344828, 0.367816]])
    assert np.exp(model.tables[0].log_ratios[1]) == approx(p / q, rel=1e-5)
    scores = scored(model, runs[0], np.s_[50:51])
    expected = paper_probability(scores.p_fail_by_age[0, 1], p[0], q[0])
    assert scores.p_fail[0, 1] == approx(expected, rel=1e-5)


@pytest.mark.parametrize("lives", [(1, 1, 900), (0, 0, 0), (5, 900, 5)])
def test_the_papers_shares_stay_probabilities(lives):
    for shares in paper_table(lives, (40, 1, 1), (40, 1, 9)):
        assert shares.min() > 0
        assert shares.sum() == approx(1)


@pytest.mark.parametrize(("pumps", "error"), [(30, 0.0), (300, 0.0), (300, 0.3)])
def test_the_forecast_interval_covers_what_happens(pumps, error):
    rng = np.random.default_rng(0)
    log_odds = rng.normal(-2.5, 1.5, pumps)
    ends = expit(log_odds[:, None] + [-1.2816 * error, 1.2816 * error])
    forecast = failures_among(expit(log_odds), ends)
    truth = expit(log_odds + rng.normal(0, error, (4000, 1)))
    failed = (rng.random(truth.shape) < truth).sum(axis=1)
    assert forecast["expected"] == approx(expit(log_odds).sum(), abs=0.01)
    assert [forecast["low"], forecast["high"]] == approx(np.quantile(failed, [0.1, 0.9]), abs=1.5)


def test_a_history_shorter_than_the_longest_horizon_learns_the_others():
    runs = [run for run in runs_of(600, seed=0) if run.end_day < FIRST_DAY + 85]
    model = fit_model(runs)
    assert model.evidence.calibration.trust[0] > 0
    assert model.evidence.calibration.trust[-1] == 0
    assert "90" not in model.scores
    assert np.all(np.diff(scored(model, runs[0]).p_fail) >= 0)


def test_odd_histories_still_fit():
    runs = runs_of(12, seed=0)
    flat = [replace(run, values=run.values * 0) for run in runs]
    bare = [replace(run, channels=(), values=run.values[:, :0]) for run in runs]
    huge = [replace(run, values=run.values * np.float32(1e13)) for run in runs]
    short = [
        replace(r, end_day=FIRST_DAY + 3, running=r.running[:4], values=r.values[:4]) for r in runs
    ]
    for odd in (flat, bare, huge, [*short, replace(runs[0], well_id="on", failed=False)]):
        for method in ("default", "paper"):
            model = Model.from_json(fit_model(odd, method).to_json())
            assert np.isfinite(scored(model, runs[1]).p_fail_interval).all()


def test_turbofans_that_it_has_not_seen(field_data):
    def records(part):
        files = ([field_data / f"turbofan/{part}-{kind}.csv"] for kind in ("telemetry", "runs"))
        return read_inputs(*files, ReadingOptions())

    model, test = monitor.fit(*records("train")), run_histories(remember(*records("test")))
    chance = np.concatenate([scored(model, run).p_fail[:, 1] for run in test])
    fails = [outcomes(run.running_days(), run.end_day, True, 10**6)[0][:, 1] for run in test]
    assert average_precision_score(np.concatenate(fails), chance) >= 0.97
