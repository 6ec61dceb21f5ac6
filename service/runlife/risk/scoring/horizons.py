"""The horizons, and the chance of failing within each before any telemetry is seen."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Bools, Floats, Ints
from runlife.risk.scoring.past import Past, weigh
from runlife.survival.curves import Curve, Exponential
from runlife.survival.fleet import ALIKE, DOUBT_AGES, FleetCurves, Labels

HORIZONS_DAYS = (7, 30, 90)
HORIZON_KEYS = tuple(map(str, HORIZONS_DAYS))
MAIN_HORIZON = HORIZONS_DAYS.index(30)
REMAINING_SHARES = (0.1, 0.5, 0.9)
_CERTAINTY = 1e-6  # no prior is nearer than this to 0 or 1, so evidence can always move it
_LEAST_SHARE = 0.5
_AGES = np.append(0, np.geomspace(0.1, 36_500, 4000))


class _Hazards(NamedTuple):
    """A row's hazard is its curve's, times its scale and a frailty that is Gamma(shape, rate)."""

    groups: list[tuple[Curve, Ints]]  # the curves, each with its rows
    scale: Floats  # (row, 1), as the next two are
    shape: Floats | None  # None where wells are alike
    rate: Floats

    def cumulative(self, ages: Floats) -> Floats:
        """The curves' own."""
        hazard = np.empty(ages.shape)
        for curve, rows in self.groups:
            hazard[rows] = curve.cumulative_hazard(ages[rows])
        return hazard

    def met(self, added: Floats) -> Floats:
        """Minus the log of the chance to outlast this much more hazard."""
        return added if self.shape is None else self.shape * np.log1p(added / self.rate)

    def after(self, added: Floats) -> "_Hazards":
        return self._replace(rate=self.rate + added)

    def remaining_days(self, ages: Floats, share_failed: Floats) -> Floats:
        needed = -np.log1p(-share_failed)
        if self.shape is not None:
            needed = self.rate * np.expm1(needed / self.shape)
        target = self.cumulative(ages) + needed / self.scale
        for curve, rows in self.groups:
            target[rows] = curve.days_at_hazard(target[rows])
        remaining: Floats = np.maximum(target - ages, 0)
        return remaining if self.shape is None else np.minimum(remaining, _AGES[-1])


class ByAge(NamedTuple):
    """One row for each well-day."""

    survival: Floats
    remaining_days: Floats  # (row, share)
    chances: Floats  # (row, horizon)
    doubt: Floats  # (row, 1): the error of the log of the hazard
    ages: Floats  # (row, 1), on each row's curve
    later: _Hazards  # past the last horizon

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
        days += self.later.remaining_days(self.ages + HORIZONS_DAYS[-1], later)
        as_by_age = np.isclose(chances, self.chances, rtol=1e-9, atol=0).all(axis=1, keepdims=True)
        return np.where(as_by_age, self.remaining_days, days)


def by_age(
    curves: FleetCurves,
    age_days: Ints,
    labels: Sequence[Labels],
    run_inferred: Bools,
    pasts: Sequence[Past] | None = None,
) -> ByAge:
    """A pump whose run is inferred is taken to be of any age that a running pump may have.

    Without `pasts`, each pump is its well's first, and runs at today's level.
    """
    terms, ages = curves.terms, np.where(run_inferred, 0.0, age_days)[:, None]
    groups, factor = _curves_and_factors(curves, labels, run_inferred)
    hazards = _Hazards(groups, factor[:, None], None, np.ones(ages.shape))
    reached = hazards.cumulative(ages)
    so_far = watched = hazards.scale * reached
    if terms.frailty or terms.edges:
        start, entry, failures, expected = (
            np.zeros((4, len(ages))) if pasts is None else weigh(pasts, curves)
        )
        if pasts is not None:
            level = curves.level_on(start + age_days)
            hazards = hazards._replace(scale=(factor * level)[:, None])
            so_far = watched = (factor * curves.expected(start, entry * 0, ages[:, 0]))[:, None]
            if entry.any():
                watched = (factor * curves.expected(start, entry, ages[:, 0]))[:, None]
        if terms.frailty:
            a = np.where(run_inferred, ALIKE, 1 / terms.frailty)
            hazards = hazards._replace(shape=(a + failures)[:, None], rate=(a + expected)[:, None])
    survival = np.exp(-hazards.met(so_far))[:, 0]
    hazards = hazards.after(watched)
    added = hazards.scale * (hazards.cumulative(ages + HORIZONS_DAYS) - reached)
    doubt = np.interp(ages, DOUBT_AGES, terms.doubt) if terms.doubt else ages * 0
    if run_inferred.any():
        survival[run_inferred] = usual_place(curves.fleet)
        doubt[run_inferred] = min(terms.doubt, default=0)
    return ByAge(
        survival,
        hazards.remaining_days(ages, np.array(REMAINING_SHARES)),
        (-np.expm1(-hazards.met(added))).clip(_CERTAINTY, 1 - _CERTAINTY),
        doubt,
        ages,
        hazards.after(added[:, -1:]),
    )


def _curves_and_factors(
    curves: FleetCurves, labels: Sequence[Labels], run_inferred: Bools
) -> tuple[list[tuple[Curve, Ints]], Floats]:
    # Runs with the same labels share one object, so it is looked up once.
    distinct = dict(zip(map(id, labels), labels, strict=True))
    numbers: dict[Curve, int] = {}
    if curves.base:  # format 1 has a curve for each group
        found: dict[int, float] = {
            key: numbers.setdefault(curves.curve_for(own), len(numbers))
            for key, own in distinct.items()
        }
    else:
        found = {key: curves.factor_for(own) for key, own in distinct.items()}
    own = np.fromiter(map(found.__getitem__, map(id, labels)), float, len(labels))
    groups = [(curve, np.flatnonzero((own == n) & ~run_inferred)) for curve, n in numbers.items()]
    groups = groups or [(curves.fleet, np.flatnonzero(~run_inferred))]
    if run_inferred.any():
        groups.append((of_unknown_age(curves.fleet), np.flatnonzero(run_inferred)))
    return groups, np.ones(len(own)) if curves.base else own


@lru_cache(maxsize=64)
def of_unknown_age(curve: Curve) -> Curve:
    """Over a well's many pumps, failures come at one in each mean life."""
    return Exponential(1 / float(np.trapezoid(curve.survival(_AGES), _AGES)))


@lru_cache(maxsize=64)
def usual_place(curve: Curve) -> float:
    """The mean survival, at their ages, of the pumps that are running on any one day."""
    survival = curve.survival(_AGES)
    return float(np.trapezoid(survival**2, _AGES) / np.trapezoid(survival, _AGES))


def in_order(log_odds: Floats, prior: Floats) -> Floats:
    """Make the three horizons those of one hazard, which is nowhere zero. Both are in log-odds.

    Each is fitted by itself, so a quiet day's 90-day chance could come out no higher than its
    30-day one. Every span keeps at least a share of the curve's own hazard, scaled down by as much
    as the readings lower the main horizon's. That one is left alone, so that its drivers add up.
    """
    (week, month, quarter), curve = np.logaddexp(0, log_odds).T, np.logaddexp(0, prior).T
    share = _LEAST_SHARE * np.minimum(month / curve[MAIN_HORIZON], 1)
    most, least = month - share * (curve[1] - curve[0]), month + share * (curve[2] - curve[1])
    ordered = log_odds.copy()
    for horizon, bound, is_past in ((0, most, week > most), (2, least, quarter < least)):
        ordered[is_past, horizon] = np.log(np.expm1(bound[is_past]))
    return ordered
