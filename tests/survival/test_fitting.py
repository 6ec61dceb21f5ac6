import csv

import lifelines
import numpy as np
import pytest
from scipy.optimize import minimize

from runlife.survival import (
    Exponential,
    FitError,
    Lifetimes,
    Polynomial,
    Weibull,
    best_fit,
    fit_curve,
    kaplan_meier,
)
from runlife.survival.fleet import fit_fleet

CURVES = [Exponential(0.002), Weibull(500, 0.6), Weibull(500, 3.5), Polynomial(0.001, 4e-6)]


def censored_sample(curve, size, seed=0):
    rng = np.random.default_rng(seed)
    lives, watched = curve.days_at_hazard(rng.exponential(size=size)), rng.uniform(0, 1200, size)
    return Lifetimes(np.ceil(np.minimum(lives, watched)), lives <= watched)


@pytest.mark.parametrize("curve", CURVES)
def test_hazard_and_remaining_life_agree_with_the_cumulative_hazard(curve):
    ages = np.array([1.0, 100, 900])
    slope = (curve.cumulative_hazard(ages + 1e-4) - curve.cumulative_hazard(ages - 1e-4)) / 2e-4
    assert curve.hazard(ages) == pytest.approx(slope, rel=1e-5)
    assert curve.failure_probability(ages, curve.remaining_days(ages, 0.3)) == pytest.approx(0.3)


def test_estimates_match_lifelines_with_ties_and_censoring():
    sample = censored_sample(Weibull(500, 1.7), 300)
    peer = lifelines.WeibullFitter().fit(sample.days, sample.failed)
    fit = fit_curve("weibull", sample)
    assert fit.curve.params == pytest.approx({"scale": peer.lambda_, "shape": peer.rho_}, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(peer.log_likelihood_)
    steps = lifelines.KaplanMeierFitter().fit(sample.days, sample.failed)
    assert kaplan_meier(sample).at(sample.days) == pytest.approx(steps.predict(sample.days).values)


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


@pytest.mark.parametrize("curve", CURVES[1:])
def test_aic_finds_the_true_curve(curve):
    found = best_fit(censored_sample(curve, 20_000)).curve
    assert found.name == curve.name
    assert found.survival([100, 500]) == pytest.approx(curve.survival([100, 500]), abs=0.01)


def test_censored_runs_lengthen_the_estimate():
    assert fit_curve("exponential", Lifetimes([100, 300], [True, False])).curve.rate == 1 / 400


def test_with_no_failures_the_published_rate_stands_in_and_says_so():
    curves = fit_fleet(Lifetimes([100, 200], [False, False]), [{}, {}])
    assert curves.fleet == Exponential(0.00231)
    assert "No failures yet" in curves.notes[0]


def test_a_degenerate_sample_gets_no_spike():
    assert best_fit(Lifetimes([100, 101], [True, True])).curve.name == "exponential"
    with pytest.raises(FitError):
        fit_curve("weibull", Lifetimes([100] * 9, [True] * 9))
    assert np.isfinite(best_fit(Lifetimes([0] * 9, [True] * 9)).log_likelihood)


def test_generator_fans_match_r(field_data):
    with (field_data / "survival/genfan.csv").open() as file:
        rows = list(csv.DictReader(file))
    sample = Lifetimes([float(r["days"]) for r in rows], [r["outcome"] == "failed" for r in rows])
    assert kaplan_meier(sample).at([2000, 5000, 9000]) == pytest.approx(
        [0.942003878, 0.827234244, 0.707037816]
    )
    weibull = fit_curve("weibull", sample)
    assert weibull.curve.params == pytest.approx({"scale": 26296.845, "shape": 1.05844585})
    assert weibull.log_likelihood == pytest.approx(-135.152720)
    assert fit_curve("exponential", sample).log_likelihood == pytest.approx(-135.177222)
