import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from lifelines.datasets import load_rossi

from runlife.errors import InputError
from runlife.survival import FitError, Lifetimes, fit_cox, log_rank


def fleet(seed=0, size=400, step=20, late=0.4, frailty=0.0, effect=0.5):
    rng = np.random.default_rng(seed)
    well = np.arange(size) // 4
    maker = rng.integers(0, 2, size)[well]
    x = np.column_stack([maker, rng.normal(2000, 300, size), rng.random(size) < 0.3])
    log_hazard = x @ [effect, 0.001, -0.4] - 2 + rng.normal(0, frailty, size)[well]
    entry = step * rng.integers(0, 10, size) * (rng.random(size) < late)
    life, watched = rng.exponential(400 / np.exp(log_hazard)), rng.uniform(0, 900, size)
    days = entry + step * np.ceil(np.minimum(life, watched) / step)
    return Lifetimes(days, life <= watched, entry), x, well


def frame(sample, x):
    return pd.DataFrame(x).add_prefix("x").assign(days=sample.days, failed=sample.failed)


def test_coefficients_and_errors_equal_lifelines_with_ties_and_late_entry():
    sample, x, _ = fleet()
    table = frame(sample, x).assign(entry=sample.entry_days)
    theirs = CoxPHFitter().fit(table, "days", "failed", entry_col="entry")
    ours = fit_cox(sample, x)
    assert ours.coefficients == pytest.approx(theirs.params_.to_numpy(), rel=1e-4)
    assert np.diag(ours.covariance) ** 0.5 == pytest.approx(theirs.standard_errors_, rel=1e-4)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_)
    assert ours.expected.sum() == pytest.approx(sample.failures)


def test_it_equals_lifelines_on_the_rossi_data():
    table = load_rossi()
    theirs = CoxPHFitter().fit(table, "week", "arrest").params_
    ours = fit_cox(Lifetimes(table.week, table.arrest), table[theirs.index])
    assert ours.coefficients == pytest.approx(theirs.to_numpy(), abs=1e-4)


def test_errors_by_well_equal_lifelines():
    # Its sandwich allows for neither ties nor late entry.
    sample, x, well = fleet(size=200, step=1e-6, late=0, frailty=1)
    theirs = CoxPHFitter().fit(frame(sample, x).assign(w=well), "days", "failed", cluster_col="w")
    errors = np.diag(fit_cox(sample, x, well).robust_covariance) ** 0.5
    assert errors == pytest.approx(theirs.standard_errors_.to_numpy(), rel=1e-3)


def test_errors_by_well_cover_where_independent_ones_do_not():
    by_well = alone = false_alarms = 0
    for seed in range(200):
        sample, x, well = fleet(seed, frailty=1.2, effect=0)
        fit = fit_cox(sample, x, well)
        found = fit.hazard_ratio([1, 0, 0])
        by_well += found.low < 1 < found.high
        alone += abs(fit.coefficients[0]) < 1.2816 * fit.covariance[0, 0] ** 0.5
        false_alarms += fit_cox(sample, x[:, 1:], well).score_test(x[:, :1]).p_value < 0.05
    assert alone < 140 < by_well < 176
    assert false_alarms <= 20


def test_with_nothing_to_adjust_for_the_score_test_is_the_log_rank():
    sample, x, _ = fleet(step=1e-6)
    plain = log_rank([sample[x[:, 0] == 0], sample[x[:, 0] == 1]])
    test = fit_cox(sample, x[:, :0]).score_test(x[:, :1], cautious=True)
    assert plain.chi_square * 0.8 < test.chi_square <= plain.chi_square * (1 + 1e-9)


def test_an_effect_that_changes_with_age_is_found_and_a_steady_one_is_not():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 2, (600, 2))
    days = (rng.exponential(size=600) / np.exp(0.7 * x[:, 1])) ** np.where(x[:, 0], 0.6, 1)
    changing, _ = fit_cox(Lifetimes(days, days > 0), x).proportional_hazards([[0], [1]])
    assert changing.p_value < 1e-6
    fits = (fit_cox(*fleet(seed)) for seed in range(100))
    p_values = np.array([fit.proportional_hazards([[0, 1, 2]])[0].p_value for fit in fits])
    assert (p_values < 0.05).sum() <= 11
    assert p_values.mean() == pytest.approx(0.5, abs=0.1)


def test_what_the_data_do_not_fix_is_not_estimated():
    sample, x, _ = fleet()
    never_fails = ~sample.failed & (np.arange(len(x)) % 5 == 0)
    fit = fit_cox(sample, np.column_stack([x, x[:, 2], never_fails, np.ones(len(x))]))
    alone = fit_cox(sample[~never_fails], x[~never_fails]).coefficients
    assert fit.coefficients[:2] == pytest.approx(alone[:2], rel=1e-5)
    assert np.isnan(fit.coefficients[2:]).all()
    assert fit.hazard_ratio([0, 0, 1, 1, 0, 0]).value == pytest.approx(np.exp(alone[2]))
    with pytest.raises(FitError):
        fit.hazard_ratio([0, 0, 0, 0, 1, 0])
    with pytest.raises(InputError, match="a row for each run"):
        fit_cox(sample, x[1:])
