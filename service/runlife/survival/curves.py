"""Parametric run-life curves. Each is its cumulative hazard; the rest follows from that."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from runlife.core.arrays import Floats
from runlife.core.notebook import Columns, Line, Lines, Shown
from runlife.errors import InputError
from runlife.survival.lifetimes import as_days

# ∫ g(u)·e⁻ᵘ du by trapezoids in log u, which converge geometrically for every curve here.
_NODES = np.exp(np.arange(-24, 6.5, 0.2))
_WEIGHTS = 0.2 * _NODES * np.exp(-_NODES)
AXES = ("Age, days", "Share of pumps still running")


@dataclass(frozen=True)
class Curve(Shown, ABC):
    """S(t) = exp(−H(t)), where H is the cumulative hazard and t is the pump's age in days.

    Example:
        >>> curve: Curve = Weibull(scale=500, shape=1)
        >>> round(float(curve.survival(500)), 3), round(float(curve.mean_life()))
        (0.368, 500)
    """

    name: ClassVar[str]
    # Parameters are positive, apart from these.
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    may_be_negative: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        allowed = (
            math.isfinite(value)
            and (
                value > 0 or key in self.may_be_negative or (not value and key in self.may_be_zero)
            )
            for key, value in self.params.items()
        )
        if not all(allowed) or not any(self.params.values()):
            raise InputError(f"no {self.name} curve has the parameters {self.params}")

    @classmethod
    def bundle(cls, rows: Floats) -> Self:
        """Many curves at once, unchecked: every result has one row for each row of parameters."""
        curves = object.__new__(cls)
        for field, column in zip(fields(cls), rows.T, strict=True):
            object.__setattr__(curves, field.name, column[:, None])
        return curves

    @abstractmethod
    def cumulative_hazard(self, days: Floats) -> Floats: ...

    @abstractmethod
    def hazard(self, days: Floats) -> Floats: ...

    @abstractmethod
    def days_at_hazard(self, cumulative: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""

    @property
    def params(self) -> dict[str, float]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def survival(self, days: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(as_days(days)))

    def density(self, days: ArrayLike) -> Floats:
        return self.hazard(np.asarray(days, dtype=float)) * self.survival(days)

    def life_at(self, share_surviving: ArrayLike) -> Floats:
        """T_γ: the age that a share γ of the pumps outlive."""
        return np.maximum(self.days_at_hazard(-np.log(np.asarray(share_surviving, float))), 0)

    def mean_life(self) -> Floats:
        """The area under the curve."""
        return self.survival(0) * self.mean_remaining_days(0)

    def mean_remaining_days(self, age_days: ArrayLike) -> Floats:
        """The hazard that a pump has yet to meet is a unit exponential; average the age over it."""
        age = np.asarray(age_days, dtype=float)
        so_far = self.cumulative_hazard(age)
        ends = self.days_at_hazard(so_far + _NODES.reshape(-1, *[1] * np.ndim(so_far)))
        return np.asarray(np.tensordot(_WEIGHTS, np.maximum(ends - age, 0), 1))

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

    def scaled(self, factor: float) -> "Curve":
        """The curve whose hazard is this one's times a factor."""
        raise InputError(f"a multiple of the {self.name} hazard is not a {self.name} curve")

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "params": self.params}

    def ages_shown(self) -> Floats:
        """A hundred round steps, to about the age by which 95% of the pumps have failed."""
        with np.errstate(all="ignore"):
            last = float(np.nan_to_num(self.life_at(0.05), nan=3650).clip(1, 36_500))
        return np.linspace(0, 100, 101) * float(f"{last / 100:.1g}")

    def _heading(self) -> str:
        params = ", ".join(f"{key} {value:.4g}" for key, value in self.params.items())
        return f"{self.name.capitalize()} curve: {params}"

    def _columns(self) -> Columns:
        days = self.ages_shown()
        with np.errstate(divide="ignore"):
            return {"days": days, "survival": self.survival(days), "hazard": self.hazard(days)}

    def _chart(self) -> Lines:
        days = self.ages_shown()
        return Lines(*AXES, [Line(self._heading(), days, self.survival(days))])


@dataclass(frozen=True)
class Exponential(Curve):
    """H(t) = rate·t.

    Args:
        rate: Failures a day.

    Example:
        >>> round(float(Exponential(0.00231).survival(1000)), 5)
        0.09926
    """

    name: ClassVar[str] = "exponential"
    rate: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return self.rate * days

    def hazard(self, days: Floats) -> Floats:
        return np.zeros_like(days) + self.rate

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return cumulative / self.rate

    def scaled(self, factor: float) -> "Exponential":
        return Exponential(self.rate * factor)


@dataclass(frozen=True)
class Weibull(Curve):
    """H(t) = (t/scale)^shape.

    Args:
        scale: The age, in days, by which 63% of the pumps have failed.
        shape: Under 1, young pumps fail most often. Over 1, old ones do.

    Example:
        >>> round(float(Weibull(571, 0.84).failure_probability(age_days=100, horizon_days=30)), 4)
        0.0555
    """

    name: ClassVar[str] = "weibull"
    scale: float
    shape: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return np.power(days / self.scale, self.shape)

    def hazard(self, days: Floats) -> Floats:
        return self.shape / self.scale * np.power(days / self.scale, self.shape - 1)

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return self.scale * np.power(cumulative, 1 / self.shape)

    def scaled(self, factor: float) -> "Weibull":
        return Weibull(self.scale * factor ** (-1 / self.shape), self.shape)


@dataclass(frozen=True)
class Weibull3(Curve):
    """H(t) = ((t − location)/scale)^shape: no pump fails before `location` days.

    Args:
        scale: In days, as a `Weibull`'s.
        shape: As a `Weibull`'s.
        location: The age of the earliest possible failure.

    Example:
        >>> Weibull3(500, 1, 30).survival([30, 530]).round(3)
        array([1.   , 0.368])
    """

    name: ClassVar[str] = "weibull3"
    may_be_zero: ClassVar[tuple[str, ...]] = ("location",)
    scale: float
    shape: float
    location: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return np.power(np.maximum(days - self.location, 0) / self.scale, self.shape)

    def hazard(self, days: Floats) -> Floats:
        begun = days > self.location
        ratio = np.where(begun, (days - self.location) / self.scale, 1)
        return begun * self.shape / self.scale * np.power(ratio, self.shape - 1)

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return self.location + self.scale * np.power(cumulative, 1 / self.shape)


def normal_hazard(z: Floats) -> Floats:
    return np.asarray(np.exp(-z * z / 2 - log_ndtr(-z)) / math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class Normal(Curve):
    """S(t) = 1 − Φ((t − mean)/sd). The share that this puts below zero fails at day zero.

    Args:
        mean: The mean life, in days.
        sd: Its standard deviation.

    Example:
        >>> float(Normal(400, 100).survival(400))
        0.5
    """

    name: ClassVar[str] = "normal"
    may_be_negative: ClassVar[tuple[str, ...]] = ("mean",)
    mean: float
    sd: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return -log_ndtr((self.mean - days) / self.sd)

    def hazard(self, days: Floats) -> Floats:
        return normal_hazard((days - self.mean) / self.sd) / self.sd

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return self.mean - self.sd * ndtri_exp(-cumulative)


@dataclass(frozen=True)
class Lognormal(Curve):
    """S(t) = 1 − Φ((ln t − mu)/sigma).

    Args:
        mu: The logarithm of the median life in days.
        sigma: The standard deviation of the logarithm of the life.

    Example:
        >>> round(float(Lognormal(math.log(400), 1).life_at(0.5)))
        400
    """

    name: ClassVar[str] = "lognormal"
    may_be_negative: ClassVar[tuple[str, ...]] = ("mu",)
    mu: float
    sigma: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return -log_ndtr((self.mu - np.log(np.maximum(days, 1e-300))) / self.sigma)

    def hazard(self, days: Floats) -> Floats:
        days = np.maximum(days, 1e-300)
        return normal_hazard((np.log(days) - self.mu) / self.sigma) / (self.sigma * days)

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * ndtri_exp(-cumulative))


@dataclass(frozen=True)
class Polynomial(Curve):
    """H(t) = a₁t + a₂t², so the hazard a₁ + 2a₂t is sudden failures plus wear.

    Args:
        a1: Sudden failures a day.
        a2: Half of the hazard's rise a day.

    Example:
        >>> round(float(Polynomial(0.001, 1e-6).survival(1000)), 4)
        0.1353
    """

    name: ClassVar[str] = "polynomial"
    may_be_zero: ClassVar[tuple[str, ...]] = ("a1", "a2")
    a1: float
    a2: float

    def cumulative_hazard(self, days: Floats) -> Floats:
        return (self.a1 + self.a2 * days) * days

    def hazard(self, days: Floats) -> Floats:
        return self.a1 + 2 * self.a2 * days

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        # The form of the root that stays exact as a₂ goes to zero.
        return 2 * cumulative / (self.a1 + np.sqrt(self.a1**2 + 4 * self.a2 * cumulative))

    def scaled(self, factor: float) -> "Polynomial":
        return Polynomial(self.a1 * factor, self.a2 * factor)


CURVES: dict[str, type[Curve]] = {
    kind.name: kind for kind in (Exponential, Weibull, Polynomial, Weibull3, Lognormal, Normal)
}


def curve_from_dict(saved: Mapping[str, Any]) -> Curve:
    return CURVES[saved["name"]](**saved["params"])
