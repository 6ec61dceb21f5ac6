"""A well as a chain of pumps: what it gains in the long run, and what a failure costs it."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from runlife.errors import InputError
from runlife.survival.curves import Curve

MONTH_DAYS = 30
_SUREST = 1 - 1e-6  # a certain failure has no finite hazard
_LARGEST = 1e15
_LEAST_SAVING = 1e-4  # of the cost of running to failure; less is rounding
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def hazard_of(p30: float) -> float:
    """The failures a day that give this chance within 30 days."""
    return -math.log1p(-min(p30, _SUREST)) / MONTH_DAYS


@dataclass(frozen=True)
class Stakes:
    """What one well earns, and what its pulls cost. Money is in any one currency.

    Over many pumps, each run to failure, the well gains g = (m₀·L − W_f)/(L + d_f) a day. Failing
    costs K = (W_f − W_p) + g·(d_f − d_p) more than a planned pull. Money is not discounted.

    Args:
        margin_per_day: m, today's revenue less lifting costs. A well that makes water may lose
            money.
        new_margin_per_day: m₀, the same with a new pump.
        planned_cost: W_p, a planned workover with its new pump.
        failure_cost: W_f, the same after a failure.
        planned_days: d_p, the days without production for a planned pull.
        failure_days: d_f, the same after a failure.
        new_life_days: L, a new pump's mean life.

    Example:
        >>> well = Stakes(15_000, 15_000, 150_000, 150_000, 3, 14, 400)
        >>> round(well.gain_per_day), round(well.failure_penalty), round(well.break_even_p30, 3)
        (14130, 155435, 0.155)
    """

    margin_per_day: float
    new_margin_per_day: float
    planned_cost: float
    failure_cost: float
    planned_days: float
    failure_days: float
    new_life_days: float

    def __post_init__(self) -> None:
        for name in _NAMES:
            value = getattr(self, name)
            if not abs(value) <= _LARGEST:
                raise InputError(f"{name} should be a number up to {_LARGEST:g} (got {value})")
            if value < 0 and not name.endswith("margin_per_day"):
                raise InputError(f"{name} cannot be negative (got {value:g})")
        if self.new_life_days < 1 / _LARGEST:
            raise InputError(f"new_life_days should be more than 0 (got {self.new_life_days:g})")

    @property
    def gain_per_day(self) -> float:
        """g = (m₀·L − W_f)/(L + d_f): the long-run gain, with every pump run to failure."""
        life = self.new_life_days
        return (self.new_margin_per_day * life - self.failure_cost) / (life + self.failure_days)

    @property
    def failure_penalty(self) -> float:
        """K = (W_f − W_p) + g·(d_f − d_p): what failing costs more than planning."""
        days = self.failure_days - self.planned_days
        return self.failure_cost - self.planned_cost + self.gain_per_day * days

    @property
    def new_pump_pays(self) -> bool:
        """Whether a new pump earns back even a planned pull. If not, no pull is advised."""
        return self.new_margin_per_day * self.new_life_days > self.planned_cost

    def waiting_cost_per_day(self, p30: float) -> float:
        """h·K − (m − g): what putting the pull off for a day loses. Pull when it is positive."""
        cost = hazard_of(p30) * self.failure_penalty - (self.margin_per_day - self.gain_per_day)
        return cost if self.new_pump_pays else min(cost, 0.0)

    @property
    def break_even_p30(self) -> float | None:
        """The 30-day chance above which pulling pays: 0 if at any, None if there is none."""
        surplus, penalty = self.margin_per_day - self.gain_per_day, self.failure_penalty
        if not self.new_pump_pays or penalty < 0 or (not penalty and surplus >= 0):
            return None
        return -math.expm1(-MONTH_DAYS * surplus / penalty) if surplus > 0 else 0.0


_NAMES = tuple(each.name for each in fields(Stakes))


@dataclass(frozen=True)
class BestDay:
    """When to pull, as `best_day` gives it.

    Attributes:
        day: 0 is today, and None is to run to failure.
        gain: Over pulling today.
    """

    day: int | None
    gain: float


def best_day(
    stakes: Stakes,
    survival: ArrayLike,
    margins: ArrayLike | None = None,
    later_life_days: float | None = None,
) -> BestDay:
    """The day T that maximises ∫₀ᵀ S(u)·[m(u) − g − h(u)·K] du.

    Unlike `decide`, it also waits out a risk that passes.

    Args:
        stakes: The well's money, which gives g and K.
        survival: S, the chance of outliving each of the coming days.
        margins: m, each day's margin, if it is not today's.
        later_life_days: The mean life left to a pump that outlives them all. With it, running to
            failure is one of the choices.

    Example:
        >>> well = Stakes(15_000, 15_000, 150_000, 150_000, 3, 14, 400)
        >>> best_day(well, np.exp(-((np.arange(1, 91) / 100) ** 2))).day
        28
    """
    alive = np.append(1.0, np.asarray(survival, float))
    failing = -np.diff(alive)
    if not (len(failing) and (failing >= -1e-12).all() and alive[-1] >= 0):
        raise InputError("survival should be chances, one a day, that never rise")
    earned = np.asarray(stakes.margin_per_day if margins is None else margins, float)
    if earned.shape not in ((), failing.shape) or not np.isfinite(earned).all():
        raise InputError("margins should have one number for each day of survival")
    surplus, penalty = earned - stakes.gain_per_day, stakes.failure_penalty
    gains = np.append(0, ((alive[1:] + failing / 2) * surplus - failing * penalty).cumsum())
    day = int(gains.argmax())
    if later_life_days is not None:
        to_the_end = gains[-1] + alive[-1] * (surplus.flat[-1] * later_life_days - penalty)
        if to_the_end > gains[day]:
            return BestDay(None, float(to_the_end))
    return BestDay(day, float(gains[day]))


@dataclass(frozen=True)
class BestAge:
    """When to replace by age, as `best_age` gives it.

    Attributes:
        age_days: None if no age beats running to failure.
        cost_per_day: Of replacing at that age.
        run_to_failure_cost_per_day: Of never replacing early.
        why_none: `hazard_does_not_rise` or `failing_costs_too_little`.
    """

    age_days: float | None
    cost_per_day: float
    run_to_failure_cost_per_day: float
    why_none: str | None = None


def best_age(
    curve: Curve,
    planned_cost: float,
    failure_cost: float,
    planned_days: float = 0,
    failure_days: float = 0,
) -> BestAge:
    """The age T that minimises (W_p·S(T) + W_f·F(T)) / (∫₀ᵀ S + d_p·S(T) + d_f·F(T)).

    Where days are lost, count the margin lost in them into the two costs.

    Args:
        curve: The pumps' survival S, with F = 1 − S.
        planned_cost: W_p, a planned change.
        failure_cost: W_f, a change after a failure.
        planned_days: d_p, the days that a planned change loses.
        failure_days: d_f, those that a failure loses.

    Example:
        >>> from runlife.survival import Weibull
        >>> best = best_age(Weibull(scale=1000, shape=2.5), planned_cost=1, failure_cost=5)
        >>> round(best.age_days, 2), round(best.cost_per_day, 6)
        (493.05, 0.003462)
    """
    if not all(
        0 <= each <= _LARGEST for each in (planned_cost, failure_cost, planned_days, failure_days)
    ):
        raise InputError("the costs and the days lost should be numbers, zero or more")

    def cost_at(age: float) -> float:
        ran = age / 2 * float(curve.survival(age / 2 * (_NODES + 1)) @ _WEIGHTS)
        lasts = float(curve.survival(age))
        days = ran + planned_days * lasts + failure_days * (1 - lasts)
        return (planned_cost * lasts + failure_cost * (1 - lasts)) / days

    unplanned = failure_cost / (float(curve.mean_life()) + failure_days)
    ages = curve.life_at(np.exp(-np.geomspace(1e-4, 12, 48))).clip(1e-3)
    hazards = curve.hazard(ages)
    if not (hazards > np.minimum.accumulate(hazards) * (1 + 1e-9)).any():
        return BestAge(None, unplanned, unplanned, "hazard_does_not_rise")
    at = int(np.argmin([cost_at(age) for age in ages.tolist()]))
    bounds = ages[max(at - 1, 0)], ages[min(at + 1, len(ages) - 1)]
    found = minimize_scalar(cost_at, bounds=bounds, method="bounded")
    if not found.fun < unplanned * (1 - _LEAST_SAVING):
        return BestAge(None, unplanned, unplanned, "failing_costs_too_little")
    return BestAge(float(found.x), float(found.fun), unplanned)
