"""Channels that rest at zero and leap, or grow for ever. All the data is simulated."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, logit

from runlife.core.i18n import translator
from runlife.errors import InputError
from runlife.risk import Model, RunHistory, fit_model
from runlife.risk.features.channels import profile_channels
from runlife.risk.features.feature_set import FeatureSet, feature_label
from runlife.risk.features.summary import summarise
from runlife.risk.features.supposed import suppose
from runlife.risk.scoring.calibration import fit_ceiling
from runlife.risk.scoring.intervals import cut_edges
from runlife.risk.scoring.patterns import Scaling
from runlife.risk.training import samples

NAMES = ("errors", "heat", "hours")
FIRST_DAY = 737_000


def unit(errors, name="U", failed=False, seed=0):
    days = len(errors)
    heat = np.random.default_rng(seed).normal(30, 1, days).round()
    values = np.column_stack([errors, heat, 24 * np.arange(days) + 100]).astype("f")
    life = (name, FIRST_DAY, FIRST_DAY + days - 1, failed, None, {})
    return RunHistory(*life, NAMES, FIRST_DAY, np.ones(days, "f"), values)


def fleet(count, seed):
    """A quarter fail, most after many steps. Others take one step, of any size, and last."""
    rng, runs = np.random.default_rng(seed), []
    for number in range(count):
        failed = number % 4 == 0
        days = int(rng.integers(60, 300)) if failed else 330
        rate = np.full(days, 1 / 600)
        rate[-30:] += 0.3 * (failed and rng.random() < 0.7)
        steps = np.ceil(rng.lognormal(1, 3, days)) * (rng.random(days) < rate)
        runs.append(unit(steps.cumsum(), f"U{number}", failed, number))
    return runs


def stepping(steps, days=150):
    errors = np.zeros(days)
    for day, size in steps.items():
        errors[day:] += size
    return errors


@pytest.fixture(scope="module")
def model():
    return fit_model(fleet(200, seed=0))


def summary_of(features, errors):
    run = unit(errors)
    seen = run.observe(features.channel_names, run.running_days()[-1:])
    return summarise(seen, features.channels)


def last_day(features, errors):
    (values,) = features.compute(summary_of(features, errors))
    return dict(zip(features.names, values, strict=True))


def scored(model, run, days):
    return model.score(run.observe(model.channels, days), [{}] * len(days))


def test_counters_are_told_from_gauges(model):
    kinds = [(each.is_counter, each.counts_events) for each in model.evidence.features.channels]
    assert kinds == [(True, True), (False, False), (True, False)]


def test_a_step_from_zero_is_measured_in_counts(model):
    found = last_day(model.evidence.features, stepping({100: 8}))
    assert (found["drift:errors"], found["reading:errors"]) == (8, 8)


def test_a_counter_that_moved_from_the_start_may_rest_and_may_leap():
    features = FeatureSet(profile_channels([unit(np.arange(150.0))]))
    assert last_day(features, np.arange(150.0).clip(0, 40))["level:errors"] == 40
    assert last_day(features, np.append(np.arange(149.0), 1e6))["reading:errors"] == 1e6


def test_a_sentinel_is_a_count_only_if_it_holds_and_counts_grow_so_large():
    small, large = (FeatureSet(profile_channels([unit(stepping({99: n}))])) for n in (8, 8000))
    held, once = stepping({140: 65535}), stepping({149: 65535})
    assert last_day(large, held)["reading:errors"] == 65535
    assert last_day(large, once)["reading:errors"] == 0
    assert np.isnan(last_day(small, held)["reading:errors"])
    assert last_day(large, stepping({147: -999}))["reading:errors"] == 0


def test_rises_are_counted_across_gaps_and_have_words(model):
    errors = stepping({50: 1, 100: 4000, 135: 1, 140: -2, 146: 8})
    errors[144:148] = np.nan
    found = last_day(model.evidence.features, errors)
    rises = {name: value for name, value in found.items() if name.startswith("rises")}
    assert list(rises.values()) == [1, 2, 3]
    for name in rises:
        assert len({name, feature_label(name), feature_label(name, translator("ru"))}) == 3


def test_a_supposed_higher_count_is_a_rise(model):
    features = model.evidence.features
    well = summary_of(features, stepping({50: 8}))
    rises = [suppose(well, features.channels, {"errors": n}, {}).rises[0, 0, 0] for n in (8, 9)]
    assert rises == [0, 1]


def test_a_rare_feature_is_cut_among_its_rare_values():
    values = np.append(np.zeros(100_000), np.repeat([1.0, 8, 100, 40_000], 20))
    assert cut_edges(values, failures=100).tolist() == [0, 1, 8, 100]


def test_a_long_tail_does_not_merge_the_low_edges():
    values = np.random.default_rng(0).lognormal(0, 4, 20_000)
    assert np.mean(values[:, None] <= cut_edges(values, 100)[:3], axis=0) == approx(
        [0.01, 0.03, 0.08], abs=0.005
    )


def test_huge_counts_leave_room_for_small_ones():
    values = np.append(np.zeros(100_000), np.repeat([1.0, 8, 40_000], 20))[:, None]
    scaling = Scaling.of(values, np.ones(len(values), bool))
    scores = scaling.apply(np.array([[0.0], [1], [8], [40_000]]))[:, 0]
    assert scores[0] == 0
    assert np.all(np.diff(scores) > 0.5)


def test_the_ceiling_rests_on_runs_and_not_on_days():
    def ceiling(top_runs, share):
        run = np.append(np.arange(600) % top_runs, 1000 + np.arange(6000))
        score, fails = 1.0 * (run < 1000), run < share * top_runs
        score += np.random.default_rng(0).normal(0, 0.01, len(run))
        return expit(fit_ceiling(score, fails, np.ones(len(run)), run))

    assert ceiling(3, 1) < 0.7
    assert ceiling(100, 1) > 0.97
    assert 0.4 < ceiling(100, 0.5) < 0.65


def test_days_after_a_rise_are_sampled_closely_and_weighted_fairly(monkeypatch):
    monkeypatch.setattr(samples, "_FAR_ROWS", 1000)
    runs = [unit(stepping({100: 1}, 400), f"U{number}") for number in range(100)]
    drawn = samples.draw_samples(runs, FIRST_DAY + 500)
    after = (drawn.day >= FIRST_DAY + 100) & (drawn.day < FIRST_DAY + 121)
    assert drawn.weight[after].max() < drawn.weight[~after].min() / 4
    assert drawn.weight[after].sum() == approx(100 * 21)


def test_many_small_steps_say_more_than_one_huge_one(model):
    steps = ({}, {140: 4000}, dict.fromkeys(range(131, 150, 3), 1))
    runs = [unit(stepping(each)) for each in steps]
    calm, huge, many = (scored(model, r, r.running_days()[-1:]).p_fail[0, 1] for r in runs)
    assert calm < huge < many / 2
    assert many > 0.5


def test_a_day_scores_the_same_alone_and_from_the_file(model):
    run = unit(stepping({100: 8, 120: 65527, 140: 1}))
    run.values[::5] = np.nan
    days, loaded = run.running_days(), Model.from_json(model.to_json())
    together = scored(model, run, days)
    alone = [scored(loaded, run, days[at : at + 1]).p_fail[0] for at in range(95, 150)]
    assert loaded.version == model.version
    assert np.array_equal(alone, together.p_fail[95:])
    added = logit(together.p_fail[:, 1]) - logit(together.p_fail_by_age[:, 1])
    assert added == approx(together.evidence)


@pytest.mark.parametrize(("part", "key"), [("scaling", "logged"), ("calibration", "ceiling")])
def test_a_file_with_a_part_cut_short_is_refused(model, part, key):
    saved = json.loads(model.to_json())
    saved[part][key].pop()
    with pytest.raises(InputError, match=key):
        Model.from_json(json.dumps(saved))


def test_counters_that_tell_nothing_leave_the_curve_alone():
    runs = fleet(120, seed=1)
    rng = np.random.default_rng(2)
    for run in runs:
        days = len(run.values)
        run.values[:, 0] = (np.ceil(rng.lognormal(1, 3, days)) * (rng.random(days) < 0.01)).cumsum()
    run = replace(unit(stepping({140: 4000, 145: 8})), well_id="new")
    scores = scored(fit_model(runs), run, run.running_days())
    assert scores.p_fail[:, 1] == approx(scores.p_fail_by_age[:, 1])
