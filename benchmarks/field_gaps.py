"""A simulated fleet as a daily sheet would show it: current weekly, and the rate held for days."""

from dataclasses import replace

import numpy as np

from runlife.risk import RunHistory

_WEEKLY = ("current_a", "power_kw", "frequency_hz")  # read off the controller on one visit
_TEST_DAYS = 7  # the mean wait for the next test of the rate


def with_gaps(runs: list[RunHistory], seed: int) -> list[RunHistory]:
    return [_thinned(run, np.random.default_rng([seed, at, 4])) for at, run in enumerate(runs)]


def _thinned(run: RunHistory, rng: np.random.Generator) -> RunHistory:
    values, day = run.values.copy(), np.arange(len(run.values))
    weekly = np.flatnonzero(np.isin(run.channels, _WEEKLY))
    whole = day[~np.isnan(values[:, weekly]).any(axis=1)]
    _, firsts = np.unique((whole + rng.integers(7)) // 7, return_index=True)
    values[np.ix_(np.setdiff1d(day, whole[firsts]), weekly)] = np.nan
    for rate in np.flatnonzero(np.isin(run.channels, "liquid_rate_m3d")):
        tested = (rng.random(len(day)) < 1 / _TEST_DAYS) & (values[:, rate] > 0)
        values[:, rate] = values[np.maximum.accumulate(day * tested), rate]
    return replace(run, values=values)
