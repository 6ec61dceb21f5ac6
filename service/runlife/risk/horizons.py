"""The horizons, and the chance of failing within each by age alone."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runlife.arrays import Bools, Floats, Ints
from runlife.survival.curves import Curve, Exponential
from runlife.survival.fleet import FleetCurves, Labels

HORIZONS_DAYS = (7, 30, 90)
HORIZON_KEYS = tuple(map(str, HORIZONS_DAYS))
MAIN_HORIZON = HORIZONS_DAYS.index(30)
REMAINING_SHARES = (0.1, 0.5, 0.9)
_CERTAINTY = 1e-6  # no prior is nearer than this to 0 or 1, so evidence can always move it
_AGES = np.append(0, np.geomspace(0.1, 36_500, 4000))


class ByAge(NamedTuple):
    """One row for each well-day."""

    survival: Floats
    remaining_days: Floats  # (row, share)
    chances: Floats  # (row, horizon)
    ages: Floats  # on each row's curve
    groups: list[tuple[Curve, Ints]]  # the curves, each with its rows

    def remaining_days_now(self, chances: Floats) -> Floats:
        """(row, share), for a pump with these chances whose hazard is its curve's after them."""
        hazards = np.pad(-np.log1p(-chances.clip(0, 1 - _CERTAINTY)), ((0, 0), (1, 0)))
        wanted = -np.log1p(-np.array(REMAINING_SHARES))
        days = np.zeros(self.remaining_days.shape)
        for span, low, high in zip(
            np.diff([0, *HORIZONS_DAYS]), hazards.T, hazards.T[1:], strict=False
        ):
            days += span * ((wanted - low[:, None]) / (high - low).clip(1e-12)[:, None]).clip(0, 1)
        later = -np.expm1(-(wanted - hazards[:, -1:]).clip(0))
        for curve, rows in self.groups:
            days[rows] += curve.remaining_days(
                self.ages[rows, None] + HORIZONS_DAYS[-1], later[rows]
            )
        as_by_age = np.isclose(chances, self.chances, rtol=1e-9, atol=0).all(axis=1, keepdims=True)
        return np.where(as_by_age, self.remaining_days, days)


def by_age(
    curves: FleetCurves, age_days: Ints, labels: Sequence[Labels], run_inferred: Bools
) -> ByAge:
    """A pump whose run is inferred is taken to be of any age that a running pump may have."""
    # Runs with the same labels share one object, so its curve is looked up once.
    distinct = dict(zip(map(id, labels), labels, strict=True))
    numbers: dict[Curve, int] = {}
    number_of = {
        key: numbers.setdefault(curves.curve_for(own), len(numbers))
        for key, own in distinct.items()
    }
    own = np.fromiter(map(number_of.__getitem__, map(id, labels)), np.int64, len(labels))
    groups = [(curve, np.flatnonzero((own == n) & ~run_inferred)) for curve, n in numbers.items()]
    ages = np.where(run_inferred, 0.0, age_days)
    if run_inferred.any():
        groups.append((of_unknown_age(curves.fleet), np.flatnonzero(run_inferred)))
    survival = np.empty(len(ages))
    remaining = np.empty((len(ages), len(REMAINING_SHARES)))
    prior = np.empty((len(ages), len(HORIZONS_DAYS)))
    for curve, rows in groups:
        survival[rows] = curve.survival(ages[rows])
        remaining[rows] = curve.remaining_days(ages[rows, None], REMAINING_SHARES)
        prior[rows] = curve.failure_probability(ages[rows, None], HORIZONS_DAYS)
    if run_inferred.any():
        survival[run_inferred] = usual_place(curves.fleet)
    return ByAge(survival, remaining, prior.clip(_CERTAINTY, 1 - _CERTAINTY), ages, groups)


@lru_cache(maxsize=64)
def of_unknown_age(curve: Curve) -> Curve:
    """Over a well's many pumps, failures come at one in each mean life."""
    return Exponential(1 / float(np.trapezoid(curve.survival(_AGES), _AGES)))


@lru_cache(maxsize=64)
def usual_place(curve: Curve) -> float:
    """The mean survival, at their ages, of the pumps that are running on any one day."""
    survival = curve.survival(_AGES)
    return float(np.trapezoid(survival**2, _AGES) / np.trapezoid(survival, _AGES))


def in_order(by_horizon: Floats) -> Floats:
    """Never falling with the horizon. The main one is left alone, so that its drivers add up."""
    week, month, quarter = by_horizon.T
    return np.column_stack([np.minimum(week, month), month, np.maximum(quarter, month)])
