"""Yakovlev and Ivanov's audit: the histogram of failures, its peaks, and how units differ.

A peak is a bin that is 30% above the mean of its neighbours, and significant over all bins by a
binomial test. The spread between units is the range of their normalised histograms, beside the
range that equal units would show.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import bdtrc

from runlife.arrays import Floats, Ints
from runlife.reports.figures import Data

BIN_DAYS = 10
TRUSTED_FROM_DAYS = 250
MIN_FAILURES_OF_A_UNIT = 20
_MAX_BINS = 2000
_NEIGHBOURS = 4
# In a large fleet any ripple is significant; a peak must also stand this far out.
_PEAK_RATIO = 1.3
_FALSE_PEAK_CHANCE = 0.05


def bin_counts(failure_days: Floats, bins: int | None = None) -> Ints:
    """Failures from 0 up to 10 days, from 10 up to 20, and so on."""
    bins = bins or min(int(failure_days.max(initial=-1) // BIN_DAYS) + 1, _MAX_BINS)
    inside = failure_days[failure_days < bins * BIN_DAYS]
    return np.bincount((inside // BIN_DAYS).astype(int), minlength=bins)


def peaks(counts: Ints) -> list[Data]:
    """Bins that hold more than chance would put beside their neighbours."""
    found = []
    for at, count in enumerate(counts.tolist()):
        # As many on each side, so that a slope is not a peak; the first bin has only one side.
        reach = min(_NEIGHBOURS, at) or 2
        nearby = int(counts[max(at - reach, 0) : at + reach + 1].sum())
        others = 2 * reach if at else reach
        expected = (nearby - count) / others
        if count > _PEAK_RATIO * expected:
            p_value = float(bdtrc(count - 1, nearby, 1 / (others + 1)))
            if p_value < _FALSE_PEAK_CHANCE / len(counts):
                days = {"from_days": at * BIN_DAYS, "to_days": (at + 1) * BIN_DAYS}
                found.append(days | {"failures": count, "expected": expected, "p_value": p_value})
    return found


def unit_spread(failure_days: Mapping[str, Floats], bins: int) -> Data | None:
    """The range of the units' normalised histograms, and the range that chance alone gives."""
    units = {name: d for name, d in failure_days.items() if len(d) >= MIN_FAILURES_OF_A_UNIT}
    if len(units) < 2:
        return None
    counts = np.array([bin_counts(days, bins) for days in units.values()])
    sizes = np.array([len(days) for days in units.values()])
    shares = counts / sizes[:, None]
    pooled = np.append(counts.sum(axis=0) / sizes.sum(), 0)
    alike = np.random.default_rng(0).multinomial(sizes, pooled, (30, len(units)))[..., :-1]
    spread, by_chance = np.ptp(shares, axis=0), np.ptp(alike / sizes[:, None], axis=1).mean(axis=0)
    split = TRUSTED_FROM_DAYS // BIN_DAYS

    def mean(part: slice) -> Data | None:
        if not len(spread[part]):
            return None
        return {"range": float(spread[part].mean()), "by_chance": float(by_chance[part].mean())}

    return {
        "shares": dict(zip(units, shares.tolist(), strict=True)),
        "range": spread.tolist(),
        "by_chance": by_chance.tolist(),
        "below_250": mean(slice(split)),
        "from_250": mean(slice(split, None)),
    }
