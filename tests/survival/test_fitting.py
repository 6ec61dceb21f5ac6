import lifelines
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize

from runlife.survival import (
    Exponential,
    FitError,
    Lifetimes,
    Lognormal,
    Normal,
    Polynomial,
    Weibull,
    Weibull3,
    best_fit,
    fit_curve,
)
from support.lives import censored_sample

CURVES = [Exponential(0.002), Weibull(500, 0.6), Weibull(500, 3.5), Polynomial(0.001, 4e-6)]
EVERY_KIND = [*CURVES, Weibull3(400, 1.6, 50), Lognormal(6, 0.8), Normal(600, 100)]


@pytest.mark.parametrize("curve", EVERY_KIND)
def test_everything_agrees_with_the_cumulative_hazard(curve):
    ages = np.array([60.0, 100, 900])
    slope = (curve.cumulative_hazard(ages + 1e-4) - curve.cumulative_hazard(ages - 1e-4)) / 2e-4
    assert curve.hazard(ages) == pytest.approx(slope, rel=1e-5)
    assert curve.failure_probability(ages, curve.remaining_days(ages, 0.3)) == pytest.approx(0.3)
    assert curve.survival(curve.life_at(0.9)) == pytest.approx(0.9)
    assert quad(curve.density, 100, 900)[0] == pytest.approx(
        -np.diff(curve.survival([100, 900]))[0]
    )
    beyond = quad(curve.survival, 100, 900)[0] + quad(curve.survival, 900, np.inf)[0]
    assert curve.mean_remaining_days(100) == pytest.approx(beyond / curve.survival(100))
    assert curve.mean_life() == pytest.approx(quad(curve.survival, 0, 100)[0] + beyond)


@pytest.mark.parametrize("late_share", [0, 0.5])
@pytest.mark.parametrize(
    ("name", "peer", "params"),
    [
        ("exponential", lifelines.ExponentialFitter, lambda f: [1 / f.lambda_]),
        ("weibull", lifelines.WeibullFitter, lambda f: [f.lambda_, f.rho_]),
        ("lognormal", lifelines.LogNormalFitter, lambda f: [f.mu_, f.sigma_]),
    ],
)
def test_models_match_lifelines_with_ties_and_late_entry(name, peer, params, late_share):
    sample = censored_sample(Weibull(500, 1.7), 300, late_share=late_share)
    expected = peer().fit(sample.days, sample.failed, entry=sample.entry_days)
    fit = fit_curve(name, sample)
    assert list(fit.curve.params.values()) == pytest.approx(params(expected), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(expected.log_likelihood_)


@pytest.mark.parametrize(
    ("truth", "law"),
    [
        (Normal(600, 130), lambda mean, sd: stats.norm(mean, sd)),
        (Weibull3(400, 2.2, 150), lambda scale, shape, at: stats.weibull_min(shape, at, scale)),
    ],
)
def test_the_other_models_reach_the_maximum_of_scipys_likelihood(truth, law):
    sample = censored_sample(truth, 400, late_share=0.4)
    failed, entry = sample.failed, sample.entry_days

    def loss(params):
        own = law(*params)
        seen = own.logpdf(sample.days[failed]).sum() + own.logsf(sample.days[~failed]).sum()
        return own.logsf(entry[entry > 0]).sum() - seen

    found = minimize(loss, list(truth.params.values()), method="Nelder-Mead")
    fit = fit_curve(truth.name, sample)
    assert list(fit.curve.params.values()) == pytest.approx(found.x, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-found.fun)


def test_the_polynomial_allows_for_late_entry():
    fit = fit_curve("polynomial", censored_sample(CURVES[3], 50_000, late_share=0.8))
    assert fit.curve.params == pytest.approx(CURVES[3].params, rel=0.05)


def test_a_likelihood_with_no_maximum_is_refused():
    with pytest.raises(FitError, match="no maximum"):
        fit_curve("weibull3", censored_sample(Weibull(500, 0.6), 200))
    ages = np.arange(1, 41) ** 3.0
    with pytest.raises(FitError, match="did not converge"):
        fit_curve("normal", Lifetimes(1000 + ages, [True] * 40, 1000))


@pytest.mark.parametrize("curve", CURVES)
def test_the_polynomial_fit_is_the_maximum_that_a_general_optimiser_finds(curve):
    sample = censored_sample(curve, 300)
    years, failed = sample.days / 365, sample.failed

    def loss(a):
        return (a[0] * years + a[1] * years**2).sum() - np.log(
            a[0] + 2 * a[1] * years[failed]
        ).sum()

    found = minimize(loss, [0.5, 0.5], bounds=[(1e-12, None)] * 2, tol=1e-13).x
    fitted = fit_curve("polynomial", sample).curve
    assert [fitted.a1 * 365, fitted.a2 * 365**2] == pytest.approx(found, abs=1e-4)


@pytest.mark.parametrize("curve", EVERY_KIND[1:])
def test_aic_finds_the_true_curve(curve):
    sample = censored_sample(curve, 20_000)
    # Rounding up to whole days is itself a shift of half a day.
    found = best_fit(Lifetimes(sample.days - 0.5, sample.failed)).curve
    assert found.name == curve.name
    assert found.survival([100, 500]) == pytest.approx(curve.survival([100, 500]), abs=0.01)


def test_censored_runs_lengthen_the_estimate():
    assert fit_curve("exponential", Lifetimes([100, 300], [True, False])).curve.rate == 1 / 400


def test_a_degenerate_sample_gets_no_spike():
    assert best_fit(Lifetimes([100, 101], [True, True])).curve.name == "exponential"
    with pytest.raises(FitError):
        fit_curve("weibull", Lifetimes([100] * 9, [True] * 9))
    assert np.isfinite(best_fit(Lifetimes([0] * 9, [True] * 9)).log_likelihood)
