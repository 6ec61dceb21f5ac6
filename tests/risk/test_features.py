from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from runlife.core.i18n import translator
from runlife.risk import RunHistory
from runlife.risk.features.channels import profile_channels
from runlife.risk.features.feature_set import FeatureSet, feature_label
from runlife.risk.features.summary import summarise

NAMES = ("current_a", "frequency_hz", "intake_pressure_bar", "liquid_rate_m3d", "leak")
CURRENT, FREQUENCY, INTAKE, RATE, LEAK = range(5)


def history(seed=0, frequency=50.0, days=200):
    noise = np.random.default_rng(seed).normal(1, 0.002, (days, 5))
    speed = np.broadcast_to(frequency, days)[:, None] / 50
    values = np.array([30, 50, 60, 120, 4]) * noise * speed ** np.array([2, 1, -0.8, 1, 0])
    values[:, FREQUENCY] = frequency
    running = np.ones(days, np.float32)
    return RunHistory("W", 0, days, False, None, {}, NAMES, 0, running, values.astype(np.float32))


@pytest.fixture(scope="module")
def features():
    steps = np.repeat([46.0, 52, 48, 55], 50)
    return FeatureSet(profile_channels([history(seed, steps) for seed in range(8)]))


def last_day(features, run):
    seen = run.observe(features.channel_names, run.running_days()[-1:])
    (values,) = features.compute(summarise(seen, features.channels))
    return dict(zip(features.names, values, strict=True))


def with_values(run, days, channel, value):
    values = run.values.copy()
    values[days, channel] = value
    return replace(run, values=values)


def test_a_speed_change_is_no_drift_even_where_no_affinity_law_applies(features):
    exponents = {channel.name: channel.exponent for channel in features.channels}
    assert exponents["intake_pressure_bar"] == approx(-0.8, abs=0.03)
    found = last_day(features, history(9, np.repeat([55.0, 42], [180, 20])))
    changes = [v for name, v in found.items() if "drift" in name and "frequency" not in name]
    assert changes == approx([0] * 5, abs=0.7)


def test_a_frequency_reported_once_in_a_while_holds_in_between(features):
    run = history(9, np.repeat([55.0, 42], [180, 20]))
    sparse = with_values(run, np.arange(200) % 10 > 0, FREQUENCY, np.nan)
    assert last_day(features, sparse)["drift_pct:current_a"] == approx(0, abs=0.7)


def test_channels_are_combined_and_an_extra_one_is_used(features):
    run = history()
    run.values[150:] *= np.float32([1.1, 1, 1, 0.8, 2])
    found = last_day(features, run)
    assert found["drift_pct:current_a/liquid_rate_m3d"] == approx(37.5, abs=0.7)
    assert found["drift_pct:leak"] == approx(100, abs=1)


@pytest.mark.parametrize(
    ("channel", "value"),
    [(INTAKE, 57.3), (INTAKE, 0), (LEAK, 94906.9), (LEAK, -999.25), (LEAK, 4.2), (RATE, 9999)],
)
def test_a_dead_gauge_counts_as_missing(features, channel, value):
    dead, absent = (with_values(history(), np.s_[185:], channel, v) for v in (value, np.nan))
    found = last_day(features, dead)
    assert np.isnan(found[f"level:{NAMES[channel]}"])
    assert found == approx(last_day(features, absent), nan_ok=True)


def test_one_sentinel_is_left_out_and_the_gauge_lives_on(features):
    found = last_day(features, with_values(history(), [3, 199], LEAK, 94906.9))
    assert found["drift_pct:leak"] == approx(0, abs=0.5)


def test_a_setting_or_a_coarse_gauge_may_repeat_itself(features):
    coarse = with_values(history(), np.s_[:], INTAKE, np.repeat([60, 66], 100))
    found = last_day(features, coarse)
    assert found["reading:frequency_hz"] == 50
    assert found["drift:intake_pressure_bar"] == approx(6, rel=0.05)


def test_stops_are_counted_not_stopped_days(features):
    run = history()
    run.running[[160, 180, 181, 182, 190]] = 0
    assert last_day(features, run)["stops"] == 2


def test_every_feature_has_words_in_both_languages(features):
    for name in (*features.names, "other"):
        english, russian = feature_label(name), feature_label(name, translator("ru"))
        assert ":" not in english
        assert english != russian or name == "reading:leak"
    assert feature_label("drift:{odd}") == "{odd} against baseline"
