import numpy as np
import pytest
from scipy import optimize, stats

from runlife import survival
from runlife.errors import InputError
from runlife.survival import Exponential, Lifetimes, Polynomial, Weibull, fit_curve, plan_trial
from support.lives import censored_sample

DROP = stats.chi2.ppf(0.8, 1) / 2


def profile_drop(sample, fit, t50):
    """How far the best Weibull with this median lies below the maximum."""

    def loss(shape):
        law = stats.weibull_min(shape, scale=t50 / np.log(2) ** (1 / shape))
        failed = sample.failed
        return -law.logpdf(sample.days[failed]).sum() - law.logsf(sample.days[~failed]).sum()

    return fit.log_likelihood + optimize.minimize_scalar(loss, bounds=(0.3, 5)).fun


def test_limits_are_those_of_the_profile_likelihood():
    sample = censored_sample(Weibull(500, 1.7), 40)
    fit = fit_curve("weibull", sample)
    for limit in fit.life_at(0.5)[1:]:
        assert profile_drop(sample, fit, limit) == pytest.approx(DROP, rel=0.01)


def test_merging_close_ages_in_a_large_sample_keeps_the_limits():
    rng = np.random.default_rng(0)
    sample = Lifetimes(500 * rng.weibull(1.7, 30_000), rng.random(30_000) < 0.7)
    fit = fit_curve("weibull", sample)
    assert profile_drop(sample, fit, fit.life_at(0.5).high) == pytest.approx(DROP, rel=0.02)


@pytest.mark.parametrize("name", survival.MODELS)
def test_every_model_gives_every_figure_inside_its_interval(name):
    fit = fit_curve(name, censored_sample(Weibull(500, 1.7), 200, late_share=0.3))
    at_ages = (
        fit.survival,
        fit.density,
        fit.hazard,
        fit.median_remaining_days,
        fit.mean_remaining_days,
    )
    for value, low, high in (*(f([200, 600]) for f in at_ages), fit.mean_life(), fit.life_at(0.9)):
        assert np.all((0.6 * value < low) & (low < value) & (value < high) & (high < 1.6 * value))
    assert fit.mean_life(0.95).high > fit.mean_life(0.8).high


def test_an_interval_stops_at_zero_where_the_hazard_would_turn_negative():
    wear = fit_curve("polynomial", censored_sample(Weibull(500, 0.7), 200)).params()["a2"]
    assert wear.value == wear.low == 0 < wear.high


def test_the_default_band_covers_and_the_published_one_does_not():
    truth, ages = Polynomial(0.001, 2e-6), [150, 400, 700]
    hits = []
    for seed in range(150):
        sample = censored_sample(truth, 80, seed)
        fits = survival.best_fit(sample), survival.fit_least_squares(survival.kaplan_meier(sample))
        bands = [fit.survival(ages) for fit in fits]
        hits.append(
            [(b.low <= truth.survival(ages)) & (truth.survival(ages) <= b.high) for b in bands]
        )
    default, published = np.mean(hits, axis=(0, 2))
    assert 0.73 < default < 0.87  # the benchmark has the fleets to be more exact
    assert published < 0.5


def test_the_published_procedure_is_ordinary_least_squares_with_an_f_test():
    steps = survival.kaplan_meier(censored_sample(Polynomial(0.001, 4e-6), 300))
    days, target = steps.days[steps.survival > 0], -np.log(steps.survival[steps.survival > 0])
    powers = np.column_stack([days, days**2])
    (_, (straight,)), (coefficients, (bent,)) = (
        np.linalg.lstsq(powers[:, :n], target)[:2] for n in (1, 2)
    )
    fit, variance = survival.fit_least_squares(steps, max_degree=2), bent / (len(days) - 2)
    assert [fit.curve.a1, fit.curve.a2] == pytest.approx(coefficients)
    assert fit.f_tests[0].f == pytest.approx((straight - bent) / variance)
    at = np.array([300, 300**2])
    value, _, high = fit.survival(300, confidence=0.75)
    sigma = value * np.sqrt(variance * at @ np.linalg.inv(powers.T @ powers) @ at)
    assert high - value == pytest.approx(2 * sigma, rel=1e-4)
    same = Polynomial(*coefficients)
    assert fit.mean_life().value == pytest.approx(same.mean_life())
    assert fit.life_at(0.5).value == pytest.approx(same.life_at(0.5))


def test_the_f_test_adds_no_term_to_a_straight_line():
    days = Exponential(0.002).life_at(np.arange(1, 30) / 30)
    assert survival.fit_least_squares(survival.herd(Lifetimes(days, [True] * 29))).degree == 1


@pytest.mark.parametrize(
    ("pumps", "t50s", "percent"),
    [
        (100, None, 10),
        (500, None, 4.5),
        (100, 0.5, 18.5),
        (50, 0.7, 22.8),
        (100, 2, 11.5),
        (200, 0.8, 10.8),
    ],
)
def test_trial_accuracy_at_one_standard_error(pumps, t50s, percent):
    plan = plan_trial(pumps=pumps, days=t50s and 400 * t50s, t50_days=400, confidence=0.6827)
    assert round(100 * plan.accuracy, 1) == percent


def test_a_plan_is_the_least_that_reaches_the_accuracy():
    pumps, days = plan_trial(accuracy=0.1, days=365).pumps, plan_trial(accuracy=0.1, pumps=300).days
    assert plan_trial(pumps=pumps, days=365).accuracy <= 0.1
    assert plan_trial(pumps=pumps - 1, days=365).accuracy > 0.1
    assert plan_trial(pumps=300, days=days).accuracy <= 0.1
    assert plan_trial(pumps=300, days=days - 1).accuracy > 0.1
    with pytest.raises(InputError, match="it takes 165 failures"):
        plan_trial(pumps=100, accuracy=0.1)
