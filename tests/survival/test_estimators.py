import lifelines
import numpy as np
import pandas as pd
import pytest

from runlife import survival
from runlife.errors import InputError
from runlife.survival import FitError, Lifetimes, Weibull
from support.lives import censored_sample, joined

AGES = np.array([100.0, 250, 400, 700])


@pytest.fixture(params=[0, 0.5], ids=["from_the_start", "late_entry"])
def sample(request):
    """In steps of ten days, so that failures, censorings and entries tie."""
    fine = censored_sample(Weibull(500, 1.4), 300, late_share=request.param)
    return Lifetimes(np.ceil(fine.days / 10) * 10, fine.failed, fine.entry_days // 10 * 10)


def test_kaplan_meier_its_band_and_its_median_match_lifelines(sample):
    peer = lifelines.KaplanMeierFitter(alpha=0.2)
    peer.fit(sample.days, sample.failed, entry=sample.entry_days)
    steps = survival.kaplan_meier(sample)
    band = steps.band(AGES)
    assert band.value == pytest.approx(peer.predict(AGES).values)
    assert np.transpose(band[1:]) == pytest.approx(peer.confidence_interval_.asof(AGES).values)
    limits = lifelines.utils.median_survival_times(peer.confidence_interval_).values[0]
    assert list(steps.life_at(0.5)) == [peer.median_survival_time_, *limits]


def test_nelson_aalen_matches_lifelines(sample):
    peer = lifelines.NelsonAalenFitter(nelson_aalen_smoothing=False)
    peer.fit(sample.days, sample.failed, entry=sample.entry_days)
    assert -np.log(survival.nelson_aalen(sample).at(AGES)) == pytest.approx(
        peer.predict(AGES).values
    )


def test_herd_multiplies_by_rank_with_tied_failures_ranked_in_turn():
    runs = Lifetimes([10, 20, 20, 20, 40], [True, True, False, True, True])
    assert survival.herd(runs).at([10, 20, 40]) == pytest.approx([5 / 6, 3 / 6, 3 / 12])
    late = Lifetimes([10, 30, 40], [True, True, False], [0, 0, 20])
    assert survival.herd(late).at([10, 30]) == pytest.approx([2 / 3, 4 / 9])


def test_the_life_table_counts_censored_runs_and_late_entries_as_half():
    runs = Lifetimes([5, 8, 15, 18, 25, 25], [1, 0, 1, 0, 1, 0], [0, 0, 0, 0, 10, 12])
    table = survival.life_table(runs, 10)
    assert table.at_risk.tolist() == [3.5, 3, 1.5]
    assert table.at([9, 10, 20]) == pytest.approx([1, 1 - 1 / 3.5, (1 - 1 / 3.5) * (1 - 1 / 3)])


def test_a_run_of_zero_days_is_half_a_day_and_never_overtakes_another():
    runs = Lifetimes([0, 0, 5, 9], [True, False, True, True], [0, 0, 5, 0])
    assert (runs.days.tolist(), runs.entry_days.tolist()) == ([0.5, 0.5, 5, 9], [0, 0, 4.5, 0])
    assert survival.kaplan_meier(runs).at([0, 1, 5]) == pytest.approx([1, 2 / 3, 1 / 3])
    assert Lifetimes([0, 0.2], [True, True]).days.tolist() == [0.1, 0.2]


def test_the_band_keeps_a_width_where_none_or_all_have_failed():
    steps = survival.kaplan_meier(Lifetimes([100] * 4, [True] * 4))
    _, low, high = steps.band([50, 100])
    assert (low[0], high[1]) == pytest.approx((0.1**0.25, 1 - 0.1**0.25))


@pytest.mark.parametrize(
    "columns", [([-1], [1]), ([np.nan], [1]), ([5], [1], [6]), ([5], ["running"]), ([5, 6], [1])]
)
def test_impossible_runs_are_refused(columns):
    with pytest.raises(InputError):
        Lifetimes(*columns)


def test_incidence_and_its_variance_match_lifelines():
    rng = np.random.default_rng(1)
    days, kind = rng.exponential(400, 80), rng.integers(0, 3, 80)
    peer = lifelines.AalenJohansenFitter().fit(days, kind, event_of_interest=1)
    found = survival.cumulative_incidence(Lifetimes(days, kind > 0), kind == 1)
    assert found.incidence == pytest.approx(peer.cumulative_density_.loc[found.days].values[:, 0])
    assert found.variance[:-1] == pytest.approx(peer.variance_.loc[found.days[:-1]].values)


def test_incidences_and_survival_add_up_to_one(sample):
    odd = np.arange(len(sample)) % 2 == 1
    lost = sum(survival.cumulative_incidence(sample, each).at(AGES) for each in (odd, ~odd))
    assert lost + survival.kaplan_meier(sample).at(AGES) == pytest.approx(1)


def test_removing_a_cause_recovers_the_other_causes_curve():
    rng = np.random.default_rng(0)
    scale, wear = rng.exponential(600, 20_000), 800 * rng.weibull(3, 20_000)
    runs = Lifetimes(np.minimum(scale, wear), np.ones(20_000, bool))
    fit = survival.fit_curve("weibull", survival.without_cause(runs, scale < wear))
    assert fit.curve.params == pytest.approx({"scale": 800, "shape": 3}, rel=0.03)


def test_the_hazard_ratio_matches_coxs_model_in_lifelines(sample):
    other = censored_sample(Weibull(350, 1.4), 150, seed=5, late_share=0.3)
    both = joined(sample, other)
    columns = {"t": both.days, "e": both.failed, "in": both.entry_days}
    frame = pd.DataFrame(columns | {"x": np.arange(len(both)) >= len(sample)})
    peer = lifelines.CoxPHFitter(alpha=0.2).fit(frame, "t", "e", entry_col="in")
    expected = np.exp([peer.params_["x"], *peer.confidence_intervals_.values[0]])
    assert list(survival.hazard_ratio(other, sample)) == pytest.approx(expected, rel=1e-4)


def test_log_rank_matches_lifelines_on_three_groups():
    groups = [censored_sample(Weibull(scale, 1.4), 90, scale) for scale in (400, 500, 550)]
    runs, found = joined(*groups), survival.log_rank(groups)
    peer = lifelines.statistics.multivariate_logrank_test(
        runs.days, np.repeat([0, 1, 2], 90), runs.failed
    )
    assert (found.chi_square, found.p_value) == pytest.approx((peer.test_statistic, peer.p_value))


def test_log_rank_is_unchanged_when_runs_are_cut_into_a_start_and_a_late_entry():
    one, other = (censored_sample(Weibull(scale, 1.4), 90, scale) for scale in (400, 550))
    long = one[one.days > 200]
    early = Lifetimes(np.minimum(one.days, 200), one.failed & (one.days <= 200))
    cut = joined(early, Lifetimes(long.days, long.failed, 200))
    whole = survival.log_rank([one, other]).chi_square
    assert survival.log_rank([cut, other]).chi_square == pytest.approx(whole)


def test_a_group_with_no_failures_gets_a_one_sided_ratio():
    sound, failing = Lifetimes([900] * 9, [False] * 9), Lifetimes(range(10, 100, 10), [True] * 9)
    value, low, high = survival.hazard_ratio(sound, failing)
    assert value == low == 0 < high < 0.1
    assert survival.hazard_ratio(failing, sound).low == pytest.approx(1 / high)
    with pytest.raises(FitError):
        survival.log_rank([sound, sound])
