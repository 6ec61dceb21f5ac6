import warnings

import numpy as np
import pytest

from runlife.condition.normal import weekly
from runlife.condition.window import CONDITION_DAYS, NO_NAMEPLATE, Window
from runlife.core.kernels import kernel
from support.wells import healthy, watch


@kernel
def _quantiles(values, pairs, ranks, share, found):
    weekly.sort(values, pairs, len(found), ranks)
    for lane in range(len(found)):
        found[lane] = weekly.quantile(ranks, lane, share)


def quantile(values, share):
    (weeks, lanes), found = values.shape, np.empty(values.shape[1], np.float32)
    _quantiles(values, weekly.network(weeks), np.empty((weeks + 1, lanes), np.int32), share, found)
    return found


@kernel
def by_week(days, medians, counts, spreads):
    weekly.by_week(days, medians, counts, spreads)


def with_gaps(shape, seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=shape).round(1).astype(np.float32)  # rounded, so that some tie
    values[random.random(shape) < random.random(shape[-1])] = np.nan
    return values


def by_numpy(values, share, axis):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a gauge with no value at all
        return np.nanquantile(values, share, axis=axis, method="midpoint")


@pytest.mark.parametrize("weeks", [1, 2, 12, 24, 25, 26])
@pytest.mark.parametrize("share", [0.5, 0.8])
def test_a_quantile_of_the_weeks_is_numpys(weeks, share):
    values = with_gaps((weeks, 700), weeks)
    np.testing.assert_allclose(quantile(values, share), by_numpy(values, share, 0), atol=1e-6)


def test_a_weeks_median_count_and_spread_are_numpys():
    days = with_gaps((CONDITION_DAYS, 300), 0).T.copy()
    weeks = days.reshape(-1, 7)
    medians, counted, spreads = np.empty((3, len(weeks)), np.float32)
    by_week(days.ravel(), medians, counted, spreads)
    counts = (weeks == weeks).sum(axis=-1)
    assert set(counts.ravel()) == set(range(8))
    np.testing.assert_array_equal(counted, counts)
    np.testing.assert_allclose(medians, by_numpy(weeks, 0.5, -1), atol=1e-6)
    whole = np.sort(weeks[counts == 7])
    np.testing.assert_allclose(spreads[counts == 7], (whole[:, 5] - whole[:, 1]) / 1.51)
    assert np.isnan(spreads[counts < 5]).all()


@pytest.mark.parametrize("end", [CONDITION_DAYS - 2, CONDITION_DAYS])
def test_a_window_that_reaches_past_its_days_is_refused(end):
    running = np.ones(CONDITION_DAYS, np.float32)
    with pytest.raises(ValueError, match="does not lie within"):
        Window.along(("current_a",), running, running[None], [end], [9], [False], [NO_NAMEPLATE])


def test_an_hour_meter_that_falls_to_zero_on_a_running_pump_is_no_finding():
    days = [
        day | {"state": "running", "run_hours": 24 * (n < 200), "energy_kwh": 900 + n % 5}
        for n, day in enumerate(healthy())
    ]
    watched = watch(days)
    assert len(watched.days) == len(days)
    assert not watched.raised
    assert all(day["p_fail"]["30"] < 0.2 for day in watched.days)
