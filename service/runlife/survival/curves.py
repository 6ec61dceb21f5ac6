"""Parametric run-life curves. Each is its cumulative hazard; the rest follows from that."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from runlife.arrays import Floats
from runlife.errors import InputError


@dataclass(frozen=True)
class Curve(ABC):
    name: ClassVar[str]

    def __post_init__(self) -> None:
        values = self.params.values()
        if not all(math.isfinite(value) and value >= 0 for value in values) or not any(values):
            raise InputError(f"no {self.name} curve has the parameters {self.params}")

    @abstractmethod
    def cumulative_hazard(self, days: Floats) -> Floats: ...

    @abstractmethod
    def hazard(self, days: Floats) -> Floats: ...

    @abstractmethod
    def days_at_hazard(self, cumulative: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""

    @property
    def params(self) -> dict[str, float]:
        return asdict(self)

    def survival(self, days: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(np.asarray(days, dtype=float)))

    def failure_probability(self, age_days: ArrayLike, horizon_days: ArrayLike) -> Floats:
        """1 − S(a + h)/S(a): the chance that a pump of age a fails within h more days."""
        age = np.asarray(age_days, dtype=float)
        later = age + np.asarray(horizon_days, dtype=float)
        return -np.expm1(self.cumulative_hazard(age) - self.cumulative_hazard(later))

    def remaining_days(self, age_days: ArrayLike, share_failed: ArrayLike) -> Floats:
        """Days until that share of the pumps now at this age have failed."""
        age = np.asarray(age_days, dtype=float)
        target = self.cumulative_hazard(age) - np.log1p(-np.asarray(share_failed, dtype=float))
        remaining: Floats = np.maximum(self.days_at_hazard(target) - age, 0)
        return remaining

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "params": self.params}


@dataclass(frozen=True)
class Exponential(Curve):
    """H(t) = rate·t.

    >>> round(float(Exponential(0.00231).survival(1000)), 5)
    0.09926
    """

    name: ClassVar[str] = "exponential"
    rate: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return self.rate * days

    def hazard(self, days: Floats) -> Floats:
        return np.full_like(days, self.rate)

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return cumulative / self.rate


@dataclass(frozen=True)
class Weibull(Curve):
    """H(t) = (t/scale)^shape."""

    name: ClassVar[str] = "weibull"
    scale: float
    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.scale and self.shape):
            raise InputError(f"no weibull curve has the parameters {self.params}")

    def cumulative_hazard(self, days: Floats) -> Floats:
        return np.power(days / self.scale, self.shape)

    def hazard(self, days: Floats) -> Floats:
        return self.shape / self.scale * np.power(days / self.scale, self.shape - 1)

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return self.scale * np.power(cumulative, 1 / self.shape)


@dataclass(frozen=True)
class Polynomial(Curve):
    """H(t) = a₁t + a₂t², so the hazard a₁ + 2a₂t is sudden failures plus wear."""

    name: ClassVar[str] = "polynomial"
    a1: float
    a2: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return (self.a1 + self.a2 * days) * days

    def hazard(self, days: Floats) -> Floats:
        return self.a1 + 2 * self.a2 * days

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        # The form of the root that stays exact as a₂ goes to zero.
        return 2 * cumulative / (self.a1 + np.sqrt(self.a1**2 + 4 * self.a2 * cumulative))


CURVES: dict[str, type[Curve]] = {kind.name: kind for kind in (Exponential, Weibull, Polynomial)}


def curve_from_dict(saved: Mapping[str, Any]) -> Curve:
    return CURVES[saved["name"]](**saved["params"])
