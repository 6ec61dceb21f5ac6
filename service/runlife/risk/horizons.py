"""The horizons, and the chance of failing within each by age alone."""

from collections.abc import Sequence

import numpy as np

from runlife.arrays import Floats, Ints
from runlife.survival.curves import Curve
from runlife.survival.fleet import FleetCurves, Labels

HORIZONS_DAYS = (7, 30, 90)
HORIZON_KEYS = tuple(map(str, HORIZONS_DAYS))
MAIN_HORIZON = HORIZONS_DAYS.index(30)
REMAINING_SHARES = (0.1, 0.5, 0.9)
_CERTAINTY = 1e-6  # no prior is nearer than this to 0 or 1, so evidence can always move it


def by_age(
    curves: FleetCurves, age_days: Ints, labels: Sequence[Labels]
) -> tuple[Floats, Floats, Floats]:
    """For each row: its survival, its remaining days by share, and its prior by horizon."""
    # Runs with the same labels share one object, so its curve is looked up once.
    distinct = dict(zip(map(id, labels), labels, strict=True))
    numbers: dict[Curve, int] = {}
    number_of = {
        key: numbers.setdefault(curves.curve_for(own), len(numbers))
        for key, own in distinct.items()
    }
    groups = np.fromiter(map(number_of.__getitem__, map(id, labels)), np.int64, len(labels))
    survival = np.empty(len(age_days))
    remaining = np.empty((len(age_days), len(REMAINING_SHARES)))
    prior = np.empty((len(age_days), len(HORIZONS_DAYS)))
    for curve, number in numbers.items():
        rows = np.flatnonzero(groups == number)
        survival[rows] = curve.survival(age_days[rows])
        remaining[rows] = curve.remaining_days(age_days[rows, None], REMAINING_SHARES)
        prior[rows] = curve.failure_probability(age_days[rows, None], HORIZONS_DAYS)
    return survival, remaining, prior.clip(_CERTAINTY, 1 - _CERTAINTY)


def in_order(by_horizon: Floats) -> Floats:
    """Never falling with the horizon. The main one is left alone, so that its drivers add up."""
    week, month, quarter = by_horizon.T
    return np.column_stack([np.minimum(week, month), month, np.maximum(quarter, month)])
