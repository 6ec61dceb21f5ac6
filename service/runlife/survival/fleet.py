"""The curve that the live service holds each well against."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from runlife.arrays import Floats
from runlife.errors import InputError
from runlife.survival.curves import Curve, Exponential, curve_from_dict
from runlife.survival.fitting import MIN_FAILURES_FOR_A_SHAPE, Fit, choose, fit_each
from runlife.survival.groups import Factors, fit_groups
from runlife.survival.groups import Labels as Labels
from runlife.survival.lifetimes import Lifetimes
from runlife.survival.likelihood import Tally

# Yakovlev and Ivanov's exponential fit to more than 100,000 ESP failures.
PUBLISHED_RATE_PER_DAY = 0.00231
# Each of these stays in its family when its hazard is multiplied.
LIVE_MODELS = ("exponential", "weibull", "polynomial")
# Factors move in steps of 2%, so that a batch of wells shares a few curves however many labels.
_FACTOR_STEP = 0.02
NO_FAILURES = (
    "No failures yet: the curve is the published exponential, "
    "{rate} failures a day, not this fleet's own."
)
FEW_FAILURES = (
    "Fewer than {count} failures: the hazard is taken as constant, and its level is rough."
)


@dataclass(frozen=True)
class FleetCurves:
    fleet: Curve
    aic: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    base: Curve | None = None  # of a typical group
    factors: Factors = field(default_factory=dict)  # on its hazard, by label and value

    def curve_for(self, labels: Labels) -> Curve:
        """The curve of a run with these labels; the fleet's, if it is in no known group."""
        product, known = 1.0, False
        for name, by_value in self.factors.items():
            if factor := by_value.get(labels.get(name, "")):
                product, known = product * factor, True
        if not known:
            return self.fleet
        return _scaled(self.base or self.fleet, round(math.log(product) / _FACTOR_STEP))

    def to_dict(self) -> dict[str, Any]:
        saved = {**self.fleet.to_dict(), "aic": self.aic, "notes": list(self.notes)}
        if self.base:
            saved["groups"] = {"base": self.base.to_dict(), "factors": self.factors}
        return saved

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "FleetCurves":
        own = curve_from_dict(saved), dict(saved["aic"]), tuple(saved["notes"])
        if "groups" not in saved:
            return cls(*own)
        base = curve_from_dict(saved["groups"]["base"])
        factors = {name: dict(each) for name, each in dict(saved["groups"]["factors"]).items()}
        numbers = (factor for each in factors.values() for factor in each.values())
        if base.name not in LIVE_MODELS or not all(0 < factor < 1e6 for factor in numbers):
            raise InputError("its group curves are out of range")
        return cls(*own, base, factors)


@lru_cache(maxsize=4096)
def _scaled(curve: Curve, steps: int) -> Curve:
    return curve.scaled(math.exp(steps * _FACTOR_STEP))


def fit_fleet(sample: Lifetimes, labels: Sequence[Labels]) -> FleetCurves:
    """Fit the fleet's runs; `labels` has one entry for each."""
    if len(labels) != len(sample):
        raise InputError("labels should have one entry for each run")
    if not sample.failures:
        note = NO_FAILURES.format(rate=PUBLISHED_RATE_PER_DAY)
        return FleetCurves(Exponential(PUBLISHED_RATE_PER_DAY), notes=(note,))

    def fit(hazard_factors: Floats | None = None) -> Fit:
        return choose(fit_each(Tally.of(sample, hazard_factors), LIVE_MODELS)[0])

    best = fit()
    aic = {each.curve.name: round(each.aic, 3) for each in (best, *best.rivals)}
    if sample.failures < MIN_FAILURES_FOR_A_SHAPE:
        note = FEW_FAILURES.format(count=MIN_FAILURES_FOR_A_SHAPE)
        return FleetCurves(best.curve, aic, (note,))
    base, factors = fit_groups(sample, labels, best.curve, lambda by_run: fit(by_run).curve)
    return FleetCurves(best.curve, aic, (), base if factors else None, factors)
