"""What any fitted curve can say, each answer with its interval."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runlife.arrays import Floats
from runlife.errors import InputError
from runlife.notebook import Columns, Line, Lines, Shown
from runlife.survival.curves import AXES, Curve
from runlife.survival.estimate import DEFAULT_CONFIDENCE, Estimate
from runlife.survival.lifetimes import as_days

Quantity = Callable[[Curve], Floats]


@dataclass(frozen=True, repr=False)
class Fitted(Shown, ABC):
    curve: Curve
    log_likelihood: float

    @abstractmethod
    def _limits(self, quantity: Quantity, confidence: float) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def params(self, confidence: float = DEFAULT_CONFIDENCE) -> dict[str, Estimate]: ...

    def estimate(
        self,
        quantity: Callable[[Curve, Floats], Floats],
        at: ArrayLike,
        confidence: float = DEFAULT_CONFIDENCE,
    ) -> Estimate:
        """Any function, never negative, of the curve and of a number or a list of them."""
        points = as_days(at)
        if not np.all(np.isfinite(points) & (points >= 0)):
            raise InputError("ages and shares should be numbers, zero or more")
        flat = points.ravel()
        with np.errstate(all="ignore"):
            value = quantity(self.curve, flat)
            low, high = self._limits(lambda curve: quantity(curve, flat), confidence)
        parts = value, np.fmax(np.fmin(low, value), 0), np.maximum(high, value)
        known = (np.where(np.isnan(part), np.inf, part) for part in parts)
        return Estimate(*(part.reshape(points.shape) for part in known))

    def survival(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        found = self.estimate(lambda curve, at: curve.survival(at), days, confidence)
        return Estimate(*(np.minimum(part, 1) for part in found))

    def density(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        return self.estimate(lambda curve, at: curve.density(at), days, confidence)

    def hazard(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        return self.estimate(lambda curve, at: curve.hazard(at), days, confidence)

    def mean_life(self, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        return self.estimate(lambda curve, at: curve.mean_life() + at, 0, confidence)

    def life_at(self, share: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        """T_γ: the age that this share of the pumps outlive."""
        if not np.all((np.asarray(share) > 0) & (np.asarray(share) < 1)):
            raise InputError("a surviving share should be between 0 and 1, such as 0.9")
        return self.estimate(lambda curve, at: curve.life_at(at), share, confidence)

    def median_remaining_days(
        self, age_days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE
    ) -> Estimate:
        return self.estimate(lambda curve, at: curve.remaining_days(at, 0.5), age_days, confidence)

    def mean_remaining_days(
        self, age_days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE
    ) -> Estimate:
        return self.estimate(lambda curve, at: curve.mean_remaining_days(at), age_days, confidence)

    def _heading(self) -> str:
        figures = {**self.params(), "median life, days": self.life_at(0.5)}
        lines = (
            f"  {name}: {value:.4g} ({low:.4g} to {high:.4g})"
            for name, (value, low, high) in figures.items()
        )
        heading = f"{self.curve.name.capitalize()} fit, with {DEFAULT_CONFIDENCE:.0%} intervals"
        return "\n".join([heading, *lines])

    def _columns(self) -> Columns:
        survival, low, high = self.survival(days := self.curve.ages_shown())
        hazard = self.hazard(days).value
        return {"days": days, "survival": survival, "low": low, "high": high, "hazard": hazard}

    def _chart(self) -> Lines:
        survival, low, high = self.survival(days := self.curve.ages_shown())
        return Lines(*AXES, [Line(self.curve.name.capitalize(), days, survival, (low, high))])
